import type { StoreError } from '../../base/errors.js'
import { isZero } from '../../bytes/bytes.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { maskedCrc32c, readU16le, readU32le, unsupported } from './encoding.js'

// The manifest and write-ahead logs are 32 KiB blocks of fragments:
//   0  u32le  masked CRC32C of the type and the data
//   4  u16le  length
//   6  u8     type
// A record that does not fit goes on in the next block. A tail too short for a header is padding.
const BLOCK_BYTES = 32768
const HEADER_BYTES = 7
const FRAGMENT_BYTES = BLOCK_BYTES - HEADER_BYTES
const Fragment = { whole: 1, first: 2, middle: 3, last: 4, compression: 9, ignorable: 128 } as const

const MAX_RECORD_BYTES = 256 * 1024 * 1024

export interface LogRecord {
  readonly offset: number
  /** Valid until the next record is read. */
  readonly bytes: Uint8Array
}

export interface LogOptions {
  /** Whether to check every checksum. */
  readonly checksums: boolean
  /** If this returns, reading goes on at the next block. */
  readonly onDamage: (error: StoreError) => void
}

/** Follows a log that may still be growing. */
export class LogReader {
  #resumeAt = 0

  constructor(
    readonly file: ReadOnlyFile,
    private readonly options: LogOptions,
  ) {}

  /** The whole records that earlier calls have not taken. A cut-off one is left for later. */
  *records(): Generator<LogRecord> {
    const block = new Uint8Array(BLOCK_BYTES)
    let joined: Uint8Array = new Uint8Array(2 * BLOCK_BYTES)
    let open: { offset: number; length: number } | undefined
    let at = this.#resumeAt % BLOCK_BYTES
    for (let base = this.#resumeAt - at; ; base += BLOCK_BYTES, at = 0) {
      const length = this.file.readInto(block, 0, BLOCK_BYTES, base)
      for (let end; at + HEADER_BYTES <= length; at = end) {
        // Zeros are space that was allocated ahead of the writer.
        if (isZero(block, at, at + HEADER_BYTES)) break
        end = at + HEADER_BYTES + readU16le(block, at + 4)
        if (end > length && end <= BLOCK_BYTES) return
        const type = block[at + 6]
        const problem = this.#problemOf(block, at, end, open?.length ?? 0)
        if (problem) {
          this.options.onDamage(this.file.corrupt(problem, base + at))
          open = undefined
          break
        }
        const data = block.subarray(at + HEADER_BYTES, end)
        if (type === Fragment.first) open = { offset: base + at, length: 0 }
        if (type === Fragment.whole) {
          open = undefined
          yield { offset: base + at, bytes: data }
        } else if (type <= Fragment.last && open) {
          if (open.length + data.length > joined.length) joined = doubled(joined)
          joined.set(data, open.length)
          open.length += data.length
          if (type !== Fragment.last) continue
          yield { offset: open.offset, bytes: joined.subarray(0, open.length) }
          open = undefined
        } else if (type <= Fragment.last) {
          this.options.onDamage(this.file.corrupt('a record has lost its start', base + at))
        }
        this.#resumeAt = base + end
      }
      if (length < BLOCK_BYTES) return
    }
  }

  /** Reads part of a record, given an offset from `offsetInLog`. */
  read(offset: number, length: number): Uint8Array {
    const room = BLOCK_BYTES - (offset % BLOCK_BYTES)
    const headers = Math.ceil(Math.max(0, length - room) / FRAGMENT_BYTES)
    const bytes = this.file.read(offset, length + headers * HEADER_BYTES)
    for (let i = 0; i < headers; i++) {
      const from = room + i * BLOCK_BYTES + HEADER_BYTES
      bytes.copyWithin(room + i * FRAGMENT_BYTES, from, from + FRAGMENT_BYTES)
    }
    return headers === 0 ? bytes : bytes.subarray(0, length)
  }

  #problemOf(block: Uint8Array, at: number, end: number, joined: number): string | undefined {
    if (end > BLOCK_BYTES) return 'a record runs past its block'
    if (joined + FRAGMENT_BYTES > MAX_RECORD_BYTES) return 'a record never ends'
    const type = block[at + 6]
    const isData = type >= Fragment.whole && type <= Fragment.last
    if (isData && !this.options.checksums) return undefined
    if (hasChecksum(block, at, end)) {
      if (isData || type >= Fragment.ignorable) return undefined
      const isCompressed = type === Fragment.compression
      throw unsupported(
        this.file.path,
        isCompressed ? 'wal_compression' : `log record type ${type}`,
      )
    }
    // The checksum of a recycled log's fragment also covers the four-byte log number in its header.
    if (hasChecksum(block, at, end + 4)) throw unsupported(this.file.path, 'recycle_log_file_num')
    return 'a record fails its checksum'
  }
}

/** The offset in the file of byte `position` of a record. */
export function offsetInLog(record: LogRecord, position: number): number {
  const room = FRAGMENT_BYTES - (record.offset % BLOCK_BYTES)
  const headers = position < room ? 1 : 2 + Math.floor((position - room) / FRAGMENT_BYTES)
  return record.offset + position + headers * HEADER_BYTES
}

function doubled(bytes: Uint8Array): Uint8Array {
  const larger = new Uint8Array(2 * bytes.length)
  larger.set(bytes)
  return larger
}

const hasChecksum = (block: Uint8Array, at: number, end: number): boolean =>
  maskedCrc32c(block, at + 6, end) === readU32le(block, at)
