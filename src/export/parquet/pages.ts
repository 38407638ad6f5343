import { constants, gzipSync } from 'node:zlib'
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js'
import { writePageHeader } from 'hyparquet-writer/src/datapage.js'
import { ByteSink } from '../../bytes/sink.js'
import type { Chunk, Encoder } from '../codec.js'
import type { Cell, Column } from '../tables/table.js'

/** One data page for each column, back to back in `bytes`. */
export interface PageChunk extends Chunk {
  /** Where each page starts, and where the last ends. */
  readonly offsets: Uint32Array
  /** Each page's size before compression, with its header. */
  readonly plainSizes: Uint32Array
  readonly nulls: Uint32Array
  /** The first and the last row's cells in the sorted columns. */
  readonly first: readonly Cell[]
  readonly last: readonly Cell[]
}

const TINY_PAGE_BYTES = 256
const TWO_TO_32 = 2 ** 32
const SAFE_DIGITS = 15

/** The values of one column, in Parquet's PLAIN encoding. */
class ColumnBuffer {
  readonly values = new ByteSink(1024)
  /** A bit for each row, set where it has a value. */
  present = new Uint8Array(128)
  count = 0

  constructor(readonly column: Column) {}

  add(cell: NonNullable<Cell>, row: number): void {
    if (row >> 3 >= this.present.length) this.#grow(row)
    this.present[row >> 3] |= 1 << (row & 7)
    switch (this.column.kind) {
      case 'int64':
      case 'uint64':
        this.#integer(cell as string | number)
        break
      case 'double':
        this.values.ensure(8)
        this.values.length = this.values.bytes.writeDoubleLE(cell as number, this.values.length)
        break
      case 'boolean':
        if (this.count % 8 === 0) this.values.byte(0)
        this.values.bytes[this.values.length - 1] |= Number(cell) << (this.count % 8)
        break
      default:
        this.#text(cell as string)
    }
    this.count++
  }

  // The body of a version 1 data page:
  //   u32le   the size of the levels
  //   levels  one run that says which rows have a value: a varint of `rows << 1` and the bit that
  //           they all share, or a varint of `bytes << 1 | 1` and that many bytes of bits
  //   values  of those rows alone
  takePage(rows: number): Uint8Array {
    const isUniform = this.count === 0 || this.count === rows
    const bitBytes = Math.ceil(rows / 8)
    if (bitBytes > this.present.length) this.#grow(rows)
    const levels = new ByteWriter(bitBytes + 16)
    levels.appendUint32(0)
    levels.appendVarInt(isUniform ? rows << 1 : (bitBytes << 1) | 1)
    if (isUniform) levels.appendUint8(this.count === 0 ? 0 : 1)
    else levels.appendBytes(this.present.subarray(0, bitBytes))
    const page = Buffer.concat([
      levels.getBytes(),
      this.values.bytes.subarray(0, this.values.length),
    ])
    page.writeUInt32LE(levels.offset - 4)
    this.present.fill(0)
    this.values.length = this.count = 0
    return page
  }

  #grow(row: number): void {
    const larger = new Uint8Array(row >> 2)
    larger.set(this.present)
    this.present = larger
  }

  #integer(cell: string | number): void {
    const { values } = this
    values.ensure(8)
    if (typeof cell === 'string' && cell.length > SAFE_DIGITS) {
      values.bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(cell)), values.length)
    } else {
      const value = Number(cell)
      putInt32(values.bytes, values.length, value | 0)
      putInt32(values.bytes, values.length + 4, Math.floor(value / TWO_TO_32))
    }
    values.length += 8
  }

  #text(text: string): void {
    const { values } = this
    values.ensure(4 + 3 * text.length)
    const size = values.bytes.write(text, values.length + 4)
    putInt32(values.bytes, values.length, size)
    values.length += 4 + size
  }
}

// Gzip halves hex text, which Snappy shrinks by 7%, and in native code it is also the faster.
function compress(page: Uint8Array, { isRandom }: Column): Uint8Array {
  const chunkSize = (page.length >> 1) + (page.length >> 3) + 64
  // Most columns are empty, and setting up zlib's usual tables would be all the work.
  if (page.length < TINY_PAGE_BYTES) {
    return gzipSync(page, { level: 1, windowBits: 9, memLevel: 1, chunkSize })
  }
  const strategy = isRandom ? constants.Z_HUFFMAN_ONLY : constants.Z_DEFAULT_STRATEGY
  return gzipSync(page, { level: 1, strategy, chunkSize })
}

function putInt32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value
  bytes[at + 1] = value >> 8
  bytes[at + 2] = value >> 16
  bytes[at + 3] = value >> 24
}

export class PageEncoder implements Encoder<Cell[], PageChunk> {
  readonly #buffers: ColumnBuffer[]
  readonly #output = new ByteWriter()
  #rows = 0
  #first: Cell[] = []
  #last: Cell[] = []

  constructor(columns: readonly Column[]) {
    this.#buffers = columns.map((column) => new ColumnBuffer(column))
  }

  add(cells: Cell[]): void {
    const row = this.#rows++
    for (let i = 0; i < cells.length; i++) {
      const cell = cells[i]
      if (cell !== undefined) this.#buffers[i].add(cell, row)
    }
    if (row === 0) this.#first = cells
    this.#last = cells
  }

  take(): PageChunk {
    const rows = this.#rows
    const buffers = this.#buffers
    const output = this.#output
    output.offset = output.index = 0
    const offsets = new Uint32Array(buffers.length + 1)
    const plainSizes = new Uint32Array(buffers.length)
    const nulls = Uint32Array.from(buffers, ({ count }) => rows - count)
    for (const [i, buffer] of buffers.entries()) {
      const page = buffer.takePage(rows)
      const packed = compress(page, buffer.column)
      writePageHeader(output, {
        type: 'DATA_PAGE',
        uncompressed_page_size: page.length,
        compressed_page_size: packed.length,
        data_page_header: {
          num_values: rows,
          encoding: 'PLAIN',
          definition_level_encoding: 'RLE',
          repetition_level_encoding: 'RLE',
        },
      })
      plainSizes[i] = output.offset - offsets[i] + page.length
      output.appendBytes(packed)
      offsets[i + 1] = output.offset
    }
    const sortedOf = (cells: Cell[]) =>
      cells.map((cell, i) => (buffers[i].column.isSorted ? cell : undefined))
    const [first, last] = [sortedOf(this.#first), sortedOf(this.#last)]
    this.#rows = 0
    return {
      rows,
      bytes: new Uint8Array(output.getBytes()),
      offsets,
      plainSizes,
      nulls,
      first,
      last,
    }
  }
}
