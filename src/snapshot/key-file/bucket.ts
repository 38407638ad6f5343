// Groups entries by bucket, puts each bucket's in order and spells them as NuDB does. This runs for each of billions
// of entries, so it works on flat arrays.
import { BUCKET_ENTRY_BYTES, BUCKET_HEADER_BYTES, modulusOf } from '../../nodestore/nudb/format.js'
import { ENTRY_WORDS, offsetIn } from './partitions.js'

/**
 * A counting sort of entries by bucket, for the buckets of extents that lie a stride apart. Those
 * buckets are numbered from 0 as slots. The entries are first all counted, and then all placed.
 */
export class Slots {
  /** Once all are placed: where each slot's entries end. */
  readonly ends: Uint32Array
  readonly #mask: number
  readonly #last: number

  constructor(
    buckets: number,
    private readonly extentBits: number,
    private readonly strideBits: number,
  ) {
    this.ends = new Uint32Array(Math.ceil(buckets / 2 ** strideBits) * 2 ** extentBits + 1)
    this.#mask = (modulusOf(buckets) - 1) | 0
    this.#last = buckets - 1
  }

  count(entries: Uint32Array): void {
    for (let at = 0; at < entries.length; at += ENTRY_WORDS) {
      this.ends[this.#slotOf(entries[at] | 0) + 1] += ENTRY_WORDS
    }
  }

  endCount(): void {
    for (let slot = 1; slot < this.ends.length; slot++) this.ends[slot] += this.ends[slot - 1]
  }

  place(entries: Uint32Array, sorted: Uint32Array): void {
    for (let at = 0; at < entries.length; at += ENTRY_WORDS) {
      const to = (this.ends[this.#slotOf(entries[at] | 0)] += ENTRY_WORDS) - ENTRY_WORDS
      sorted[to] = entries[at]
      sorted[to + 1] = entries[at + 1]
      sorted[to + 2] = entries[at + 2]
      sorted[to + 3] = entries[at + 3]
    }
  }

  #slotOf(hashLow: number): number {
    let bucket = hashLow & this.#mask
    if (bucket >>> 0 > this.#last) bucket &= this.#mask >>> 1
    const withinExtent = bucket & ((1 << this.extentBits) - 1)
    return ((bucket >>> this.strideBits) << this.extentBits) | withinExtent
  }
}

const starts = new Uint32Array(257)

/** Fills `order` with the places of the entries in `entries[from..to]`, by hash and then offset. */
export function sortBucket(
  entries: Uint32Array,
  from: number,
  to: number,
  order: Uint32Array,
): void {
  // Hashes are even, so counting by their top byte leaves little for the insertion sort to do.
  starts.fill(0)
  for (let at = from; at < to; at += ENTRY_WORDS) starts[(entries[at + 1] >>> 24) + 1]++
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1]
  for (let at = from; at < to; at += ENTRY_WORDS) order[starts[entries[at + 1] >>> 24]++] = at
  for (let i = 1, count = (to - from) / ENTRY_WORDS; i < count; i++) {
    const at = order[i]
    let place = i
    for (; place > 0 && isAfter(entries, order[place - 1], at); place--) {
      order[place] = order[place - 1]
    }
    order[place] = at
  }
}

function isAfter(entries: Uint32Array, a: number, b: number): boolean {
  const order = (entries[a + 1] >>> 16) - (entries[b + 1] >>> 16)
  if (order !== 0) return order > 0
  if (entries[a] !== entries[b]) return entries[a] > entries[b]
  return offsetIn(entries, a) > offsetIn(entries, b)
}

/** Given the offsets of two records that are alike, the one to leave out if they have one key. */
export type RepeatChooser = (earlier: number, later: number) => number | undefined

/** Leaves one entry for each key among the first `count` of `order`, and returns how many remain. */
export function dropRepeats(
  entries: Uint32Array,
  order: Uint32Array,
  count: number,
  choose: RepeatChooser,
): number {
  let kept = 0
  for (let i = 0; i < count; i++) {
    const at = order[i]
    let isNew = true
    for (let j = kept - 1; isNew && j >= 0 && entries[order[j]] === entries[at]; j--) {
      const other = order[j]
      // The hash and the size rule out nearly every other key without a read.
      if ((entries[other + 1] ^ entries[at + 1]) >>> 16 !== 0) break
      if (entries[other + 3] !== entries[at + 3]) continue
      const earlier = offsetIn(entries, other)
      const dropped = choose(earlier, offsetIn(entries, at))
      if (dropped === earlier) order[j] = at
      isNew = dropped === undefined
    }
    if (isNew) order[kept++] = at
  }
  return kept
}

/** Writes a bucket of the entries at `order[first..end]`, and returns where it ends. */
export function writeBucket(
  out: DataView,
  at: number,
  entries: Uint32Array,
  order: Uint32Array,
  first: number,
  end: number,
  spill: number,
): number {
  out.setUint16(at, end - first)
  out.setUint16(at + 2, Math.floor(spill / 2 ** 32))
  out.setUint32(at + 4, spill % 2 ** 32)
  at += BUCKET_HEADER_BYTES
  for (let i = first; i < end; i++, at += BUCKET_ENTRY_BYTES) {
    const entry = order[i]
    out.setUint16(at, entries[entry + 1] & 0xffff)
    out.setUint32(at + 2, entries[entry + 2])
    out.setUint16(at + 6, 0)
    out.setUint32(at + 8, entries[entry + 3])
    out.setUint16(at + 12, entries[entry + 1] >>> 16)
    out.setUint32(at + 14, entries[entry])
  }
  return at
}
