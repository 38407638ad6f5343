import { digitAt, HASH_BYTES, ZERO_HASH } from '../bytes/hex.js'
import { BRANCH_COUNT, NodeId } from './node-id.js'
import { type InnerNode, type LeafNode, type PlacedNode, PREFIX_BYTES } from './nodes.js'

/** A key whose value differs between two maps. One side is undefined where that map lacks it. */
export interface LeafChange {
  readonly key: string
  readonly before: LeafNode | undefined
  readonly after: LeafNode | undefined
}

/** Nodes that only one tree has: two versions of a leaf or of an inner node, or one node alone. */
export interface NodeChange {
  readonly before: PlacedNode | undefined
  readonly after: PlacedNode | undefined
}

/** One of two trees to compare, such as a `SHAMap`. */
export interface ComparedTree {
  readonly rootHash: string
  /** Undefined leaves the node out of the comparison, with all that is beneath it. */
  fetchAt(hash: string, id: NodeId): PlacedNode | undefined
}

/** A subtree, known by its hash until it has to be read. */
interface Subtree {
  readonly hash: string
  readonly placed?: PlacedNode
}

/**
 * Every node that is in one tree and not in the other, in key order with parents first. Subtrees
 * that they share are not read. Without `before`, it gives all of `after`.
 */
export function* compareTrees(
  before: ComparedTree | undefined,
  after: ComparedTree,
): Generator<NodeChange> {
  const pending = [{ id: NodeId.root, old: rootOf(before), now: rootOf(after) }]
  for (let place; (place = pending.pop());) {
    const { id, old, now } = place
    if (old?.hash === now?.hash) continue
    const a = old && (old.placed ?? before?.fetchAt(old.hash, id))
    const b = now && (now.placed ?? after.fetchAt(now.hash, id))
    if (!a && !b) continue
    if (a?.node.kind !== 'inner' && b?.node.kind !== 'inner') {
      if (!a || !b || a.node.key === b.node.key) {
        yield { before: a, after: b }
        continue
      }
    }
    const oldFork = branchesAt(a, id) ? a : undefined
    const newFork = branchesAt(b, id) ? b : undefined
    if (oldFork || newFork) yield { before: oldFork, after: newFork }
    for (let branch = BRANCH_COUNT - 1; branch >= 0; branch--) {
      if (oldFork && newFork && isSameOn(branch, oldFork.node, newFork.node)) continue
      const [old, now] = [beneath(a, id, branch), beneath(b, id, branch)]
      if (old || now) pending.push({ id: id.child(branch), old, now })
    }
  }
}

export function* changedLeaves(before: ComparedTree, after: ComparedTree): Generator<LeafChange> {
  for (const change of compareTrees(before, after)) {
    const [old, now] = [leafOf(change.before), leafOf(change.after)]
    const key = (old ?? now)?.key
    if (key !== undefined) yield { key, before: old, after: now }
  }
}

export const leafOf = (placed: PlacedNode | undefined): LeafNode | undefined =>
  placed?.node.kind === 'inner' ? undefined : placed?.node

const rootOf = (tree: ComparedTree | undefined): Subtree | undefined =>
  !tree || tree.rootHash === ZERO_HASH ? undefined : { hash: tree.rootHash }

const branchesAt = (placed: PlacedNode | undefined, id: NodeId): placed is PlacedNode<InnerNode> =>
  placed?.node.kind === 'inner' && placed.id.depth === id.depth

// Most branches are unchanged, and comparing their bytes is quicker than making their hex.
function isSameOn(branch: number, { payload: a }: InnerNode, { payload: b }: InnerNode): boolean {
  const start = PREFIX_BYTES + branch * HASH_BYTES
  for (let i = start; i < start + HASH_BYTES; i++) if (a[i] !== b[i]) return false
  return true
}

// The other tree may be deeper here. A leaf, or a version 2 node that skips levels, is then carried
// down the branch of its own next digit until it meets what it can be compared with.
function beneath(placed: PlacedNode | undefined, id: NodeId, branch: number): Subtree | undefined {
  if (!placed) return undefined
  const { node } = placed
  if (branchesAt(placed, id)) {
    const hash = placed.node.child(branch)
    return hash === undefined ? undefined : { hash }
  }
  const digits = node.kind === 'inner' ? placed.id.path : node.key
  return digitAt(digits, id.depth) === branch ? { hash: node.hash, placed } : undefined
}
