import { compareBytes, equalBytes, readU32 } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ByteSink, release } from '../bytes/sink.js'
import { type NodeSink, SHAMapBuilder } from '../shamap/builder.js'
import type { Leaf } from './history-writer.js'

const LENGTH_BYTES = 4

interface Tree {
  readonly root: string
  /** Back to back: the length of a payload as a u32, its hash, and the payload. */
  readonly nodes: Uint8Array
}

// A source checks a ledger's transactions as they arrive, and the store checks them again. Hashing
// them is the largest part of an import without state, so it is done once for each list.
const built = new WeakMap<readonly Leaf[], Tree>()
const sink = new ByteSink()

function keepNode(hash: Uint8Array, payload: Uint8Array): void {
  sink.ensure(LENGTH_BYTES)
  sink.length = sink.bytes.writeUInt32BE(payload.length, sink.length)
  sink.append(hash)
  sink.append(payload)
}

function treeOf(leaves: readonly Leaf[]): Tree {
  let tree = built.get(leaves)
  if (tree) return tree
  sink.length = 0
  const builder = new SHAMapBuilder({ tree: 'transactions', onNode: keepNode })
  const sorted = leaves.toSorted(([a], [b]) => compareBytes(a, b))
  for (const [i, [id, value]] of sorted.entries()) {
    if (i === 0 || !equalBytes(id, sorted[i - 1][0])) builder.add(id, value)
  }
  built.set(leaves, (tree = { root: builder.finish(), nodes: sink.take() }))
  return tree
}

/** The root that a ledger's transactions give, in whatever order. Of two with one ID, one counts. */
export const transactionRootOf = (leaves: readonly Leaf[]): string => treeOf(leaves).root

/** Hands on the nodes under that root, and frees them. */
export function takeTransactionNodes(leaves: readonly Leaf[], onNode: NodeSink): void {
  const { nodes } = treeOf(leaves)
  built.delete(leaves)
  for (let at = 0; at < nodes.length;) {
    const hashAt = at + LENGTH_BYTES
    const payloadAt = hashAt + HASH_BYTES
    at = payloadAt + readU32(nodes, at)
    onNode(nodes.subarray(hashAt, payloadAt), nodes.subarray(payloadAt, at))
  }
  release(nodes)
}
