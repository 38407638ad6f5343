import { StoreError } from '../base/errors.js'
import { digitAt, fromHex, type HashLike, offsetKey, parseHash, ZERO_HASH } from '../bytes/hex.js'
import { hasHash } from '../bytes/native-hash.js'
import type { NodeStore, TreeOrigin } from '../nodestore/node-store.js'
import { Cursor } from './cursor.js'
import { changedLeaves, type LeafChange } from './diff.js'
import { boundsOf, type KeyRange } from './key-range.js'
import { corruptNode, misplacedNode, missingNode, unreadableNode } from './node-errors.js'
import { KEY_DIGITS, NodeId } from './node-id.js'
import {
  type InnerNode,
  isInner,
  type LeafNode,
  parseNode,
  type PlacedNode,
  type TreeNode,
} from './nodes.js'
import { TaggedCache } from './tagged-cache.js'

/** How a {@link SHAMap} reads its nodes. */
export interface MapOptions {
  /** A cache to share with other maps. Default: one of its own. */
  readonly cache?: TaggedCache
  /** Check every node against its hash. Default: true. */
  readonly verify?: boolean
  /**
   * The ledger that the tree belongs to, for a store that finds nodes by place.
   * @internal
   */
  readonly origin?: Omit<TreeOrigin, 'rootHash'>
}

/** A range of keys, and the direction to go through it. */
export interface IterationOptions extends KeyRange {
  /** From the highest key down. The range is the same: `from` is still its low end. */
  readonly reverse?: boolean
}

// The 273 inner nodes down to here lie on the way to every key.
const PROTECTED_DEPTH = 2

// Read without verifying. A map that verifies may share their cache, and must not trust them.
const unchecked = new WeakSet<TreeNode>()

/**
 * A read-only Merkle trie of 256-bit keys, 16 branches to a node.
 *
 * Undefined always means that the map has no such key. When the store cannot supply a node that
 * the answer depends on, every method throws a `NodeError`.
 */
export class SHAMap {
  /** The hash that proves the whole map. All zeros for an empty one. */
  readonly rootHash: string
  /**
   * The store, or its view of this tree.
   * @internal
   */
  readonly store: NodeStore
  /** @internal */
  readonly cache: TaggedCache
  /** @internal */
  readonly verify: boolean

  constructor(store: NodeStore, rootHash: HashLike, options: MapOptions = {}) {
    this.rootHash = parseHash(rootHash, 'root hash')
    this.store = store.forTree?.({ ...options.origin, rootHash: this.rootHash }) ?? store
    this.cache = options.cache ?? new TaggedCache()
    this.verify = options.verify ?? true
  }

  /** The root, or undefined for the empty map, which has no nodes. */
  fetchRoot(): PlacedNode<InnerNode> | undefined {
    if (this.rootHash === ZERO_HASH) return undefined
    return this.fetchAt(this.rootHash, NodeId.root) as PlacedNode<InnerNode>
  }

  /** The node with this hash. `id` says where it hangs, which an archive needs to find it. */
  fetchNode(hash: HashLike, id?: NodeId): TreeNode {
    const node = this.tryFetchNode(hash, id)
    if (!node) throw missingNode(parseHash(hash), id)
    return node
  }

  /** The node with this hash, or undefined if the store lacks it. A damaged one still throws. */
  tryFetchNode(hash: HashLike, id?: NodeId): TreeNode | undefined {
    return this.#lookUp(parseHash(hash, 'hash'), id)
  }

  /** The node down one branch of an inner node, or undefined if that branch is empty. */
  fetchChild(parent: PlacedNode, branch: number): PlacedNode | undefined {
    const hash = isInner(parent) ? parent.node.child(branch) : undefined
    return hash === undefined ? undefined : this.fetchAt(hash, parent.id.child(branch))
  }

  /**
   * The node that a parent names for a place, checked to belong there. `hash` is upper-case.
   * @internal
   */
  fetchAt(hash: string, id: NodeId): PlacedNode {
    const node = this.#lookUp(hash, id)
    if (!node) throw missingNode(hash, id)
    const problem = misplacement(node, id)
    if (problem) throw misplacedNode(hash, id, problem, this.store.locate(fromHex(hash)))
    return { id: node.kind === 'inner' && node.keyPrefix ? new NodeId(node.keyPrefix) : id, node }
  }

  /**
   * The nodes from the root towards a key. The last is its leaf or shows that it is absent: another
   * key's leaf, or an inner node with no way on.
   */
  *path(key: HashLike): Generator<PlacedNode> {
    const hex = parseHash(key)
    let placed: PlacedNode | undefined = this.fetchRoot()
    while (placed) {
      yield placed
      if (!hex.startsWith(placed.id.path)) return
      placed = this.fetchChild(placed, digitAt(hex, placed.id.depth))
    }
  }

  /** The nodes that are `depth` steps below the root, in key order. */
  *level(depth: number): Generator<PlacedNode> {
    if (depth === 0) {
      const root = this.fetchRoot()
      if (root) yield root
    } else if (depth > 0 && depth <= KEY_DIGITS) {
      for (const { id, node } of this.level(depth - 1)) {
        if (node.kind !== 'inner') continue
        for (const { branch, hash } of node.children()) yield this.fetchAt(hash, id.child(branch))
      }
    }
  }

  /** The value of a key. The bytes are shared with the cache: do not change them. */
  get(key: HashLike): Uint8Array | undefined {
    const hex = parseHash(key)
    for (const { node } of this.path(hex)) {
      if (node.kind !== 'inner' && node.key === hex) return node.value
    }
    return undefined
  }

  /** Whether the map has a key. */
  has(key: HashLike): boolean {
    return this.get(key) !== undefined
  }

  /** The lowest key. */
  first(): string | undefined {
    return this.cursor().first()?.key
  }

  /** The highest key. */
  last(): string | undefined {
    return this.cursor().last()?.key
  }

  /** The lowest key strictly above `key` and strictly below `last`. Neither need exist. */
  succ(key: HashLike, last?: HashLike): string | undefined {
    const from = offsetKey(parseHash(key), 1n)
    return from && this.cursor({ from, to: last }).first()?.key
  }

  /** The highest key strictly below `key`, which need not exist. */
  pred(key: HashLike): string | undefined {
    return this.cursor({ to: key }).last()?.key
  }

  /** A cursor over the map, or over a range of it. */
  cursor(range: KeyRange = {}): Cursor {
    return new Cursor(this, boundsOf(range))
  }

  /** `[key, value]` pairs in key order. */
  *entries(options: IterationOptions = {}): Generator<[string, Uint8Array]> {
    for (const leaf of this.#leaves(options)) yield [leaf.key, leaf.value]
  }

  /** The keys in order. */
  *keys(options: IterationOptions = {}): Generator<string> {
    for (const leaf of this.#leaves(options)) yield leaf.key
  }

  /** The values in key order. */
  *values(options: IterationOptions = {}): Generator<Uint8Array> {
    for (const leaf of this.#leaves(options)) yield leaf.value
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): Generator<[string, Uint8Array]> {
    return this.entries()
  }

  /** What changes from this map to `after`, in key order. Subtrees that they share are not read. */
  diff(after: SHAMap): Generator<LeafChange> {
    return changedLeaves(this, after)
  }

  *#leaves(options: IterationOptions): Generator<LeafNode> {
    const cursor = this.cursor(options)
    const step = () => (options.reverse ? cursor.previous() : cursor.next())
    for (let leaf = step(); leaf; leaf = step()) yield leaf
  }

  #lookUp(hash: string, id: NodeId | undefined): TreeNode | undefined {
    const cached = this.cache.get(hash)
    if (cached) {
      if (this.verify && unchecked.has(cached)) this.#check(cached.payload, hash, id)
      return cached
    }
    const node = this.#read(hash, id)
    const protect = node?.kind === 'inner' && id !== undefined && id.depth <= PROTECTED_DEPTH
    return node && this.cache.canonicalize(node, { protect })
  }

  #read(hash: string, id: NodeId | undefined): TreeNode | undefined {
    const key = fromHex(hash)
    let payload
    try {
      payload = this.store.fetch(key, id?.path)
    } catch (error) {
      throw error instanceof StoreError ? unreadableNode(hash, id, error) : error
    }
    if (!payload) return undefined
    if (this.verify) this.#check(payload, hash, id, key)
    const node = parseNode(payload, hash, (problem) => this.#corrupt(hash, id, problem))
    if (!this.verify) unchecked.add(node)
    return node
  }

  #check(payload: Uint8Array, hash: string, id: NodeId | undefined, key = fromHex(hash)): void {
    if (!hasHash(payload, key)) throw this.#corrupt(hash, id, 'its content does not match its hash')
  }

  #corrupt(hash: string, id: NodeId | undefined, problem: string): Error {
    return corruptNode(hash, id, problem, this.store.locate(fromHex(hash)))
  }
}

function misplacement(node: TreeNode, id: NodeId): string | undefined {
  if (node.kind !== 'inner') {
    if (id.depth === 0) return 'it is a leaf'
    return node.key.startsWith(id.path) ? undefined : `it is the leaf of key ${node.key}`
  }
  if (id.depth >= KEY_DIGITS) return 'it is an inner node below the last key digit'
  const { keyPrefix = id.path } = node
  const fits = id.depth === 0 ? keyPrefix === '' : keyPrefix.startsWith(id.path)
  return fits ? undefined : `it holds the keys that start with ${keyPrefix}`
}
