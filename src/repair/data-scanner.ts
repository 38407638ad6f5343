import { unlessDamaged } from '../base/errors.js'
import { readU48 } from '../bytes/bytes.js'
import type { ReadOnlyFile } from '../bytes/file.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { kernel, reserve, reserveArray } from '../bytes/kernel.js'
import { hasHash } from '../bytes/native-hash.js'
import { BLOB_HEADER_BYTES } from '../nodestore/node-store.js'
import { tryDecodeValue } from '../nodestore/nudb/codec.js'
import { DATA_HEADER_BYTES, RECORD_HEADER_BYTES } from '../nodestore/nudb/format.js'
import { ENTRY_WORDS, offsetIn } from '../snapshot/key-file/partitions.js'

/** Where a scan stands. */
export interface ScanPosition {
  readonly offset: number
  /** While it looks for the next record: where the stretch without any began. */
  readonly lostFrom?: number
}

/** Hears of what a scan finds, in the order of the file. */
export interface ScanListener {
  /** The salt of the hashes in `entries`. */
  readonly salt: bigint
  /**
   * `entries` are as the key file's sort takes them, and `headers` has the number of each that may
   * be a ledger's header. Both are valid only during the call.
   */
  onRecords(entries: Uint32Array, headers: Uint32Array, scanner: DataScanner): void
  /** The bytes from `offset` up to `end` hold no record that can be used. */
  onSkip(offset: number, end: number): void
}

/** The bytes at the start of a record that tell whether it looks like one. */
const PEEK_BYTES = RECORD_HEADER_BYTES + 2 + BLOB_HEADER_BYTES
const WINDOW_BYTES = 2 ** 20
const SECTOR_BYTES = 4096

const { findNudbRecord, listNudbRecords, nudbRecordLength } = kernel as {
  nudbRecordLength: (record: number) => number
  findNudbRecord: (record: number, limit: number) => number
  listNudbRecords: (
    ...place: [
      record: number,
      limit: number,
      offset: number,
      salt: bigint,
      entries: number,
      headers: number,
    ]
  ) => number
}

const MAX_RECORDS = 2 + Math.floor(WINDOW_BYTES / RECORD_HEADER_BYTES)
const window = reserve(WINDOW_BYTES)
const WINDOW = window.byteOffset
const entries = reserveArray(Uint32Array, ENTRY_WORDS * MAX_RECORDS)
const headers = reserveArray(Uint32Array, MAX_RECORDS)

/** The payload of a whole data record, if it matches the record's key. */
export function provenPayload(record: Uint8Array): Uint8Array | undefined {
  const payload = tryDecodeValue(record.subarray(RECORD_HEADER_BYTES))
  return payload && hasHash(payload, record, RECORD_HEADER_BYTES - HASH_BYTES) ? payload : undefined
}

/**
 * Reads a NuDB data file from start to end without its key file, and goes on past damage.
 *
 * Records have no marks or checksums, and hashing them all would take many times as long as reading
 * them. So a record counts if it looks like one and so does the next. Only at the edges of damage
 * must it match its hash.
 */
export class DataScanner {
  #offset: number
  #lostFrom: number | undefined
  #filled = 0

  constructor(
    private readonly data: ReadOnlyFile,
    private readonly end: number,
    private readonly listener: ScanListener,
    from: ScanPosition = { offset: DATA_HEADER_BYTES },
    private readonly windowBytes = WINDOW_BYTES,
  ) {
    this.#offset = from.offset
    this.#lostFrom = from.lostFrom
  }

  get position(): ScanPosition {
    return { offset: this.#offset, lostFrom: this.#lostFrom }
  }

  /** Reads the next part of the file, and returns whether more remains. */
  advance(): boolean {
    const start = this.#offset
    const filled = (this.#filled = Math.max(0, Math.min(this.windowBytes, this.end - start)))
    this.#fill(window.subarray(0, filled), start)
    // Nearer to the window's end, a record could not be judged. The next window starts there.
    const limit = start + filled >= this.end ? filled : filled - PEEK_BYTES
    let at = 0
    while (at < limit) {
      if (this.#lostFrom !== undefined) {
        at = this.#search(at, limit)
        continue
      }
      const next = at + nudbRecordLength(WINDOW + at)
      if (next >= limit && at > 0 && limit < filled) break
      const isFollowed = next > at && next < limit && nudbRecordLength(WINDOW + next) > 0
      if (isFollowed || this.#isSound(at)) at = this.#list(at, limit)
      else this.#lostFrom = start + at++
    }
    this.#offset = start + at
    if (this.#offset < this.end) return true
    this.#endStretch(this.end)
    return false
  }

  /** The payload of an entry that the listener is being told of, if it matches its key. */
  payloadOf(listed: Uint32Array, number: number): Uint8Array | undefined {
    return this.#payloadAt(offsetIn(listed, number * ENTRY_WORDS) - this.#offset)
  }

  /** Tells of the record at `at` and those that plainly follow it, and returns where they end. */
  #list(at: number, limit: number): number {
    const { listener } = this
    const [offset, lists] = [this.#offset + at, [entries.byteOffset, headers.byteOffset] as const]
    const end = listNudbRecords(WINDOW + at, WINDOW + limit, offset, listener.salt, ...lists)
    const listed = entries.subarray(ENTRY_WORDS, ENTRY_WORDS * (1 + entries[0]))
    listener.onRecords(listed, headers.subarray(1, 1 + headers[0]), this)
    return end - WINDOW
  }

  /** Tries every offset until a record there matches its hash. */
  #search(at: number, limit: number): number {
    while ((at = findNudbRecord(WINDOW + at, WINDOW + limit) - WINDOW) < limit) {
      if (this.#isSound(at)) {
        this.#endStretch(this.#offset + at)
        break
      }
      at++
    }
    return at
  }

  #isSound(at: number): boolean {
    const length = nudbRecordLength(WINDOW + at)
    if (length === 0 || this.#offset + at + length > this.end) return false
    const isSpill = readU48(window, at) === 0
    return isSpill || this.#payloadAt(at) !== undefined
  }

  #payloadAt(at: number): Uint8Array | undefined {
    const length = nudbRecordLength(WINDOW + at)
    if (at + length <= this.#filled) return provenPayload(window.subarray(at, at + length))
    const record = new Uint8Array(length)
    this.#fill(record, this.#offset + at)
    return provenPayload(record)
  }

  #endStretch(end: number): void {
    const offset = this.#lostFrom
    if (offset !== undefined) this.listener.onSkip(offset, end)
    this.#lostFrom = undefined
  }

  /** A sector that the disk cannot read becomes zeros, and so a hole like any other. */
  #fill(target: Uint8Array, offset: number): void {
    if (this.#read(target, offset)) return
    for (let at = 0, end; at < target.length; at = end) {
      end = at + SECTOR_BYTES - ((offset + at) % SECTOR_BYTES)
      const sector = target.subarray(at, end)
      if (!this.#read(sector, offset + at)) sector.fill(0)
    }
  }

  #read(target: Uint8Array, offset: number): boolean {
    return (
      unlessDamaged(() => this.data.readInto(target, 0, target.length, offset)) === target.length
    )
  }
}
