// Every link has two ends that must agree: a page lists a key, and that entry names the page. One
// end adds a hash of the link to a bucket and the other takes it away, so a bucket that is not zero
// after the walk holds a link with one end. This joins any number of links in fixed memory.
import { getRandomValues } from 'node:crypto'
import { HASH_BYTES } from '../../bytes/hex.js'

// With about six links in a bucket, a flaw casts doubt on few others.
const ENTRIES_PER_BUCKET = 4
const [MIN_BUCKETS, MAX_BUCKETS] = [2 ** 10, 2 ** 22]

/** What all threads of one check share. It survives structured cloning. */
export interface SharedSums {
  /** Two 32-bit sums for each bucket. */
  readonly sums: Int32Array
  /** New for each check, so that no ledger can be made whose flaws cancel out. */
  readonly seeds: Int32Array
}

export function makeSums(entries: number): SharedSums {
  const wanted = 2 ** Math.ceil(Math.log2(entries / ENTRIES_PER_BUCKET))
  const buckets = Math.min(MAX_BUCKETS, Math.max(MIN_BUCKETS, wanted))
  const sums = new Int32Array(new SharedArrayBuffer(8 * buckets))
  return { sums, seeds: getRandomValues(new Int32Array(2)) }
}

export const isBalanced = ({ sums }: SharedSums): boolean => sums.every((sum) => sum === 0)

/** What a link is. One of the kind `doubt` has no other end, so its bucket is always looked at. */
export const LinkKind = { listing: 1, signerList: 2, chain: 3, doubt: 4 } as const

const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)

// The last step of MurmurHash3, in which every bit changes every other.
function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b)
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35)
  return value ^ (value >>> 16)
}

/** One thread's way to the sums. A link is `about` one key, `with` any others, and then `add`ed. */
export class LinkSums {
  readonly #sums: Int32Array
  readonly #seeds: Int32Array
  #slot = 0
  #first = 0
  #second = 0

  constructor({ sums, seeds }: SharedSums) {
    this.#sums = sums
    this.#seeds = seeds
  }

  /** Begins a link, in the bucket of the key at `bytes[at]`. */
  about(kind: number, bytes: Uint8Array, at = 0): this {
    this.#slot = this.#slotOf(bytes, at)
    this.#first = scramble(this.#seeds[0] + kind)
    this.#second = scramble(this.#seeds[1] - kind)
    return this.with(bytes, at)
  }

  with(bytes: Uint8Array, at = 0): this {
    let [first, second] = [this.#first, this.#second]
    for (let i = at; i < at + HASH_BYTES; i += 4) {
      const word = wordAt(bytes, i)
      // Each half feeds the other, so that two links are alike only if all 64 bits are.
      first = scramble(first ^ word)
      second = scramble((second + first) | 0)
      first ^= second
    }
    this.#first = first
    this.#second = second
    return this
  }

  add(sign: 1 | -1): void {
    Atomics.add(this.#sums, this.#slot, sign * this.#first)
    Atomics.add(this.#sums, this.#slot + 1, sign * this.#second)
  }

  /** After the walk: whether a link about the key at `bytes[at]` may be wrong. */
  isInDoubt(bytes: Uint8Array, at = 0): boolean {
    const slot = this.#slotOf(bytes, at)
    return this.#sums[slot] !== 0 || this.#sums[slot + 1] !== 0
  }

  // The keys of a book's prices differ only in their last eight bytes.
  #slotOf(bytes: Uint8Array, at: number): number {
    const mixed = scramble(wordAt(bytes, at) ^ wordAt(bytes, at + 24)) ^ wordAt(bytes, at + 28)
    return (scramble(mixed) << 1) & (this.#sums.length - 1)
  }
}
