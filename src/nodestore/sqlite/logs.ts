// The two files beside a SQLite database whose pages take the place of its own. Both are described
// in https://www.sqlite.org/fileformat2.html, and both are followed as they grow.
import type { ReadOnlyFile } from '../../bytes/file.js'

/** What is known of a log since its writer last began it afresh. */
export interface Log {
  readonly pageSize: number
  /** The size of the database in pages, if the log says. */
  readonly pageCount: number | undefined
  /** Where in the log each page's content lies. */
  readonly offsets: ReadonlyMap<number, number>
  /** How far the log has been taken in. */
  readonly end: number
  /** Whether the file is still this log, and not one begun since. */
  isIn(file: ReadOnlyFile): boolean
  /** Takes in what has been added. Returns the offset of any damage that hides a commit. */
  advance(file: ReadOnlyFile): number | undefined
}

export const isPageSize = (size: number): boolean =>
  size >= 512 && size <= 65536 && (size & (size - 1)) === 0

const holds = (file: ReadOnlyFile, offset: number, bytes: Buffer): boolean =>
  file.readUpTo(offset, bytes.length).equals(bytes)

// Write-ahead log, big-endian:           Each frame:
//    0  u32    magic                        0  u32    page number
//    4  u32    version                      4  u32    pages in the database, or 0 if no commit
//    8  u32    page size                    8  8 B    the header's salts
//   12  u32    count of checkpoints        16  2 u32  checksum of the log so far
//   16  8 B    salts, new at each reset    24         the page
//   24  2 u32  checksum
// The lowest bit of the magic is set if checksums add up big-endian words.
const WAL_MAGIC = 0x377f0682
const WAL_VERSION = 3_007_000
const WAL_HEADER = 32
const FRAME_HEADER = 24
const MAX_CHUNK_BYTES = 2 ** 20
/** How many resets ago a leftover frame may have been written, and still be recognised. */
const MAX_RESETS = 2 ** 16
/** Far more than one transaction adds to a database. */
const MAX_NEW_PAGES = 2 ** 24

type Checksum = readonly [number, number]

function addUp([a, b]: Checksum, bytes: Buffer, isLittleEndian: boolean): Checksum {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  for (let at = 0; at < bytes.length; at += 8) {
    a = (a + words.getInt32(at, isLittleEndian) + b) | 0
    b = (b + words.getInt32(at + 4, isLittleEndian) + a) | 0
  }
  return [a, b]
}

const isStoredAt = (bytes: Buffer, at: number, [a, b]: Checksum): boolean =>
  bytes.readInt32BE(at) === a && bytes.readInt32BE(at + 4) === b

/** A `-wal` file: the pages of each committed transaction, which are newer than the database's. */
export class WriteAheadLog implements Log {
  readonly offsets = new Map<number, number>()
  pageCount: number | undefined
  end = WAL_HEADER
  #lastCommit: Buffer | undefined

  private constructor(
    private readonly header: Buffer,
    readonly pageSize: number,
    private readonly isLittleEndian: boolean,
    private checksum: Checksum,
  ) {}

  /** Undefined for a log with no frames yet. A writer never leaves frames behind a bad header. */
  static open(file: ReadOnlyFile): WriteAheadLog | 'damaged' | undefined {
    const header = file.readUpTo(0, WAL_HEADER)
    const unsound = file.size() > WAL_HEADER ? 'damaged' : undefined
    if (header.length < WAL_HEADER) return undefined
    if ((header.readUInt32BE(0) & ~1) !== WAL_MAGIC) return unsound
    const [pageSize, isLittleEndian] = [header.readUInt32BE(8), (header[3] & 1) === 0]
    const checksum = addUp([0, 0], header.subarray(0, 24), isLittleEndian)
    if (!isPageSize(pageSize) || !isStoredAt(header, 24, checksum)) return unsound
    if (header.readUInt32BE(4) !== WAL_VERSION) throw file.corrupt('its version is unknown', 4)
    return new WriteAheadLog(header, pageSize, isLittleEndian, checksum)
  }

  // A writer that fails to sync a commit writes the next one over it.
  isIn(file: ReadOnlyFile): boolean {
    const lastFrame = this.end - this.pageSize - FRAME_HEADER
    return (
      holds(file, 0, this.header) && (!this.#lastCommit || holds(file, lastFrame, this.#lastCommit))
    )
  }

  // The first bad frame ends the log. It is an unfinished tail unless a commit of this log lies at
  // or beyond it, because a writer finishes the frames of a transaction in order, the commit last.
  advance(file: ReadOnlyFile): number | undefined {
    const uncommitted = new Map<number, number>()
    let checksum = this.checksum
    let firstBad: number | undefined
    for (const [offset, frame] of this.#frames(file)) {
      if (this.#isLeftOver(frame)) break
      const [page, pageCount] = [frame.readUInt32BE(0), frame.readUInt32BE(4)]
      checksum = addUp(checksum, frame.subarray(0, 8), this.isLittleEndian)
      checksum = addUp(checksum, frame.subarray(FRAME_HEADER), this.isLittleEndian)
      const hasSalts = frame.compare(this.header, 16, 24, 8, 16) === 0
      const hasChecksum = isStoredAt(frame, 16, checksum)
      if (page === 0 || !hasSalts || !hasChecksum) firstBad ??= offset
      if (firstBad !== undefined) {
        if (pageCount !== 0 && (hasSalts || hasChecksum)) return firstBad
        // No writer leaves a whole frame with such a page number, and it may have been a commit.
        const isGarbage = page === 0 || page > (this.pageCount ?? Infinity) + MAX_NEW_PAGES
        if (isGarbage && offset === firstBad) return firstBad
        continue
      }
      uncommitted.set(page, offset + FRAME_HEADER)
      if (pageCount === 0) continue
      for (const [number, at] of uncommitted) this.offsets.set(number, at)
      uncommitted.clear()
      this.pageCount = pageCount
      this.end = offset + frame.length
      this.checksum = checksum
      this.#lastCommit = Buffer.from(frame.subarray(0, FRAME_HEADER))
    }
    return undefined
  }

  /** Whether a frame is from before a reset, which adds one to the first salt and redraws the second. */
  #isLeftOver(frame: Buffer): boolean {
    const resets = (this.header.readUInt32BE(16) - frame.readUInt32BE(8)) >>> 0
    const isRedrawn = this.header.readUInt32BE(20) !== frame.readUInt32BE(12)
    return resets > 0 && resets < MAX_RESETS && isRedrawn
  }

  // Most calls find nothing new, so the first read is of one frame.
  *#frames(file: ReadOnlyFile): Generator<[offset: number, frame: Buffer]> {
    const size = FRAME_HEADER + this.pageSize
    for (let offset = this.end, length = size; ; length *= length < MAX_CHUNK_BYTES ? 2 : 1) {
      const chunk = file.readUpTo(offset, length)
      for (let at = 0; at + size <= chunk.length; at += size) {
        yield [offset + at, chunk.subarray(at, at + size)]
      }
      if (chunk.length < length) return
      offset += length
    }
  }
}

// Rollback journal: segments, each a header on a sector of its own and then records.
//    0  8 B  magic, zero until the segment is synced     Each record:
//    8  u32  records, or 2^32 - 1 for all that follow       u32  page number
//   12  u32  nonce of their checksums                            the page
//   16  u32  pages in the database beforehand               u32  nonce plus every 200th byte
//   20  u32  sector size
//   24  u32  page size
const JOURNAL_MAGIC = Buffer.from('d9d505f920a163d7', 'hex')
const JOURNAL_HEADER = 28

function segmentHeader(file: ReadOnlyFile, offset: number): Buffer | undefined {
  const header = file.readUpTo(offset, JOURNAL_HEADER)
  const isSound = header.length === JOURNAL_HEADER && JOURNAL_MAGIC.equals(header.subarray(0, 8))
  return isSound ? header : undefined
}

/**
 * A `-journal` file: the pages as they were before a transaction that has not been committed. They
 * are the ones to read whether its writer is still at work or has died.
 */
export class RollbackJournal implements Log {
  readonly offsets = new Map<number, number>()
  end = 0
  #recordsLeft = 0
  #nonce = 0

  private constructor(
    private readonly header: Buffer,
    readonly pageCount: number,
    private readonly sectorSize: number,
    readonly pageSize: number,
  ) {}

  /** Undefined without a sound header: its writer has finished, or has changed nothing yet. */
  static open(file: ReadOnlyFile): RollbackJournal | undefined {
    const header = segmentHeader(file, 0)
    if (!header) return undefined
    const [pageCount, sectorSize, pageSize] = [16, 20, 24].map((at) => header.readUInt32BE(at))
    if (!isPageSize(pageSize) || sectorSize < 32 || sectorSize > 65536) return undefined
    return new RollbackJournal(header, pageCount, sectorSize, pageSize)
  }

  isIn(file: ReadOnlyFile): boolean {
    return holds(file, 0, this.header)
  }

  advance(file: ReadOnlyFile): undefined {
    while (this.#recordsLeft > 0 ? this.#takeRecord(file) : this.#takeHeader(file));
  }

  #takeHeader(file: ReadOnlyFile): boolean {
    const offset = Math.ceil(this.end / this.sectorSize) * this.sectorSize
    const header = segmentHeader(file, offset)
    if (!header) return false
    this.#recordsLeft = header.readUInt32BE(8)
    this.#nonce = header.readUInt32BE(12)
    this.end = offset + this.sectorSize
    return true
  }

  #takeRecord(file: ReadOnlyFile): boolean {
    const { pageSize } = this
    const record = file.readUpTo(this.end, pageSize + 8)
    if (record.length < pageSize + 8) return false
    let checksum = this.#nonce
    for (let at = pageSize - 200; at > 0; at -= 200) checksum += record[4 + at]
    const page = record.readUInt32BE(0)
    if (page === 0 || checksum >>> 0 !== record.readUInt32BE(4 + pageSize)) return false
    if (!this.offsets.has(page)) this.offsets.set(page, this.end + 4)
    this.end += record.length
    this.#recordsLeft--
    return true
  }
}
