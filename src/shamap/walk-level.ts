import { concatBytes, isZero, readU32 } from '../bytes/bytes.js'
import { NodeError } from '../base/errors.js'
import { HashPrefix } from '../bytes/hash.js'
import { fromHex, HASH_BYTES, toHex } from '../bytes/hex.js'
import { hasHash } from '../bytes/native-hash.js'
import type { PayloadBatch } from '../nodestore/node-store.js'
import { type Bounds, isInside, overlaps } from './key-range.js'
import { BRANCH_COUNT, BRANCH_DIGITS, KEY_DIGITS, NodeId } from './node-id.js'
import { INNER_BYTES, PREFIX_BYTES } from './nodes.js'
import type { SHAMap } from './shamap.js'

/** What a slot holds. `outside` is a leaf that had to be read to learn that it is out of range. */
export const Slot = { inner: 0, leaf: 1, hole: 2, outside: 3 } as const

const MAX_SLOTS = 512
// A walk that stops after a few leaves should not have read hundreds.
const FIRST_SLOTS = BRANCH_COUNT
const MAX_BATCH_BYTES = 8 * 2 ** 20
const MAX_SPARE_BYTES = 2 ** 20

const spareLevels: WalkLevel[] = []

/**
 * The next few hundred nodes of one level of a walk, in key order, read in one batch into flat
 * arrays. Whatever is not a plain, intact node goes through `SHAMap.fetchAt`, which alone decides
 * what is wrong with a node.
 */
export class WalkLevel implements PayloadBatch {
  count = 0
  /** The next slot that the walk will visit. */
  next = 0
  /** The payloads; slot `n` has `bytes[starts[n]..ends[n]]`. */
  bytes = new Uint8Array(16 * 1024)
  readonly starts = new Int32Array(MAX_SLOTS)
  readonly ends = new Int32Array(MAX_SLOTS)
  readonly hashes = new Uint8Array(MAX_SLOTS * HASH_BYTES)
  readonly kinds = new Uint8Array(MAX_SLOTS)
  /** For an inner node, a bit for each branch that the walk takes. Bit 0 is branch 0. */
  readonly branches = new Uint16Array(MAX_SLOTS)
  readonly holes = new Map<number, NodeError>()

  // Each slot's tree path, two digits to a byte, and whether the range ends beneath it.
  readonly #paths = new Uint8Array(MAX_SLOTS * HASH_BYTES)
  readonly #depths = new Uint8Array(MAX_SLOTS)
  readonly #onEdge = new Uint8Array(MAX_SLOTS)
  #usedBytes = 0
  #slotLimit = FIRST_SLOTS
  // The first slot whose children the level below has not asked for.
  #unexpanded = 0

  private constructor(
    private map: SHAMap,
    private bounds: Bounds,
  ) {}

  /** An empty level. A scan walks thousands of parts, so it has a finished walk's arrays if it can. */
  static take(map: SHAMap, bounds: Bounds): WalkLevel {
    const level = spareLevels.pop() ?? new WalkLevel(map, bounds)
    level.map = map
    level.bounds = bounds
    level.#slotLimit = FIRST_SLOTS
    level.#empty()
    return level
  }

  release(): void {
    if (spareLevels.length <= KEY_DIGITS && this.bytes.length <= MAX_SPARE_BYTES)
      spareLevels.push(this)
  }

  has(slot: number): boolean {
    return this.ends[slot] !== 0
  }

  put(slot: number, source: Uint8Array, start: number, end: number): void {
    if (this.#usedBytes < MAX_BATCH_BYTES) this.#append(slot, source.subarray(start, end))
  }

  pathOf(slot: number): string {
    const [start, depth] = [slot * HASH_BYTES, this.#depths[slot]]
    return toHex(this.#paths, start, start + ((depth + 1) >> 1)).slice(0, depth)
  }

  loadRoot(): void {
    this.count = 1
    this.hashes.set(fromHex(this.map.rootHash))
    this.#onEdge[0] = 1
    this.#depths[0] = this.starts[0] = this.ends[0] = 0
    this.#settle(0)
  }

  /** Replaces the batch with the children of `parents`' next inner nodes. */
  loadBeneath(parents: WalkLevel): void {
    this.#empty()
    while (parents.#unexpanded < parents.count && this.count + BRANCH_COUNT <= this.#slotLimit) {
      const parent = parents.#unexpanded++
      for (let rest = parents.branches[parent]; rest !== 0; rest &= rest - 1) {
        this.#enqueue(parents, parent, 31 - Math.clz32(rest & -rest))
      }
    }
    this.#slotLimit = Math.min(2 * this.#slotLimit, MAX_SLOTS)
    this.map.store.fetchBatch?.(this)
    for (let slot = 0; slot < this.count; slot++) this.#settle(slot)
  }

  #empty(): void {
    this.count = this.next = this.#unexpanded = this.#usedBytes = 0
    this.holes.clear()
  }

  #enqueue(parents: WalkLevel, parent: number, branch: number): void {
    const slot = this.count++
    const at = slot * HASH_BYTES
    const { hashes } = this
    const source = parents.bytes
    const hashAt = parents.starts[parent] + PREFIX_BYTES + branch * HASH_BYTES
    for (let i = 0; i < HASH_BYTES; i++) hashes[at + i] = source[hashAt + i]

    const depth = parents.#depths[parent]
    const last = depth >> 1
    for (let i = 0; i <= last; i++) this.#paths[at + i] = parents.#paths[parent * HASH_BYTES + i]
    this.#paths[at + last] = depth & 1 ? (this.#paths[at + last] & 0xf0) | branch : branch << 4
    this.#depths[slot] = depth + 1
    this.#onEdge[slot] = parents.#onEdge[parent]
    this.starts[slot] = this.ends[slot] = 0
  }

  #settle(slot: number): void {
    const kind = (this.kinds[slot] = this.#plainKind(slot) ?? this.#readCarefully(slot))
    this.branches[slot] = kind === Slot.inner ? this.#branchesInRange(slot) : 0
    if (kind === Slot.leaf && this.#onEdge[slot]) {
      const key = toHex(this.bytes, this.ends[slot] - HASH_BYTES, this.ends[slot])
      if (!overlaps(key, this.bounds)) this.kinds[slot] = Slot.outside
    }
  }

  #plainKind(slot: number): number | undefined {
    const start = this.starts[slot]
    const end = this.ends[slot]
    if (end - start < PREFIX_BYTES + HASH_BYTES) return undefined
    const payload = this.bytes.subarray(start, end)
    if (this.map.verify && !hasHash(payload, this.hashes, slot * HASH_BYTES)) return undefined
    const prefix = readU32(payload, 0)
    if (prefix === HashPrefix.inner) {
      return end - start === INNER_BYTES && this.#depths[slot] < KEY_DIGITS ? Slot.inner : undefined
    }
    const isLeaf = prefix === HashPrefix.stateLeaf || prefix === HashPrefix.transactionLeaf
    return isLeaf && this.#leadsTo(slot, end - HASH_BYTES) ? Slot.leaf : undefined
  }

  #leadsTo(slot: number, keyAt: number): boolean {
    const at = slot * HASH_BYTES
    const depth = this.#depths[slot]
    const whole = depth >> 1
    for (let i = 0; i < whole; i++) if (this.#paths[at + i] !== this.bytes[keyAt + i]) return false
    return (depth & 1) === 0 || (this.#paths[at + whole] ^ this.bytes[keyAt + whole]) < 0x10
  }

  #readCarefully(slot: number): number {
    const at = slot * HASH_BYTES
    try {
      const hash = toHex(this.hashes, at, at + HASH_BYTES)
      const { id, node } = this.map.fetchAt(hash, new NodeId(this.pathOf(slot)))
      // Every leaf in a slot ends with its key, which a bare transaction does not hold.
      const isBare = node.kind === 'bare-transaction'
      this.#append(slot, isBare ? concatBytes(node.payload, fromHex(hash)) : node.payload)
      this.#paths.set(fromHex(id.firstKey), at)
      this.#depths[slot] = id.depth
      return node.kind === 'inner' ? Slot.inner : Slot.leaf
    } catch (error) {
      if (!(error instanceof NodeError)) throw error
      this.holes.set(slot, error)
      return Slot.hole
    }
  }

  #branchesInRange(slot: number): number {
    const path = this.#onEdge[slot] ? this.pathOf(slot) : undefined
    if (path !== undefined && isInside(path, this.bounds)) this.#onEdge[slot] = 0
    let branches = 0
    for (let branch = 0; branch < BRANCH_COUNT; branch++) {
      const at = this.starts[slot] + PREFIX_BYTES + branch * HASH_BYTES
      if (isZero(this.bytes, at, at + HASH_BYTES)) continue
      if (path === undefined || overlaps(path + BRANCH_DIGITS[branch], this.bounds)) {
        branches |= 1 << branch
      }
    }
    return branches
  }

  #append(slot: number, payload: Uint8Array): void {
    const end = this.#usedBytes + payload.length
    if (end > this.bytes.length) {
      const larger = new Uint8Array(2 * end)
      larger.set(this.bytes)
      this.bytes = larger
    }
    this.bytes.set(payload, this.#usedBytes)
    this.starts[slot] = this.#usedBytes
    this.ends[slot] = this.#usedBytes = end
  }
}
