import { isCanonicalHash } from '../../src/bytes/hex.js'
import { addressOfHex, bookSides, holderFirst, ownerOf } from '../../src/present/belonging.js'
import { NO_ISSUER } from '../../src/protocol/address.js'
import { assetOf } from '../../src/protocol/asset.js'
import { isNative } from '../../src/protocol/decimal-amount.js'
import type { Definitions } from '../../src/protocol/definitions.js'
import type { Entry } from '../../src/protocol/entry.js'
import { type Asset, isJsonObject, type JsonObject } from '../../src/protocol/json.js'
import { keylet } from '../../src/protocol/keylet.js'
import { directoryOfField } from '../../src/protocol/listing.js'
import { entryLink, type Link } from '../model/place.js'

const ADDRESS = /^r[1-9A-HJ-NP-Za-km-z]{24,34}$/
const LEDGER_NUMBER = /^(PreviousTxnLgrSeq|(First|Last)?LedgerSequence|ledger_index)$/
const LEDGER_HASH = /^(Hashes|LedgerHash|ledger_hash|parent_hash)$/
const DIRECTORY = /^(RootIndex|BookDirectory)$/
const MPT_ID = /^(MPTokenIssuanceID|ShareMPTID|mpt_issuance_id|Taker(Gets|Pays)MPT)$/
const ENTRY_KEY =
  /^(Indexes|LedgerIndex|(Next|Previous)PageMin|(AMM|Vault|Loan|LoanBroker|Domain|Check)ID|CredentialIDs|Channel|NFToken(Buy|Sell)?Offers?|ReferenceHolding|URITokenID)$/

export const pageRowId = (page: bigint): string => `page ${page}`

/** Where the field `name` of an object leads. For an item of a list, `value` is the item. */
export function linkOf(name: string, owner: JsonObject, value = owner[name]): Link | undefined {
  if (typeof value === 'number') {
    return LEDGER_NUMBER.test(name) && value > 0 ? { view: 'ledgers', ledger: value } : undefined
  }
  if (isJsonObject(value)) return linkOf('issuer', value) ?? linkOf('mpt_issuance_id', value)
  if (typeof value !== 'string' || value === NO_ISSUER) return undefined
  if (ADDRESS.test(value)) return { view: 'account', address: value }
  if (/^[0-9a-f]{1,16}$/i.test(value)) {
    const root = /^Index(Next|Previous)$/.test(name)
      ? owner.RootIndex
      : directoryOfField(name, owner)
    const at = pageRowId(BigInt(`0x${value}`))
    return typeof root === 'string' ? { view: 'directory', root, at } : undefined
  }
  if (/^0*$/.test(value)) return undefined
  if (MPT_ID.test(name)) return entryLink(keylet.mptIssuance(value))
  if (/^Taker(Gets|Pays)Issuer$/.test(name))
    return { view: 'account', address: addressOfHex(value) }
  return isCanonicalHash(value) ? hashLink(name, value, owner) : undefined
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

/** The two assets of an offer, a pool or a price level; or a trust line's token and XRP. */
function pairOf(entry: Entry, definitions: Definitions): Asset[] {
  const native = definitions.nativeCurrency
  switch (entry.type) {
    case 'Offer':
      return [assetOf(entry.json.TakerGets, native), assetOf(entry.json.TakerPays, native)]
    case 'AMM':
      return [entry.json.Asset, entry.json.Asset2]
    case 'DirectoryNode':
      return bookSides(entry.json, definitions) ?? []
    case 'RippleState':
      return [{ currency: native }, assetOf(holderFirst(entry.json)[1])]
    default:
      return []
  }
}

/** The market that an entry is in. Its two sides open the same way up, with XRP as the base. */
export function bookLink(entry: Entry, definitions: Definitions): Link | undefined {
  const assets = pairOf(entry, definitions)
  if (assets.length < 2) return undefined
  const rank = (asset: Asset) => (isNative(asset) ? '' : JSON.stringify(asset))
  const [base, quote] = rank(assets[0]) < rank(assets[1]) ? assets : assets.reverse()
  const { DomainID: domain } = entry.json as { DomainID?: string }
  return { view: 'book', base, quote, domain, at: entry.type === 'Offer' ? entry.key : undefined }
}

/** The holders of the token that an entry holds, issues or trades. */
export function holdersLink(entry: Entry, definitions: Definitions): Link | undefined {
  const { MPTokenIssuanceID, ShareMPTID, mpt_issuance_id: own }: JsonObject = entry.json
  const id = MPTokenIssuanceID ?? ShareMPTID ?? own
  if (typeof id === 'string') return { view: 'holders', asset: { mpt_issuance_id: id } }
  const assets =
    entry.type === 'AMM' ? [assetOf(entry.json.LPTokenBalance)] : pairOf(entry, definitions)
  const asset = assets.find((one) => !isNative(one))
  return asset && { view: 'holders', asset }
}
