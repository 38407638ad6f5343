import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { KernelInstance } from '../../bytes/kernel.js'
import { MAX_SUBTREE_BYTES, MAX_SUBTREE_NODES, type PayloadList } from '../node-store.js'
import { MAX_RECORD_BYTES } from './bucket-cache.js'

interface StretchCalls {
  listRecords: (from: number, length: number, table: number) => void
  beginSubtree: (hash: number) => void
  readSubtree: (...numbers: number[]) => number
  isSubtreeWhole: () => number
}

// A server writes each commit's records in the order of their hashes. So a tree that it copied is
// in order only from commit to commit, and a whole commit should fit.
export const RING_BYTES = 16 * 2 ** 20
export const STRETCH_BYTES = 256 * 1024
// Only so much is used until a subtree needs more.
const FIRST_RING_BYTES = 4 * 2 ** 20
const PAGE_BYTES = 4096
const TABLE_BYTES = 16 * 2 ** 16

/**
 * The latest stretches of a data file, and the subtree that is being collected from them. It has a
 * kernel of its own, so its memory goes with the store.
 */
export class Ring implements PayloadList {
  readonly #kernel = new KernelInstance(RING_BYTES + TABLE_BYTES + MAX_SUBTREE_BYTES + 2 ** 20)
  count = 0
  readonly bytes = this.#kernel.reserve(MAX_SUBTREE_BYTES)
  readonly starts = this.#kernel.reserveArray(Int32Array, MAX_SUBTREE_NODES)
  readonly ends = this.#kernel.reserveArray(Int32Array, MAX_SUBTREE_NODES)
  /** The hash of each node, and then that of the one which is needed next. */
  readonly hashes = this.#kernel.reserve((MAX_SUBTREE_NODES + 1) * HASH_BYTES)
  /** Where each node's record starts in the file, or 0 for one that was added. */
  readonly offsets = new Float64Array(MAX_SUBTREE_NODES)

  readonly #calls = this.#kernel.calls as StretchCalls
  readonly #records = this.#kernel.reserveArray(Int32Array, MAX_SUBTREE_NODES)
  readonly #table = this.#kernel.reserve(TABLE_BYTES).byteOffset
  readonly #start = this.#kernel.reserve(RING_BYTES).byteOffset
  // Where in the file each page of the ring is from, and each stretch, by its first page.
  readonly #pageOffsets = new Float64Array(RING_BYTES / PAGE_BYTES)
  readonly #stretches = new Map<number, number>()
  #nextPage = 0
  #pagesInUse = FIRST_RING_BYTES / PAGE_BYTES
  #pagesForSubtree = 0

  get length(): number {
    return this.count === 0 ? 0 : this.ends[this.count - 1]
  }

  get nextHash(): Uint8Array {
    return this.hashes.subarray(this.count * HASH_BYTES, (this.count + 1) * HASH_BYTES)
  }

  begin(hash: Uint8Array): void {
    this.count = this.#pagesForSubtree = 0
    this.hashes.set(hash)
    this.#calls.beginSubtree(this.hashes.byteOffset)
  }

  /** Adds the nodes that it holds, up to the first that it lacks. Returns whether the subtree is whole. */
  collect(): boolean {
    const first = this.count
    const lists = [this.starts, this.ends, this.hashes, this.#records].map(
      (list) => list.byteOffset,
    )
    const room = [MAX_SUBTREE_NODES, this.bytes.byteOffset, MAX_SUBTREE_BYTES]
    this.count = this.#calls.readSubtree(first, ...room, ...lists, this.#table)
    this.#noteOffsets(first)
    return this.#calls.isSubtreeWhole() !== 0
  }

  hasRoomFor(bytes: number): boolean {
    return this.count < MAX_SUBTREE_NODES && this.length + bytes <= MAX_SUBTREE_BYTES
  }

  /** Adds the next node, which was read in some other way. */
  add(payload: Uint8Array): void {
    const start = this.length
    this.bytes.set(payload, start)
    this.offsets[this.count] = 0
    this.starts[this.count] = start
    this.ends[this.count++] = start + payload.length
  }

  /** Reads a stretch from a record on, but not far into what it already holds. */
  load(data: ReadOnlyFile, offset: number): void {
    let wanted = STRETCH_BYTES
    for (const start of this.#stretches.values()) {
      if (start > offset) wanted = Math.min(wanted, start - offset + MAX_RECORD_BYTES)
    }
    const pages = Math.ceil(wanted / PAGE_BYTES)
    this.#pagesForSubtree += pages
    if (this.#pagesForSubtree > this.#pagesInUse / 2 + this.length / PAGE_BYTES) {
      this.#pagesInUse = this.#pageOffsets.length
    }
    const first = this.#nextPage + pages > this.#pagesInUse ? 0 : this.#nextPage
    this.#nextPage = first + pages
    for (let page = 0; page < pages; page++) {
      this.#pageOffsets[first + page] = offset + page * PAGE_BYTES
      this.#stretches.delete(first + page)
    }
    this.#stretches.set(first, offset)
    const { memory } = this.#kernel
    const address = this.#start + first * PAGE_BYTES
    let length = 0
    try {
      length = data.readInto(memory, address, wanted, offset)
    } finally {
      // What is left of an older stretch in these pages must not pass for part of this one.
      memory.fill(0, address + length, address + pages * PAGE_BYTES)
    }
    this.#calls.listRecords(address, length, this.#table)
  }

  #noteOffsets(first: number): void {
    for (let node = first; node < this.count; node++) {
      const at = this.#records[node] - this.#start
      this.offsets[node] = this.#pageOffsets[(at / PAGE_BYTES) | 0] + (at % PAGE_BYTES)
    }
  }
}
