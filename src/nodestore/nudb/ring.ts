import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { KernelInstance } from '../../bytes/kernel.js'
import { MAX_SUBTREE_BYTES, MAX_SUBTREE_NODES, type PayloadList } from '../node-store.js'
import { MAX_RECORD_BYTES } from './bucket-cache.js'
import type { KeyIndex } from './key-index.js'
import { KeySums } from './key-sums.js'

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
// No two records start within so many bytes.
const BYTES_PER_MARK = 32
const KERNEL_BYTES = RING_BYTES + TABLE_BYTES + MAX_SUBTREE_BYTES + 2 * 2 ** 20
const HASH_WORDS = HASH_BYTES / 4

/**
 * The latest stretches of a data file, and the subtree that is being collected from them. It has a
 * kernel of its own, so its memory goes with the store.
 */
export class Ring implements PayloadList {
  count = 0
  readonly bytes: Uint8Array
  readonly starts: Int32Array
  readonly ends: Int32Array
  /** The records of the subtree that the key file is not yet known to list, if that was asked. */
  readonly unconfirmed = {
    count: 0,
    hashes: new Uint8Array(MAX_SUBTREE_NODES * HASH_BYTES),
    offsets: new Float64Array(MAX_SUBTREE_NODES),
  }
  readonly sums: KeySums | undefined

  readonly #kernel: KernelInstance
  readonly #calls: StretchCalls
  // The hash of each node, and then that of the one which is needed next.
  readonly #hashes: Uint8Array
  readonly #records: Int32Array
  readonly #table: number
  readonly #start: number
  // By their places in the ring, the records that the sums have confirmed.
  readonly #marks: Uint8Array
  // Where in the file each page of the ring is from, and each stretch, by its first page.
  readonly #pageOffsets = new Float64Array(RING_BYTES / PAGE_BYTES)
  readonly #stretches = new Map<number, number>()
  #nextPage = 0
  #pagesInUse = FIRST_RING_BYTES / PAGE_BYTES
  #pagesForSubtree = 0
  #checksIndex = false

  constructor(
    private readonly data: ReadOnlyFile,
    index: KeyIndex,
  ) {
    const regions = KeySums.regionsOf(data.size())
    const kernel = new KernelInstance(KERNEL_BYTES + (regions ? KeySums.bytesFor(regions) : 0))
    this.#kernel = kernel
    this.#calls = kernel.calls as StretchCalls
    this.bytes = kernel.reserve(MAX_SUBTREE_BYTES)
    this.starts = kernel.reserveArray(Int32Array, MAX_SUBTREE_NODES)
    this.ends = kernel.reserveArray(Int32Array, MAX_SUBTREE_NODES)
    this.#hashes = kernel.reserve((MAX_SUBTREE_NODES + 1) * HASH_BYTES)
    this.#records = kernel.reserveArray(Int32Array, MAX_SUBTREE_NODES)
    this.#table = kernel.reserve(TABLE_BYTES).byteOffset
    this.#start = kernel.reserve(RING_BYTES).byteOffset
    this.#marks = kernel.reserve(RING_BYTES / BYTES_PER_MARK)
    this.sums = regions && new KeySums(kernel, regions, index)
  }

  get length(): number {
    return this.count === 0 ? 0 : this.ends[this.count - 1]
  }

  get nextHash(): Uint8Array {
    return this.#hashes.subarray(this.count * HASH_BYTES, (this.count + 1) * HASH_BYTES)
  }

  begin(hash: Uint8Array, checksIndex: boolean): void {
    this.count = this.unconfirmed.count = this.#pagesForSubtree = 0
    this.#checksIndex = checksIndex
    this.#hashes.set(hash)
    this.#calls.beginSubtree(this.#hashes.byteOffset)
  }

  /** Adds the nodes that it holds, up to the first that it lacks. Returns whether the subtree is whole. */
  collect(): boolean {
    const first = this.count
    this.count = this.#calls.readSubtree(
      first,
      MAX_SUBTREE_NODES,
      this.bytes.byteOffset,
      MAX_SUBTREE_BYTES,
      this.starts.byteOffset,
      this.ends.byteOffset,
      this.#hashes.byteOffset,
      this.#records.byteOffset,
      this.#table,
    )
    if (this.#checksIndex) this.#noteUnconfirmed(first)
    return this.#calls.isSubtreeWhole() !== 0
  }

  hasRoomFor(bytes: number): boolean {
    return this.count < MAX_SUBTREE_NODES && this.length + bytes <= MAX_SUBTREE_BYTES
  }

  /** Adds the next node, which was read in some other way. */
  add(payload: Uint8Array): void {
    const start = this.length
    this.bytes.set(payload, start)
    this.starts[this.count] = start
    this.ends[this.count++] = start + payload.length
  }

  /** Reads a stretch from a record on, but not far into what it already holds. */
  load(offset: number): void {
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
    const firstMark = (first * PAGE_BYTES) / BYTES_PER_MARK
    this.#marks.fill(0, firstMark, firstMark + (pages * PAGE_BYTES) / BYTES_PER_MARK)
    let length = 0
    try {
      length = this.data.readInto(memory, address, wanted, offset)
    } finally {
      // What is left of an older stretch in these pages must not pass for part of this one.
      memory.fill(0, address + length, address + pages * PAGE_BYTES)
    }
    this.#calls.listRecords(address, length, this.#table)
    const marks = this.#marks.byteOffset - this.#start / BYTES_PER_MARK
    if (this.#checksIndex) this.sums?.mark(address, length, offset, marks)
  }

  #noteUnconfirmed(first: number): void {
    const { count, unconfirmed } = this
    const [records, marks, start] = [this.#records, this.#marks, this.#start]
    const from = new Int32Array(this.#hashes.buffer, this.#hashes.byteOffset, count * HASH_WORDS)
    const to = new Int32Array(unconfirmed.hashes.buffer)
    for (let node = first; node < count; node++) {
      const at = records[node] - start
      if (marks[(at / BYTES_PER_MARK) | 0] !== 0) continue
      const n = unconfirmed.count++
      unconfirmed.offsets[n] = this.#pageOffsets[(at / PAGE_BYTES) | 0] + (at % PAGE_BYTES)
      for (let i = 0; i < HASH_WORDS; i++) to[n * HASH_WORDS + i] = from[node * HASH_WORDS + i]
    }
  }
}
