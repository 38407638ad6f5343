import type { ReadOnlyFile } from '../../bytes/file.js'
import { ByteReader } from '../../bytes/reader.js'
import { block, Compression, entriesEnd, TRAILER_BYTES } from './block.js'
import * as encoding from './encoding.js'
import { readVarint } from './encoding.js'
import { type Handle, IndexType, readHandle, type TableLayout } from './table-layout.js'

// An index entry has an upper bound of a block's keys, and that block's handle. With deltas it has
// no value length, and if it shares key bytes its value is the zigzag difference in size from the
// block before.
const RESTARTS_PER_SLICE = 128
const MAX_INDEX_BYTES = 256 * 1024 * 1024

/** Stretches of a file in key order, each with the prefix of an upper bound of its keys. */
export class Ranges {
  readonly bounds: Float64Array
  readonly offsets: Float64Array
  readonly sizes: Float64Array

  /** `rows` has a bound, an offset and a size for each stretch. */
  constructor(rows: readonly number[]) {
    const count = rows.length / 3
    const columns = new Float64Array(rows.length)
    for (let i = 0; i < count; i++) {
      for (let column = 0; column < 3; column++) columns[column * count + i] = rows[3 * i + column]
    }
    this.bounds = columns.subarray(0, count)
    this.offsets = columns.subarray(count, 2 * count)
    this.sizes = columns.subarray(2 * count)
  }

  /** What it takes in memory, its objects included. */
  get bytes(): number {
    return this.bounds.buffer.byteLength + 512
  }
}

/**
 * A table's index, in parts that are read one at a time. The indexes of a large store do not fit
 * in memory, and reading a megabyte of index for each lookup would cost a hundred times the lookup.
 * A partitioned index has parts already; a plain one is cut at its restarts, unless it is compressed.
 */
export class TableIndex {
  readonly parts: Ranges
  /** Whether the parts are bare runs of entries, not blocks. */
  readonly #isSliced: boolean = false

  constructor(
    file: ReadOnlyFile,
    private readonly layout: TableLayout,
  ) {
    const { offset, size } = layout.index
    if (layout.indexType === IndexType.partitioned) {
      this.parts = this.#readBlock(file, layout.index)
    } else if (file.read(offset + size, 1)[0] === Compression.none) {
      this.parts = this.#slice(file)
      this.#isSliced = true
    } else {
      this.parts = new Ranges([Infinity, offset, size])
    }
  }

  /** The data blocks that one part lists. */
  readPart(file: ReadOnlyFile, part: number): Ranges {
    const offset = this.parts.offsets[part]
    const size = this.parts.sizes[part]
    if (!this.#isSliced) return this.#readBlock(file, { offset, size })
    return this.#parse(file.read(offset, size), file, offset)
  }

  #readBlock(file: ReadOnlyFile, { offset, size }: Handle): Ranges {
    const { bytes, start, end } = block.read(file, offset, size, this.layout)
    const last = entriesEnd(bytes, start, end)
    if (last < 0) throw file.corrupt('its index has more restarts than bytes', offset)
    return this.#parse(bytes.subarray(start, last), file, offset)
  }

  #slice(file: ReadOnlyFile): Ranges {
    const { offset, size } = this.layout.index
    if (size > MAX_INDEX_BYTES) throw file.corrupt(`its index claims ${size} bytes`, offset)
    const bytes = file.read(offset, size)
    const end = entriesEnd(bytes, 0, size)
    const reader = new ByteReader(bytes, (problem) => file.corrupt(problem, offset))
    if (end < 0) throw reader.corrupt('its index has more restarts than bytes')
    const rows: number[] = []
    const head = new Uint8Array(encoding.PREFIX_BYTES)
    let start = 0
    for (let at = end + 4 * RESTARTS_PER_SLICE; at < size - 4; at += 4 * RESTARTS_PER_SLICE) {
      const next = (reader.position = encoding.readU32le(bytes, at))
      if (next <= start || next >= end) throw reader.corrupt('its index restarts are out of order')
      // The first key of the next slice is as good a bound as the last of this one.
      rows.push(this.#readBound(reader, readVarint(reader), head), offset + start, next - start)
      start = next
    }
    return new Ranges([...rows, Infinity, offset + start, end - start])
  }

  #parse(entries: Uint8Array, file: ReadOnlyFile, at: number): Ranges {
    const reader = new ByteReader(entries, (problem) => file.corrupt(problem, at))
    const rows: number[] = []
    const head = new Uint8Array(encoding.PREFIX_BYTES)
    let handle: Handle = { offset: 0, size: 0 }
    while (reader.remaining > 0) {
      const shared = readVarint(reader)
      const bound = this.#readBound(reader, shared, head)
      const isDelta = this.layout.indexHasDeltas && shared > 0
      handle = isDelta ? readDelta(reader, handle) : readHandle(reader, this.layout.bytes)
      if (this.layout.indexType === IndexType.withFirstKey) encoding.readSlice(reader)
      rows.push(bound, handle.offset, handle.size)
    }
    return new Ranges(rows)
  }

  // `head` carries the first bytes of one key on to the next.
  #readBound(reader: ByteReader, shared: number, head: Uint8Array): number {
    const unshared = readVarint(reader)
    if (!this.layout.indexHasDeltas) readVarint(reader)
    const start = reader.skip(unshared) - shared
    const length = shared + unshared
    for (let i = shared; i < length && i < head.length; i++) head[i] = reader.source[start + i]
    const suffix = this.layout.indexHasUserKeys ? 0 : encoding.KEY_SUFFIX_BYTES
    return encoding.prefixOf(head, 0, length - suffix)
  }
}

function readDelta(reader: ByteReader, previous: Handle): Handle {
  const zigzag = readVarint(reader)
  const size = previous.size + (zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2)
  if (size < 0) throw reader.corrupt('a block has a negative size')
  return { offset: previous.offset + previous.size + TRAILER_BYTES, size }
}
