import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { concatBytes, equalBytes, U48_BYTES, uintBytes } from '../bytes/bytes.js'
import { ReadOnlyFile } from '../bytes/file.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ByteSink } from '../bytes/sink.js'
import { CommitLog, pendingLogBytes } from '../nodestore/nudb/commit-log.js'
import * as format from '../nodestore/nudb/format.js'
import { LOAD_FACTOR } from './key-file/writer.js'
import { writeNudbValue } from './stored-value.js'
import { WorkFile } from './work-file.js'

// The key file's header up to its block size, which the log repeats after its own name.
const SHARED_HEADER = { start: 8, end: 46 }
/** Each changed bucket is held twice until the commit: as it was, and as it is. */
const MAX_CHANGED_BUCKETS = 4096

/**
 * Adds objects to a NuDB folder of ours. It commits as NuDB does, by way of `nudb.log`, so that
 * readers and servers know what to make of a commit that a kill cut short.
 */
export class NudbAppender {
  readonly #header: format.KeyHeader
  readonly #logHeader: Uint8Array
  readonly #hash: format.KeyHasher
  readonly #capacity: number
  readonly #logPath: string
  readonly #data: WorkFile
  readonly #keys: WorkFile
  readonly #record = new ByteSink()
  readonly #changed = new Map<number, Buffer>()
  readonly #undo = new ByteSink()
  #log: WorkFile | undefined
  #buckets: number
  #untilSplit: number

  /** Undoes a commit that was cut short. */
  constructor(folder: string) {
    this.#logPath = join(folder, 'nudb.log')
    const files: ReadOnlyFile[] = []
    let log: CommitLog | undefined
    try {
      for (const name of ['nudb.key', 'nudb.dat']) files.push(new ReadOnlyFile(join(folder, name)))
      const [keys, data] = files
      this.#header = format.readKeyHeader(keys, data)
      const shared = keys.read(SHARED_HEADER.start, SHARED_HEADER.end - SHARED_HEADER.start)
      this.#logHeader = concatBytes(Buffer.from('nudb.log'), shared)
      if (pendingLogBytes(this.#logPath) > 0)
        log = new CommitLog(new ReadOnlyFile(this.#logPath), this.#header)
      this.#keys = new WorkFile(keys.path, log?.header.keyFileBytes ?? keys.size())
      this.#data = new WorkFile(data.path, log?.header.dataFileBytes ?? data.size())
      this.#buckets = this.#keys.size / this.#header.blockSize - 1
      if (log) this.#restore(log)
    } finally {
      for (const file of [...files, log?.file]) file?.close()
    }
    rmSync(this.#logPath, { force: true })
    this.#hash = format.keyHasher(this.#header.salt)
    this.#capacity = format.bucketCapacity(this.#header.blockSize)
    // No file says how long ago the last split was. Any fixed start would let many small runs
    // split too often, or never.
    this.#untilSplit = this.#data.size % (this.#capacity * LOAD_FACTOR)
  }

  /** Neither argument is kept. An object that the store has already is not written again. */
  put(key: Uint8Array, payload: Uint8Array): void {
    const hash = this.#hash(key, 0)
    const index = this.#indexOf(hash)
    const bucket = this.#changed.get(index) ?? this.#read(index)
    const record = this.#record
    record.length = U48_BYTES
    record.append(key)
    writeNudbValue(payload, record)
    const size = record.length - format.RECORD_HEADER_BYTES
    record.bytes.writeUIntBE(size, 0, U48_BYTES)
    if (this.#has(bucket, hash, key)) return

    this.#begin()
    const offset = this.#data.size
    this.#data.append(record.bytes.subarray(0, record.length))
    this.#insert(this.#toChange(index, bucket), offset, size, hash)
    if (--this.#untilSplit < 0) this.#split()
    if (this.#changed.size >= MAX_CHANGED_BUCKETS) this.commit()
  }

  commit(): void {
    const log = this.#log
    if (!log) return
    this.#data.sync()
    log.append(this.#undo.bytes.subarray(0, this.#undo.length))
    log.sync()
    for (const [index, bucket] of this.#changed) this.#keys.writeAt(bucket, this.#offsetOf(index))
    this.#keys.sync()
    log.truncate(0)
    log.sync()
    log.close()
    rmSync(this.#logPath)
    this.#log = undefined
    this.#changed.clear()
    this.#undo.length = 0
  }

  /** What was not committed stays in the log, for the next writer to undo. */
  close(): void {
    for (const file of [this.#log, this.#data, this.#keys]) file?.close()
  }

  #restore(log: CommitLog): void {
    for (let index = 0; index < this.#buckets; index++) {
      const at = log.offsetOf(index)
      if (at === undefined) continue
      const count = format.bucketCount(log.file.read(at, format.BUCKET_HEADER_BYTES))
      const bucket = this.#emptyBucket()
      bucket.set(log.file.read(at, format.bucketBytes(count)))
      this.#keys.writeAt(bucket, this.#offsetOf(index))
    }
    this.#keys.sync()
    this.#data.sync()
  }

  #begin(): void {
    if (this.#log) return
    this.#log = new WorkFile(this.#logPath)
    const sizes = [this.#keys.size, this.#data.size].map((size) => uintBytes(size, 8))
    this.#log.append(concatBytes(this.#logHeader, ...sizes))
    this.#log.sync()
  }

  #has(bucket: Uint8Array, hash: number, key: Uint8Array): boolean {
    for (const link of this.#chain(bucket)) {
      for (let i = format.bucketCount(link); (i = format.findEntry(link, hash, i)) >= 0;) {
        const at = format.entryOffset(link, i) + U48_BYTES
        if (equalBytes(this.#data.readAt(new Uint8Array(HASH_BYTES), at), key)) return true
      }
    }
    return false
  }

  /** A bucket, and those that were spilled from it. Each of those is full. */
  *#chain(bucket: Uint8Array): Generator<Uint8Array> {
    yield bucket
    for (let at = format.bucketSpill(bucket); at > 0;) {
      const spilled = this.#data.readAt(new Uint8Array(format.bucketBytes(this.#capacity)), at)
      yield spilled
      const next = format.bucketSpill(spilled)
      at = next < at ? next : 0
    }
  }

  #insert(bucket: Buffer, offset: number, size: number, hash: number): void {
    let count = format.bucketCount(bucket)
    if (count >= this.#capacity) {
      const length = format.bucketBytes(this.#capacity)
      this.#data.append(uintBytes(length, format.SPILL_HEADER_BYTES))
      const spill = this.#data.size
      this.#data.append(bucket.subarray(0, length))
      bucket.fill(0).writeUIntBE(spill, 2, U48_BYTES)
      count = 0
    }
    let place = count
    while (place > 0 && format.entryHash(bucket, place - 1) > hash) place--
    let at = format.bucketBytes(place)
    bucket.copyWithin(at + format.BUCKET_ENTRY_BYTES, at, format.bucketBytes(count))
    for (const value of [offset, size, hash]) at = bucket.writeUIntBE(value, at, U48_BYTES)
    bucket.writeUInt16BE(count + 1)
  }

  /** Adds a bucket, which takes the entries of its lower twin that have the next hash bit. */
  #split(): void {
    this.#untilSplit += this.#capacity * LOAD_FACTOR
    const added = this.#buckets++
    const twin = added - format.modulusOf(this.#buckets) / 2
    const old = this.#toChange(twin, this.#changed.get(twin) ?? this.#read(twin))
    for (const index of [twin, added]) this.#changed.set(index, this.#emptyBucket())
    for (const link of this.#chain(old)) {
      for (let i = 0; i < format.bucketCount(link); i++) {
        const hash = format.entryHash(link, i)
        const home = this.#changed.get(this.#indexOf(hash) === added ? added : twin) as Buffer
        this.#insert(home, format.entryOffset(link, i), format.entrySize(link, i), hash)
      }
    }
  }

  #toChange(index: number, bucket: Buffer): Buffer {
    if (this.#changed.has(index)) return bucket
    this.#undo.append(uintBytes(index, 8))
    this.#undo.append(bucket.subarray(0, format.bucketBytes(format.bucketCount(bucket))))
    this.#changed.set(index, bucket)
    return bucket
  }

  #read(index: number): Buffer {
    const bucket = this.#emptyBucket()
    this.#keys.readAt(bucket, this.#offsetOf(index))
    return bucket
  }

  #indexOf(hash: number): number {
    return format.bucketOf(hash, this.#buckets, format.modulusOf(this.#buckets))
  }

  #offsetOf(index: number): number {
    return (index + 1) * this.#header.blockSize
  }

  #emptyBucket(): Buffer {
    return Buffer.alloc(this.#header.blockSize)
  }
}
