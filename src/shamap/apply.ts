import { InputError } from '../base/errors.js'
import { concatBytes } from '../bytes/bytes.js'
import { digitAt, fromHex, HASH_BYTES, type HashLike, parseHash, ZERO_HASH } from '../bytes/hex.js'
import { hashPayload } from '../bytes/native-hash.js'
import type { BuildOptions } from './builder.js'
import { BRANCH_COUNT, NodeId } from './node-id.js'
import { emptyInner, leafPrefix, PREFIX_BYTES, type TreeNode } from './nodes.js'
import type { SHAMap } from './shamap.js'

type Change = readonly [key: string, value: Uint8Array | undefined]

/** A branch's content. One that no change touched is known by its hash alone. */
interface Subtree {
  readonly hash: string
  readonly isLeaf?: boolean
}

/**
 * Returns the root hash of `map` after a batch of changes, and emits only the nodes that `map`
 * lacks. A value of undefined removes its key. Of several changes to one key, the last counts.
 */
export function applyChanges(
  map: SHAMap,
  changes: Iterable<readonly [key: HashLike, value: Uint8Array | undefined]>,
  options: BuildOptions = {},
): string {
  const prefix = leafPrefix(options.tree)

  function emit(payload: Uint8Array, old: TreeNode | undefined, isLeaf: boolean): Subtree {
    const hash = hashPayload(payload)
    if (hash !== old?.hash) options.onNode?.(fromHex(hash), payload)
    return { hash, isLeaf }
  }

  function update(id: NodeId, old: TreeNode | undefined, batch: Change[]): Subtree | undefined {
    const [key, value] = batch[0]
    if (id.depth > 0 && batch.length === 1 && old?.kind !== 'inner' && (old?.key ?? key) === key) {
      return value && emit(concatBytes(prefix, value, fromHex(key)), old, true)
    }
    if (old?.kind === 'inner' && old.keyPrefix !== undefined) {
      throw new InputError('UNSUPPORTED', 'A version 2 tree cannot be changed. Build a new map.')
    }
    const children = Array.from({ length: BRANCH_COUNT }, (_, branch) => {
      const hash = childHash(old, id, branch)
      const own = batch.filter(([changed]) => digitAt(changed, id.depth) === branch)
      if (own.length === 0) return hash === undefined ? undefined : { hash }
      const below = id.child(branch)
      return update(below, hash === undefined ? undefined : map.fetchAt(hash, below).node, own)
    })

    const [first, ...others] = children.filter((child) => child !== undefined)
    if (!first) return undefined
    // A leaf hangs at the shallowest place where it is alone.
    if (id.depth > 0 && others.length === 0 && isLeaf(first, id.child(children.indexOf(first)))) {
      return { hash: first.hash, isLeaf: true }
    }
    const payload = emptyInner()
    children.forEach((child, branch) => {
      if (child) payload.set(fromHex(child.hash), PREFIX_BYTES + branch * HASH_BYTES)
    })
    return emit(payload, old, false)
  }

  const isLeaf = (subtree: Subtree, id: NodeId): boolean =>
    subtree.isLeaf ?? map.fetchAt(subtree.hash, id).node.kind !== 'inner'

  const batch = new Map<string, Uint8Array | undefined>()
  for (const [key, value] of changes) batch.set(parseHash(key), value)
  if (batch.size === 0) return map.rootHash
  return update(NodeId.root, map.fetchRoot()?.node, [...batch])?.hash ?? ZERO_HASH
}

/** What a node puts on a branch of its place. A leaf that must share the place sinks along its key. */
export function childHash(
  node: TreeNode | undefined,
  id: NodeId,
  branch: number,
): string | undefined {
  if (node?.kind === 'inner') return node.child(branch)
  return node && digitAt(node.key, id.depth) === branch ? node.hash : undefined
}
