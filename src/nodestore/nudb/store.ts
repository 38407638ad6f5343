import { join } from 'node:path'
import { type FilePosition, StoreError } from '../../base/errors.js'
import { equalBytes, readU48 } from '../../bytes/bytes.js'
import { type FileAccess, type FileLoan, ReadOnlyFile } from '../../bytes/file.js'
import {
  MAX_OBJECT_BYTES,
  type NodeStore,
  type PayloadBatch,
  type PayloadList,
  type ScanMarks,
  type ScanStep,
  type StoreInfo,
  type StoreLocation,
} from '../node-store.js'
import { BatchReader } from './batch-reader.js'
import type { SharedBuckets } from './bucket-cache.js'
import { decodeValue } from './codec.js'
import { CommitWatch } from './commit-watch.js'
import * as format from './format.js'
import { KeyIndex } from './key-index.js'
import { committedEnd, scanData } from './scan.js'
import { SubtreeReader } from './subtree-reader.js'

interface DataRecord {
  readonly offset: number
  /** Valid until the next lookup. */
  readonly value: Uint8Array
}

// Between its subtrees, a walk asks for no more nodes than this at once.
const FEW_SLOTS = 32

// Allocating room for a record costs nearly as much as reading it.
const recordScratch = new Uint8Array(4096)

/** Reads a NuDB folder. NuDB's own library cannot serve: opening a store with it runs recovery. */
export class NudbStore implements NodeStore {
  readonly #data: ReadOnlyFile
  readonly #index: KeyIndex
  readonly #watch: CommitWatch
  #batchReader: BatchReader | undefined
  #subtreeReader: SubtreeReader | undefined

  constructor(
    readonly folder: string,
    private sharedBuckets?: SharedBuckets,
    access?: FileAccess,
  ) {
    this.#data = new ReadOnlyFile(join(folder, 'nudb.dat'), access)
    let index: KeyIndex | undefined
    try {
      this.#index = index = new KeyIndex(access?.keyFolders?.get(folder) ?? folder, this.#data)
      this.#watch = new CommitWatch(index, this.#data)
      this.#watch.settle(() => undefined)
    } catch (error) {
      index?.close()
      this.#data.close()
      throw error
    }
  }

  fetch(hash: Uint8Array): Uint8Array | undefined {
    const record = this.#find(hash)
    if (!record) return undefined
    return decodeValue(record.value, (problem) => this.#data.corrupt(problem, record.offset))
  }

  peek(hash: Uint8Array): Uint8Array | undefined {
    try {
      const record = this.#lookUp(hash, this.#index.hash(hash, 0))
      return record && decodeValue(record.value, (why) => this.#data.corrupt(why, record.offset))
    } catch (error) {
      if (error instanceof StoreError) return undefined
      throw error
    }
  }

  fetchBatch(batch: PayloadBatch): void {
    const batches = this.#batches
    if (batch.count > FEW_SLOTS) batches.fillsCache = !this.#subtreeReader?.isAboutToStart
    batches.read(batch)
  }

  fetchSubtree(
    hash: Uint8Array,
    mayBypassIndex: boolean,
    whole: NodeStore = this,
  ): PayloadList | undefined {
    try {
      const reader = this.#subtreeReader
      if (!reader) return undefined
      const subtree = reader.read(hash, whole, !mayBypassIndex)
      const needsFewBuckets = reader.isActive && (mayBypassIndex || reader.hasSums)
      this.#batches.fillsCache = !needsFewBuckets && !reader.isAboutToStart
      return subtree && this.#batches.listsAll(subtree.unconfirmed) ? subtree : undefined
    } catch (error) {
      if (error instanceof StoreError) return undefined
      throw error
    }
  }

  locate(hash: Uint8Array): FilePosition | undefined {
    const record = this.#find(hash)
    return record && { file: this.#data.path, offset: record.offset }
  }

  scan(prefix: number, since?: ScanMarks): Iterable<ScanStep> {
    this.#watch.settle(() => undefined)
    return scanData(this.#data, this.#index, prefix, since?.[this.#data.path])
  }

  marks(): ScanMarks {
    let end = 0
    this.#watch.settle(() => void (end = committedEnd(this.#data, this.#index)))
    return { [this.#data.path]: end }
  }

  describe(): StoreInfo[] {
    const { header, file, log } = this.#index
    const notes = [`${header.blockSize}-byte blocks`]
    if (log)
      notes.push('a commit is running or was interrupted; reading the store as it was before')
    return [{ backend: 'NuDB', path: this.folder, bytes: this.#data.size() + file.size(), notes }]
  }

  share(loan?: FileLoan): StoreLocation {
    loan?.add(this.#data, this.#index.file)
    return { kind: 'nudb', path: this.folder, shared: this.#batches.shared }
  }

  close(): Promise<void> {
    this.#index.close()
    this.#data.close()
    this.#batchReader = this.#subtreeReader = this.sharedBuckets = undefined
    return Promise.resolve()
  }

  get #batches(): BatchReader {
    if (this.#batchReader) return this.#batchReader
    const locate = (key: Uint8Array) => this.#lookUp(key, this.#index.hash(key, 0))?.offset
    const subtrees = (this.#subtreeReader = new SubtreeReader(this.#data, this.#index, locate))
    const observe = (offset: number) => subtrees.observe(offset)
    return (this.#batchReader = new BatchReader(
      this.#data,
      this.#index,
      observe,
      this.sharedBuckets,
    ))
  }

  #find(key: Uint8Array): DataRecord | undefined {
    const hash = this.#index.hash(key, 0)
    // A hit is right whatever a server is doing; only a miss or a fault needs the careful way.
    try {
      const record = this.#lookUp(key, hash)
      if (record) return record
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
    }
    return this.#watch.settle(() => {
      const record = this.#lookUp(key, hash)
      if (!record) this.#index.expectBucketUnsplit(hash)
      return record
    })
  }

  #lookUp(key: Uint8Array, hash: number): DataRecord | undefined {
    for (const bucket of this.#index.chain(this.#index.bucketOf(hash))) {
      for (let i = format.bucketCount(bucket); (i = format.findEntry(bucket, hash, i)) >= 0;) {
        const offset = format.entryOffset(bucket, i)
        const value = this.#readValue(offset, format.entrySize(bucket, i), key, hash)
        if (value) return { offset, value }
      }
    }
    return undefined
  }

  #readRecord(offset: number, length: number): Uint8Array {
    const fits = length <= recordScratch.length
    return fits && this.#data.readInto(recordScratch, 0, length, offset) === length
      ? recordScratch.subarray(0, length)
      : this.#data.read(offset, length)
  }

  #readValue(offset: number, size: number, key: Uint8Array, hash: number): Uint8Array | undefined {
    if (size > MAX_OBJECT_BYTES) {
      throw this.#data.corrupt(`the key file claims a value of ${size} bytes there`, offset)
    }
    const record = this.#readRecord(offset, format.RECORD_HEADER_BYTES + size)
    // Two keys may share a hash, but a key with another hash is not the record that was indexed.
    if (readU48(record, 0) !== size || this.#index.hash(record, 6) !== hash) {
      throw this.#data.corrupt('the record there is not the one that the key file lists', offset)
    }
    const isWanted = equalBytes(record.subarray(6, format.RECORD_HEADER_BYTES), key)
    return isWanted ? record.subarray(format.RECORD_HEADER_BYTES) : undefined
  }
}
