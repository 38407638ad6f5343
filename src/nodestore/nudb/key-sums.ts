import { StoreError } from '../../base/errors.js'
import type { KernelInstance } from '../../bytes/kernel.js'
import * as format from './format.js'
import type { KeyIndex } from './key-index.js'

interface SumCalls {
  setUpSums: (address: number, regions: number, regionBits: number, salt: bigint) => void
  sumBucket: (address: number, bucket: number, buckets: number, modulus: number) => void
  markListed: (from: number, length: number, offset: number, marks: number) => void
}

// The regions at both ends of a stretch are seldom whole, so they must be small beside it.
const MIN_REGION_BITS = 10
const MAX_REGION_BITS = 13
const MAX_REGIONS = 2 ** 22
const READ_BYTES = 256 * 1024
// A walk that has had a node for so many buckets will have enough to repay reading them all. They
// are read at the same rate, so that no subtree takes long.
const BUCKETS_PER_NODE = 8

/** How a data file is cut into regions. */
export interface Regions {
  readonly bits: number
  readonly count: number
}

/**
 * Shows that the key file lists a stretch of records, without a lookup for each. One pass over the
 * key file sums, for each region of the data file, a fingerprint of the entries that point into it.
 * Records whose own fingerprints give that sum are all listed, with their offsets and sizes. Another
 * sum proves nothing, and those records are looked up.
 */
export class KeySums {
  readonly #calls: SumCalls
  readonly #blocks: Uint8Array
  readonly #link: Uint8Array
  #nodes = 0
  #nextBucket = 0
  #isComplete = false

  /** Undefined for a file that is too large. */
  static regionsOf(dataBytes: number): Regions | undefined {
    const bits = Math.max(MIN_REGION_BITS, Math.ceil(Math.log2(dataBytes / MAX_REGIONS)))
    return bits > MAX_REGION_BITS ? undefined : { bits, count: Math.ceil(dataBytes / 2 ** bits) }
  }

  /** How much of a kernel it takes. */
  static bytesFor({ count }: Regions): number {
    return 4 * count + 2 * READ_BYTES
  }

  constructor(
    kernel: KernelInstance,
    { bits, count }: Regions,
    private readonly index: KeyIndex,
  ) {
    const { blockSize, salt } = index.header
    this.#calls = kernel.calls as SumCalls
    this.#blocks = kernel.reserve(READ_BYTES - (READ_BYTES % blockSize))
    this.#link = kernel.reserve(blockSize)
    this.#calls.setUpSums(kernel.reserve(4 * count).byteOffset, count, bits, salt)
  }

  /** Hears of nodes that had to be looked up, and reads on in the key file once that is worth it. */
  advance(nodes: number): void {
    const { index } = this
    this.#nodes += nodes
    if (this.#isComplete || this.#nodes * BUCKETS_PER_NODE < index.buckets) return
    const end = Math.min(index.buckets, this.#nextBucket + BUCKETS_PER_NODE * nodes)
    while (this.#nextBucket < end) this.#sumBlocks()
    this.#isComplete = this.#nextBucket >= index.buckets
  }

  /** As `markListed` of the kernel. */
  mark(address: number, length: number, offset: number, marks: number): void {
    if (this.#isComplete) this.#calls.markListed(address, length, offset, marks)
  }

  #sumBlocks(): void {
    const { index } = this
    const { blockSize } = index.header
    const blocks = this.#blocks
    const first = this.#nextBucket
    const count = Math.min(blocks.length / blockSize, index.buckets - first)
    const length = index.file.readInto(blocks, 0, count * blockSize, (first + 1) * blockSize)
    this.#nextBucket += count
    const modulus = format.modulusOf(index.buckets)
    for (let bucket = first, at = 0; at + blockSize <= length; bucket++, at += blockSize) {
      const block = blocks.subarray(at, at + blockSize)
      const isPlain =
        format.bucketSpill(block) === 0 &&
        format.bucketCount(block) <= format.bucketCapacity(blockSize) &&
        index.log?.offsetOf(bucket) === undefined
      if (isPlain) this.#calls.sumBucket(block.byteOffset, bucket, index.buckets, modulus)
      else this.#sumChain(bucket, modulus)
    }
  }

  #sumChain(bucket: number, modulus: number): void {
    try {
      for (const link of this.index.chain(bucket)) {
        this.#link.set(link)
        this.#calls.sumBucket(this.#link.byteOffset, bucket, this.index.buckets, modulus)
      }
    } catch (error) {
      // The records that it should list will be looked up, which reports the damage.
      if (!(error instanceof StoreError)) throw error
    }
  }
}
