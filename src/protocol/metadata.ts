// What a transaction's metadata says, and what a server derives from it for its replies.
import { fromHex } from '../bytes/hex.js'
import { ACCOUNT_BYTES, encodeAddress } from './address.js'
import type { Definitions } from './definitions.js'
import { type EntryType, mptIssuanceId } from './entry.js'
import type { EntryFields } from './entry-fields.js'
import { FieldType } from './field-types.js'
import {
  type Amount,
  isJsonObject,
  type JsonObject,
  type JsonValue,
  type MptAmount,
  objectIn,
} from './json.js'

/** An entry's fields as metadata has them, which is without those that have their default value. */
export type AffectedFields<Type extends EntryType> = Partial<EntryFields[Type]> & JsonObject

/** An entry of one type that a transaction touched. */
export interface TypedNode<Type extends EntryType> {
  /** Its key in the state tree. */
  readonly key: string
  /** Its `LedgerEntryType`. */
  readonly type: Type
  /** What the transaction did to it. */
  readonly change: 'created' | 'modified' | 'deleted'
  /** As the transaction left them, or as they stood when it deleted the entry. */
  readonly fields: AffectedFields<Type>
  /** The earlier values of the fields that changed. A field that was added is not among them. */
  readonly previous: AffectedFields<Type>
  /** Undefined for a created entry. An added field stands here too: metadata does not mark it. */
  readonly before: AffectedFields<Type> | undefined
  /** Undefined for a deleted entry. */
  readonly after: AffectedFields<Type> | undefined
  /** The transaction that changed it before this one, if its type of entry records that. */
  readonly lastChange: TransactionLink | undefined
}

/** A transaction's ID, and the sequence of its ledger. */
export interface TransactionLink {
  readonly id: string
  readonly ledger: number
}

/** The last transaction that changed an entry. */
export function lastChangeOf(entry: object): TransactionLink | undefined {
  const { PreviousTxnID: id, PreviousTxnLgrSeq: ledger } = entry as JsonObject
  return typeof id === 'string' && typeof ledger === 'number' ? { id, ledger } : undefined
}

/** An entry that a transaction touched. Comparing its `type` narrows its fields. */
export type AffectedNode = { [Type in EntryType]: TypedNode<Type> }[EntryType]

/** A transaction's two halves, decoded. */
interface Decoded {
  readonly json: JsonObject
  readonly meta: JsonObject
}

const objectsIn = (value: JsonValue | undefined): JsonObject[] =>
  Array.isArray(value) ? value.filter(isJsonObject) : []

const succeeded = (meta: JsonObject): boolean => meta.TransactionResult === 'tesSUCCESS'

/** The entries that a transaction touched, from its `meta` and in that order. */
export function affectedNodes(meta: JsonObject): AffectedNode[] {
  return objectsIn(meta.AffectedNodes).map(({ CreatedNode, DeletedNode, ModifiedNode }) => {
    const node = objectIn(CreatedNode ?? DeletedNode ?? ModifiedNode)
    const fields = objectIn(node.NewFields ?? node.FinalFields)
    const previous = objectIn(node.PreviousFields)
    return {
      key: node.LedgerIndex,
      type: typeof node.LedgerEntryType === 'string' ? node.LedgerEntryType : 'Unknown',
      change: CreatedNode ? 'created' : DeletedNode ? 'deleted' : 'modified',
      fields,
      previous,
      before: CreatedNode ? undefined : { ...fields, ...previous },
      after: DeletedNode ? undefined : fields,
      lastChange: lastChangeOf(node) ?? lastChangeOf(fields),
    } as AffectedNode
  })
}

/** The amounts whose issuer counts as affected. */
export const ISSUED_FIELDS = new Set(['LowLimit', 'HighLimit', 'TakerPays', 'TakerGets'])

// How the decoder names an account field that the definitions lack.
const UNKNOWN_ACCOUNT = `Unknown_${FieldType.AccountID}_`

export const issuerOfMpt = (id: string): string =>
  encodeAddress(fromHex(id).subarray(-ACCOUNT_BYTES))

/** The accounts that an affected node's fields name. */
export function accountsIn(fields: JsonObject, definitions: Definitions): string[] {
  const accounts = []
  for (const name in fields) {
    const value = fields[name]
    if (typeof value === 'string') {
      const type = definitions.field(name)?.typeCode
      if (type === undefined ? name.startsWith(UNKNOWN_ACCOUNT) : type === FieldType.AccountID) {
        accounts.push(value)
      } else if (name === 'MPTokenIssuanceID') accounts.push(issuerOfMpt(value))
    } else if (ISSUED_FIELDS.has(name) && isJsonObject(value)) {
      const { issuer, mpt_issuance_id: id } = value as { issuer: string; mpt_issuance_id?: string }
      accounts.push(id ? issuerOfMpt(id) : issuer)
    }
  }
  return accounts.filter(Boolean)
}

/** The accounts under which a server's `account_tx` lists a transaction. */
export const affectedAccounts = (meta: JsonObject, definitions: Definitions): Set<string> =>
  new Set(affectedNodes(meta).flatMap(({ fields }) => accountsIn(fields, definitions)))

const DELIVERING_TYPES = new Set<unknown>(['Payment', 'CheckCash', 'AccountDelete'])
// Until this ledger and time of January 2014, a partial payment did not record what it delivered.
const FIRST_LEDGER_WITH_DELIVERED = 4_594_095
const LAST_TIME_WITHOUT_DELIVERED = 446_000_000

/** What a server gives as `delivered_amount` where the metadata does not tell. */
export const UNAVAILABLE = 'unavailable'

/** The server's `delivered_amount`, which may be {@link UNAVAILABLE}. */
export function deliveredAmount(
  { json, meta }: Decoded,
  ledgerSequence: number,
  closeTime = 0,
): Amount | undefined {
  if (!DELIVERING_TYPES.has(json.TransactionType) || !succeeded(meta)) return undefined
  const wouldBeRecorded =
    ledgerSequence >= FIRST_LEDGER_WITH_DELIVERED || closeTime > LAST_TIME_WITHOUT_DELIVERED
  const amount = meta.DeliveredAmount ?? (wouldBeRecorded ? json.Amount : undefined)
  return (amount as Amount | undefined) ?? UNAVAILABLE
}

const PARTIAL_PAYMENT = 0x20000

/**
 * Whether a payment may have delivered less than the server says. Until the amendment
 * fixMPTDeliveredAmount, a partial payment of an MPT did not record what it delivered.
 */
export function hidesDelivery({ json, meta }: Decoded): boolean {
  const id = objectIn(json.Amount).mpt_issuance_id
  if (id === undefined || json.TransactionType !== 'Payment' || !succeeded(meta)) return false
  // Payments that can cross a book came after that amendment.
  const isDirect = !json.Paths && objectIn(json.SendMax ?? json.Amount).mpt_issuance_id === id
  return isDirect && (Number(json.Flags) & PARTIAL_PAYMENT) !== 0 && !meta.DeliveredAmount
}

/** What a direct payment of an MPT gave its destination, by the entries that it changed. */
export function mptDelivered({ json, meta }: Decoded): Amount {
  const amount = json.Amount as MptAmount
  const isRedeemed = json.Destination === issuerOfMpt(amount.mpt_issuance_id)
  // An issuer holds none, but receives all that the sender gives up.
  const holder = isRedeemed ? json.Account : json.Destination
  const node = affectedNodes(meta).find(
    ({ type, fields }) => type === 'MPToken' && fields.Account === holder,
  )
  if (node?.type !== 'MPToken') return UNAVAILABLE
  // A holding of zero has no MPTAmount.
  const gain = BigInt(node.fields.MPTAmount ?? 0) - BigInt(node.previous.MPTAmount ?? 0)
  return { ...amount, value: String(isRedeemed ? -gain : gain) }
}

/** The IDs that a server adds to a transaction's metadata. */
export type DerivedIds = {
  nftoken_id?: string
  nftoken_ids?: string[]
  offer_id?: string
  mpt_issuance_id?: string
}

export function derivedIds({ json, meta }: Decoded): DerivedIds {
  if (!succeeded(meta)) return {}
  const nodes = () => affectedNodes(meta)
  const created = (type: EntryType) =>
    nodes().find((node) => node.change === 'created' && node.type === type)
  const given = (name: keyof DerivedIds, id?: string): DerivedIds => (id ? { [name]: id } : {})
  switch (json.TransactionType) {
    case 'NFTokenMint':
      return {
        ...given('nftoken_id', mintedId(nodes())),
        ...given('offer_id', created('NFTokenOffer')?.key),
      }
    case 'NFTokenCreateOffer':
      return given('offer_id', created('NFTokenOffer')?.key)
    case 'NFTokenAcceptOffer':
      return given('nftoken_id', idsOfDeletedOffers(nodes()).at(0))
    case 'NFTokenCancelOffer':
      return { nftoken_ids: idsOfDeletedOffers(nodes()) }
    case 'MPTokenIssuanceCreate': {
      const { Sequence = 0, Issuer }: JsonObject = created('MPTokenIssuance')?.fields ?? {}
      if (typeof Sequence !== 'number' || typeof Issuer !== 'string') return {}
      return { mpt_issuance_id: mptIssuanceId(Sequence, Issuer) }
    }
    default:
      return {}
  }
}

// A mint may split a page, and so move other NFTs: the new one is the one that no page had.
function mintedId(nodes: readonly AffectedNode[]): string | undefined {
  const idsIn = (page: JsonObject) =>
    objectsIn(page.NFTokens).map(({ NFToken }) => objectIn(NFToken).NFTokenID as string)
  const pages = nodes.filter((node) => node.type === 'NFTokenPage')
  const earlier = new Set(pages.flatMap(({ before }) => idsIn(before ?? {})))
  return pages.flatMap(({ after }) => idsIn(after ?? {})).find((id) => !earlier.has(id))
}

function idsOfDeletedOffers(nodes: readonly AffectedNode[]): string[] {
  const ids = nodes.flatMap((node) =>
    node.type === 'NFTokenOffer' && node.change === 'deleted' ? (node.fields.NFTokenID ?? []) : [],
  )
  return [...new Set(ids)].sort()
}

/** Where a CTID says that a transaction is. */
export interface TransactionPlace {
  readonly ledger: number
  readonly index: number
  readonly networkId: number
}

// A CTID is 16 hex digits: C, then 7 of the ledger, 4 of the position in it and 4 of the network.
const CTID = /^C([0-9A-F]{7})([0-9A-F]{4})([0-9A-F]{4})$/i

/** Undefined where a number is too large for a CTID. */
export function encodeCtid({ ledger, index, networkId }: TransactionPlace): string | undefined {
  const digits = (value: number, count: number) => value.toString(16).padStart(count, '0')
  const ctid = `C${digits(ledger, 7)}${digits(index, 4)}${digits(networkId, 4)}`.toUpperCase()
  return CTID.test(ctid) ? ctid : undefined
}

/** Undefined for text that is not a CTID. */
export function decodeCtid(text: string): TransactionPlace | undefined {
  const parts = CTID.exec(text.trim())
  if (!parts) return undefined
  const [ledger, index, networkId] = parts.slice(1).map((digits) => parseInt(digits, 16))
  return { ledger, index, networkId }
}
