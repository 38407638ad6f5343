import { readU48 } from '../../bytes/bytes.js'
import { StoreError } from '../../base/errors.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { kernel, reserve } from '../../bytes/kernel.js'
import { BLOB_HEADER_BYTES, type PayloadBatch } from '../node-store.js'
import { BucketCache, type SharedBuckets } from './bucket-cache.js'
import * as format from './format.js'
import type { KeyIndex } from './key-index.js'

const { decodeNudbValue } = kernel as {
  decodeNudbValue: (from: number, size: number, to: number) => number
}

// The kernel decodes no larger blob, and nearly every node is far smaller.
const MAX_RECORD_BYTES = 16 * 1024
// A read costs as much as copying this many bytes, so records no further apart share one.
const MAX_GAP_BYTES = 8 * 1024

const records = reserve(256 * 1024)
const blob = reserve(MAX_RECORD_BYTES)
const RECORDS = records.byteOffset
const BLOB = blob.byteOffset

/**
 * The fast path through a NuDB store. It finds all the records of a batch, then reads them, several
 * at once where they lie in tree order, as a server's rotation leaves them. It gives up on a slot
 * at the first doubt: `NudbStore.fetch` has the last word.
 */
export class BatchReader {
  readonly #cache: BucketCache
  // The records to read, in slot order.
  readonly #slots: number[] = []
  readonly #offsets: number[] = []
  readonly #lengths: number[] = []
  #count = 0

  constructor(
    private readonly data: ReadOnlyFile,
    private readonly index: KeyIndex,
    shared = BucketCache.allocate(index.buckets, index.header.blockSize),
  ) {
    this.#cache = new BucketCache(shared)
  }

  get shared(): SharedBuckets {
    return this.#cache.shared
  }

  read(batch: PayloadBatch): void {
    this.#count = 0
    try {
      for (let slot = 0; slot < batch.count; slot++) {
        if (!batch.has(slot)) this.#find(slot, this.index.hash(batch.hashes, slot * HASH_BYTES))
      }
      for (let first = 0; first < this.#count;) first = this.#readRun(batch, first)
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
    }
  }

  #find(slot: number, hash: number): void {
    const cache = this.#cache
    const bucket = this.index.bucketOf(hash)
    if (!cache.has(bucket) && cache.hasRoomFor(bucket)) cache.add(bucket, this.index.chain(bucket))
    if (cache.has(bucket)) {
      if (cache.find(bucket, hash)) this.#want(slot, cache.offset, cache.length || MAX_RECORD_BYTES)
      return
    }
    for (const link of this.index.chain(bucket)) {
      const entry = searchBucket(link, hash)
      if (entry < 0) continue
      const length = format.RECORD_HEADER_BYTES + format.entrySize(link, entry)
      if (length <= MAX_RECORD_BYTES) this.#want(slot, format.entryOffset(link, entry), length)
      return
    }
  }

  #want(slot: number, offset: number, length: number): void {
    this.#slots[this.#count] = slot
    this.#offsets[this.#count] = offset
    this.#lengths[this.#count++] = length
  }

  /** Reads record `first` and those that closely follow it. Returns the next one to read. */
  #readRun(batch: PayloadBatch, first: number): number {
    const offsets = this.#offsets
    const start = offsets[first]
    let end = start + this.#lengths[first]
    let next = first + 1
    for (; next < this.#count && offsets[next] >= start; next++) {
      const recordEnd = offsets[next] + this.#lengths[next]
      if (offsets[next] > end + MAX_GAP_BYTES || recordEnd > start + records.length) break
      end = Math.max(end, recordEnd)
    }
    const length = this.data.readInto(records, 0, end - start, start)
    for (let i = first; i < next; i++) deliver(batch, this.#slots[i], offsets[i] - start, length)
    return next
  }
}

function searchBucket(bucket: Uint8Array, hash: number): number {
  let low = 0
  let high = format.bucketCount(bucket) - 1
  while (low <= high) {
    const middle = (low + high) >> 1
    const found = format.entryHash(bucket, middle)
    if (found === hash) return middle
    if (found < hash) low = middle + 1
    else high = middle - 1
  }
  return -1
}

function deliver(batch: PayloadBatch, slot: number, at: number, available: number): void {
  const size = readU48(records, at)
  const valueAt = at + format.RECORD_HEADER_BYTES
  if (valueAt + size > available) return
  const { hashes } = batch
  const keyAt = valueAt - HASH_BYTES
  for (let i = 0; i < HASH_BYTES; i++) {
    if (records[keyAt + i] !== hashes[slot * HASH_BYTES + i]) return
  }
  const length = decodeNudbValue(RECORDS + valueAt, size, BLOB)
  if (length > 0) batch.put(slot, blob, BLOB_HEADER_BYTES, length)
}
