import { join } from 'node:path'
import { StoreError } from '../../base/errors.js'
import { ReadOnlyFile } from '../../bytes/file.js'
import { CommitLog, pendingLogBytes } from './commit-log.js'
import * as format from './format.js'

/** Real chains are a few buckets long. */
const MAX_SPILL_CHAIN = 1024

// So many entries agree on one hash bit by chance once in 2^31 buckets.
const ENTRIES_THAT_PROVE_A_SPLIT = 32

/** The key file as of the last finished commit: buckets, with the log laid over them. */
export class KeyIndex {
  readonly file: ReadOnlyFile
  readonly header: format.KeyHeader
  readonly logPath: string
  readonly hash: format.KeyHasher
  /** Zero until `reload` has run. */
  buckets = 0
  log: CommitLog | undefined
  #modulus = 1
  readonly #block: Uint8Array

  constructor(
    folder: string,
    private readonly data: ReadOnlyFile,
  ) {
    this.logPath = join(folder, 'nudb.log')
    this.file = new ReadOnlyFile(join(folder, 'nudb.key'), data.access)
    try {
      this.header = format.readKeyHeader(this.file, data)
    } catch (error) {
      this.file.close()
      throw error
    }
    this.hash = format.keyHasher(this.header.salt)
    this.#block = new Uint8Array(this.header.blockSize)
  }

  /** Reads the log and the number of buckets again. */
  reload(): void {
    const { blockSize } = this.header
    this.log?.file.close()
    this.log = undefined
    if (pendingLogBytes(this.logPath) > 0) {
      this.log = new CommitLog(new ReadOnlyFile(this.logPath, this.data.access), this.header)
    }
    const size = this.log?.header.keyFileBytes ?? this.file.size()
    if (size % blockSize !== 0 || size < 2 * blockSize) {
      throw this.#cutOff(`its ${size} bytes do not end on a whole bucket`)
    }
    this.buckets = size / blockSize - 1
    this.#modulus = format.modulusOf(this.buckets)
  }

  bucketOf(hash: number): number {
    return format.bucketOf(hash, this.buckets, this.#modulus)
  }

  /** Where a bucket is read: in the log, if an unfinished commit has touched it. */
  placeOf(index: number): { file: ReadOnlyFile; offset: number } {
    const logged = this.log?.offsetOf(index)
    return this.log && logged !== undefined
      ? { file: this.log.file, offset: logged }
      : { file: this.file, offset: (index + 1) * this.header.blockSize }
  }

  /** A bucket, then those spilled from it. Each is valid only until the next is read. */
  *chain(index: number): Generator<Uint8Array> {
    let { file, offset } = this.placeOf(index)
    for (let length = 1; ; length++) {
      const bucket = this.#readBucket(file, offset)
      const spill = format.bucketSpill(bucket)
      yield bucket
      if (spill === 0) return
      // The data file only grows, so a chain that does not run backwards is a loop.
      if ((file === this.data && spill >= offset) || length >= MAX_SPILL_CHAIN) {
        throw file.corrupt('a chain of spilled buckets never ends', offset)
      }
      file = this.data
      offset = spill
    }
  }

  /**
   * Tells a key file that lost whole buckets from a key that was never stored. A bucket that has
   * been split holds one value of the next hash bit, and its twin, with the other, is gone.
   */
  expectBucketUnsplit(hash: number): void {
    const index = this.bucketOf(hash)
    const half = this.#modulus / 2
    const nextBit = index < half && index + half >= this.buckets ? half : this.#modulus
    let entries = 0
    for (const bucket of this.chain(index)) {
      for (let i = format.bucketCount(bucket) - 1; i >= 0; i--, entries++) {
        if (Math.floor(format.entryHash(bucket, i) / nextBit) % 2 === 1) return
      }
    }
    if (entries >= ENTRIES_THAT_PROVE_A_SPLIT) throw this.#cutOff('it has lost buckets at its end')
  }

  close(): void {
    this.log?.file.close()
    this.file.close()
  }

  #readBucket(file: ReadOnlyFile, offset: number): Uint8Array {
    const length = file.readInto(this.#block, 0, this.#block.length, offset)
    const count = length < format.BUCKET_HEADER_BYTES ? 0 : format.bucketCount(this.#block)
    if (count > format.bucketCapacity(this.#block.length)) {
      throw file.corrupt(`a bucket claims ${count} entries`, offset)
    }
    // Too short a read: asking for the exact length reports the file as cut off.
    return length < format.bucketBytes(count)
      ? file.read(offset, format.bucketBytes(count))
      : this.#block
  }

  #cutOff(evidence: string): StoreError {
    return new StoreError('FILE_TRUNCATED', `${this.file.path} is cut off: ${evidence}.`, {
      file: this.file.path,
    })
  }
}
