import { invalid } from '../base/errors.js'
import type { TreeNode } from './nodes.js'

/** How much a {@link TaggedCache} keeps, and for how long. */
export interface CacheOptions {
  /** The budget in bytes. Default: 64 MiB. */
  readonly maxBytes?: number
  /** How long a node may go unused before `sweep` drops it, in milliseconds. Default: 5 minutes. */
  readonly maxAge?: number
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: () => number
}

/** A {@link TaggedCache}'s counters. */
export interface CacheStats {
  /** Lookups that found their node. */
  readonly hits: number
  /** Lookups that did not. */
  readonly misses: number
  /** Nodes dropped for room or age. */
  readonly evictions: number
  /** Nodes held now. */
  readonly nodes: number
  /** Their estimated size in memory. */
  readonly bytes: number
  /** The budget for `bytes`. */
  readonly maxBytes: number
}

// A node object, its strings and views, its slot here and its map entry.
const OVERHEAD_BYTES = 600
const PROTECTED_SHARE = 0.75

interface Slot {
  readonly node: TreeNode
  readonly bytes: number
  usedAt: number
  queue: Queue
  older?: Slot
  newer?: Slot
}

/** Slots in order of last use. */
class Queue {
  oldest?: Slot
  newest?: Slot
  bytes = 0

  push(slot: Slot): void {
    slot.queue = this
    slot.older = this.newest
    slot.newer = undefined
    if (this.newest) this.newest.newer = slot
    else this.oldest = slot
    this.newest = slot
    this.bytes += slot.bytes
  }

  remove(slot: Slot): void {
    if (slot.older) slot.older.newer = slot.newer
    else this.oldest = slot.newer
    if (slot.newer) slot.newer.older = slot.older
    else this.newest = slot.older
    this.bytes -= slot.bytes
  }
}

/**
 * Nodes by hash, one object for each, within a byte budget.
 *
 * A new node is on probation, and a second use protects it. Room is made among those on probation,
 * so a walk, which uses each node once, cannot flush the nodes that lookups keep using.
 */
export class TaggedCache {
  readonly #slots = new Map<string, Slot>()
  readonly #probation = new Queue()
  readonly #protected = new Queue()
  readonly #maxBytes: number
  readonly #maxAge: number
  readonly #clock: () => number
  readonly #counts = { hits: 0, misses: 0, evictions: 0 }

  constructor(options: CacheOptions = {}) {
    const { maxBytes = 64 * 2 ** 20, maxAge = 300_000, clock = Date.now } = options
    if (!(maxBytes >= 0 && maxAge >= 0)) {
      throw invalid("A cache's maxBytes and maxAge must be 0 or more.")
    }
    this.#maxBytes = maxBytes
    this.#maxAge = maxAge
    this.#clock = clock
  }

  /** The counters as they are now. */
  get stats(): CacheStats {
    return {
      ...this.#counts,
      nodes: this.#slots.size,
      bytes: this.#bytes,
      maxBytes: this.#maxBytes,
    }
  }

  /** The node with an upper-case hash. Counts as a hit and a use, or as a miss. */
  get(hash: string): TreeNode | undefined {
    const slot = this.#slots.get(hash)
    if (!slot) {
      this.#counts.misses++
      return undefined
    }
    this.#counts.hits++
    slot.usedAt = this.#clock()
    slot.queue.remove(slot)
    this.#protected.push(slot)
    this.#trim()
    return slot.node
  }

  /** Whether a node is held. Counts as nothing. */
  has(hash: string): boolean {
    return this.#slots.has(hash)
  }

  /**
   * The one object for this node's hash: the one already held, or else `node`, now held.
   * `protect` skips probation, for a node that every lookup is bound to need.
   */
  canonicalize(node: TreeNode, options: { readonly protect?: boolean } = {}): TreeNode {
    const held = this.#slots.get(node.hash)
    if (held) return held.node
    const queue = options.protect ? this.#protected : this.#probation
    const slot = { node, bytes: node.payload.length + OVERHEAD_BYTES, usedAt: this.#clock(), queue }
    if (slot.bytes > this.#maxBytes) return node // Making room for it would flush all else in vain.
    this.#slots.set(node.hash, slot)
    queue.push(slot)
    this.#trim()
    return node
  }

  /** Drops the nodes that have gone unused for longer than `maxAge`, and returns how many. */
  sweep(): number {
    const held = this.#slots.size
    const cutOff = this.#clock() - this.#maxAge
    for (const slot of this.#slots.values()) if (slot.usedAt < cutOff) this.#evict(slot)
    return held - this.#slots.size
  }

  /** Drops every node. */
  clear(): void {
    for (const slot of this.#slots.values()) this.#evict(slot)
  }

  get #bytes(): number {
    return this.#probation.bytes + this.#protected.bytes
  }

  #trim(): void {
    while (this.#protected.oldest && this.#protected.bytes > this.#maxBytes * PROTECTED_SHARE) {
      const demoted = this.#protected.oldest
      this.#protected.remove(demoted)
      this.#probation.push(demoted)
    }
    while (this.#probation.oldest && this.#bytes > this.#maxBytes) {
      this.#evict(this.#probation.oldest)
    }
  }

  #evict(slot: Slot): void {
    slot.queue.remove(slot)
    this.#slots.delete(slot.node.hash)
    this.#counts.evictions++
  }
}
