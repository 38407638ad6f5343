import { digitAt, HASH_BYTES, ZERO_HASH } from '../bytes/hex.js'
import { BRANCH_COUNT, NodeId } from './node-id.js'
import {
  type InnerNode,
  type LeafNode,
  type NodeSource,
  type PlacedNode,
  PREFIX_BYTES,
} from './nodes.js'

/** A key whose value differs between two maps. One side is undefined where that map lacks it. */
export interface LeafChange {
  readonly key: string
  readonly before: LeafNode | undefined
  readonly after: LeafNode | undefined
}

/** A subtree, known by its hash until it has to be read. */
interface Subtree {
  readonly hash: string
  readonly placed?: PlacedNode
}

export function diffMaps(before: NodeSource, after: NodeSource): Generator<LeafChange> {
  function* compare(id: NodeId, old?: Subtree, now?: Subtree): Generator<LeafChange> {
    if (old?.hash === now?.hash) return
    const a = old && (old.placed ?? before.fetchAt(old.hash, id))
    const b = now && (now.placed ?? after.fetchAt(now.hash, id))
    if (a?.node.kind !== 'inner' && b?.node.kind !== 'inner') {
      const key = a?.node.key ?? b?.node.key
      if (key !== undefined && key === (b?.node.key ?? key)) {
        yield { key, before: a?.node, after: b?.node }
        return
      }
    }
    const areTwins = branchesAt(a, id) && branchesAt(b, id)
    for (let branch = 0; branch < BRANCH_COUNT; branch++) {
      if (areTwins && isSameOn(branch, a.node.payload, b.node.payload)) continue
      const [oldChild, newChild] = [beneath(a, id, branch), beneath(b, id, branch)]
      if (oldChild?.hash !== newChild?.hash) yield* compare(id.child(branch), oldChild, newChild)
    }
  }
  return compare(NodeId.root, rootOf(before), rootOf(after))
}

const rootOf = ({ rootHash }: NodeSource): Subtree | undefined =>
  rootHash === ZERO_HASH ? undefined : { hash: rootHash }

const branchesAt = (placed: PlacedNode | undefined, id: NodeId): placed is PlacedNode<InnerNode> =>
  placed?.node.kind === 'inner' && placed.id.depth === id.depth

// Most branches are unchanged, and their bytes say so sooner than their hex.
function isSameOn(branch: number, a: Uint8Array, b: Uint8Array): boolean {
  const start = PREFIX_BYTES + branch * HASH_BYTES
  for (let i = start; i < start + HASH_BYTES; i++) if (a[i] !== b[i]) return false
  return true
}

// The other tree may be deeper here, so a leaf, or a version 2 node, sinks along its own digits.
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
