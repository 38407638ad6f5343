import type { NodeError } from '../base/errors.js'
import { HASH_BYTES, toHex, ZERO_HASH } from '../bytes/hex.js'
import { boundsOf, type KeyRange } from './key-range.js'
import { Slot } from './plain-node.js'
import type { SHAMap } from './shamap.js'
import { Subtree } from './subtree.js'
import { WalkLevel, type WalkSetting } from './walk-level.js'

// A walk that ends within so many nodes should not have read a subtree of thousands.
const SHORT_WALK = 2048

// A scan walks thousands of parts, so each takes over the arrays of the last.
let spareSubtree: Subtree | undefined

/**
 * The fast way through a range: every node in key order, parents first, checked as a cursor checks
 * them, but with no object for each and without filling the cache.
 *
 * Depth-first order visits each level from left to right, so each level is a queue that can be
 * read ahead in batches. Where a store has a subtree in one piece, that takes their place. What the fields point to is valid only until the next call of `next`.
 */
export class TreeWalk {
  /** The node's payload is `bytes[start..end]`. A leaf's last 32 bytes are its key. */
  bytes: Uint8Array = new Uint8Array()
  start = 0
  end = 0
  /** Steps from the root. */
  level = 0

  readonly #setting: WalkSetting
  readonly #levels: WalkLevel[] = []
  // For each level down to the current one, how many nodes are left under the same parent.
  readonly #siblingsLeft: number[] = []
  #slot = 0
  #visited = 0
  // The subtree of the current slot, if the store gave it whole, and the current node in it.
  #subtree: Subtree | undefined
  #node = -1

  constructor(
    map: SHAMap,
    range: KeyRange = {},
    { isWhole, isOneOfMany, mayBypassIndex, readAhead }: Omit<WalkSetting, 'map' | 'bounds'> = {},
  ) {
    const bounds = boundsOf(range)
    this.#setting = { map, bounds, isWhole, isOneOfMany, mayBypassIndex, readAhead }
    if (map.rootHash === ZERO_HASH || bounds.low > bounds.high) return
    this.#levelAt(0).loadRoot()
    this.#siblingsLeft.push(1)
  }

  /** Moves to the next node and says what it is. The walk can go on past a hole. */
  next(): 'inner' | 'leaf' | 'hole' | undefined {
    const subtree = this.#subtree
    if (subtree && this.#node >= 0) {
      const node = ++this.#node
      if (node < subtree.count) {
        this.level = this.#siblingsLeft.length - 1 + subtree.levelOf(node)
        this.bytes = subtree.bytes
        this.start = subtree.starts[node]
        this.end = subtree.ends[node]
        return subtree.isLeaf(node) ? 'leaf' : 'inner'
      }
      this.#node = -1
    }
    return this.#nextInLevels()
  }

  /** Passes over the next nodes that are already checked, and returns how many are leaves. */
  skipChecked(): number {
    if (!this.#subtree || this.#node < 0) return 0
    const leaves = this.#subtree.leavesAfter(this.#node)
    this.#node = -1
    return leaves
  }

  #nextInLevels(): 'inner' | 'leaf' | 'hole' | undefined {
    const left = this.#siblingsLeft
    while (left.length > 0) {
      const level = left.length - 1
      if (left[level]-- === 0) {
        left.pop()
        continue
      }
      const nodes = this.#levelAt(level)
      if (nodes.next === nodes.count) nodes.loadBeneath(this.#levels[level - 1])
      const slot = (this.#slot = nodes.next++)
      this.#visited++
      this.level = level
      this.bytes = nodes.bytes
      this.start = nodes.starts[slot]
      this.end = nodes.ends[slot]
      switch (nodes.kinds[slot]) {
        case Slot.leaf:
          return 'leaf'
        case Slot.inner:
          if (nodes.isUntouched(slot) && this.#loadSubtree()) nodes.branches[slot] = 0
          else left.push(countBits(nodes.branches[slot]))
          return 'inner'
        case Slot.hole:
          return 'hole'
      }
    }
    // Deepest first, so that the next walk gets each level's arrays for the same level.
    while (this.#levels.length > 0) this.#levels.pop()?.release()
    spareSubtree = this.#subtree ?? spareSubtree
    this.#subtree = undefined
    return undefined
  }

  /** The current leaf's key. */
  get key(): string {
    return toHex(this.bytes, this.end - HASH_BYTES, this.end)
  }

  /** The current node's hash, as a view. */
  get hash(): Uint8Array {
    const subtree = this.#node > 0 ? this.#subtree : undefined
    const at = (subtree ? this.#node : this.#slot) * HASH_BYTES
    return (subtree ?? this.#levels[this.level]).hashes.subarray(at, at + HASH_BYTES)
  }

  get path(): string {
    if (this.#subtree && this.#node > 0) return this.#subtree.pathOf(this.#node)
    return this.#levels[this.level].pathOf(this.#slot)
  }

  /** Why the current node is a hole. */
  get hole(): NodeError {
    return this.#levels[this.level].holes.get(this.#slot) as NodeError
  }

  #loadSubtree(): boolean {
    const { map, isWhole, isOneOfMany, mayBypassIndex = false } = this.#setting
    if (!map.store.fetchSubtree || isOneOfMany || !(isWhole || this.#visited > SHORT_WALK))
      return false
    const list = map.store.fetchSubtree(this.hash, mayBypassIndex, undefined, () => this.path)
    if (!list) return false
    if (!this.#subtree) [this.#subtree, spareSubtree] = [spareSubtree ?? new Subtree(), undefined]
    if (this.#subtree.load(list, this.hash, this.path, map.verify)) this.#node = 0
    return this.#node === 0
  }

  #levelAt(level: number): WalkLevel {
    return (this.#levels[level] ??= WalkLevel.take(this.#setting))
  }
}

function countBits(mask: number): number {
  let count = 0
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++
  return count
}
