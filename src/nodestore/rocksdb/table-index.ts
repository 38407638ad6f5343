import type { ReadOnlyFile } from '../../bytes/file.js'
import { ByteReader } from '../../bytes/reader.js'
import { block, Compression, entriesEnd, TRAILER_BYTES } from './block.js'
import * as encoding from './encoding.js'
import { readVarint } from './encoding.js'
import { snappyPieces } from './snappy-pieces.js'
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
 * A partitioned index has parts already, and a plain one is cut into slices at its restarts.
 *
 * The keys of one table of a large store share their first bytes, so its index is compressed. A
 * slice of that costs a piece of about 64 KiB with Snappy, which is what servers use. LZ4 has no
 * such pieces, and is decoded whole.
 */
export class TableIndex {
  /** For slices, offsets count from the start of the decoded index. */
  readonly parts: Ranges
  /** Gives the entries of a slice, until the next read. */
  readonly #readSlice?: (file: ReadOnlyFile, part: number) => Uint8Array

  constructor(
    file: ReadOnlyFile,
    private readonly layout: TableLayout,
  ) {
    const { offset, size } = layout.index
    if (layout.indexType === IndexType.partitioned) {
      this.parts = this.#readBlock(file, layout.index)
      return
    }
    if (size > MAX_INDEX_BYTES) throw file.corrupt(`its index claims ${size} bytes`, offset)
    const [compression] = file.read(offset + size, 1)
    const decode = (file: ReadOnlyFile) => block.read(file, offset, size, layout).view()
    const isPlain = compression === Compression.none
    this.parts = this.#slice(file, isPlain ? file.read(offset, size) : decode(file))
    const { offsets, sizes } = this.parts
    if (isPlain) {
      this.#readSlice = (file, i) => file.read(offset + offsets[i], sizes[i])
    } else if (compression === Compression.snappy) {
      this.#readSlice = snappySlices(file.read(offset, size), offset, this.parts)
    } else {
      this.#readSlice = (file, i) => decode(file).subarray(offsets[i], offsets[i] + sizes[i])
    }
  }

  /** The data blocks that one part lists. */
  readPart(file: ReadOnlyFile, part: number): Ranges {
    if (this.#readSlice)
      return this.#parse(this.#readSlice(file, part), file, this.layout.index.offset)
    return this.#readBlock(file, { offset: this.parts.offsets[part], size: this.parts.sizes[part] })
  }

  #readBlock(file: ReadOnlyFile, { offset, size }: Handle): Ranges {
    const { bytes, start, end } = block.read(file, offset, size, this.layout)
    const last = entriesEnd(bytes, start, end)
    if (last < 0) throw file.corrupt('its index has more restarts than bytes', offset)
    return this.#parse(bytes.subarray(start, last), file, offset)
  }

  #slice(file: ReadOnlyFile, bytes: Uint8Array): Ranges {
    const [{ offset }, size] = [this.layout.index, bytes.length]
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
      rows.push(this.#readBound(reader, readVarint(reader), head), start, next - start)
      start = next
    }
    return new Ranges([...rows, Infinity, start, end - start])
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

function snappySlices(packed: Uint8Array, offset: number, { offsets, sizes }: Ranges) {
  const cuts = [0, ...offsets.map((start, i) => start + sizes[i])]
  // Four numbers for each, not an object: a large store has hundreds of thousands of slices.
  const pieces = Uint32Array.from(
    snappyPieces(packed, cuts).flatMap(({ from, to, start, end }) => [from, to, start, end]),
  )
  return (file: ReadOnlyFile, i: number): Uint8Array => {
    const [from, to, start, end] = pieces.subarray(4 * i, 4 * i + 4)
    const bytes = block.readPiece(file, offset + from, to - from, end - start).view()
    return bytes.subarray(offsets[i] - start, offsets[i] - start + sizes[i])
  }
}

function readDelta(reader: ByteReader, previous: Handle): Handle {
  const zigzag = readVarint(reader)
  const size = previous.size + (zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2)
  if (size < 0) throw reader.corrupt('a block has a negative size')
  return { offset: previous.offset + previous.size + TRAILER_BYTES, size }
}
