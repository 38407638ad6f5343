// The accounts that a transaction affects, as IDs, for indexing whole histories. Decoding the
// metadata and spelling its addresses would take longer than all else that an archive does.
import { equalBytes } from '../bytes/bytes.js'
import { ACCOUNT_BYTES, decodeAddress } from './address.js'
import type { Definitions } from './definitions.js'
import { FIXED_BYTES, MPT_AMOUNT_BYTES, TokenAmount } from './field-index.js'
import { END_MARKER, FieldType } from './field-types.js'
import { affectedAccounts, ISSUED_FIELDS } from './metadata.js'
import type { Transaction } from './transaction.js'

/** The steps from the metadata to the fields that count. */
const WAY = [
  ['AffectedNodes'],
  ['CreatedNode', 'ModifiedNode', 'DeletedNode'],
  ['NewFields', 'FinalFields'],
]

/** The IDs of `affectedAccounts`. Throws a `StoreError` if the metadata cannot be decoded. */
export function accountIdsIn(transaction: Transaction, definitions: Definitions): Uint8Array[] {
  return (
    scan(transaction.metaBytes, definitions) ??
    [...affectedAccounts(transaction.wholeMeta, definitions)].map(decodeAddress)
  )
}

/** Reads the IDs from the bytes. Undefined if the metadata has anything rare or malformed. */
function scan(meta: Uint8Array, definitions: Definitions): Uint8Array[] | undefined {
  const ids: Uint8Array[] = []
  // How many objects and arrays are open, and how many of those lie on the way.
  let [at, depth, onWay] = [0, 0, 0]
  while (at < meta.length) {
    const header = meta[at++]
    const type = header >> 4 || meta[at++]
    const code = header & 15 || meta[at++]
    const isNested = type === FieldType.STObject || type === FieldType.STArray
    if (isNested && code === END_MARKER) {
      onWay = Math.min(onWay, --depth)
      continue
    }
    const name = definitions.fieldsById.get((type << 8) | code)?.name
    if (!name || depth < 0 || definitions.foreignTypes.has(type)) return undefined
    if (isNested) {
      if (onWay === depth++ && WAY.at(onWay)?.includes(name)) onWay++
      continue
    }
    let size = FIXED_BYTES.get(type)
    let endsInAccount = name === 'MPTokenIssuanceID'
    if (type === FieldType.Amount) {
      size = meta[at] & 0x80 ? TokenAmount.bytes : meta[at] & 0x20 ? MPT_AMOUNT_BYTES : 8
      endsInAccount = size > 8 && ISSUED_FIELDS.has(name)
    } else if (type === FieldType.AccountID) {
      if ((size = meta[at++]) !== ACCOUNT_BYTES) return undefined
      endsInAccount = true
    } else if (type === FieldType.Blob || type === FieldType.Vector256) {
      if ((size = meta[at++]) > 240) return undefined
      if (size > 192) size = 193 + (size - 193) * 256 + meta[at++]
    }
    if (size === undefined) return undefined
    at += size
    if (!endsInAccount || depth !== WAY.length || onWay !== depth) continue
    const id = meta.subarray(at - ACCOUNT_BYTES, at)
    if (!ids.some((other) => equalBytes(other, id))) ids.push(id)
  }
  return at === meta.length && depth === 0 ? ids : undefined
}
