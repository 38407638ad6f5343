import { compareBytes, equalBytes } from '../bytes/bytes.js'
import { keptBytes } from '../ledger/entries.js'
import { SHAMapBuilder } from '../shamap/builder.js'
import type { Leaf } from './history-writer.js'

export type HashedNode = readonly [hash: Uint8Array, payload: Uint8Array]

interface Tree {
  readonly root: string
  readonly nodes: readonly HashedNode[]
}

// A source checks a ledger's transactions as they arrive, and the store checks them again. Hashing
// them is the largest part of an import without state, so it is done once for each list.
const built = new WeakMap<readonly Leaf[], Tree>()

/** The tree that a ledger's transactions give, in whatever order. Of two with one ID, one counts. */
export function transactionTreeOf(leaves: readonly Leaf[]): Tree {
  let tree = built.get(leaves)
  if (tree) return tree
  const nodes: HashedNode[] = []
  const builder = new SHAMapBuilder({
    tree: 'transactions',
    onNode: (hash, payload) => nodes.push([keptBytes(hash), keptBytes(payload)]),
  })
  const sorted = leaves.toSorted(([a], [b]) => compareBytes(a, b))
  for (const [i, [id, value]] of sorted.entries()) {
    if (i === 0 || !equalBytes(id, sorted[i - 1][0])) builder.add(id, value)
  }
  built.set(leaves, (tree = { root: builder.finish(), nodes }))
  return tree
}

export const transactionRootOf = (leaves: readonly Leaf[]): string => transactionTreeOf(leaves).root
