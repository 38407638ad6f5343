import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { concatBytes, uintBytes } from '../../bytes/bytes.js'
import { unwritable } from '../../files/output-path.js'
import * as format from '../../nodestore/nudb/format.js'
import { WorkFile } from '../work-file.js'
import type { WorkSteps } from '../work-steps.js'
import { dropRepeats, type RepeatChooser, Slots, sortBucket, writeBucket } from './bucket.js'
import {
  ENTRY_BYTES,
  ENTRY_WORDS,
  Partitions,
  type SavedPartitions,
  setEntry,
} from './partitions.js'

export const DEFAULT_BLOCK_BYTES = 4096
export const LOAD_FACTOR = 0.5
const MAX_BUCKETS = 2 ** 32

export interface KeyFileOptions {
  readonly path: string
  /** A folder to sort in. */
  readonly scratch: string
  readonly salt: bigint
  readonly blockSize: number
  /**
   * The key file is written in extents of this many bytes, and each pass of the sort uses this many
   * bits of the hash. Together they set the memory: by default up to 100 MB.
   */
  readonly tuning?: { readonly extentBytes: number; readonly passBits: number }
}

/** What the writer needs of the data file. */
export interface IndexedData {
  /** The first bytes of its header, which the key file repeats. */
  readonly header: Uint8Array
  readonly chooseRepeat: RepeatChooser
  /**
   * Appends a full bucket to it, and returns the bucket's offset. Without this, the key file gets
   * so many buckets that none overflows.
   */
  readonly spill?: (bucket: Uint8Array) => number
}

/** What a later process needs to go on with a key file. */
export interface SavedKeyFile {
  readonly partitions: SavedPartitions
  /** Once writing has begun: the number of buckets, and how many partitions are done. */
  readonly written?: { readonly buckets: number; readonly partitions: number }
}

/** The number of buckets for a number of keys. */
function bucketsFor(count: number, blockSize: number, maySpill: boolean): number {
  const capacity = format.bucketCapacity(blockSize)
  let buckets = Math.max(1, Math.ceil(count / (capacity * LOAD_FACTOR)))
  // A bucket that has not been split holds twice the keys of one that has. Its mean must lie so
  // many standard deviations below the capacity that even a billion such buckets all fit.
  const mayOverflow = (mean: number): boolean => mean + 7.5 * Math.sqrt(mean) > capacity
  while (!maySpill && mayOverflow(count / (format.modulusOf(buckets + 1) / 2))) {
    buckets = format.modulusOf(buckets + 1)
  }
  return buckets
}

/** The disk space for a key file that may not spill, and for its sort. */
export const keyFileSpace = (count: number, blockSize: number): number =>
  (1 + bucketsFor(count, blockSize, false)) * blockSize + count * ENTRY_BYTES

class BucketOverflow extends Error {}

/**
 * Writes a NuDB key file for any number of records, in fixed memory.
 *
 * The low bits of a hash name its bucket. The lowest few name a bucket within an extent of the key
 * file. Entries are shared out by the next bits, pass by pass, until a partition fits in memory.
 * So each partition makes whole extents, and the first pass can run before the number of buckets
 * is known.
 */
export class KeyFileWriter {
  count: number
  readonly #extentBits: number
  readonly #passBits: number
  readonly #partitions: Partitions
  #written: SavedKeyFile['written']
  #isSaved: boolean
  readonly #entry = new Uint32Array(ENTRY_WORDS)
  #entries = new Uint32Array()
  #order = new Uint32Array()

  constructor(
    private readonly options: KeyFileOptions,
    saved?: SavedKeyFile,
  ) {
    const { extentBytes, passBits } = options.tuning ?? { extentBytes: 256 * 1024, passBits: 8 }
    this.#extentBits = Math.log2(extentBytes / options.blockSize)
    this.#passBits = passBits
    this.#partitions = this.#newPass(0, saved?.partitions)
    this.#written = saved?.written
    this.#isSaved = saved !== undefined
    this.count = sumOf(this.#partitions.counts)
  }

  /** Takes a record's offset, the size of its value, and the hash of its key. */
  add(offset: number, size: number, hash: number): void {
    setEntry(this.#entry, offset, size, hash)
    this.addAll(this.#entry)
  }

  addAll(entries: Uint32Array): void {
    this.#partitions.addAll(entries)
    this.count += entries.length / ENTRY_WORDS
  }

  save(): SavedKeyFile {
    this.#isSaved = true
    return { partitions: this.#partitions.save(), written: this.#written }
  }

  /** Writes the file. Nothing may be added afterwards. */
  *write(data: IndexedData): WorkSteps<SavedKeyFile> {
    const { blockSize, path } = this.options
    let buckets = this.#written?.buckets ?? bucketsFor(this.count, blockSize, !!data.spill)
    for (; buckets <= MAX_BUCKETS; buckets = format.modulusOf(buckets + 1)) {
      try {
        return yield* this.#writeWith(buckets, data)
      } catch (error) {
        if (!(error instanceof BucketOverflow)) throw error
        this.#written = undefined
      }
    }
    throw unwritable(path, `it would need more than ${MAX_BUCKETS} buckets`)
  }

  /** Removes the work file, unless the writer was saved. */
  close(): void {
    this.#partitions.close()
    if (!this.#isSaved) rmSync(this.#partitions.path, { force: true })
    this.#entries = new Uint32Array()
  }

  *#writeWith(buckets: number, data: IndexedData): WorkSteps<SavedKeyFile> {
    const { blockSize, path, salt } = this.options
    const size = (1 + buckets) * blockSize
    const file = new WorkFile(path, this.#written ? size : 0)
    try {
      file.truncate(size)
      const target = { file, buckets, data }
      const all = this.#partitions
      const total = all.counts.length
      const save = () => (file.sync(), this.save())
      if (!this.#isWorthSplitting(buckets, 0)) {
        this.#writeExtents(target, all, [...all.counts.keys()], 0, 0)
      } else {
        for (let done = this.#written?.partitions ?? 0; done < total;) {
          this.#written = { buckets, partitions: done }
          const step = { fraction: done / total, count: this.count, save }
          yield* this.#writePartition(target, all, done, 1, done++, step)
        }
      }
      const header = concatBytes(
        Buffer.from('nudb.key'),
        data.header.subarray(8, 28),
        uintBytes(salt, 8),
        uintBytes(format.pepperOf(salt), 8),
        uintBytes(blockSize, 2),
        uintBytes(LOAD_FACTOR * 0x1_0000, 2),
      )
      file.writeAt(header, 0)
      file.sync()
    } finally {
      file.close()
    }
  }

  /** `prefix` is the value of the bits that `passes` passes have used. It yields `step` often. */
  *#writePartition<Step>(
    target: Target,
    source: Partitions,
    partition: number,
    passes: number,
    prefix: number,
    step: Step,
  ): Generator<Step> {
    yield step
    if (!this.#isWorthSplitting(target.buckets, passes)) {
      this.#writeExtents(target, source, [partition], passes, prefix)
      return
    }
    const parts = this.#newPass(passes)
    try {
      let chunks = 0
      for (const entries of source.entriesOf(partition)) {
        parts.addAll(entries)
        if (++chunks % 256 === 0) yield step
      }
      for (const part of parts.counts.keys()) {
        const longer = prefix + part * 2 ** (passes * this.#passBits)
        yield* this.#writePartition(target, parts, part, passes + 1, longer, step)
      }
    } finally {
      parts.close()
      rmSync(parts.path, { force: true })
    }
  }

  // A pass may not use the top bit of the bucket's number, which an unsplit bucket ignores. The first
  // pass has been made already, so it also serves where no bucket is unsplit.
  #isWorthSplitting(buckets: number, passes: number): boolean {
    const named = 2 ** (this.#extentBits + (passes + 1) * this.#passBits)
    return passes === 0 ? named <= buckets : named < buckets
  }

  #newPass(passes: number, saved?: SavedPartitions): Partitions {
    const path = join(this.options.scratch, `key-entries-${passes}.tmp`)
    return new Partitions(path, this.#extentBits + passes * this.#passBits, this.#passBits, saved)
  }

  /** Sorts some partitions in memory, and writes every extent that has their prefix. */
  #writeExtents(
    { file, buckets, data }: Target,
    source: Partitions,
    partitions: readonly number[],
    passes: number,
    prefix: number,
  ): void {
    const { blockSize } = this.options
    const perExtent = 2 ** this.#extentBits
    const stride = perExtent * 2 ** (passes * this.#passBits)
    const ends = this.#gather(source, partitions, buckets, stride)
    const extent = new Uint8Array(perExtent * blockSize)
    const view = new DataView(extent.buffer)
    for (let first = prefix * perExtent, slot = 0; first < buckets; first += stride) {
      const length = Math.min(perExtent, buckets - first) * blockSize
      for (let at = 0; at < length; at += blockSize, slot++) {
        const end = this.#writeBucket(view, at, slot > 0 ? ends[slot - 1] : 0, ends[slot], data)
        extent.fill(0, end, at + blockSize)
      }
      file.writeAt(extent.subarray(0, length), (1 + first) * blockSize)
    }
  }

  /** Puts the entries in `#entries` bucket by bucket, and returns where each bucket ends. */
  #gather(
    source: Partitions,
    partitions: readonly number[],
    buckets: number,
    stride: number,
  ): Uint32Array {
    const words = ENTRY_WORDS * sumOf(partitions.map((partition) => source.counts[partition]))
    if (this.#entries.length < words) this.#entries = new Uint32Array(Math.ceil(1.05 * words))
    const slots = new Slots(buckets, this.#extentBits, Math.log2(stride))
    // Reading twice, from the page cache, spares a second copy in memory.
    for (const partition of partitions) {
      for (const entries of source.entriesOf(partition)) slots.count(entries)
    }
    slots.endCount()
    for (const partition of partitions) {
      for (const entries of source.entriesOf(partition)) slots.place(entries, this.#entries)
    }
    return slots.ends
  }

  /** Writes the bucket of `#entries[from..to]`. What does not fit is spilled, a bucket at a time. */
  #writeBucket(out: DataView, at: number, from: number, to: number, data: IndexedData): number {
    const all = (to - from) / ENTRY_WORDS
    if (this.#order.length < all) this.#order = new Uint32Array(2 * all)
    const entries = this.#entries
    const order = this.#order
    sortBucket(entries, from, to, order)
    const count = dropRepeats(entries, order, all, data.chooseRepeat)
    const capacity = format.bucketCapacity(this.options.blockSize)
    for (let first = 0, spill = 0; ; first += capacity) {
      const last = Math.min(count, first + capacity)
      const end = writeBucket(out, at, entries, order, first, last, spill)
      if (last === count) return end
      if (!data.spill) throw new BucketOverflow()
      spill = data.spill(new Uint8Array(out.buffer, at, end - at))
    }
  }
}

interface Target {
  readonly file: WorkFile
  readonly buckets: number
  readonly data: IndexedData
}

function sumOf(numbers: Iterable<number>): number {
  let sum = 0
  for (const number of numbers) sum += number
  return sum
}
