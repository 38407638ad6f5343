import { StoreError } from '../../base/errors.js'
import { viewOf } from '../../bytes/bytes.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { kernel, kernelMemory, reserve, reserveArray } from '../../bytes/kernel.js'
import type { PayloadBatch } from '../node-store.js'
import { ReadList } from '../reads/read-list.js'
import { Blobs, BLOBS_BYTES } from './blobs.js'
import { BucketCache, MAX_RECORD_BYTES, type SharedBuckets } from './bucket-cache.js'
import * as format from './format.js'
import type { KeyIndex } from './key-index.js'

const { decodeNudbRecord } = kernel as {
  decodeNudbRecord: (from: number, length: number, slack: number, key: number, to: number) => number
}

// The slots whose buckets are looked up together.
const MAX_SLOTS = format.MAX_KEYS_HASHED
// Real chains are a few buckets long.
const MAX_LINKS = 16
// A walk that has needed this share of the buckets will need the rest, which is cheaper in sequence.
const COVERAGE_WORTH_ALL = 1 / 8
// They are read a stretch at a time, so that no small batch takes long.
const BUCKETS_PER_MISS = 32
const NOT_WANTED = -1

const key = reserveArray(Int32Array, HASH_BYTES / 4)
const KEY = key.byteOffset
const blobs = new Blobs(reserve(BLOBS_BYTES))
const memory = new Uint8Array(kernelMemory.buffer)

// For each slot: its key's hash and bucket, and its record if a bucket was searched as it was read.
const hashes = format.manyHashes
const buckets = new Float64Array(MAX_SLOTS)
const offsets = new Float64Array(MAX_SLOTS)
const lengths = new Int32Array(MAX_SLOTS)
// Or else its first entry in the cache, or -1.
const entries = new Int32Array(MAX_SLOTS)

/** A bucket that is being read, link by link. */
interface Chain {
  readonly bucket: number
  /** Those that it has yet to answer. */
  slots: number[]
  /** Copies of its links so far, if it goes to the cache. */
  readonly links: Uint8Array[] | undefined
  spill: number
}

/**
 * The fast path through a NuDB store. It reads all the buckets that a batch needs, and then all the
 * records. It gives up on a slot at the first doubt: `NudbStore.fetch` has the last word.
 */
export class BatchReader {
  /** False while a walk gets nearly all of its nodes without the key file. */
  fillsCache = true
  readonly #cache: BucketCache
  readonly #hashKeys: (keys: Uint8Array) => void
  readonly #bucketReads = new ReadList(true)
  readonly #recordReads = new ReadList()

  constructor(
    private readonly data: ReadOnlyFile,
    private readonly index: KeyIndex,
    /** Hears where each record lies. */
    private readonly observe: (offset: number) => void,
    shared = BucketCache.allocate(index.buckets, index.header.blockSize, data.size()),
  ) {
    this.#cache = new BucketCache(shared)
    this.#hashKeys = format.keysHasher(index.header.salt)
  }

  get shared(): SharedBuckets {
    return this.#cache.shared
  }

  read(batch: PayloadBatch): void {
    try {
      this.#recordReads.reserve(batch.count + (batch.count >> 6))
      for (let first = 0; first < batch.count; first += MAX_SLOTS) {
        const count = Math.min(MAX_SLOTS, batch.count - first)
        this.#lookUp(batch, first, count)
        this.#listRecords(first, count)
      }
      this.#readRecords(batch)
    } catch (error) {
      this.#recordReads.clear()
      if (!(error instanceof StoreError)) throw error
    }
  }

  /** Whether the key file lists each of these records where it lies. */
  listsAll(records: { count: number; hashes: Uint8Array; offsets: Float64Array }): boolean {
    const { count, offsets } = records
    this.#lookUp({ hashes: records.hashes, has: () => false }, 0, count)
    for (let slot = 0; slot < count; slot++) {
      if (!this.#isListed(slot, offsets[slot])) return false
    }
    return true
  }

  #lookUp(batch: Pick<PayloadBatch, 'hashes' | 'has'>, first: number, count: number): void {
    const keys = batch.hashes.subarray(first * HASH_BYTES, (first + count) * HASH_BYTES)
    this.#hashKeys(keys)
    let needsBuckets = false
    for (let slot = 0; slot < count; slot++) {
      const isWanted = !batch.has(first + slot)
      buckets[slot] = isWanted ? this.index.bucketOf(hashes[slot]) : NOT_WANTED
      lengths[slot] = 0
      if (isWanted && !this.#cache.has(buckets[slot])) needsBuckets = true
    }
    if (needsBuckets) this.#readBuckets(count)
    this.#cache.findAll(count, buckets, hashes, entries)
  }

  #isListed(slot: number, offset: number): boolean {
    if (lengths[slot] > 0) return offset === offsets[slot]
    const cache = this.#cache
    for (let at = entries[slot]; at >= 0; at = cache.after(buckets[slot], at)) {
      const distance = offset - cache.offsetOf(at)
      if (distance >= 0 && distance < cache.shared.unit) return true
    }
    return false
  }

  #readRecords(batch: PayloadBatch): void {
    const keys = viewOf(batch.hashes)
    const { unit } = this.#cache.shared
    try {
      this.#recordReads.run((slot, address, length) => {
        for (let i = 0; i < 8; i++) key[i] = keys.getInt32(slot * HASH_BYTES + 4 * i, true)
        blobs.add(batch, slot, decodeNudbRecord(address, length, unit, KEY, blobs.nextAddress))
      })
    } finally {
      blobs.flush(batch)
    }
  }

  #readBuckets(count: number): void {
    const cache = this.#cache
    const chains = new Map<number, Chain>()
    for (let slot = 0; slot < count; slot++) {
      const bucket = buckets[slot]
      if (bucket === NOT_WANTED || cache.has(bucket)) continue
      const chain = chains.get(bucket)
      if (chain) chain.slots.push(slot)
      else chains.set(bucket, this.#chainOf(bucket, [slot]))
    }
    this.#follow([...chains.values()])
    if (this.fillsCache && cache.coverage >= COVERAGE_WORTH_ALL && cache.hasRoomFor(0)) {
      this.#readInSequence(Math.min(BUCKETS_PER_MISS * chains.size, MAX_SLOTS))
    }
  }

  #readInSequence(buckets: number): void {
    const cache = this.#cache
    const first = cache.claim(buckets)
    const chains: Chain[] = []
    for (let bucket = first; bucket < first + buckets && cache.hasRoomFor(bucket); bucket++) {
      if (!cache.has(bucket)) chains.push(this.#chainOf(bucket, []))
    }
    this.#follow(chains)
  }

  #chainOf(bucket: number, slots: number[]): Chain {
    const isKept = this.fillsCache && this.#cache.hasRoomFor(bucket)
    return { bucket, slots, links: isKept ? [] : undefined, spill: 0 }
  }

  /** Reads the first link of every chain, then the second of those that have one, and so on. */
  #follow(all: Chain[]): void {
    const { index } = this
    for (let chains = all, links = 0; chains.length > 0 && links < MAX_LINKS; links++) {
      chains.forEach(({ bucket, spill }, id) => {
        const { file, offset } = spill ? { file: this.data, offset: spill } : index.placeOf(bucket)
        this.#bucketReads.add(file, offset, index.header.blockSize, id)
      })
      const unfinished: Chain[] = []
      this.#bucketReads.run((id, address, length) => {
        const link = memory.subarray(address, address + length)
        if (this.#takeLink(chains[id], link)) unfinished.push(chains[id])
      })
      chains = unfinished
    }
  }

  /** Returns whether the chain's next link is needed. */
  #takeLink(chain: Chain, link: Uint8Array): boolean {
    if (link.length < format.bucketBytes(format.bucketCount(link))) return false
    chain.slots = chain.slots.filter((slot) => !findRecord(link, slot))
    chain.spill = format.bucketSpill(link)
    if (!chain.links) return chain.spill !== 0 && chain.slots.length > 0
    chain.links.push(chain.spill === 0 ? link : link.slice())
    if (chain.spill === 0) this.#cache.add(chain.bucket, chain.links)
    return chain.spill !== 0
  }

  // In slot order, which is the order of the file where `extract` wrote it.
  #listRecords(first: number, count: number): void {
    const cache = this.#cache
    const reads = this.#recordReads
    for (let slot = 0; slot < count; slot++) {
      const piece = reads.count
      if (lengths[slot] > 0) reads.add(this.data, offsets[slot], lengths[slot], first + slot)
      else {
        for (let at = entries[slot]; at >= 0; at = cache.after(buckets[slot], at)) {
          reads.add(this.data, cache.offsetOf(at), cache.lengthOf(at), first + slot)
        }
      }
      if (reads.count > piece) this.observe(reads.offsets[piece])
    }
  }
}

/** Looks for a slot's hash in a bucket, and notes its record. */
function findRecord(bucket: Uint8Array, slot: number): boolean {
  const hash = hashes[slot]
  for (let low = 0, high = format.bucketCount(bucket) - 1; low <= high;) {
    const middle = (low + high) >> 1
    const found = format.entryHash(bucket, middle)
    if (found < hash) low = middle + 1
    else if (found > hash) high = middle - 1
    else {
      const length = format.RECORD_HEADER_BYTES + format.entrySize(bucket, middle)
      offsets[slot] = format.entryOffset(bucket, middle)
      lengths[slot] = length <= MAX_RECORD_BYTES ? length : 0
      return true
    }
  }
  return false
}
