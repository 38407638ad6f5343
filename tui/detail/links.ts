import { encodeAccountID } from 'ripple-address-codec'
import {
  type Asset,
  assetOf,
  type Entry,
  type JsonObject,
  type JsonValue,
  keylet,
  type Ledger,
  parseAsset,
} from '../../src/index.js'
import { entryLink, type Link } from '../model/place.js'
import { isAddress, isHash, isNative } from '../text/values.js'

const NO_ISSUER = 'rrrrrrrrrrrrrrrrrrrrBZbvji'
const LEDGER_NUMBER = /^(PreviousTxnLgrSeq|(First|Last)?LedgerSequence|ledger_index)$/
const LEDGER_HASH = /^(Hashes|LedgerHash|ledger_hash|parent_hash)$/
const DIRECTORY = /^(RootIndex|BookDirectory)$/
const MPT_ID = /^(MPTokenIssuanceID|ShareMPTID|mpt_issuance_id|Taker(Gets|Pays)MPT)$/
const ENTRY_KEY =
  /^(Indexes|LedgerIndex|(Next|Previous)PageMin|(AMM|Vault|Loan|LoanBroker|Domain|Check)ID|CredentialIDs|Channel|NFToken(Buy|Sell)?Offers?)$/

/** For each field that holds a page number, the fields that may name the directory's owner. */
const PAGE_OWNERS: Record<string, readonly string[] | undefined> = {
  OwnerNode: ['Owner', 'Account', 'Borrower', 'Issuer'],
  DestinationNode: ['Destination', 'Authorize'],
  LowNode: ['LowLimit'],
  HighNode: ['HighLimit'],
  IssuerNode: ['Issuer', 'Amount'],
  SubjectNode: ['Subject'],
  SponseeNode: ['Sponsee'],
}

const SELL_NFT_FLAG = 1

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** The address of an account ID in hex. */
export const addressOf = (id: string): string => encodeAccountID(Buffer.from(id, 'hex'))

export const pageRowId = (page: bigint): string => `page ${page}`

/** The address in a field, or the issuer of the amount or asset in it. */
function addressIn(value: JsonValue | undefined): string | undefined {
  const text = isObject(value) && value.issuer !== NO_ISSUER ? value.issuer : value
  return typeof text === 'string' && isAddress(text) ? text : undefined
}

const firstAddress = (json: JsonObject, names: readonly string[]): string | undefined =>
  names.map((name) => addressIn(json[name])).find(Boolean)

/** The account that an entry most belongs to. For a trust line that is the holder. */
export function ownerOf(json: JsonObject): string | undefined {
  const sides = isHeldByHigh(json) ? ['HighLimit'] : ['LowLimit']
  return firstAddress(json, ['Owner', 'Account', 'Borrower', 'Subject', 'Issuer', ...sides])
}

/** Whether a trust line's high account is the one that holds, or would hold, the token. */
export function isHeldByHigh({ Balance, LowLimit }: JsonObject): boolean {
  if (!isObject(Balance) || typeof Balance.value !== 'string') return false
  if (Balance.value !== '0') return Balance.value.startsWith('-')
  return isObject(LowLimit) && LowLimit.value === '0'
}

function directoryOfPage(name: string, owner: JsonObject): JsonValue | undefined {
  if (name === 'IndexNext' || name === 'IndexPrevious') return owner.RootIndex
  if (name === 'BookNode') return owner.BookDirectory
  if (name === 'NFTokenOfferNode' && typeof owner.NFTokenID === 'string') {
    const side = Number(owner.Flags) & SELL_NFT_FLAG ? keylet.nftSellOffers : keylet.nftBuyOffers
    return side(owner.NFTokenID)
  }
  const address = firstAddress(owner, PAGE_OWNERS[name] ?? [])
  return address && keylet.ownerDir(address)
}

/** Where a value leads. `owner` is the object that has the field, or the array, `name`. */
export function linkOf(
  name: string,
  value: JsonValue | undefined,
  owner: JsonObject,
): Link | undefined {
  if (typeof value === 'number') {
    return LEDGER_NUMBER.test(name) && value > 0 ? { view: 'ledgers', ledger: value } : undefined
  }
  const address = addressIn(value)
  if (address) return { view: 'account', address }
  if (isObject(value)) return linkOf('mpt_issuance_id', value.mpt_issuance_id, value)
  if (typeof value !== 'string') return undefined
  if (/^[0-9a-f]{1,16}$/i.test(value)) {
    const root = directoryOfPage(name, owner)
    const at = pageRowId(BigInt(`0x${value}`))
    return typeof root === 'string' ? { view: 'directory', root, at } : undefined
  }
  if (/^0*$/.test(value)) return undefined
  if (MPT_ID.test(name)) return entryLink(keylet.mptIssuance(value))
  if (/^Taker(Gets|Pays)Issuer$/.test(name)) return { view: 'account', address: addressOf(value) }
  return isHash(value) ? hashLink(name, value, owner) : undefined
}

function hashLink(name: string, hash: string, owner: JsonObject): Link | undefined {
  if (name === 'PreviousTxnID' && typeof owner.PreviousTxnLgrSeq === 'number') {
    return { view: 'transactions', ledger: owner.PreviousTxnLgrSeq, at: hash }
  }
  if (name.endsWith('TxnID')) return { view: 'transactions', sought: hash }
  if (name === 'index') return { view: 'tree', at: hash }
  if (name === 'hash') return { view: 'tree', ofTransactions: true, at: hash }
  if (name === 'account_hash') return { view: 'tree', ledger: Number(owner.ledger_index) }
  if (name === 'transaction_hash')
    return { view: 'transactions', ledger: Number(owner.ledger_index) }
  if (LEDGER_HASH.test(name)) return { view: 'ledgers', ledger: hash }
  if (DIRECTORY.test(name)) return { view: 'directory', root: hash }
  return ENTRY_KEY.test(name) ? entryLink(hash) : undefined
}

/** The directory that an entry is a page of, owns, or is listed in. */
export function directoryLink(entry: Entry): Link | undefined {
  if (entry.type === 'DirectoryNode') {
    return { view: 'directory', root: entry.json.RootIndex ?? entry.key, page: entry.key }
  }
  const address = ownerOf(entry.json)
  if (!address) return undefined
  const at = entry.type === 'AccountRoot' ? undefined : entry.key
  return { view: 'directory', root: keylet.ownerDir(address), at }
}

/** One side of a price level's book, from the raw fields of its directory. */
export function bookSide(
  json: JsonObject,
  side: 'Gets' | 'Pays',
  native: string,
): Asset | undefined {
  const [mpt, currency, issuer] = ['MPT', 'Currency', 'Issuer'].map(
    (part) => json[`Taker${side}${part}`],
  )
  if (typeof mpt === 'string') return { mpt_issuance_id: mpt }
  if (typeof currency !== 'string' || typeof issuer !== 'string') return undefined
  return /^0+$/.test(currency)
    ? { currency: native }
    : parseAsset({ currency, issuer: addressOf(issuer) }, native)
}

function assetsOf(entry: Entry, native: string): (Asset | undefined)[] {
  switch (entry.type) {
    case 'Offer':
      return [assetOf(entry.json.TakerGets, native), assetOf(entry.json.TakerPays, native)]
    case 'AMM':
      return [entry.json.Asset, entry.json.Asset2]
    case 'DirectoryNode':
      return [bookSide(entry.json, 'Gets', native), bookSide(entry.json, 'Pays', native)]
    case 'RippleState':
      return [
        { currency: native },
        assetOf(entry.json[isHeldByHigh(entry.json) ? 'LowLimit' : 'HighLimit']),
      ]
    default:
      return []
  }
}

/** The market that an entry is in. Its two sides open the same way up, with XRP as the base. */
export function bookLink(entry: Entry, { definitions }: Ledger): Link | undefined {
  const assets = assetsOf(entry, definitions.nativeCurrency).filter((asset) => asset !== undefined)
  if (assets.length < 2) return undefined
  const rank = (asset: Asset) => (isNative(asset) ? '' : JSON.stringify(asset))
  const [base, quote] = rank(assets[0]) < rank(assets[1]) ? assets : assets.reverse()
  const { DomainID: domain } = entry.json as { DomainID?: string }
  return { view: 'book', base, quote, domain, at: entry.type === 'Offer' ? entry.key : undefined }
}
