import { type HashLike, offsetKey, parseHash } from '../bytes/hex.js'
import { type Bounds, overlaps } from './key-range.js'
import { BRANCH_COUNT, BRANCH_DIGITS } from './node-id.js'
import type { LeafNode, NodeSource, PlacedNode } from './nodes.js'

interface Frame {
  readonly inner: PlacedNode
  branch: number
}

type Direction = 1 | -1

const branchBefore = (direction: Direction): number => (direction > 0 ? -1 : BRANCH_COUNT)

/**
 * A position among a map's leaves. It keeps the path from the root, so a step reads only new nodes,
 * and it never reads a node that lies outside its range.
 *
 * Each move returns the leaf it reached, or undefined past the end. A move that throws a
 * `NodeError` stops on that hole, and the next move goes on from there.
 */
export class Cursor {
  readonly #map: NodeSource
  readonly #bounds: Bounds
  // Undefined before the first move. Empty when there is no root to stand on.
  #stack: Frame[] | undefined
  #leaf: LeafNode | undefined

  /** @internal */
  constructor(map: NodeSource, bounds: Bounds) {
    this.#map = map
    this.#bounds = bounds
  }

  /** The leaf that the last move reached. */
  get leaf(): LeafNode | undefined {
    return this.#leaf
  }

  /** Moves to the lowest key. */
  first(): LeafNode | undefined {
    return this.#restart(1, this.#bounds)
  }

  /** Moves to the highest key. */
  last(): LeafNode | undefined {
    return this.#restart(-1, this.#bounds)
  }

  /** Moves to the lowest key at or above `key`. */
  seek(key: HashLike): LeafNode | undefined {
    const { low, high } = this.#bounds
    const target = parseHash(key)
    return this.#restart(1, { low: target > low ? target : low, high })
  }

  /** Moves to the highest key strictly below `key`. */
  seekBefore(key: HashLike): LeafNode | undefined {
    const { low, high } = this.#bounds
    const target = offsetKey(parseHash(key), -1n) ?? ''
    return this.#restart(-1, { low, high: target < high ? target : high })
  }

  /** Moves to the next key; a new cursor moves to the first. */
  next(): LeafNode | undefined {
    return this.#stack ? this.#step(1, this.#bounds) : this.first()
  }

  /** Moves to the previous key; a new cursor moves to the last. */
  previous(): LeafNode | undefined {
    return this.#stack ? this.#step(-1, this.#bounds) : this.last()
  }

  #restart(direction: Direction, bounds: Bounds): LeafNode | undefined {
    this.#leaf = undefined
    this.#stack = []
    const root = this.#map.fetchRoot()
    if (root) this.#stack.push({ inner: root, branch: branchBefore(direction) })
    return this.#step(direction, bounds)
  }

  #step(direction: Direction, bounds: Bounds): LeafNode | undefined {
    this.#leaf = undefined
    const stack = this.#stack ?? []
    for (let frame; (frame = stack.at(-1));) {
      frame.branch += direction
      if (frame.branch < 0 || frame.branch >= BRANCH_COUNT) {
        if (stack.length > 1) {
          stack.pop()
          continue
        }
        // The root stays, just past its end, so that a step back finds the last leaf again.
        frame.branch = direction > 0 ? BRANCH_COUNT : -1
        return undefined
      }
      if (!overlaps(frame.inner.id.path + BRANCH_DIGITS[frame.branch], bounds)) continue
      const child = this.#map.fetchChild(frame.inner, frame.branch)
      if (child?.node.kind === 'inner') {
        stack.push({ inner: child, branch: branchBefore(direction) })
      } else if (child && overlaps(child.node.key, bounds)) {
        return (this.#leaf = child.node)
      }
    }
    return undefined
  }
}
