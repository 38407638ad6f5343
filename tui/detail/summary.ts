import {
  type Amount,
  type Asset,
  type Definitions,
  display,
  type Entry,
  type EntryJson,
  type EntryType,
  type JsonObject,
} from '../../src/index.js'
import { gap, joined, type Line, muted, type Span, span } from '../text/line.js'
import type { Style } from '../text/theme.js'
import { amount, asset, count, hash, isNative, number, rounded, who } from '../text/values.js'
import { addressOf, bookSide, isHeldByHigh, ownerOf } from './links.js'

/** A part of a summary. Text stands for the small words between the values. */
type Part = string | Span | Line | undefined | false

interface Words {
  readonly sum: (value: Amount) => Line
  readonly native: string
}

const said = (hex: string | undefined): Part =>
  hex !== undefined && span(display.hexText(hex), 'teal')
const plain = (text: string): Span => span(text)

export const sentence = (parts: readonly Part[]): Line =>
  joined(
    parts.flatMap((part) =>
      part ? [typeof part === 'string' ? [muted(part)] : [part].flat()] : [],
    ),
    gap(),
  )

/** A trust line as its holder, or `side`, sees it. */
export function lineSummary(json: EntryJson<'RippleState'>, side?: string): Line {
  const isHigh = side ? side === json.HighLimit.issuer : isHeldByHigh(json)
  const [own, other] = isHigh ? [json.HighLimit, json.LowLimit] : [json.LowLimit, json.HighLimit]
  const { value } = json.Balance
  const held = value === '0' || !isHigh ? value : `-${value}`.replace('--', '')
  const balance = number(display.number(held))
  if (side) return sentence([balance, asset({ currency: own.currency }), 'with', who(other.issuer)])
  return sentence([who(own.issuer), balance, asset(other)])
}

export const offerSummary = (
  json: Record<'TakerGets' | 'TakerPays', Amount>,
  native: string,
): Line => sentence([amount(json.TakerGets, native), 'for', amount(json.TakerPays, native)])

const pair = (a: Asset, b: Asset): Line => [...asset(a), muted('/'), ...asset(b)]

/** A rate is an exponent byte, offset by 100, and a mantissa. It counts XRP in drops. */
function priceOf(rate: string, gets: Asset, pays: Asset): number {
  const bits = BigInt(`0x${rate}`)
  const places = (one: Asset) => (isNative(one) ? 6 : 0)
  return Number(`${bits % 2n ** 56n}e${Number(bits >> 56n) - 100 + places(gets) - places(pays)}`)
}

function directory(json: EntryJson<'DirectoryNode'>, { native }: Words): Part[] {
  const [gets, pays] = [bookSide(json, 'Gets', native), bookSide(json, 'Pays', native)]
  const size = json.Indexes.length
  const later = json.RootIndex !== json.index && '(later page)'
  if (gets && pays) {
    const price = plain(rounded(priceOf(json.ExchangeRate ?? '0', gets, pays)))
    return [pair(gets, pays), 'at', price, `· ${count(size, 'offer')}`, later]
  }
  if (json.NFTokenID) return [plain(count(size, 'offer')), 'for NFT', hash(json.NFTokenID), later]
  return [json.Owner && who(json.Owner), plain(count(size, 'item')), later]
}

function fees(json: EntryJson<'FeeSettings'>, { sum }: Words): Part[] {
  const fee = json.BaseFeeDrops ?? BigInt(`0x${json.BaseFee ?? 0}`)
  const base = String(json.ReserveBaseDrops ?? json.ReserveBase)
  const increment = String(json.ReserveIncrementDrops ?? json.ReserveIncrement)
  return ['fee', plain(`${fee} drops`), 'reserve', sum(base), '+', sum(increment)]
}

const SUMMARIES: { [Type in EntryType]?: (json: EntryJson<Type>, words: Words) => Part[] } = {
  AccountRoot: (j, { sum }) => [who(j.Account), sum(j.Balance), j.AMMID && '(AMM)', said(j.Domain)],
  RippleState: (j) => [lineSummary(j)],
  Offer: (j, { native }) => [who(j.Account), offerSummary(j, native)],
  DirectoryNode: directory,
  FeeSettings: fees,
  AMM: (j) => [pair(j.Asset, j.Asset2), 'pool, fee', plain(`${(j.TradingFee ?? 0) / 1000}%`)],
  Amendments: (j) => [
    plain(`${j.Amendments?.length ?? 0} enabled`),
    j.Majorities && `${j.Majorities.length} with a majority`,
  ],
  Bridge: ({ XChainBridge: b }) => [
    who(b.LockingChainDoor),
    asset(b.LockingChainIssue),
    '↔',
    who(b.IssuingChainDoor),
  ],
  Check: (j, { sum }) => [who(j.Account), sum(j.SendMax), '→', who(j.Destination)],
  Credential: (j) => [who(j.Subject), said(j.CredentialType), 'from', who(j.Issuer)],
  DID: (j) => [who(j.Account), said(j.URI ?? j.DIDDocument ?? j.Data)],
  Delegate: (j) => [
    who(j.Account),
    '→',
    who(j.Authorize),
    count(j.Permissions.length, 'permission'),
  ],
  DepositPreauth: (j) => [
    who(j.Account),
    'accepts',
    j.Authorize ? who(j.Authorize) : 'credentials',
  ],
  Escrow: (j, { sum }) => [who(j.Account), sum(j.Amount), '→', who(j.Destination)],
  LedgerHashes: (j) => [
    plain(count(j.Hashes.length, 'hash', 'hashes')),
    j.LastLedgerSequence !== undefined && `up to ledger ${j.LastLedgerSequence}`,
  ],
  Loan: (j) => [who(j.Borrower), 'owes', number(display.number(j.TotalValueOutstanding ?? 0))],
  LoanBroker: (j) => [who(j.Owner), 'has lent', number(display.number(j.DebtTotal ?? 0))],
  MPToken: (j, { sum }) => [
    who(j.Account),
    sum({ mpt_issuance_id: j.MPTokenIssuanceID, value: j.MPTAmount ?? '0' }),
  ],
  MPTokenIssuance: (j, { sum }) => [
    who(j.Issuer),
    'issued',
    sum({ mpt_issuance_id: j.mpt_issuance_id, value: j.OutstandingAmount }),
  ],
  NFTokenOffer: (j, { sum }) => [
    who(j.Owner),
    j.Flags & 1 ? 'asks' : 'bids',
    sum(j.Amount),
    'for',
    hash(j.NFTokenID),
  ],
  NFTokenPage: (j) => [who(pageOwner(j.index)), plain(count(j.NFTokens.length, 'NFT'))],
  NegativeUNL: (j) => [plain(count(j.DisabledValidators?.length ?? 0, 'validator')), 'disabled'],
  Oracle: (j) => [
    who(j.Owner),
    plain(count(j.PriceDataSeries.length, 'price')),
    'from',
    said(j.Provider),
  ],
  PayChannel: (j, { sum }) => [
    who(j.Account),
    sum(j.Balance),
    'of',
    sum(j.Amount),
    '→',
    who(j.Destination),
  ],
  PermissionedDomain: (j) => [
    who(j.Owner),
    'accepts',
    plain(count(j.AcceptedCredentials.length, 'credential')),
  ],
  SignerList: (j) => [
    j.Owner && who(j.Owner),
    plain(count(j.SignerEntries.length, 'signer')),
    `quorum ${j.SignerQuorum}`,
  ],
  Sponsorship: (j) => [who(j.Owner), 'sponsors', who(j.Sponsee)],
  Ticket: (j) => [who(j.Account), plain(`#${j.TicketSequence}`)],
  Vault: (j) => [who(j.Owner), number(display.number(j.AssetsTotal ?? 0)), asset(j.Asset)],
  XChainOwnedClaimID: (j) => [
    who(j.Account),
    `claim ${BigInt(`0x${j.XChainClaimID}`)} from`,
    who(j.OtherChainSource),
  ],
  XChainOwnedCreateAccountClaimID: (j) => [
    who(j.Account),
    plain(count(j.XChainCreateAccountAttestations.length, 'attestation')),
  ],
}

/** An NFT page's key starts with its owner's account ID. */
const pageOwner = (key: string): string => addressOf(key.slice(0, 40))

/** Who, how much and of what. */
export function summaryOf(
  { type, json, bytes }: Entry,
  { nativeCurrency: native }: Definitions,
): Line {
  const summarise = SUMMARIES[type] as ((json: JsonObject, words: Words) => Part[]) | undefined
  const warning = json.unknown && span('not fully understood', 'amber')
  try {
    const parts = summarise?.(json, { native, sum: (value) => amount(value, native) })
    if (parts) return sentence([...parts, warning])
  } catch {
    // Another network's entry, or a malformed one, may lack what its type requires.
  }
  const owner = ownerOf(json)
  return sentence([owner && who(owner), count(bytes.length, 'byte'), warning])
}

const TYPES: Record<string, readonly [short: string, style: Style] | undefined> = {
  AccountRoot: ['Account', 'good'],
  RippleState: ['Line', 'teal'],
  Offer: ['Offer', 'amber'],
  AMM: ['AMM', 'amber'],
  DirectoryNode: ['Dir', 'muted'],
  NFTokenPage: ['NFTs', 'pink'],
  NFTokenOffer: ['NFT ofr', 'pink'],
  MPToken: ['MPT', 'teal'],
  MPTokenIssuance: ['MPT iss', 'teal'],
  PayChannel: ['Channel', 'purple'],
  SignerList: ['Signers', 'purple'],
  DepositPreauth: ['Preauth', 'purple'],
  LedgerHashes: ['Hashes', 'purple'],
  FeeSettings: ['Fees', 'purple'],
  Unknown: ['Unknown', 'bad'],
}

export const typeStyle = (type: string): Style => TYPES[type]?.[1] ?? 'purple'

/** A type's name in its colour, with a short form for a narrow list. */
export const typeLabel = (type: string): Span =>
  span(type, typeStyle(type), [TYPES[type]?.[0] ?? type])
