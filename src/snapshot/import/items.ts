import { malformed } from '../../base/errors.js'
import { uintBytes } from '../../bytes/bytes.js'
import { HashPrefix } from '../../bytes/hash.js'
import { fromHex, HASH_BYTES } from '../../bytes/hex.js'
import { hashPayload } from '../../bytes/native-hash.js'
import { ByteSink } from '../../bytes/sink.js'
import type { Definitions } from '../../protocol/definitions.js'
import { encodeObject } from '../../protocol/encode.js'
import { writeLength } from '../../protocol/encode-value.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../../protocol/json.js'

// An item is a leaf's key and then its value. Each is valid until the next is made.
const item = new ByteSink()
const part = new ByteSink()
const TRANSACTION_PREFIX = uintBytes(HashPrefix.bareTransaction, 4)

const viewOf = ({ bytes, length }: ByteSink) => new Uint8Array(bytes.buffer, 0, length)

export const isEntry = (json: JsonObject): boolean =>
  json.LedgerEntryType !== undefined || (json.index !== undefined && json.data !== undefined)

export const isTransaction = (json: JsonObject): boolean =>
  (json.tx_json ?? json.tx_blob ?? json.TransactionType) !== undefined

export function entryItem(json: JsonValue, definitions: Definitions): Uint8Array {
  if (!isJsonObject(json)) {
    throw malformed('the state lists only keys. Ask the server for it with "expand": true.')
  }
  // A binary reply to `ledger` spells an entry as it does a transaction.
  const entry = json.tx_blob === undefined ? json : { index: json.hash, data: json.tx_blob }
  const { index } = entry
  const isKey = typeof index === 'string' && index.length === 2 * HASH_BYTES
  item.length = isKey ? item.bytes.write(index, 'hex') : 0
  if (item.length !== HASH_BYTES) throw malformed('an entry has no index of 64 hex digits.')
  encodeObject(entry, definitions, item)
  return viewOf(item)
}

/** A transaction in any API version's form, and its ID. Undefined if it has no metadata. */
export function transactionItem(
  json: JsonObject,
  definitions: Definitions,
): { readonly id: string; readonly item: Uint8Array } | undefined {
  const meta = json.meta_blob ?? json.meta ?? json.metaData
  if (meta === undefined) return undefined
  const append = (value: JsonValue) => {
    part.length = 0
    part.append(TRANSACTION_PREFIX)
    encodeObject(isJsonObject(value) ? value : { data: value }, definitions, part)
    writeLength(part.length - TRANSACTION_PREFIX.length, item)
    item.append(viewOf(part).subarray(TRANSACTION_PREFIX.length))
  }
  item.length = HASH_BYTES
  append(json.tx_blob ?? json.tx_json ?? json.tx ?? json)
  const id = hashPayload(viewOf(part))
  append(meta)
  item.bytes.set(fromHex(id))
  return { id, item: viewOf(item) }
}
