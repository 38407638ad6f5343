// What the value of a field refers to: an account, an entry, a directory, a ledger or a transaction.
import { isCanonicalHash } from '../bytes/hex.js'
import { looksLikeAddress, NO_ISSUER } from '../protocol/address.js'
import { pageNumber } from '../protocol/directory.js'
import { isJsonObject, type JsonObject } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import { directoryOfField, type EntryLookup } from '../protocol/listing.js'
import { addressOfHex } from './belonging.js'

export type Reference =
  | { readonly to: 'account'; readonly address: string }
  | { readonly to: 'entry'; readonly key: string }
  | { readonly to: 'directory'; readonly root: string; readonly page?: bigint }
  | { readonly to: 'ledger'; readonly ledger: number | string }
  | { readonly to: 'transaction'; readonly hash: string; readonly ledger?: number }

const LEDGER_NUMBER = /^(PreviousTxnLgrSeq|(First|Last)?LedgerSequence|ledger_index)$/
const LEDGER_HASH = /^(Hashes|LedgerHash|ledger_hash|parent_hash)$/
const DIRECTORY = /^(RootIndex|BookDirectory)$/
const MPT_FIELD = /^(MPTokenIssuanceID|ShareMPTID|mpt_issuance_id|Taker(Gets|Pays)MPT)$/
const ENTRY_KEY =
  /^(Indexes|LedgerIndex|(Next|Previous)PageMin|(AMM|Vault|Loan|LoanBroker|Domain|Check)ID|CredentialIDs|Channel|NFToken(Buy|Sell)?Offers?|ReferenceHolding|URITokenID)$/

/** What the field `name` of an object refers to. For an item of a list, `value` is the item. */
export function referenceOf(
  name: string,
  owner: JsonObject,
  get?: EntryLookup,
  value = owner[name],
): Reference | undefined {
  if (typeof value === 'number') {
    return LEDGER_NUMBER.test(name) && value > 0 ? { to: 'ledger', ledger: value } : undefined
  }
  if (isJsonObject(value)) {
    return referenceOf('issuer', value) ?? referenceOf('mpt_issuance_id', value)
  }
  if (typeof value !== 'string' || value === NO_ISSUER) return undefined
  // The name of a type, which starts with a capital, may be as long as an address.
  if (value.startsWith('r') && looksLikeAddress(value)) return { to: 'account', address: value }
  if (/^[0-9a-f]{1,16}$/i.test(value)) {
    const isNeighbour = /^Index(Next|Previous)$/.test(name)
    const root = isNeighbour ? owner.RootIndex : directoryOfField(name, owner, get)
    return typeof root === 'string' ? { to: 'directory', root, page: pageNumber(value) } : undefined
  }
  if (/^0*$/.test(value)) return undefined
  if (MPT_FIELD.test(name)) return { to: 'entry', key: keylet.mptIssuance(value) }
  if (/^Taker(Gets|Pays)Issuer$/.test(name)) return { to: 'account', address: addressOfHex(value) }
  return isCanonicalHash(value) ? hashReference(name, value, owner) : undefined
}

function hashReference(name: string, hash: string, owner: JsonObject): Reference | undefined {
  if (name === 'PreviousTxnID' && typeof owner.PreviousTxnLgrSeq === 'number') {
    return { to: 'transaction', hash, ledger: owner.PreviousTxnLgrSeq }
  }
  if (/TxnID$|^ParentBatchID$/.test(name)) return { to: 'transaction', hash }
  if (LEDGER_HASH.test(name)) return { to: 'ledger', ledger: hash }
  if (DIRECTORY.test(name)) return { to: 'directory', root: hash }
  return ENTRY_KEY.test(name) ? { to: 'entry', key: hash } : undefined
}
