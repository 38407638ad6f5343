import { StoreError } from '../../base/errors.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { kernel, kernelMemory, reserve } from '../../bytes/kernel.js'
import { BLOB_HEADER_BYTES, type PayloadBatch } from '../node-store.js'
import { ReadList } from '../reads/read-list.js'
import { BucketCache, MAX_RECORD_BYTES, type SharedBuckets } from './bucket-cache.js'
import * as format from './format.js'
import type { KeyIndex } from './key-index.js'

const { decodeNudbRecord } = kernel as {
  decodeNudbRecord: (from: number, length: number, slack: number, key: number, to: number) => number
}

// The slots whose buckets are looked up together.
const MAX_SLOTS = 2 ** 15
// Real chains are a few buckets long.
const MAX_LINKS = 16
// A walk that has needed this share of the buckets will need the rest, which is cheaper in sequence.
const COVERAGE_WORTH_ALL = 1 / 8
// They are read a stretch at a time, so that no small batch takes long.
const BUCKETS_PER_MISS = 32
const NOT_WANTED = -1

const key = reserve(HASH_BYTES)
const blob = reserve(MAX_RECORD_BYTES)
const KEY = key.byteOffset
const BLOB = blob.byteOffset
const memory = new Uint8Array(kernelMemory.buffer)

// For each slot: its key's hash and bucket, and its record if a bucket was searched as it was read.
const hashes = new Float64Array(MAX_SLOTS)
const buckets = new Float64Array(MAX_SLOTS)
const offsets = new Float64Array(MAX_SLOTS)
const lengths = new Int32Array(MAX_SLOTS)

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
  readonly #cache: BucketCache
  readonly #bucketReads = new ReadList()
  readonly #recordReads = new ReadList()

  constructor(
    private readonly data: ReadOnlyFile,
    private readonly index: KeyIndex,
    shared = BucketCache.allocate(index.buckets, index.header.blockSize, data.size()),
  ) {
    this.#cache = new BucketCache(shared)
  }

  get shared(): SharedBuckets {
    return this.#cache.shared
  }

  read(batch: PayloadBatch): void {
    const keys = batch.hashes
    try {
      this.#recordReads.reserve(batch.count + (batch.count >> 6))
      for (let first = 0; first < batch.count; first += MAX_SLOTS) {
        const count = Math.min(MAX_SLOTS, batch.count - first)
        for (let slot = 0; slot < count; slot++) {
          buckets[slot] = NOT_WANTED
          if (batch.has(first + slot)) continue
          hashes[slot] = this.index.hash(keys, (first + slot) * HASH_BYTES)
          buckets[slot] = this.index.bucketOf(hashes[slot])
        }
        this.#readBuckets(count)
        this.#listRecords(first, count)
      }
      const { unit } = this.#cache.shared
      this.#recordReads.run((slot, address, length) => {
        for (let i = 0; i < HASH_BYTES; i++) key[i] = keys[slot * HASH_BYTES + i]
        const size = decodeNudbRecord(address, length, unit, KEY, BLOB)
        if (size > 0) batch.put(slot, memory, BLOB + BLOB_HEADER_BYTES, BLOB + size)
      })
    } catch (error) {
      this.#recordReads.clear()
      if (!(error instanceof StoreError)) throw error
    }
  }

  #readBuckets(count: number): void {
    const cache = this.#cache
    lengths.fill(0, 0, count)
    const chains = new Map<number, Chain>()
    for (let slot = 0; slot < count; slot++) {
      const bucket = buckets[slot]
      if (bucket === NOT_WANTED || cache.has(bucket)) continue
      const chain = chains.get(bucket)
      if (chain) chain.slots.push(slot)
      else chains.set(bucket, this.#chainOf(bucket, [slot]))
    }
    if (chains.size === 0) return
    this.#follow([...chains.values()])
    if (cache.coverage >= COVERAGE_WORTH_ALL && cache.hasRoomFor(0)) {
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
    return { bucket, slots, links: this.#cache.hasRoomFor(bucket) ? [] : undefined, spill: 0 }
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

  #listRecords(first: number, count: number): void {
    const cache = this.#cache
    const reads = this.#recordReads
    for (let slot = 0; slot < count; slot++) {
      if (buckets[slot] !== NOT_WANTED) touched[0] += cache.touch(buckets[slot], hashes[slot])
    }
    // In slot order, which is the order of the file where a server's rotation wrote it.
    for (let slot = 0; slot < count; slot++) {
      const bucket = buckets[slot]
      if (lengths[slot] > 0) reads.add(this.data, offsets[slot], lengths[slot], first + slot)
      else if (bucket !== NOT_WANTED && cache.has(bucket)) {
        for (let at = cache.find(bucket, hashes[slot]); at >= 0; at = cache.after(bucket, at)) {
          reads.add(this.data, cache.offsetOf(at), cache.lengthOf(at), first + slot)
        }
      }
    }
  }
}

// Keeps the compiler from dropping loads whose value nothing needs.
const touched = new Uint16Array(1)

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
