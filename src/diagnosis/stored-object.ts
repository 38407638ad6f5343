import { readU32 } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { fromHex, toHex, ZERO_HASH } from '../bytes/hex.js'
import { fetchHeader } from '../ledger/catalog/catalog.js'
import type { Database } from '../ledger/database.js'
import { searchTrees } from '../ledger/find-node.js'
import { adoptStore } from '../nodestore/caller-store.js'
import { decodeObject } from '../protocol/decode.js'
import { decodeEntry } from '../protocol/entry.js'
import type { LedgerHeader } from '../protocol/header.js'
import type { JsonObject } from '../protocol/json.js'
import { Transaction } from '../protocol/transaction.js'
import { BRANCH_DIGITS } from '../shamap/node-id.js'
import type { LeafNode } from '../shamap/nodes.js'
import { SHAMap } from '../shamap/shamap.js'

type Content =
  | { kind: 'header'; ledger: LedgerHeader }
  | { kind: 'inner'; key_prefix: string | undefined; children: (string | null)[] }
  | { kind: 'state'; key: string; entry: JsonObject }
  | { kind: LeafNode['kind']; key: string; tx_json: JsonObject; meta: JsonObject | undefined }

/** One object of a nodestore: what it is, where it lies, and its bytes in hex. */
export type StoredObject = { hash: string; file?: string; offset?: number; data: string } & Content

const isArchive = ({ store }: Database): boolean => store.describe().at(0)?.backend === 'archive'

function contentOf(database: Database, hash: string, payload: Uint8Array): Content | undefined {
  const { definitions, verify } = database.finder.context
  const store = isArchive(database) ? adoptStore({ fetch: () => payload }) : database.store
  const header = readU32(payload, 0) === HashPrefix.ledgerHeader && fetchHeader(store, hash)
  if (header) return { kind: 'header', ledger: header }
  const node = new SHAMap(store, ZERO_HASH, { verify }).tryFetchNode(hash)
  if (!node) return undefined
  if (node.kind === 'inner') {
    const children = Array.from(BRANCH_DIGITS, (_, branch) => node.child(branch) ?? null)
    return { kind: node.kind, key_prefix: node.keyPrefix, children }
  }
  const { kind, key, value } = node
  if (kind === 'state') return { kind, key, entry: decodeEntry(key, value, definitions) }
  const whole = kind === 'transaction' ? new Transaction(key, value, 0, definitions) : undefined
  return { kind, key, tx_json: whole?.json ?? decodeObject(value, definitions), meta: whole?.meta }
}

/** The header or the node with a hash, whichever ledger it is part of. */
export function storedObject(database: Database, hash: string): StoredObject | undefined {
  const { store, finder } = database
  const payload =
    store.fetch(fromHex(hash)) ?? (isArchive(database) ? searchTrees(finder, hash) : undefined)
  const content = payload && contentOf(database, hash, payload)
  if (!content) return undefined
  const { file, offset } = database.store.locate(fromHex(hash)) ?? {}
  return { hash, ...content, file, offset, data: toHex(payload) }
}
