// Which directory lists an entry. An entry holds only a page number for each, in a field such as
// OwnerNode; the directory follows from its other fields.
import { pageNumber } from './directory.js'
import { isJsonObject, type JsonObject, type JsonValue } from './json.js'
import { keylet } from './keylet.js'

/**
 * For each field that numbers a page of an owner directory, the fields that may name the owner,
 * themselves or as the issuer of their amount. The first that is present counts.
 */
export const PAGE_OWNERS: ReadonlyMap<string, readonly string[]> = new Map([
  ['OwnerNode', ['Owner', 'Account', 'Borrower', 'Issuer']],
  ['DestinationNode', ['Destination', 'Authorize']],
  ['LowNode', ['LowLimit']],
  ['HighNode', ['HighLimit']],
  ['IssuerNode', ['Issuer', 'Amount']],
  ['SubjectNode', ['Subject']],
  ['SponseeNode', ['Sponsee']],
])

// These directories belong to the pseudo-account of another entry, whose key is in the field named.
const PAGE_PARENTS = new Map([
  ['VaultNode', 'VaultID'],
  ['LoanBrokerNode', 'LoanBrokerID'],
])

export const SELL_OFFER_FLAG = 1

/** Finds an entry by its key, as `ledger.get` does. */
export type EntryLookup = (key: string) => { readonly json: JsonObject } | undefined

/** A page on which an entry says that it is listed. */
export interface Listing {
  /** The key of the directory's first page. */
  readonly root: string
  readonly page: bigint
}

const text = (value: JsonValue | undefined) =>
  typeof value === 'string' && value !== '' ? value : undefined

function ownerIn(object: JsonObject, field: string): string | undefined {
  const value = object[field]
  if (isJsonObject(value)) return text(value.issuer)
  return field === 'Amount' || field.endsWith('Limit') ? undefined : text(value)
}

/**
 * The first page of the directory in which `object[field]` is a page number. Undefined for any
 * other field, and where the object does not tell, as an older SignerList does not name its owner.
 * A loan's and a broker's second directory need `get`.
 */
export function directoryOfField(
  field: string,
  object: JsonObject,
  get?: EntryLookup,
): string | undefined {
  if (field === 'BookNode') return text(object.BookDirectory)
  if (field === 'NFTokenOfferNode') {
    const id = text(object.NFTokenID)
    const isSale = Number(object.Flags) & SELL_OFFER_FLAG
    return id && (isSale ? keylet.nftSellOffers(id) : keylet.nftBuyOffers(id))
  }
  // A credential that an account gave itself is listed once.
  if (field === 'SubjectNode' && object.Subject === object.Issuer) return undefined
  const parentField = PAGE_PARENTS.get(field)
  const parent = parentField && text(object[parentField])
  const owner = parent
    ? text(get?.(parent)?.json.Account)
    : PAGE_OWNERS.get(field)
        ?.map((name) => ownerIn(object, name))
        .find(Boolean)
  return owner && keylet.ownerDir(owner)
}

/** The fields in which an entry numbers a page that lists it. */
export const PAGE_FIELDS = [
  ...PAGE_OWNERS.keys(),
  ...PAGE_PARENTS.keys(),
  'BookNode',
  'NFTokenOfferNode',
]

/** Every page on which an entry says that it is listed. A hybrid offer is in two books. */
export function* listingsOf(entry: JsonObject, get?: EntryLookup): Generator<Listing> {
  for (const field of PAGE_FIELDS) {
    const link = text(entry[field])
    const root = link && directoryOfField(field, entry, get)
    if (root) yield { root, page: pageNumber(link) }
  }
  for (const item of Array.isArray(entry.AdditionalBooks) ? entry.AdditionalBooks : []) {
    if (isJsonObject(item) && isJsonObject(item.Book)) yield* listingsOf(item.Book)
  }
}
