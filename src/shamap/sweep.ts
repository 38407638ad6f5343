import { NodeError } from '../base/errors.js'
import { fromHex, HASH_BYTES, toHex, ZERO_HASH } from '../bytes/hex.js'
import type { PayloadBatch, PayloadList } from '../nodestore/node-store.js'
import { type Bounds, isInside, overlaps } from './key-range.js'
import { MAX_SLOTS, NodeBatch } from './node-batch.js'
import { BRANCH_DIGITS, NodeId } from './node-id.js'
import * as plain from './plain-node.js'
import type { SHAMap } from './shamap.js'

// A deep level has long paths but few nodes.
const PATH_BYTES_PER_SLOT = 6

const CHECKED_TOGETHER = 256
export const PATH_BITS = 24

const ON_EDGE = 1
const DONE = 2

/** Hears of each node, and of the first `PATH_BITS` of its path, of which only `depth` digits count. It returns false to end the sweep. */
export type NodeListener = (nodes: NodeBatch, slot: number, path: number, depth: number) => boolean

/** All the nodes at one depth. Only the part of its arrays that is used takes memory. */
class Level {
  count = 0
  depth = 0
  readonly words: Int32Array
  readonly hashes: Uint8Array
  readonly paths: Uint8Array
  readonly flags: Uint8Array

  constructor(slots: number) {
    this.hashes = new Uint8Array(slots * HASH_BYTES)
    this.words = new Int32Array(this.hashes.buffer)
    this.paths = new Uint8Array(slots * PATH_BYTES_PER_SLOT)
    this.flags = new Uint8Array(slots)
  }

  pathAt(slot: number): number {
    return slot * ((this.depth + 1) >> 1)
  }

  get isFull(): boolean {
    return this.count === this.flags.length || this.pathAt(this.count + 1) > this.paths.length
  }
}

/**
 * A walk in no order: it asks the store for a whole level of the tree at once, and keeps nothing of
 * a node but its children's hashes. So a batch can have millions of nodes, which a store can read
 * in the order of its files. It checks what `TreeWalk` checks, and gives up if anything is amiss.
 */
export class Sweep implements PayloadBatch {
  /** How many it has counted so far. */
  leaves = 0
  #level: Level
  #below: Level
  #bounds: readonly Bounds[] = []
  #listener: NodeListener | undefined
  #hasGivenUp = false
  // The nodes that have arrived and are yet to be checked, and their slots in the level.
  readonly #arrived = new NodeBatch()
  readonly #slots = new Int32Array(MAX_SLOTS)
  readonly #places = new Int32Array(MAX_SLOTS)

  /** It gives up on a level of more than `slots` nodes. */
  constructor(
    private readonly map: SHAMap,
    readonly slots: number,
  ) {
    this.#level = new Level(slots)
    this.#below = new Level(slots)
  }

  /** Reads every node that leads to the bounds. Returns the number of leaves, unless it gave up. */
  run(bounds: readonly Bounds[], listener?: NodeListener): number | undefined {
    if (this.map.rootHash === ZERO_HASH || !bounds.some((range) => overlaps('', range))) return 0
    this.#bounds = bounds
    this.#listener = listener
    this.#hasGivenUp = false
    this.leaves = this.#level.depth = 0
    this.#level.count = 1
    this.#level.hashes.set(fromHex(this.map.rootHash))
    this.#level.flags[0] = ON_EDGE
    while (this.#level.count > 0 && !this.#hasGivenUp) {
      const [level, below] = [this.#level, this.#below]
      below.count = 0
      below.depth = level.depth + 1
      this.map.store.fetchBatch?.(this)
      this.#settle()
      for (let slot = 0; slot < level.count; slot++) if (!this.has(slot)) this.#readCarefully(slot)
      this.#level = below
      this.#below = level
    }
    return this.#hasGivenUp ? undefined : this.leaves
  }

  get count(): number {
    return this.#level.count
  }

  get hashes(): Uint8Array {
    return this.#level.hashes
  }

  has(slot: number): boolean {
    return (this.#level.flags[slot] & DONE) !== 0 || this.#hasGivenUp
  }

  put(slot: number, source: Uint8Array, start: number, end: number): void {
    if (this.has(slot)) return
    this.#arrived.put(this.#admit(slot), source, start, end)
    if (this.#arrived.count >= CHECKED_TOGETHER) this.#settle()
  }

  putAll(list: PayloadList, slots: Int32Array): void {
    for (let n = 0; n < list.count; n++) {
      this.#places[n] = this.has(slots[n]) ? -1 : this.#admit(slots[n])
    }
    this.#arrived.putAll(list, this.#places)
    this.#settle()
  }

  /** Returns the slot's place among the nodes that have arrived. */
  #admit(slot: number): number {
    const level = this.#level
    const arrived = this.#arrived
    if (arrived.count === arrived.ends.length) arrived.grow()
    const node = arrived.count++
    for (let i = 0; i < 8; i++) arrived.hashWords[8 * node + i] = level.words[8 * slot + i]
    arrived.ends[node] = 0
    this.#slots[node] = slot
    level.flags[slot] |= DONE
    return node
  }

  #settle(): void {
    const level = this.#level
    const arrived = this.#arrived
    const { bytes, starts, ends } = arrived
    const { paths, flags, depth } = level
    arrived.check(this.map.verify)
    for (let node = 0; node < arrived.count; node++) {
      const slot = this.#slots[node]
      const at = level.pathAt(slot)
      const kind = plain.plainKind(bytes, starts[node], ends[node], paths, at, depth)
      if (kind === undefined) {
        flags[slot] &= ~DONE
        continue
      }
      const path = (paths[at] << 16) | (paths[at + 1] << 8) | paths[at + 2]
      if (this.#listener?.(arrived, node, path, depth) === false) this.#hasGivenUp = true
      if (kind === plain.Slot.inner) this.#expand(slot, node)
      else if (
        !(flags[slot] & ON_EDGE) ||
        this.#reaches(toHex(bytes, ends[node] - HASH_BYTES, ends[node]))
      ) {
        this.leaves++
      }
    }
    arrived.empty()
  }

  #expand(slot: number, node: number): void {
    const { view, starts, branches } = this.#arrived
    const level = this.#level
    const below = this.#below
    const pathAt = level.pathAt(slot)
    const edge = level.flags[slot] & ON_EDGE ? this.pathOf(slot) : undefined
    for (let rest = branches[node]; rest !== 0; rest &= rest - 1) {
      const branch = plain.lowestBranch(rest)
      const path = edge === undefined ? undefined : edge + BRANCH_DIGITS[branch]
      if (path !== undefined && !this.#reaches(path)) continue
      if (below.isFull) this.#hasGivenUp = true
      if (this.#hasGivenUp) return
      const child = below.count++
      plain.copyChildHash(view, starts[node], branch, below.words, child)
      plain.copyChildPath(
        level.paths,
        pathAt,
        level.depth,
        branch,
        below.paths,
        below.pathAt(child),
      )
      below.flags[child] = path === undefined || this.#covers(path) ? 0 : ON_EDGE
    }
  }

  // The store may leave out a node that is merely large, or that a server has just moved.
  #readCarefully(slot: number): void {
    const hash = toHex(this.hashes, slot * HASH_BYTES, (slot + 1) * HASH_BYTES)
    try {
      const { payload } = this.map.fetchAt(hash, new NodeId(this.pathOf(slot))).node
      this.put(slot, payload, 0, payload.length)
      this.#settle()
    } catch (error) {
      if (!(error instanceof NodeError)) throw error
    }
    if (!this.has(slot)) this.#hasGivenUp = true
  }

  pathOf(slot: number): string {
    return plain.pathText(this.#level.paths, this.#level.pathAt(slot), this.#level.depth)
  }

  #reaches(path: string): boolean {
    return this.#bounds.some((bounds) => overlaps(path, bounds))
  }

  #covers(path: string): boolean {
    return this.#bounds.some((bounds) => isInside(path, bounds))
  }
}
