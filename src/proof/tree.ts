import { concatBytes } from '../bytes/bytes.js'
import { sha512Half } from '../bytes/hash.js'
import { digitAt, HASH_BYTES, toHex, ZERO_HASH } from '../bytes/hex.js'
import type { Bounds } from '../shamap/key-range.js'
import { BRANCH_COUNT, BRANCH_DIGITS } from '../shamap/node-id.js'
import {
  emptyInner,
  InnerNode,
  LeafNode,
  leafPrefix,
  PREFIX_BYTES,
  type TreeName,
  type TreeNode,
} from '../shamap/nodes.js'
import type { Proof } from './proof.js'

/**
 * A tree whose nodes are opened one at a time: a ledger's, a proof's or a wire path's. Making and
 * checking walk it alike, so what the maker opens is exactly what the checker will ask for.
 */
export interface Tree {
  readonly rootHash: string
  /** The node that a parent names. Throws if it cannot be had. */
  open(hash: string, path: string): TreeNode
}

export function rootOf(header: Proof['header'], tree: TreeName): string {
  return tree === 'state' ? header.account_hash : header.transaction_hash
}

/** The leaves within bounds, opening no node before it is needed. */
export function* leavesWithin(
  tree: Tree,
  { low, high }: Bounds,
  direction: 1 | -1 = 1,
): Generator<LeafNode, undefined> {
  function* beneath(hash: string, path: string): Generator<LeafNode> {
    const node = tree.open(hash, path)
    if (node.kind !== 'inner') {
      if (node.key >= low && node.key <= high) yield node
      return
    }
    const first = low.startsWith(path) ? digitAt(low, path.length) : 0
    const last = high.startsWith(path) ? digitAt(high, path.length) : BRANCH_COUNT - 1
    for (let step = 0; step <= last - first; step++) {
      const branch = direction > 0 ? first + step : last - step
      const child = node.child(branch)
      if (child) yield* beneath(child, path + BRANCH_DIGITS[branch])
    }
  }
  if (tree.rootHash !== ZERO_HASH && low <= high) yield* beneath(tree.rootHash, '')
}

export const LEAF_KIND = { state: 'state', transactions: 'transaction' } as const

// The prefix of a payload is always set here and never read from a proof. So a leaf cannot pass
// for an inner node, nor a transaction for an entry.
export function innerNode(children: Iterable<[branch: number, hash: Uint8Array]>): InnerNode {
  const payload = emptyInner()
  for (const [branch, hash] of children) payload.set(hash, PREFIX_BYTES + branch * HASH_BYTES)
  return new InnerNode(toHex(sha512Half(payload)), payload)
}

export function leafNode(tree: TreeName, key: Uint8Array, value: Uint8Array): LeafNode {
  const payload = concatBytes(leafPrefix(tree), value, key)
  return new LeafNode(LEAF_KIND[tree], toHex(sha512Half(payload)), payload)
}
