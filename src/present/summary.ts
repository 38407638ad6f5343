// An entry or a transaction in one line: who, how much and of what.
import { Decimal } from '../protocol/decimal.js'
import { counted, display } from '../protocol/display.js'
import type { Entry, EntryJson, EntryType } from '../protocol/entry.js'
import { type JsonObject, objectIn } from '../protocol/json.js'
import { SELL_OFFER_FLAG } from '../protocol/listing.js'
import { UNAVAILABLE } from '../protocol/metadata.js'
import type { Transaction } from '../protocol/transaction.js'
import { bookSides, holderFirst, ownerOf } from './belonging.js'
import { fieldPhrase } from './field-value.js'
import { percent, rounded } from './numbers.js'
import { type Part, type Phrase, sentence, type Word, word } from './text.js'
import type { Units } from './units.js'

// A summary of a type without a sentence of its own has the first few of these.
const TELLING_FIELDS = ['URI', 'Amount', 'Destination', 'PublicKey']

const verb = (text: string): Word => word(text, 'verb')
const many = (list: readonly unknown[] | undefined, one: string, plural?: string): Word =>
  word(counted(list?.length ?? 0, one, plural))

/** The value of a field, or nothing if it is absent. */
type Reader = (name: string, fallback?: string) => Phrase | undefined

const readerOf =
  (json: JsonObject, units: Units): Reader =>
  (name, fallback) => {
    const owner = name in json ? json : { ...json, [name]: fallback }
    return owner[name] === undefined ? undefined : fieldPhrase(name, owner, units)
  }

/** A trust line as its holder sees it, or as `side` does. */
function trustLine(json: EntryJson<'RippleState'>, units: Units, side?: string): Part[] {
  const [holder, issuer] = holderFirst(json)
  const [own, other] = side === issuer.issuer ? [issuer, holder] : [holder, issuer]
  const balance = Decimal.parse(json.Balance.value)
  const value = (own === json.LowLimit ? balance : balance.negate()).toTokenText()
  if (!side)
    return [word(own.issuer, 'address'), verb('holds'), units.amountPhrase({ ...other, value })]
  return [units.amountPhrase({ ...json.Balance, value }), 'with', word(other.issuer, 'address')]
}

function directory(json: EntryJson<'DirectoryNode'>, read: Reader, units: Units): Part[] {
  const sides = bookSides(json, units.definitions)
  const later = json.RootIndex !== json.index && '(later page)'
  if (sides) {
    const price = word(rounded(units.price(json.ExchangeRate ?? '0', ...sides)))
    const [gets, pays] = sides.map((side) => units.assetPhrase(side))
    return [pair(gets, pays), 'at', price, '·', many(json.Indexes, 'offer'), later]
  }
  if (json.NFTokenID) return [many(json.Indexes, 'offer'), 'for NFT', read('NFTokenID'), later]
  return [read('Owner'), json.Owner && verb('owns'), many(json.Indexes, 'item'), later]
}

const pair = (a: Phrase = [], b: Phrase = []): Phrase => [...a, word('/', 'filler'), ...b]

function fees(json: EntryJson<'FeeSettings'>, _: Reader, units: Units): Part[] {
  const fee = json.BaseFeeDrops ?? BigInt(`0x${json.BaseFee ?? 0}`)
  const base = units.amountPhrase(String(json.ReserveBaseDrops ?? json.ReserveBase))
  const each = units.amountPhrase(String(json.ReserveIncrementDrops ?? json.ReserveIncrement))
  return ['fee', word(counted(Number(fee), 'drop')), 'reserve', base, '+', each]
}

type Summary<Json> = (json: Json, read: Reader, units: Units) => Part[]

// prettier-ignore
const SUMMARIES: { [Type in Exclude<EntryType, 'Unknown'>]: Summary<EntryJson<Type>> } = {
  AccountRoot: (j, read) => [
    read('Account'), verb('has'), read('Balance'),
    j.AMMID && '(AMM)', j.VaultID && '(vault)', j.LoanBrokerID && '(broker)', read('Domain'),
  ],
  RippleState: (j, _, units) => trustLine(j, units),
  Offer: (_, read) => [read('Account'), verb('sells'), read('TakerGets'), 'for', read('TakerPays')],
  DirectoryNode: directory,
  FeeSettings: fees,
  AMM: (j, read) => [pair(read('Asset'), read('Asset2')), 'pool, fee', word(percent(j.TradingFee ?? 0))],
  Amendments: (j) => [
    many(j.Amendments, 'amendment'), 'enabled',
    j.Majorities && `and ${j.Majorities.length} with a majority`,
  ],
  Bridge: ({ XChainBridge: bridge }, _, units) => [
    word(bridge.LockingChainDoor, 'address'), units.assetPhrase(bridge.LockingChainIssue),
    '↔', word(bridge.IssuingChainDoor, 'address'),
  ],
  Check: (_, read) => [read('Account'), verb('may pay'), read('SendMax'), '→', read('Destination')],
  Credential: (_, read) => [read('Subject'), verb('has'), read('CredentialType'), 'from', read('Issuer')],
  DID: (_, read) => [read('Account'), read('URI') ?? read('DIDDocument') ?? read('Data')],
  Delegate: (j, read) => [read('Account'), verb('gives'), many(j.Permissions, 'permission'), '→', read('Authorize')],
  DepositPreauth: (j, read) => [
    read('Account'), 'accepts', read('Authorize') ?? many(j.AuthorizeCredentials, 'credential'),
  ],
  Escrow: (_, read) => [read('Account'), verb('set aside'), read('Amount'), '→', read('Destination')],
  LedgerHashes: (j) => [
    many(j.Hashes, 'ledger hash', 'ledger hashes'),
    j.LastLedgerSequence !== undefined && `up to ledger ${j.LastLedgerSequence}`,
  ],
  Loan: (_, read) => [read('Borrower'), 'owes', read('TotalValueOutstanding', '0')],
  LoanBroker: (_, read) => [read('Owner'), 'owes its vault', read('DebtTotal', '0')],
  MPToken: (_, read) => [read('Account'), verb('holds'), read('MPTAmount', '0')],
  MPTokenIssuance: (_, read) => [read('Issuer'), 'issued', read('OutstandingAmount', '0')],
  NFTokenOffer: (j, read) => [
    read('Owner'), j.Flags & SELL_OFFER_FLAG ? 'asks' : 'bids', read('Amount'), 'for NFT', read('NFTokenID'),
  ],
  NFTokenPage: (j) => [word(ownerOf(j) ?? '', 'address'), verb('holds'), many(j.NFTokens, 'NFT')],
  NegativeUNL: (j) => [many(j.DisabledValidators, 'validator'), 'disabled'],
  Oracle: (j, read) => [read('Owner'), verb('gives'), many(j.PriceDataSeries, 'price'), 'from', read('Provider')],
  PayChannel: (_, read) => [
    read('Account'), verb('has paid'), read('Balance'), 'of', read('Amount'), '→', read('Destination'),
  ],
  PermissionedDomain: (j, read) => [read('Owner'), 'accepts', many(j.AcceptedCredentials, 'credential')],
  SignerList: (j, read) => [read('Owner'), many(j.SignerEntries, 'signer'), 'with quorum', read('SignerQuorum')],
  Sponsorship: (_, read) => [read('Owner'), 'sponsors', read('Sponsee')],
  Ticket: (j, read) => [read('Account'), verb('has ticket'), word(`#${j.TicketSequence}`)],
  Vault: (_, read) => [read('Owner'), verb('manages'), read('AssetsTotal', '0')],
  XChainOwnedClaimID: (j, read) => [
    read('Account'), `claim ${BigInt(`0x${j.XChainClaimID}`)} from`, read('OtherChainSource'),
  ],
  XChainOwnedCreateAccountClaimID: (j, read) => [
    read('Account'), verb('has'), many(j.XChainCreateAccountAttestations, 'attestation'),
  ],
}

const listIn = (value: unknown) => (Array.isArray(value) ? (value as unknown[]) : undefined)

// prettier-ignore
const XAHAU_SUMMARIES: Record<string, Summary<JsonObject>> = {
  Cron: (_, read) => [read('Owner'), 'runs its hook', read('RepeatCount', '0'), 'more times'],
  EmittedTxn: (j, _, units) => {
    const read = readerOf(objectIn(j.EmittedTxn), units)
    return [read('Account'), verb('emitted'), read('TransactionType')]
  },
  Hook: (j, read) => [read('Account'), verb('has'), many(listIn(j.Hooks), 'hook')],
  HookDefinition: (_, read) => ['code', read('HookHash')],
  HookState: (_, read) => [read('HookStateKey'), verb('holds'), read('HookStateData')],
  ImportVLSequence: (_, read) => ['validator list', read('PublicKey'), 'at', read('ImportSequence')],
  UNLReport: (j) => [many(listIn(j.ActiveValidators), 'validator'), 'active'],
  URIToken: (j, read) => [read('Owner'), verb('holds'), read('URI'), 'Amount' in j && 'and asks', read('Amount')],
}

/** The sentence for each type of entry. */
export const ENTRY_SUMMARIES = new Map(
  Object.entries({ ...SUMMARIES, ...XAHAU_SUMMARIES }) as [string, Summary<JsonObject>][],
)

function ownParts(entry: Entry, read: Reader, units: Units, side?: string): Part[] | undefined {
  try {
    if (entry.type === 'RippleState') return trustLine(entry.json, units, side)
    const parts = ENTRY_SUMMARIES.get(entry.type)?.(entry.json, read, units)
    const [subject] = sentence(parts?.[0])
    return side && subject?.text === side ? parts?.slice(1) : parts
  } catch {
    // Another network's entry, or a malformed one, may lack what its type requires.
    return undefined
  }
}

/** What an entry is about. In the list of the account `side`, what it owns leaves it out. */
export function entrySummary(entry: Entry, units: Units, side?: string): Phrase {
  const json: JsonObject = entry.json
  const read = readerOf(json, units)
  const warning = entry.json.unknown && word('not fully understood', 'warning')
  const own = ownParts(entry, read, units, side)
  if (own) return sentence(...own, warning)
  const owner = ownerOf(json)
  const telling = TELLING_FIELDS.flatMap((name) => (name in json ? [name, read(name)] : []))
  const size = telling.length === 0 && counted(entry.bytes.length, 'byte')
  return sentence(owner && word(owner, 'address'), ...telling, size, warning)
}

/** What a transaction did. Its amount is the one delivered, which may be less than the one named. */
export function transactionSummary(transaction: Transaction, units: Units): Phrase {
  const { json, meta, deliveredAmount: delivered } = transaction
  const read = readerOf(json, units)
  const result = display.field('TransactionResult', meta)
  const isKnown = delivered !== undefined && delivered !== UNAVAILABLE
  const named = read('Amount') ?? read('SendMax') ?? read('PrincipalRequested')
  return sentence(
    result !== 'tesSUCCESS' && word(result, 'warning'),
    read('Account'),
    'TakerGets' in json && sentence(read('TakerGets'), 'for', read('TakerPays')),
    'LimitAmount' in json && sentence(verb('trusts'), read('LimitAmount')),
    delivered === UNAVAILABLE && named && 'at most',
    isKnown ? units.amountPhrase(delivered) : named,
    'Amount2' in json && sentence('and', read('Amount2')),
    !('TakerGets' in json) && 'OfferSequence' in json && `#${display.field('OfferSequence', json)}`,
    'Destination' in json && '→',
    read('Destination'),
    'DestinationTag' in json && sentence('tag', read('DestinationTag')),
  )
}
