import type { Steps } from '../base/stream.js'
import { NO_ISSUER } from '../protocol/address.js'
import { isSameAsset } from '../protocol/asset.js'
import { pageNumber } from '../protocol/directory.js'
import type { Asset } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import { aggregatePrice, type OraclePrice, priceIn } from '../queries/aggregate-price.js'
import { ammPool } from '../queries/amm.js'
import { bookChangesIn } from '../queries/book-changes.js'
import { nftOfferOf } from '../queries/nfts.js'
import { type ErrorName, invalidParams, RpcError } from './errors.js'
import { Directory, staleMarker } from './paging.js'
import {
  ADDRESS,
  assetOn,
  currencyOn,
  HASH,
  integer,
  listOf,
  MPT_ID,
  NO_ACCOUNT,
  OBJECT,
  OWNER,
  Params,
  TEXT,
  UINT32,
} from './params.js'
import { MAX_ITEMS, type Request } from './request.js'
import { type Items, List, type Result } from './result.js'
import { transactionsByHash } from './transactions.js'

function sideOf(
  request: Request,
  name: string,
  badCurrency: ErrorName,
  badIssuer: ErrorName,
): Asset {
  const side = new Params(request.required(name, OBJECT))
  if (side.has('mpt_issuance_id')) {
    if (side.has('currency') || side.has('issuer')) {
      throw invalidParams(`Field '${name}' must have either an MPT's ID or a currency.`)
    }
    side.required('mpt_issuance_id', TEXT)
    return { mpt_issuance_id: side.required('mpt_issuance_id', MPT_ID, badCurrency).toUpperCase() }
  }
  side.required('currency', TEXT)
  const currency = side.required('currency', currencyOn(request.native), badCurrency)
  side.optional('issuer', TEXT)
  const issuer = side.optional('issuer', ADDRESS, badIssuer) ?? NO_ACCOUNT
  if (currency === request.native) {
    if (issuer === NO_ACCOUNT) return { currency }
    throw new RpcError(badIssuer, `Field '${name}' has an issuer, and ${currency} has none.`)
  }
  if (issuer !== NO_ACCOUNT && issuer !== NO_ISSUER) return { currency, issuer }
  throw new RpcError(badIssuer, `Field '${name}' needs the issuer of its currency.`)
}

/** `funded` leaves out the offers that cannot trade, which no parameter does. */
export function bookOffers(request: Request, funded = false): Result {
  const { ledger } = request
  const pays = sideOf(request, 'taker_pays', 'srcCurMalformed', 'srcIsrMalformed')
  const gets = sideOf(request, 'taker_gets', 'dstAmtMalformed', 'dstIsrMalformed')
  const taker = request.optional('taker', ADDRESS)
  const domain = request.optional('domain', HASH, 'domainMalformed')
  if (isSameAsset(gets, pays)) throw new RpcError('badMarket', 'A book is of two different assets.')
  const limit = request.limit(60)
  const isCut = Number(request.values.limit) > limit
  function* offers(): Items {
    let count = 0
    for (const offer of limit > 0 ? ledger.book(gets, pays, { taker, domain, funded }) : []) {
      // A book has no marker to show that a reply is short.
      if (count === limit) throw invalidParams(`A reply holds at most ${MAX_ITEMS} offers.`)
      yield offer
      if (++count === limit && !isCut) return
    }
  }
  return { ...request.place, offers: new List(offers()) }
}

export function* bookChanges(request: Request): Steps<Result> {
  const { ledger } = request
  const changes = yield* bookChangesIn(transactionsByHash(ledger), ledger.definitions)
  return { changes, ...request.place, ledger_time: ledger.header.close_time, type: 'bookChanges' }
}

export function ammInfo(request: Request): Result {
  const { ledger, native } = request
  const isByAssets = request.has('asset')
  if (isByAssets !== request.has('asset2') || isByAssets === request.has('amm_account')) {
    throw invalidParams("Give either 'asset' and 'asset2', or 'amm_account'.")
  }
  const rootNamed = (name: string) => {
    const address = request.required(name, ADDRESS, 'actMalformed')
    const root = ledger.get(keylet.account(address), 'AccountRoot')?.json
    if (root) return root
    throw new RpcError('actMalformed', `Ledger ${ledger.sequence} has no account ${address}.`)
  }
  const poolAssets = (): Asset[] => {
    if (isByAssets)
      return ['asset', 'asset2'].map((n) => request.required(n, assetOn(native), 'issueMalformed'))
    const { AMMID } = rootNamed('amm_account')
    const pool = AMMID === undefined ? undefined : ledger.get(AMMID, 'AMM')?.json
    return pool ? [pool.Asset, pool.Asset2] : []
  }
  const assets = poolAssets()
  const holder = request.has('account') ? rootNamed('account').Account : undefined
  const isPair = assets.length > 0 && !isSameAsset(assets[0], assets[1])
  const amm = isPair ? ammPool(ledger, assets[0], assets[1], holder) : undefined
  if (amm) return { amm, ...request.place }
  throw new RpcError('actNotFound', `Ledger ${ledger.sequence} has no such pool.`, request.place)
}

export function vaultInfo(request: Request): Result {
  const { ledger } = request
  const fields = new Params(request.values, 'malformedRequest')
  if (fields.has('vault_id') === (fields.has('owner') || fields.has('seq'))) {
    throw new RpcError('malformedRequest', "Give either 'vault_id', or 'owner' and 'seq'.")
  }
  const key =
    fields.optional('vault_id', HASH) ??
    keylet.vault(fields.required('owner', ADDRESS), fields.required('seq', integer(1)))
  const vault = ledger.get(key, 'Vault')?.json
  const shares = vault && ledger.get(keylet.mptIssuance(vault.ShareMPTID), 'MPTokenIssuance')?.json
  if (shares) return { ...request.place, vault: { ...vault, shares } }
  throw new RpcError('entryNotFound', `Ledger ${ledger.sequence} has no such vault.`, request.place)
}

type Side = 'buy' | 'sell'

const offersRoot = (id: string, side: Side): string =>
  side === 'buy' ? keylet.nftBuyOffers(id) : keylet.nftSellOffers(id)

/** The offers of one side, perhaps none. The marker is the key of the next. */
export function nftOfferList(request: Request, side: Side): List {
  const { ledger } = request
  const id = request.required('nft_id', HASH)
  const limit = request.limit(250)
  const marker = request.optional('marker', HASH)
  const directory = new Directory(request.view, offersRoot(id, side))
  function* offers(): Items {
    const first = marker && ledger.get(marker, 'NFTokenOffer')
    if (marker && !first) throw staleMarker()
    const keys = first
      ? yield* directory.seek(first.key, pageNumber(first.json.NFTokenOfferNode))
      : (directory.from() ?? [])
    let count = 0
    for (const { key } of keys) {
      if (count++ === limit) return { limit, marker: key }
      const entry = directory.entry(key)
      yield entry.type === 'NFTokenOffer' ? nftOfferOf(entry) : undefined
    }
  }
  return new List(offers())
}

export function nftOffers(request: Request, side: Side): Result {
  const nft_id = request.required('nft_id', HASH)
  const offers = nftOfferList(request, side)
  if (request.ledger.state.has(offersRoot(nft_id, side))) return { nft_id, offers }
  throw new RpcError(
    'objectNotFound',
    `Ledger ${request.ledger.sequence} has no offer to ${side} that NFT.`,
  )
}

const MAX_ORACLES = 200
const MAX_TRIM_PERCENT = 25

export function* getAggregatePrice(request: Request): Steps<Result> {
  const oracles = request.required('oracles', listOf(OBJECT, 1, MAX_ORACLES), 'oracleMalformed')
  const [base, quote] = ['base_asset', 'quote_asset'].map((name) =>
    request.required(name, currencyOn(request.native)),
  )
  const trim = request.optional('trim', UINT32)
  if (trim === 0 || (trim ?? 0) > MAX_TRIM_PERCENT) {
    throw invalidParams(`Field 'trim' must be a percentage from 1 to ${MAX_TRIM_PERCENT}.`)
  }
  const maxAge = request.optional('time_threshold', UINT32)
  const keys = oracles.map((oracle) => {
    const fields = new Params(oracle, 'oracleMalformed')
    return request.network.keylet.oracle(
      fields.required('account', OWNER, 'invalidParams'),
      fields.required('oracle_document_id', UINT32, 'invalidParams'),
    )
  })
  const prices: OraclePrice[] = []
  for (const key of new Set(keys)) {
    const oracle = request.ledger.get(key, 'Oracle')
    const price =
      oracle &&
      priceIn(oracle, base, quote, (sequence, hash) =>
        request.source.ledger(sequence).transaction(hash),
      )
    if (price) prices.push(price)
    yield
  }
  if (prices.length > 0) return { ...aggregatePrice(prices, { trim, maxAge }), ...request.place }
  throw new RpcError('objectNotFound', 'None of those oracles has that price.', request.place)
}
