import * as format from './format.js'

/** Enough for the keys of 33 million objects. Only what is filled takes memory. */
const BUDGET_BYTES = 192 * 2 ** 20
// Buckets are read at random, so a cache that could hold less of them than this is not worth filling.
const MIN_COVERAGE = 1 / 16

// The shared memory starts with 32-bit words: three counters, then a directory of two words for each
// bucket, which are its first entry (0 while it is not cached) and its count. An entry is three u16:
//   the top of the hash; 4 bits of length class and 12 of position; 16 more of position
// A position is an offset in the data file, rounded down to a unit that depends on the file's size.
const NEXT_FREE = 0
const FILLED = 1
const NEXT_UNCLAIMED = 2
const DIRECTORY = 3
const ENTRY_BYTES = 6
const POSITIONS = 2 ** 28
// Room for what a running server adds.
const GROWTH = 1.25
const MAX_UNIT = 4096

/** The kernel decodes no larger blob, and nearly every node is far smaller. */
export const MAX_RECORD_BYTES = 16 * 1024

const LENGTH_STEP = 32
const LENGTHS = Int32Array.from(
  [3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 32, 48, 80, 160, 288, 640],
  (steps) => steps * LENGTH_STEP,
)
const CLASS_OF_STEPS = Uint8Array.from({ length: 641 }, (_, steps) =>
  LENGTHS.findIndex((length) => length >= steps * LENGTH_STEP),
)

/** What threads share. */
export interface SharedBuckets {
  readonly memory: SharedArrayBuffer
  readonly buckets: number
  /** A record starts less than this many bytes after the offset that the cache gives for it. */
  readonly unit: number
}

/**
 * Buckets at 6 bytes an entry, a sixth of their size on disk, which saves one of a node's two
 * reads. Nothing is evicted: under uniform access no choice of buckets beats the first ones read.
 * An answer is only a hint, to be checked against the record that it points to.
 */
export class BucketCache {
  readonly #words: Uint32Array
  readonly #entries: Uint16Array
  readonly #capacity: number
  readonly #buckets: number
  readonly #unit: number

  static allocate(
    buckets: number,
    blockSize: number,
    dataBytes: number,
    budget = BUDGET_BYTES,
  ): SharedBuckets {
    const perBucket = 8 + ENTRY_BYTES * format.bucketCapacity(blockSize)
    const unit = Math.ceil((GROWTH * dataBytes) / POSITIONS)
    // Buckets are half full on average.
    const isWorthIt = budget / ((buckets * perBucket) / 2) >= MIN_COVERAGE && unit <= MAX_UNIT
    const bytes = isWorthIt ? Math.min(budget, 20 + buckets * perBucket) : 12
    const memory = new SharedArrayBuffer(bytes - (bytes % 4))
    return { memory, buckets: isWorthIt ? buckets : 0, unit }
  }

  constructor(readonly shared: SharedBuckets) {
    this.#words = new Uint32Array(shared.memory)
    this.#entries = new Uint16Array(shared.memory)
    this.#capacity = Math.floor(shared.memory.byteLength / ENTRY_BYTES)
    this.#buckets = shared.buckets
    this.#unit = shared.unit
    const first = Math.ceil((4 * (DIRECTORY + 2 * shared.buckets)) / ENTRY_BYTES)
    Atomics.compareExchange(this.#words, NEXT_FREE, 0, first)
  }

  has(bucket: number): boolean {
    // An atomic load would cost more than the lookup, and a stale entry is only a wrong hint.
    return bucket < this.#buckets && this.#words[DIRECTORY + 2 * bucket] !== 0
  }

  hasRoomFor(bucket: number): boolean {
    return bucket < this.#buckets && this.#words[NEXT_FREE] < this.#capacity
  }

  /** The share of all buckets that it holds. */
  get coverage(): number {
    return this.#words[FILLED] / Math.max(1, this.#buckets)
  }

  /** The first of `count` buckets that no other thread will be told to read. */
  claim(count: number): number {
    const next = this.#words[NEXT_UNCLAIMED]
    return next >= this.#buckets ? next : Atomics.add(this.#words, NEXT_UNCLAIMED, count)
  }

  /** Caches a bucket, given with those spilled from it, if there is room. */
  add(bucket: number, chain: readonly Uint8Array[]): void {
    if (!this.hasRoomFor(bucket) || this.has(bucket)) return
    const room = chain.reduce((sum, link) => sum + format.bucketCount(link), 0)
    const first = Atomics.add(this.#words, NEXT_FREE, room)
    if (first + room > this.#capacity) return
    const entries = this.#entries
    let end = 3 * first
    for (const link of chain) {
      for (let i = 0, count = format.bucketCount(link); i < count; i++) {
        const offset = format.entryOffset(link, i)
        const position = Math.floor(offset / this.#unit)
        const length = format.RECORD_HEADER_BYTES + format.entrySize(link, i)
        if (position >= POSITIONS || length > MAX_RECORD_BYTES) continue
        const steps = Math.ceil((offset - position * this.#unit + length) / LENGTH_STEP)
        const tag = format.entryTag(link, i)
        // Each link is in order, so only the entries of a spilled one move.
        let at = end
        while (at > 3 * first && entries[at - 3] > tag) at -= 3
        if (at < end) entries.copyWithin(at + 3, at, end)
        entries[at] = tag
        entries[at + 1] = (CLASS_OF_STEPS[steps] << 12) | (position >>> 16)
        entries[at + 2] = position
        end += 3
      }
    }
    // Two threads may add a bucket at once. Either count is right for either copy, unless a
    // server changed the bucket between their reads, and then a hint is wrong.
    this.#words[DIRECTORY + 2 * bucket + 1] = end / 3 - first
    Atomics.store(this.#words, DIRECTORY + 2 * bucket, first)
    Atomics.add(this.#words, FILLED, 1)
  }

  /** For each hash, the first entry that may be its own, or -1 if there is none or no such bucket. */
  findAll(count: number, buckets: Float64Array, hashes: Float64Array, found: Int32Array): void {
    const entries = this.#entries
    const words = this.#words
    // Hashes are uniform, so an entry is a few steps from where its tag suggests.
    for (let n = 0; n < count; n++) {
      const at = DIRECTORY + 2 * buckets[n]
      const isCached = buckets[n] >= 0 && this.has(buckets[n])
      found[n] = isCached ? words[at] + (Math.imul(tagOf(hashes[n]), words[at + 1]) >>> 16) : 0
    }
    // In a loop of their own, the loads wait for memory together.
    let loaded = 0
    for (let n = 0; n < count; n++) loaded ^= entries[3 * found[n]]
    touched[0] = loaded
    for (let n = 0; n < count; n++) {
      found[n] = found[n] === 0 ? -1 : this.#search(buckets[n], tagOf(hashes[n]), found[n])
    }
  }

  /** The next entry that may be the same hash's, or -1. */
  after(bucket: number, entry: number): number {
    if (this.#entries[3 * entry + 3] !== this.#entries[3 * entry]) return -1
    const end = this.#words[DIRECTORY + 2 * bucket] + this.#words[DIRECTORY + 2 * bucket + 1]
    return entry + 1 < end ? entry + 1 : -1
  }

  offsetOf(entry: number): number {
    const entries = this.#entries
    return (((entries[3 * entry + 1] & 0xfff) << 16) | entries[3 * entry + 2]) * this.#unit
  }

  /** How much to read at `offsetOf` to have the whole record. */
  lengthOf(entry: number): number {
    return LENGTHS[this.#entries[3 * entry + 1] >> 12]
  }

  #search(bucket: number, tag: number, guess: number): number {
    const entries = this.#entries
    const first = this.#words[DIRECTORY + 2 * bucket]
    const end = first + this.#words[DIRECTORY + 2 * bucket + 1]
    let entry = guess
    while (entry > first && entries[3 * entry - 3] >= tag) entry--
    while (entry < end && entries[3 * entry] < tag) entry++
    return entry < end && entries[3 * entry] === tag ? entry : -1
  }
}

// Keeps the compiler from dropping loads whose value nothing needs.
const touched = new Uint16Array(1)

const tagOf = (hash: number): number => (hash / 2 ** 32) | 0
