import { resized } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { kernel, reserve } from '../bytes/kernel.js'
import type { PayloadBatch } from '../nodestore/node-store.js'
import { BRANCH_COUNT } from './node-id.js'
import { viewOf } from './plain-node.js'

export const MAX_SLOTS = 8192
const MAX_BYTES = 8 * 2 ** 20

type BatchCall = (count: number, bytes: number, starts: number, ends: number, more: number) => void
const { checkHashes, findBranches } = kernel as Record<'checkHashes' | 'findBranches', BatchCall>

// The batch that is being checked, copied into the kernel.
const staged = reserve(MAX_BYTES)
const stagedHashes = reserve(MAX_SLOTS * HASH_BYTES)
const stagedStarts = new Int32Array(staged.buffer, reserve(4 * MAX_SLOTS).byteOffset, MAX_SLOTS)
const stagedEnds = new Int32Array(staged.buffer, reserve(4 * MAX_SLOTS).byteOffset, MAX_SLOTS)
const stagedBranches = new Uint16Array(staged.buffer, reserve(2 * MAX_SLOTS).byteOffset, MAX_SLOTS)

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

  /** Fills `branches` from what was `put`. With `verify`, it empties each slot whose hash is wrong. */
  check(verify: boolean): void {
    const { count } = this
    if (this.#usedBytes === 0) return
    staged.set(this.bytes.subarray(0, this.#usedBytes))
    stagedStarts.set(this.starts.subarray(0, count))
    stagedEnds.set(this.ends.subarray(0, count))
    const places = [staged.byteOffset, stagedStarts.byteOffset, stagedEnds.byteOffset] as const
    if (verify) {
      stagedHashes.set(this.hashes.subarray(0, count * HASH_BYTES))
      checkHashes(count, ...places, stagedHashes.byteOffset)
      this.ends.set(stagedEnds.subarray(0, count))
    }
    findBranches(count, ...places, stagedBranches.byteOffset)
    this.branches.set(stagedBranches.subarray(0, count))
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
    const end = this.#usedBytes + payload.length
    if (end > this.bytes.length) {
      this.bytes = resized(this.bytes, 2 * end, this.#usedBytes)
      this.view = viewOf(this.bytes)
    }
    this.bytes.set(payload, this.#usedBytes)
    this.starts[slot] = this.#usedBytes
    this.ends[slot] = this.#usedBytes = end
  }
}
