import { encodeAccountPublic } from 'ripple-address-codec'
import type { Steps } from '../base/stream.js'
import { compareBytes } from '../bytes/bytes.js'
import { fromHex } from '../bytes/hex.js'
import { decodeCurrency } from '../protocol/currency.js'
import { Decimal } from '../protocol/decimal.js'
import type { Entry, EntryJson } from '../protocol/entry.js'
import { parseEntryType } from '../protocol/entry-type.js'
import { keylet } from '../protocol/keylet.js'
import { Account, offerSummary } from '../queries/account.js'
import { describeNft, nftPages } from '../queries/nfts.js'
import { obligationsOf } from '../queries/obligations.js'
import { CREDENTIAL_ACCEPTED, hasFlag } from '../queries/rules.js'
import { isReservedBy, lineSeenBy } from '../queries/trust-line.js'
import { type ErrorName, invalidParams, RpcError } from './errors.js'
import { ownedItems, ownedObjects, staleMarker } from './paging.js'
import { ADDRESS, BOOLEAN, HASH, listOf, TEXT } from './params.js'
import { MAX_ITEMS, type Request } from './request.js'
import { type Items, List, type Result } from './result.js'
import { MAX_CREDENTIALS } from './selectors.js'

function rootOf(request: Request, address: string, fault: ErrorName = 'actNotFound') {
  const root = request.view.get(keylet.account(address), 'AccountRoot')
  if (root) return root
  const message = `Ledger ${request.ledger.sequence} has no account ${address}.`
  throw new RpcError(fault, message, { account: address, ...request.place })
}

/** `account`, which a few methods also take under the older name `ident`. */
const addressIn = (request: Request): string =>
  request.address(!request.has('account') && request.has('ident') ? 'ident' : 'account')

/** The address of the request's account, which must exist. */
function accountIn(request: Request): string {
  const address = addressIn(request)
  rootOf(request, address)
  return address
}

const filterAddress = (request: Request, name: string): string | undefined =>
  request.optional(name, TEXT) ? request.address(name) : undefined

export function accountInfo(request: Request): Result {
  const { view, version } = request
  const address = accountIn(request)
  const info = new Account(view, address).info()
  const result: Record<string, unknown> = { ...info, ...request.place }
  // Nothing can be submitted here, so the queue is always empty.
  if (request.wantsQueue()) result.queue_data = { txn_count: 0 }
  if (request.flag('signer_lists', version > 1)) {
    const list = view.get(keylet.signerList(address), 'SignerList')
    const signer_lists = list ? [list.json] : []
    if (version > 1) result.signer_lists = signer_lists
    else result.account_data = { ...info.account_data, signer_lists }
  }
  return result
}

export function accountLines(request: Request): Result {
  const account = accountIn(request)
  const peer = filterAddress(request, 'peer')
  const ignoresDefault = request.flag('ignore_default')
  const lines = ownedItems(request, account, (entry) => {
    if (entry.type !== 'RippleState') return undefined
    if (ignoresDefault && !isReservedBy(account, entry.json)) return undefined
    const line = lineSeenBy(account, entry.json)
    return peer === undefined || line.account === peer ? line : undefined
  })
  return { account, ...request.place, lines: new List(lines) }
}

export function accountOffers(request: Request): Result {
  const account = accountIn(request)
  const offers = ownedItems(request, account, (entry) =>
    entry.type === 'Offer' ? offerSummary(entry.json) : undefined,
  )
  return { account, ...request.place, offers: new List(offers) }
}

export function accountChannels(request: Request): Result {
  const account = accountIn(request)
  const destination = filterAddress(request, 'destination_account')
  const channels = ownedItems(request, account, (entry) => {
    if (entry.type !== 'PayChannel' || entry.json.Account !== account) return undefined
    return destination && entry.json.Destination !== destination ? undefined : channelOf(entry)
  })
  return { account, ...request.place, channels: new List(channels) }
}

function channelOf({ key, json }: Entry<'PayChannel'>): Result {
  const isKey = /^(02|03|ED)[0-9A-F]{64}$/.test(json.PublicKey)
  const { Balance } = json as { Balance: string | { value: string } }
  return {
    account: json.Account,
    amount: json.Amount,
    balance: typeof Balance === 'string' ? Balance : Balance.value,
    cancel_after: json.CancelAfter,
    channel_id: key,
    destination_account: json.Destination,
    destination_tag: json.DestinationTag,
    expiration: json.Expiration,
    public_key: isKey ? encodeAccountPublic(fromHex(json.PublicKey)) : undefined,
    public_key_hex: isKey ? json.PublicKey : undefined,
    settle_delay: json.SettleDelay,
    source_tag: json.SourceTag,
  }
}

/** An account cannot be deleted while it has one of these. */
// prettier-ignore
const DELETION_BLOCKERS = [
  'Bridge', 'Check', 'Escrow', 'MPToken', 'MPTokenIssuance', 'NFTokenPage', 'PayChannel',
  'PermissionedDomain', 'RippleState', 'Vault', 'XChainOwnedClaimID',
  'XChainOwnedCreateAccountClaimID', 'Hook', 'URIToken',
]
const NEVER_OWNED = ['Amendments', 'DirectoryNode', 'FeeSettings', 'LedgerHashes', 'NegativeUNL']

/** Whether another account pays an entry's reserve, or that of either side of a trust line. */
const isSponsored = ({ json }: Entry): boolean =>
  ['Sponsor', 'HighSponsor', 'LowSponsor'].some((field) => field in json)

/** `types` stands in for the parameter `type`, which names only one. */
export function accountObjects(request: Request, types?: readonly string[]): Result {
  const account = accountIn(request)
  const { definitions } = request.ledger
  const type = request.optional('type', TEXT)
  const wanted = (type === undefined ? types : [type])?.map((t) => parseEntryType(t, definitions))
  if (type !== undefined && NEVER_OWNED.some((name) => wanted?.includes(name))) {
    throw invalidParams("Field 'type' must be a type that an account can own.")
  }
  const onlyBlockers = request.flag('deletion_blockers_only')
  const isWantedType = (name: string) =>
    (wanted?.includes(name) ?? true) && (!onlyBlockers || DELETION_BLOCKERS.includes(name))
  const sponsored = request.optional('sponsored', BOOLEAN)
  const isWanted = (entry: Entry) => sponsored === undefined || isSponsored(entry) === sponsored
  const objects = ownedObjects(request, account, isWantedType, isWanted)
  return { account, ...request.place, account_objects: new List(objects) }
}

export function accountNfts(request: Request): Result {
  const account = accountIn(request)
  const limit = request.limit(100)
  const isWhole = limit === Infinity
  let after = request.optional('marker', HASH)
  function* nfts(): Items {
    let count = 0
    for (const page of nftPages(request.ledger, account, after)) {
      for (const { NFToken } of page.json.NFTokens) {
        if (after !== undefined) {
          if (NFToken.NFTokenID === after) after = undefined
          continue
        }
        yield describeNft(NFToken.NFTokenID, NFToken.URI)
        // As on a server, a full page has a marker even if it is the last, and no `account`.
        if (++count === limit) return { limit, marker: NFToken.NFTokenID }
      }
      if (after !== undefined) break
    }
    if (after !== undefined) throw staleMarker()
    return isWhole ? undefined : { account }
  }
  return { ...(isWhole && { account }), ...request.place, account_nfts: new List(nfts()) }
}

export function* accountCurrencies(request: Request): Steps<Result> {
  const account = accountIn(request)
  const [send, receive] = [new Set<string>(), new Set<string>()]
  for (const entry of request.view.directoryEntries(keylet.ownerDir(account))) {
    yield
    if (entry.type !== 'RippleState') continue
    const line = lineSeenBy(account, entry.json)
    const balance = Decimal.parse(line.balance)
    if (balance.compare(Decimal.parse(line.limit)) < 0) receive.add(line.currency)
    if (balance.negate().compare(Decimal.parse(line.limit_peer)) < 0) send.add(line.currency)
  }
  const sorted = (codes: Set<string>) =>
    Array.from(codes, (code) => ({ code, bytes: decodeCurrency(code, request.native) }))
      .sort((a, b) => compareBytes(a.bytes, b.bytes))
      .map(({ code }) => code)
  return { ...request.place, receive_currencies: sorted(receive), send_currencies: sorted(send) }
}

export function* gatewayBalances(request: Request): Steps<Result> {
  // Version 1 answers for an account that does not exist.
  const account = request.version > 1 ? accountIn(request) : addressIn(request)
  const hotWallets = listOf(ADDRESS, 0, MAX_ITEMS).read([request.values.hotwallet ?? []].flat())
  if (!hotWallets) {
    throw new RpcError(
      request.version > 1 ? 'invalidParams' : 'invalidHotWallet',
      "Field 'hotwallet' must be an address, or a list of addresses.",
    )
  }
  return {
    account,
    ...request.place,
    ...(yield* obligationsOf(request.view, account, hotWallets)),
  }
}

const DEPOSIT_AUTH = 0x1000000

export function depositAuthorized(request: Request): Result {
  const source = request.address('source_account')
  const destination = request.address('destination_account')
  rootOf(request, source, 'srcActNotFound')
  const isGuarded = hasFlag(rootOf(request, destination, 'dstActNotFound').json, DEPOSIT_AUTH)
  const ids = request.optional('credentials', listOf(HASH, 1, MAX_CREDENTIALS))
  if (ids && new Set(ids).size < ids.length) {
    throw new RpcError('badCredentials', 'A credential is given twice.')
  }
  const credentials = ids?.map((id) => credentialOf(request, id, source))
  const allows = (who: Parameters<typeof keylet.depositPreauth>[1] | undefined) =>
    who !== undefined && request.ledger.state.has(keylet.depositPreauth(destination, who))
  return {
    credentials: request.values.credentials,
    deposit_authorized:
      !isGuarded || source === destination || allows(source) || allows(credentials),
    destination_account: destination,
    source_account: source,
    ...request.place,
  }
}

function credentialOf({ ledger }: Request, id: string, subject: string): EntryJson<'Credential'> {
  const bad = (problem: string) => new RpcError('badCredentials', `Credential ${id} ${problem}.`)
  const credential = ledger.get(id, 'Credential')?.json
  if (!credential) throw bad('is not in this ledger')
  if (!hasFlag(credential, CREDENTIAL_ACCEPTED)) throw bad('has not been accepted')
  if ((credential.Expiration ?? Infinity) < (ledger.header.parent_close_time ?? 0))
    throw bad('has expired')
  if (credential.Subject !== subject) throw bad(`is not that of ${subject}`)
  return credential
}
