import * as format from './format.js'

/** Enough for the keys of 16 million objects. Only what is filled takes memory. */
const BUDGET_BYTES = 128 * 2 ** 20
// Buckets are read at random, so a cache that could hold less of them than this is not worth filling.
const MIN_COVERAGE = 1 / 16

// The shared memory is 32-bit words: the next free word, a directory with each bucket's first word
// (0 while it is not cached), then the buckets. A bucket is its count, then two words an entry:
//   u16 top of the hash, u8 record length in units of 16 bytes, u8 top of the offset
//   u32 rest of the offset
const NEXT_FREE = 0
const DIRECTORY = 1
const WORDS_PER_ENTRY = 2
const LENGTH_UNIT = 16
const MAX_UNITS = 255
const MAX_OFFSET = 2 ** 40

/** What threads share. */
export interface SharedBuckets {
  readonly memory: SharedArrayBuffer
  readonly buckets: number
}

/**
 * Buckets at 8 bytes an entry, a quarter of their size on disk, which saves one of a node's two
 * reads. Nothing is evicted: under uniform access no choice of buckets beats the first ones read.
 * An answer is only a hint, to be checked against the record that it points to.
 */
export class BucketCache {
  /** Where `find` found the record. */
  offset = 0
  /** At least the record's length, or 0 if it is too long to say. */
  length = 0
  readonly #words: Uint32Array

  static allocate(buckets: number, blockSize: number, budget = BUDGET_BYTES): SharedBuckets {
    const perBucket = 4 * (2 + WORDS_PER_ENTRY * format.bucketCapacity(blockSize))
    // Buckets are half full on average.
    const isWorthIt = budget / ((buckets * perBucket) / 2) >= MIN_COVERAGE
    const bytes = isWorthIt ? Math.min(budget, 4 + buckets * perBucket) : 4
    return { memory: new SharedArrayBuffer(bytes), buckets: isWorthIt ? buckets : 0 }
  }

  constructor(readonly shared: SharedBuckets) {
    this.#words = new Uint32Array(shared.memory)
    Atomics.compareExchange(this.#words, NEXT_FREE, 0, DIRECTORY + shared.buckets)
  }

  has(bucket: number): boolean {
    return bucket < this.shared.buckets && Atomics.load(this.#words, DIRECTORY + bucket) !== 0
  }

  hasRoomFor(bucket: number): boolean {
    return bucket < this.shared.buckets && this.#words[NEXT_FREE] < this.#words.length
  }

  /** Caches a bucket and those spilled from it, if there is room. */
  add(bucket: number, chain: Iterable<Uint8Array>): void {
    const entries: number[] = []
    let links = 0
    for (const link of chain) {
      links++
      for (let i = 0, count = format.bucketCount(link); i < count; i++) {
        const offset = format.entryOffset(link, i)
        if (offset >= MAX_OFFSET) {
          // Such a store has too many of these for caching the rest to pay.
          Atomics.store(this.#words, NEXT_FREE, this.#words.length)
          return
        }
        const units = Math.ceil(
          (format.RECORD_HEADER_BYTES + format.entrySize(link, i)) / LENGTH_UNIT,
        )
        const head =
          (tagOf(format.entryHash(link, i)) << 16) | ((units > MAX_UNITS ? 0 : units) << 8)
        entries.push((head | (offset / 2 ** 32)) >>> 0, offset >>> 0)
      }
    }
    const start = Atomics.add(this.#words, NEXT_FREE, 1 + entries.length)
    if (start + 1 + entries.length > this.#words.length) return
    this.#words[start] = entries.length / WORDS_PER_ENTRY
    this.#words.set(links > 1 ? inHashOrder(entries) : entries, start + 1)
    Atomics.store(this.#words, DIRECTORY + bucket, start)
  }

  /** Looks in a cached bucket, and sets `offset` and `length` if an entry may be this hash's. */
  find(bucket: number, hash: number): boolean {
    const words = this.#words
    const first = words[DIRECTORY + bucket] + 1
    const count = words[first - 1]
    const end = first + WORDS_PER_ENTRY * count
    const tag = tagOf(hash)
    // Hashes are uniform, so the entry is a few steps from where its tag suggests.
    let at = first + WORDS_PER_ENTRY * Math.floor((tag * count) / 0x1_0000)
    while (at > first && words[at - WORDS_PER_ENTRY] >>> 16 >= tag) at -= WORDS_PER_ENTRY
    while (at < end && words[at] >>> 16 < tag) at += WORDS_PER_ENTRY
    if (at === end || words[at] >>> 16 !== tag) return false
    this.offset = (words[at] & 0xff) * 2 ** 32 + words[at + 1]
    this.length = ((words[at] >>> 8) & 0xff) * LENGTH_UNIT
    return true
  }
}

const tagOf = (hash: number): number => Math.floor(hash / 2 ** 32)

function inHashOrder(entries: number[]): number[] {
  const pairs = Array.from({ length: entries.length / 2 }, (_, i) =>
    entries.slice(2 * i, 2 * i + 2),
  )
  return pairs.sort((a, b) => a[0] - b[0]).flat()
}
