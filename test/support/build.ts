// Builds trees and ledgers the slow, obvious way. It shares no code with what it is used to test.
import { createHash } from 'node:crypto'
import { encode } from 'ripple-binary-codec'
import { scanLedger } from '#src/ledger/scan/scan.js'
import { Ledger } from '#src/ledger/ledger.js'
import { MemoryStore } from '#src/nodestore/memory-store.js'
import { Definitions } from '#src/protocol/definitions.js'
import { SHAMap } from '#src/shamap/shamap.js'
import { TaggedCache } from '#src/shamap/tagged-cache.js'

export const ZERO = '0'.repeat(64)

export const hex = (bytes) => Buffer.from(bytes).toString('hex').toUpperCase()

/** Joins parts, each bytes or hex. */
export const bytesOf = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'hex') : part)))

export const hashOf = (...parts) =>
  hex(createHash('sha512').update(bytesOf(...parts)).digest().subarray(0, 32)) // prettier-ignore

/** A big-endian integer of `length` bytes, in hex. */
export const uint = (value, length) =>
  BigInt(value)
    .toString(16)
    .toUpperCase()
    .padStart(2 * length, '0')

/** An evenly spread key, the same for the same `n`. */
export const keyOf = (n) => hashOf(Buffer.from(String(n)))

const prefix = (letters) => Buffer.from(`${letters}\0`)

/**
 * Stores a tree of `[key, value]` pairs, each value bytes or hex. `nodes` lists every node's
 * `{hash, path, level, key}`, parents first; `path` is where its parent puts it.
 */
export function buildTree(leaves, { store = new MemoryStore(), version = 1, kind = 'state' } = {}) {
  const nodes = []
  const build = (group, path, level) => {
    const node = { hash: ZERO, path, level, key: undefined }
    nodes.push(node)
    let payload
    if (group.length === 1 && level > 0) {
      const [[key, value]] = group
      node.key = key
      payload = bytesOf(prefix(kind === 'state' ? 'MLN' : 'SND'), value, key)
    } else {
      let shared = path
      const goesOn = () => group.every(([key]) => key[shared.length] === group[0][0][shared.length])
      while (version === 2 && level > 0 && goesOn()) shared += group[0][0][shared.length]
      const children = [...'0123456789ABCDEF'].map((digit) => {
        const beneath = group.filter(([key]) => key[shared.length] === digit)
        return beneath.length > 0 ? build(beneath, shared + digit, level + 1) : ZERO
      })
      const place = uint(shared.length, 1) + shared + '0'.repeat(shared.length % 2)
      payload =
        version === 2
          ? bytesOf(prefix('INR'), ...children, place)
          : bytesOf(prefix('MIN'), ...children)
    }
    return (node.hash = store.put(payload, hashOf(payload)))
  }
  const distinct = [...new Map([...leaves].map(([key, value]) => [key.toUpperCase(), value]))]
  return { store, rootHash: distinct.length > 0 ? build(distinct, '', 0) : ZERO, nodes }
}

/** `buildTree`, with the tree opened as `map`. */
export function buildMap(leaves, options = {}) {
  const tree = buildTree(leaves, options)
  return { ...tree, map: new SHAMap(tree.store, tree.rootHash, options) }
}

function withLength(data) {
  const { length } = bytesOf(data)
  if (length <= 192) return bytesOf(uint(length, 1), data)
  if (length <= 12480) return bytesOf(uint(0xc100 + length - 193, 2), data)
  return bytesOf(uint(0xf10000 + length - 12481, 3), data)
}

function transactionLeaf({ tx_json, meta, tx_blob = encode(tx_json), meta_blob = encode(meta) }) {
  return [hashOf(prefix('TXN'), tx_blob), bytesOf(withLength(tx_blob), withLength(meta_blob))]
}

/** The hashed form of a header. */
export const headerPayload = (header) =>
  bytesOf(
    prefix('LWR'),
    uint(header.ledger_index, 4) + uint(header.total_coins, 8),
    header.parent_hash + header.transaction_hash + header.account_hash,
    uint(header.parent_close_time, 4) + uint(header.close_time, 4),
    uint(header.close_time_resolution, 1) + uint(header.close_flags, 1),
  )

/**
 * A ledger in a MemoryStore, which is `ledger.context.store`. Entries are JSON with `index`, or
 * `{index, data}`. Options:
 * - `transactions`: `{tx_json, meta}` or `{tx_blob, meta_blob}` each
 * - `header`: any header fields; `parent`: the ledger to follow, whose store is then shared
 * - `store`, `version` (of the trees), `definitions`, `verify`
 * - `record`: `{unproven, withoutTransactions}`
 */
export function buildLedger(entries, options = {}) {
  const { parent, version = 1, definitions = Definitions.xrpl, verify = true } = options
  const store = options.store ?? parent?.context.store ?? new MemoryStore()
  const state = [...entries].map(({ index, data, ...json }) => [index, data ?? encode(json)])
  const transactions = (options.transactions ?? []).map(transactionLeaf)
  const parentCloseTime = parent?.header.close_time ?? 800_000_000
  const header = {
    ledger_index: (parent?.sequence ?? 99) + 1,
    total_coins: '100000000000000000',
    parent_hash: parent?.hash ?? keyOf('parent'),
    transaction_hash: buildTree(transactions, { store, version, kind: 'transaction' }).rootHash,
    account_hash: buildTree(state, { store, version }).rootHash,
    parent_close_time: parentCloseTime,
    close_time: parentCloseTime + 10,
    close_time_resolution: 10,
    close_flags: version === 2 ? 2 : 0,
    ...options.header,
  }
  const payload = headerPayload(header)
  header.ledger_hash = store.put(payload, hashOf(payload))
  const closed = new Date(Date.UTC(2000, 0, 1, 0, 0, header.close_time))
  header.close_time_iso = closed.toISOString().replace('.000', '')
  return new Ledger(
    { header, ...options.record },
    { store, cache: new TaggedCache(), definitions, verify, folders: [], scan: scanLedger },
  )
}
