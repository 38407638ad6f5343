// The trades of a span: which offers and pools each transaction traded with.
import { invalid } from '../../base/errors.js'
import { type AssetLike, assetText } from '../../protocol/asset.js'
import { nameIn } from '../../protocol/balance-changes.js'
import type { Definitions } from '../../protocol/definitions.js'
import type { Denominate } from '../../protocol/denomination.js'
import { type Fill, fillsOf } from '../../protocol/fills.js'
import { affectedNodes } from '../../protocol/metadata.js'
import { isoTime } from '../../protocol/time.js'
import type { Transaction } from '../../protocol/transaction.js'
import { Denominations, issuanceSourcesOf, noScaleText } from '../denominations.js'
import { checkAssets } from './balance-filter.js'
import { allOf } from './filter.js'
import type { TransactionOptions } from './options.js'
import { rowRule } from './rules.js'

/** One offer that a transaction filled, or one pool that it swapped with. */
export type Trade = {
  /** The sequence of the transaction's ledger. */
  readonly ledger_index: number
  /** When that ledger closed. */
  readonly close_time_iso?: string
  /** The transaction's ID. */
  readonly hash: string
  /** Whether the maker is an offer or a pool. */
  readonly venue: 'book' | 'amm'
  /** The transaction's sender. */
  readonly taker: string
  /** The offer's owner, or the pool's account. */
  readonly maker: string
  /** The asset that the maker gave: `XRP`, `CODE.ISSUER` or an MPT ID. */
  readonly got_asset: string
  /** That asset's name for people. */
  readonly got_currency: string
  /** How much the maker gave, exactly. XRP is in drops, and an MPT in its smallest unit. */
  readonly got: string
  /** The asset that the maker received. */
  readonly paid_asset: string
  /** That asset's name for people. */
  readonly paid_currency: string
  /** How much the maker received, counted as `got` is. */
  readonly paid: string
  /**
   * What was paid for one got, to 16 digits, in XRP and not drops and with an MPT by its
   * `AssetScale`. Absent if that scale is not known, or if either amount is 0.
   */
  readonly price?: string
  /** The transaction's place in its ledger. */
  readonly TransactionIndex: number
  /** The transaction's type. */
  readonly TransactionType: string
  /** The offer's `Sequence`, which together with the maker names it. */
  readonly offer_sequence?: number
  /** The offer's permissioned domain. */
  readonly domain?: string
}

/** Which trades are wanted. An empty list allows all. */
interface TradeFilter {
  /** The taker or the maker must be one of these. */
  readonly accounts: readonly string[]
  /** Each of these must be on one of the two sides. */
  readonly assets: readonly string[]
}

/** A transaction's trades. Those of one book come best price first, as offers are taken. */
function tradesOf(
  transaction: Transaction,
  { nativeCurrency }: Definitions,
  denominate: Denominate,
  { accounts, assets }: TradeFilter,
): Trade[] {
  const { json, wholeMeta, closeTime } = transaction
  const taker = json.Account as string
  const books = new Map<string, Fill[]>()
  for (const fill of fillsOf(json, affectedNodes(wholeMeta), nativeCurrency)) {
    if (accounts.length > 0 && !accounts.includes(taker) && !accounts.includes(fill.maker)) continue
    const pair = [assetText(fill.got.asset), assetText(fill.paid.asset)]
    if (!assets.every((asset) => pair.includes(asset))) continue
    const book = books.get(pair.join())
    if (book) book.push(fill)
    else books.set(pair.join(), [fill])
  }
  if (books.size === 0) return []
  const time = closeTime === undefined ? undefined : isoTime(closeTime)
  return [...books.values()]
    .flatMap((fills) => fills.sort(byPrice))
    .map(({ maker, got, paid, offer }) => {
      const [gets, pays] = [denominate(got.asset), denominate(paid.asset)]
      const row: { -readonly [Name in keyof Trade]: Trade[Name] } = {
        ledger_index: transaction.ledgerSequence,
        close_time_iso: time,
        hash: transaction.hash,
        venue: offer ? 'book' : 'amm',
        taker,
        maker,
        got_asset: assetText(got.asset),
        got_currency: gets.currency,
        got: got.value.toString(),
        paid_asset: assetText(paid.asset),
        paid_currency: pays.currency,
        paid: paid.value.toString(),
        TransactionIndex: transaction.index,
        TransactionType: nameIn(json.TransactionType),
      }
      const hasPrice = got.value.sign > 0 && paid.value.sign > 0
      if (hasPrice && gets.places !== undefined && pays.places !== undefined) {
        row.price = String(paid.value.quotient(got.value).shift(gets.places - pays.places))
      }
      if (offer?.fields.Sequence !== undefined) row.offer_sequence = offer.fields.Sequence
      if (offer?.fields.DomainID) row.domain = offer.fields.DomainID
      return row
    })
}

const byPrice = (a: Fill, b: Fill): number =>
  a.paid.value.multiply(b.got.value).compare(b.paid.value.multiply(a.got.value))

/** Which trades to read, and how. With `account`, they are those in which it is the taker or the maker. */
export interface TradeOptions extends TransactionOptions {
  /** Only trades of this asset, or between these two, in either direction. */
  readonly asset?: AssetLike | readonly AssetLike[]
}

function assetOrPair(given: unknown, _: string, definitions: Definitions) {
  const assets = checkAssets(given as AssetLike, definitions)
  const count = [given].flat().length
  if (allOf(assets).length > 2) throw invalid('A trade has two assets. Give one, or a pair.')
  if (allOf(assets).length < count) throw invalid('The two assets of a pair must differ.')
  return assets
}

export const TRADE_ROWS = rowRule({
  options: { asset: assetOrPair },
  isOfBalances: true,
  prepare: issuanceSourcesOf,
  start({ filter, facts, context }) {
    const denominations = new Denominations(context, facts)
    const wanted = { accounts: allOf(filter.account), assets: allOf(filter.asset) }
    return (transaction, ledger, onNotice) => {
      const onUnknown = (id: string) => onNotice(noScaleText(id, 'its trades have no price'))
      const denominate = denominations.in(transaction, ledger, onUnknown)
      return tradesOf(transaction, context.definitions, denominate, wanted)
    }
  },
})
