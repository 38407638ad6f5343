import type { NodeError } from '../base/errors.js'
import { HASH_BYTES, toHex, ZERO_HASH } from '../bytes/hex.js'
import { boundsOf, type KeyRange } from './key-range.js'
import { Slot } from './plain-node.js'
import type { SHAMap } from './shamap.js'
import { WalkLevel, type WalkSetting } from './walk-level.js'

/**
 * The fast way through a range: every node in key order, parents first, checked as a cursor checks
 * them, but with no object for each and without filling the cache.
 *
 * Depth-first order visits each level from left to right, so each level is a queue that can be
 * read ahead in batches. What the fields point to is valid only until the next call of `next`.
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

  constructor(
    map: SHAMap,
    range: KeyRange = {},
    { isWhole, isOneOfMany, readAhead }: Omit<WalkSetting, 'map' | 'bounds'> = {},
  ) {
    const bounds = boundsOf(range)
    this.#setting = { map, bounds, isWhole, isOneOfMany, readAhead }
    if (map.rootHash === ZERO_HASH || bounds.low > bounds.high) return
    this.#levelAt(0).loadRoot()
    this.#siblingsLeft.push(1)
  }

  /** Moves to the next node and says what it is. The walk can go on past a hole. */
  next(): 'inner' | 'leaf' | 'hole' | undefined {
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
      this.level = level
      this.bytes = nodes.bytes
      this.start = nodes.starts[slot]
      this.end = nodes.ends[slot]
      switch (nodes.kinds[slot]) {
        case Slot.leaf:
          return 'leaf'
        case Slot.inner:
          left.push(countBits(nodes.branches[slot]))
          return 'inner'
        case Slot.hole:
          return 'hole'
      }
    }
    // Deepest first, so that the next walk gets each level's arrays for the same level.
    while (this.#levels.length > 0) this.#levels.pop()?.release()
    return undefined
  }

  /** The current leaf's key. */
  get key(): string {
    return toHex(this.bytes, this.end - HASH_BYTES, this.end)
  }

  /** The current node's hash, as a view. */
  get hash(): Uint8Array {
    const at = this.#slot * HASH_BYTES
    return this.#levels[this.level].hashes.subarray(at, at + HASH_BYTES)
  }

  get path(): string {
    return this.#levels[this.level].pathOf(this.#slot)
  }

  /** Why the current node is a hole. */
  get hole(): NodeError {
    return this.#levels[this.level].holes.get(this.#slot) as NodeError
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
