import { resized, viewOf } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { kernel, reserve, reserveArray } from '../bytes/kernel.js'
import { MAX_SUBTREE_NODES, type PayloadBatch, type PayloadList } from '../nodestore/node-store.js'
import { BRANCH_COUNT } from './node-id.js'

export const MAX_SLOTS = MAX_SUBTREE_NODES
const MAX_BYTES = 8 * 2 ** 20

type BatchCall = (
  count: number,
  bytes: number,
  starts: number,
  ends: number,
  more: number,
) => number
const calls = kernel as Record<'checkHashes' | 'findBranches', BatchCall>
const { checkHashes } = calls

/** Room in the kernel for the nodes that are being checked. */
const stage = {
  bytes: reserve(MAX_BYTES),
  starts: reserveArray(Int32Array, MAX_SLOTS),
  ends: reserveArray(Int32Array, MAX_SLOTS),
  hashes: reserveArray(Int32Array, (MAX_SLOTS * HASH_BYTES) / 4),
  results: reserveArray(Uint16Array, MAX_SLOTS),
}

/** The address of each part of it. */
const STAGE = Object.fromEntries(
  Object.entries(stage).map(([name, { byteOffset }]) => [name, byteOffset]),
) as Record<keyof typeof stage, number>

/** Up to `MAX_SLOTS` nodes in flat arrays, whose hashes are checked in one call of the kernel. */
export class NodeBatch implements PayloadBatch {
  count = 0
  /** The payloads; slot `n` has `bytes[starts[n]..ends[n]]`. It starts small and grows. */
  bytes = new Uint8Array(1024)
  view = viewOf(this.bytes)
  starts = new Int32Array(BRANCH_COUNT)
  ends = new Int32Array(BRANCH_COUNT)
  hashes = new Uint8Array(BRANCH_COUNT * HASH_BYTES)
  hashWords = new Int32Array(this.hashes.buffer)
  /** For an inner node, a bit for each branch that is not empty. Bit 0 is branch 0. */
  branches = new Uint16Array(BRANCH_COUNT)
  #usedBytes = 0

  has(slot: number): boolean {
    return this.ends[slot] !== 0
  }

  put(slot: number, source: Uint8Array, start: number, end: number): void {
    if (this.#usedBytes + end - start <= MAX_BYTES) this.append(slot, source.subarray(start, end))
  }

  putAll(list: PayloadList, slots: Int32Array): void {
    const first = this.#usedBytes
    if (first + list.length > MAX_BYTES) return
    this.#keep(list.bytes.subarray(0, list.length))
    for (let n = 0; n < list.count; n++) {
      if (slots[n] < 0) continue
      this.starts[slots[n]] = first + list.starts[n]
      this.ends[slots[n]] = first + list.ends[n]
    }
  }

  /** Fills `branches` from what was `put`. With `verify`, it empties each slot whose hash is wrong. */
  check(verify: boolean): void {
    const { count, starts, ends, branches, hashWords } = this
    if (this.#usedBytes === 0) return
    // Most batches are links of a chain, for which loops cost less than views of the arrays.
    stage.bytes.set(this.bytes.subarray(0, this.#usedBytes))
    for (let slot = 0; slot < count; slot++) {
      stage.starts[slot] = starts[slot]
      stage.ends[slot] = ends[slot]
    }
    if (verify) {
      for (let i = 0; i < 8 * count; i++) stage.hashes[i] = hashWords[i]
      checkHashes(count, STAGE.bytes, STAGE.starts, STAGE.ends, STAGE.hashes)
    }
    calls.findBranches(count, STAGE.bytes, STAGE.starts, STAGE.ends, STAGE.results)
    for (let slot = 0; slot < count; slot++) {
      ends[slot] = stage.ends[slot]
      branches[slot] = stage.results[slot]
    }
  }

  empty(): void {
    this.count = this.#usedBytes = 0
  }

  /** Doubles the number of slots. Most levels of a tree are chains of a few nodes, and stay small. */
  grow(): void {
    this.starts = resized(this.starts)
    this.ends = resized(this.ends)
    this.hashes = resized(this.hashes)
    this.hashWords = new Int32Array(this.hashes.buffer)
    this.branches = resized(this.branches)
  }

  /** Like `put`, but it always makes room. */
  protected append(slot: number, payload: Uint8Array): void {
    this.starts[slot] = this.#usedBytes
    this.#keep(payload)
    this.ends[slot] = this.#usedBytes
  }

  #keep(bytes: Uint8Array): void {
    const end = this.#usedBytes + bytes.length
    if (end > this.bytes.length) {
      this.bytes = resized(this.bytes, 2 * end, this.#usedBytes)
      this.view = viewOf(this.bytes)
    }
    this.bytes.set(bytes, this.#usedBytes)
    this.#usedBytes = end
  }
}
