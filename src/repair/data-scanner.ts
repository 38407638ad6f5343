import { StoreError } from '../base/errors.js'
import { readU16 } from '../bytes/bytes.js'
import type { ReadOnlyFile } from '../bytes/file.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { hasHash } from '../bytes/native-hash.js'
import { BLOB_HEADER_BYTES } from '../nodestore/node-store.js'
import { tryDecodeValue, ValueType } from '../nodestore/nudb/codec.js'
import * as format from '../nodestore/nudb/format.js'

/** Where a scan stands. */
export interface ScanPosition {
  readonly offset: number
  /** While it looks for the next record: where the stretch without any began. */
  readonly lostFrom?: number
}

/** Hears of what a scan finds, in the order of the file. */
export interface ScanListener {
  /** A record starts at `scanner.window[at]`, and at `offset` in the file. Its value has `size` bytes. */
  onRecord(scanner: DataScanner, at: number, offset: number, size: number): void
  /** The bytes from `offset` up to `end` hold no record that can be used. */
  onSkip(offset: number, end: number): void
}

export const KEY_AT = format.RECORD_HEADER_BYTES - HASH_BYTES
/** The bytes at the start of a record that tell whether it looks like one. */
const PEEK_BYTES = format.RECORD_HEADER_BYTES + 2 + BLOB_HEADER_BYTES
const WINDOW_BYTES = 2 ** 20
const SECTOR_BYTES = 4096

/**
 * Reads a NuDB data file from start to end without its key file, and goes on past damage.
 *
 * Records have no marks or checksums, and hashing them all would take ten times as long as reading
 * them. So a record counts if it looks like one and so does the next. Only at the edges of damage
 * must it match its hash.
 */
export class DataScanner {
  #offset: number
  #lostFrom: number | undefined
  readonly window: Uint8Array

  constructor(
    private readonly data: ReadOnlyFile,
    private readonly end: number,
    private readonly listener: ScanListener,
    from: ScanPosition = { offset: format.DATA_HEADER_BYTES },
    windowBytes = WINDOW_BYTES,
  ) {
    this.#offset = from.offset
    this.#lostFrom = from.lostFrom
    this.window = new Uint8Array(windowBytes)
  }

  get position(): ScanPosition {
    return { offset: this.#offset, lostFrom: this.#lostFrom }
  }

  /** Reads the next part of the file, and returns whether more remains. */
  advance(): boolean {
    const [bytes, start] = [this.window, this.#offset]
    const filled = Math.max(0, Math.min(bytes.length, this.end - start))
    this.#fill(bytes.subarray(0, filled), start)
    // Nearer to the window's end, a record could not be judged. The next window starts there.
    const limit = start + filled >= this.end ? filled : filled - PEEK_BYTES
    let at = 0
    while (at < limit) {
      if (this.#lostFrom !== undefined) at = this.#search(at, limit)
      else if (at > 0 && limit < filled && at + recordLength(bytes, at) >= limit) break
      else at = this.#readRecords(at, limit)
    }
    this.#offset = start + at
    if (this.#offset < this.end) return true
    this.#endStretch(this.end)
    return false
  }

  /** The payload of a record that the listener has just heard of, if it matches its key. */
  payloadAt(at: number, size: number): Uint8Array | undefined {
    const length = format.RECORD_HEADER_BYTES + size
    if (this.#offset + at + length > this.end) return undefined
    let record = this.window.subarray(at, at + length)
    if (record.length < length) this.#fill((record = new Uint8Array(length)), this.#offset + at)
    const payload = tryDecodeValue(record.subarray(format.RECORD_HEADER_BYTES))
    return payload && hasHash(payload, record, KEY_AT) ? payload : undefined
  }

  /** Goes from record to record, and returns where it stopped. */
  #readRecords(at: number, limit: number): number {
    const { listener } = this
    const [bytes, start, first] = [this.window, this.#offset, at]
    for (let length = recordLength(bytes, at); ;) {
      const next = at + length
      if (next >= limit && at > first) return at
      const nextLength = length > 0 && next < limit ? recordLength(bytes, next) : 0
      if (nextLength === 0 && !this.#isSound(at, length)) {
        this.#lostFrom = start + at
        return at + 1
      }
      const size = valueSize(bytes, at)
      if (size > 0) listener.onRecord(this, at, start + at, size)
      if (next >= limit) return next
      at = next
      length = nextLength
    }
  }

  /** Tries every offset until a record there matches its hash. */
  #search(at: number, limit: number): number {
    const bytes = this.window
    for (; at < limit; at++) {
      if (bytes[at + 2] !== 0 || valueSize(bytes, at) === 0) continue
      if (!this.#isSound(at, recordLength(bytes, at))) continue
      this.#endStretch(this.#offset + at)
      break
    }
    return at
  }

  #isSound(at: number, length: number): boolean {
    if (length === 0) return false
    const size = valueSize(this.window, at)
    return size > 0 ? !!this.payloadAt(at, size) : this.#offset + at + length <= this.end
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
    try {
      return this.data.readInto(target, 0, target.length, offset) === target.length
    } catch (error) {
      if (error instanceof StoreError) return false
      throw error
    }
  }
}

/** The low half of the size. No value is so large as to need the other. */
const valueSize = (bytes: Uint8Array, at: number): number =>
  (bytes[at + 3] << 16) | (bytes[at + 4] << 8) | bytes[at + 5]

/** The length of the record at `bytes[at]`, or 0 if its first bytes do not agree with each other. */
function recordLength(bytes: Uint8Array, at: number): number {
  if ((bytes[at] | bytes[at + 1] | bytes[at + 2]) !== 0) return 0
  const size = valueSize(bytes, at)
  if (size > 0) {
    const fits = fitsValue(bytes, at + format.RECORD_HEADER_BYTES, size)
    return fits ? format.RECORD_HEADER_BYTES + size : 0
  }
  const [length, count] = [readU16(bytes, at + 6), readU16(bytes, at + 8)]
  return count > 0 && length === format.bucketBytes(count) ? format.SPILL_HEADER_BYTES + length : 0
}

const BITS_IN = Uint8Array.from({ length: 256 }, (_, n) => n.toString(2).replaceAll('0', '').length)

/** Whether the value that starts at `bytes[at]` can have this size. */
function fitsValue(bytes: Uint8Array, at: number, size: number): boolean {
  switch (bytes[at]) {
    case ValueType.sparseInner:
      return size === 3 + HASH_BYTES * (BITS_IN[bytes[at + 1]] + BITS_IN[bytes[at + 2]])
    case ValueType.fullInner:
      return size === 1 + 16 * HASH_BYTES
    case ValueType.lz4: {
      // LZ4 adds at most a byte in 255, and 16. The type and the length take up to 5.
      const length = blobLength(bytes, at, size)
      return length > BLOB_HEADER_BYTES && size <= length + (length >>> 7) + 21
    }
    case ValueType.raw:
      // Zeros would pass for this type, but a payload starts with a letter.
      return size > 1 + BLOB_HEADER_BYTES && bytes[at + 1 + BLOB_HEADER_BYTES] >= 0x41
    case ValueType.sparseInnerV2:
    case ValueType.fullInnerV2:
      return size <= 4 + 17 * HASH_BYTES
    default:
      return false
  }
}

/** The length of the blob in a raw or a compressed value. */
export function blobLength(bytes: Uint8Array, at: number, size: number): number {
  if (bytes[at] !== ValueType.lz4) return bytes[at] === ValueType.raw ? size - 1 : 0
  let length = 0
  for (let i = 1, scale = 1; i <= 4; i++, scale *= 127) {
    length += (bytes[at + i] & 0x7f) * scale
    if (bytes[at + i] < 0x80) return length
  }
  return 0
}
