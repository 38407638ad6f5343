import { NodeError } from '../base/errors.js'
import { concatBytes, resized } from '../bytes/bytes.js'
import { fromHex, HASH_BYTES, toHex } from '../bytes/hex.js'
import { areReadsSlow } from '../nodestore/reads/gauge.js'
import { type Bounds, isInside, overlaps } from './key-range.js'
import { MAX_SLOTS, NodeBatch } from './node-batch.js'
import { BRANCH_COUNT, BRANCH_DIGITS, KEY_DIGITS, NodeId } from './node-id.js'
import * as plain from './plain-node.js'
import { Slot } from './plain-node.js'
import type { ReadAhead } from './read-ahead.js'
import type { SHAMap } from './shamap.js'

/** What all levels of a walk share. */
export interface WalkSetting {
  readonly map: SHAMap
  readonly bounds: Bounds
  /** Whether the walk is expected to go to its end. */
  readonly isWhole?: boolean
  /** Whether many walks may be left waiting at once, so that each must keep its batches small. */
  readonly isOneOfMany?: boolean
  /** As for `fetchSubtree`. Not for a walk that is to show what a server would miss. */
  readonly mayBypassIndex?: boolean
  /** Asked for nodes before the store is. */
  readonly readAhead?: ReadAhead
}

// A batch from memory should fit the processor's cache. One from a disk should make the most of a wait.
const SLOTS_FROM_MEMORY = 512
// A walk that stops after a few leaves should not have read hundreds.
const FIRST_SLOTS = BRANCH_COUNT
const SLOTS_AMONG_MANY = 128
const slotLimit = ({ isOneOfMany }: WalkSetting): number =>
  isOneOfMany ? SLOTS_AMONG_MANY : areReadsSlow() ? MAX_SLOTS : SLOTS_FROM_MEMORY
const MAX_SPARE_BYTES = 4 * 2 ** 20

const spareLevels: WalkLevel[] = []

/**
 * The next nodes of one level of a walk, in key order, read in one batch into flat
 * arrays. Whatever is not a plain, intact node goes through `SHAMap.fetchAt`, which alone decides
 * what is wrong with a node.
 */
export class WalkLevel extends NodeBatch {
  /** The next slot that the walk will visit. */
  next = 0
  kinds = new Uint8Array(FIRST_SLOTS)
  readonly holes = new Map<number, NodeError>()

  // Each slot's tree path, two digits to a byte, and whether the range ends beneath it.
  #paths = new Uint8Array(FIRST_SLOTS * HASH_BYTES)
  #depths = new Uint8Array(FIRST_SLOTS)
  #onEdge = new Uint8Array(FIRST_SLOTS)
  #slotLimit = FIRST_SLOTS
  // The first slot whose children the level below has not asked for.
  #unexpanded = 0
  #walk: WalkSetting | undefined

  /** An empty level. A scan walks thousands of parts, so it has a finished walk's arrays if it can. */
  static take(walk: WalkSetting): WalkLevel {
    const level = spareLevels.pop() ?? new WalkLevel()
    level.#walk = walk
    level.#slotLimit = walk.isWhole ? slotLimit(walk) : FIRST_SLOTS
    level.empty()
    return level
  }

  release(): void {
    this.#walk = undefined // A spare level must not keep a closed store in memory.
    this.holes.clear()
    if (spareLevels.length <= KEY_DIGITS && this.bytes.length <= MAX_SPARE_BYTES)
      spareLevels.push(this)
  }

  private get walk(): WalkSetting {
    return this.#walk as WalkSetting
  }

  pathOf(slot: number): string {
    return plain.pathText(this.#paths, slot * HASH_BYTES, this.#depths[slot])
  }

  loadRoot(): void {
    this.count = 1
    this.hashes.set(fromHex(this.walk.map.rootHash))
    this.#onEdge[0] = 1
    this.#depths[0] = this.starts[0] = this.ends[0] = 0
    this.#settle(0)
  }

  /** Whether an inner node lies wholly in the range, and no child of it has been asked for. */
  isUntouched(slot: number): boolean {
    return slot >= this.#unexpanded && !this.#onEdge[slot]
  }

  /** Replaces the batch with the children of `parents`' next inner nodes. */
  loadBeneath(parents: WalkLevel): void {
    this.empty()
    while (parents.#unexpanded < parents.count && this.count + BRANCH_COUNT <= this.#slotLimit) {
      if (this.count + BRANCH_COUNT > this.kinds.length) this.grow()
      const parent = parents.#unexpanded++
      for (let rest = parents.branches[parent]; rest !== 0; rest &= rest - 1) {
        this.#enqueue(parents, parent, plain.lowestBranch(rest))
      }
    }
    if (parents.#unexpanded < parents.count || 2 * this.count > this.#slotLimit) {
      this.#slotLimit = Math.min(2 * this.#slotLimit, slotLimit(this.walk))
    }
    this.walk.readAhead?.fetchBatch(this)
    this.walk.map.store.fetchBatch?.(this)
    this.check(this.walk.map.verify)
    for (let slot = 0; slot < this.count; slot++) this.#settle(slot)
  }

  override empty(): void {
    super.empty()
    this.next = this.#unexpanded = 0
    this.holes.clear()
  }

  override grow(): void {
    super.grow()
    this.kinds = resized(this.kinds)
    this.#paths = resized(this.#paths)
    this.#depths = resized(this.#depths)
    this.#onEdge = resized(this.#onEdge)
  }

  #enqueue(parents: WalkLevel, parent: number, branch: number): void {
    const slot = this.count++
    const depth = parents.#depths[parent]
    plain.copyChildHash(parents.view, parents.starts[parent], branch, this.hashWords, slot)
    const from = parent * HASH_BYTES
    plain.copyChildPath(parents.#paths, from, depth, branch, this.#paths, slot * HASH_BYTES)
    this.#depths[slot] = depth + 1
    this.#onEdge[slot] = parents.#onEdge[parent]
    this.starts[slot] = this.ends[slot] = 0
  }

  #settle(slot: number): void {
    const { bytes, starts, ends } = this
    const kind =
      plain.plainKind(
        bytes,
        starts[slot],
        ends[slot],
        this.#paths,
        slot * HASH_BYTES,
        this.#depths[slot],
      ) ?? this.#readCarefully(slot)
    this.kinds[slot] = kind
    if (kind !== Slot.inner) this.branches[slot] = 0
    if (this.#onEdge[slot] && kind !== Slot.hole) this.#keepInRange(slot)
  }

  #readCarefully(slot: number): number {
    const at = slot * HASH_BYTES
    try {
      const hash = toHex(this.hashes, at, at + HASH_BYTES)
      const { id, node } = this.walk.map.fetchAt(hash, new NodeId(this.pathOf(slot)))
      // Every leaf in a slot ends with its key, which a bare transaction does not hold.
      const isBare = node.kind === 'bare-transaction'
      this.append(slot, isBare ? concatBytes(node.payload, fromHex(hash)) : node.payload)
      this.#paths.set(fromHex(id.firstKey), at)
      this.#depths[slot] = id.depth
      if (node.kind !== 'inner') return Slot.leaf
      this.branches[slot] = 0
      for (const { branch } of node.children()) this.branches[slot] |= 1 << branch
      return Slot.inner
    } catch (error) {
      if (!(error instanceof NodeError)) throw error
      this.holes.set(slot, error)
      return Slot.hole
    }
  }

  /** Leaves out a leaf, or those branches of an inner node, that the range does not reach. */
  #keepInRange(slot: number): void {
    const { bounds } = this.walk
    if (this.kinds[slot] === Slot.leaf) {
      const key = toHex(this.bytes, this.ends[slot] - HASH_BYTES, this.ends[slot])
      if (!overlaps(key, bounds)) this.kinds[slot] = Slot.outside
      return
    }
    const path = this.pathOf(slot)
    if (isInside(path, bounds)) this.#onEdge[slot] = 0
    for (let branch = 0; this.#onEdge[slot] && branch < BRANCH_COUNT; branch++) {
      if (!overlaps(path + BRANCH_DIGITS[branch], bounds)) this.branches[slot] &= ~(1 << branch)
    }
  }
}
