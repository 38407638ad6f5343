import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js'
import { ByteSink } from '../../bytes/sink.js'
import { Byte, copyInto } from '../text-row.js'
import type { Column } from '../grid.js'

const TWO_TO_32 = 2 ** 32
// So many digits always fit a double, as does 10 to that power; their quotient is rounded once.
const SAFE_DIGITS = 15
const POWERS_OF_TEN = Array.from({ length: SAFE_DIGITS + 1 }, (_, power) => Number(`1e${power}`))
const TRUE_START = 't'.charCodeAt(0)

const page = new ByteSink()

/** The values of one column, in Parquet's PLAIN encoding. */
export class ColumnBuffer {
  /** How many rows have a value. */
  count = 0
  readonly #values = new ByteSink(1024)
  /** A bit for each row, set where it has a value. */
  #present = new Uint8Array(128)
  #lastValueAt = 0

  constructor(readonly column: Column) {}

  /** Adds the cell whose text is `source[start..end]`. */
  add(row: number, source: ByteSink, start: number, end: number): void {
    const text = source.bytes
    if (row >> 3 >= this.#present.length) this.#grow(row)
    this.#present[row >> 3] |= 1 << (row & 7)
    const values = this.#values
    values.ensure(end - start + 8)
    this.#lastValueAt = values.length
    switch (this.column.kind) {
      case 'int64':
      case 'uint64':
        appendInteger(values, text, start, end)
        break
      case 'timestamp':
        appendInt64(values, Date.parse(text.toString('latin1', start, end)))
        break
      case 'double':
        values.view.setFloat64(values.length, numberAt(text, start, end), true)
        values.length += 8
        break
      case 'boolean':
        if (this.count % 8 === 0) values.byte(0)
        values.bytes[values.length - 1] |= Number(text[start] === TRUE_START) << (this.count % 8)
        break
      default:
        appendInt32(values, end - start)
        copyInto(values, source, start, end)
    }
    this.count++
  }

  /** The first and the last value of a sorted column. */
  bounds(): readonly (string | bigint)[] {
    const { bytes } = this.#values
    return (this.column.isSorted && this.count > 0 ? [0, this.#lastValueAt] : []).map((at) =>
      this.column.kind === 'int64'
        ? bytes.readBigInt64LE(at)
        : bytes.toString('utf8', at + 4, at + 4 + bytes.readUInt32LE(at)),
    )
  }

  // The body of a version 1 data page, valid until the next is taken:
  //   u32le   the size of the levels
  //   levels  one run that says which rows have a value: a varint of `rows << 1` and the bit that
  //           they all share, or a varint of `bytes << 1 | 1` and that many bytes of bits
  //   values  of those rows alone
  takePage(rows: number): Uint8Array {
    const isUniform = this.count === 0 || this.count === rows
    const bitBytes = Math.ceil(rows / 8)
    if (bitBytes > this.#present.length) this.#grow(rows)
    const levels = new ByteWriter(isUniform ? 16 : bitBytes + 16)
    levels.appendVarInt(isUniform ? rows << 1 : (bitBytes << 1) | 1)
    if (isUniform) levels.appendUint8(this.count === 0 ? 0 : 1)
    else levels.appendBytes(this.#present.subarray(0, bitBytes))
    const values = this.#values
    page.length = 0
    appendInt32(page, levels.offset)
    page.append(levels.getBytes())
    page.append(values.bytes.subarray(0, values.length))
    this.#present.fill(0)
    values.length = this.count = 0
    return page.bytes.subarray(0, page.length)
  }

  #grow(row: number): void {
    const larger = new Uint8Array(row >> 2)
    larger.set(this.#present)
    this.#present = larger
  }
}

/** What `Number` makes of `text[start..end]`, without a string where the digits are few. */
function numberAt(text: Buffer, start: number, end: number): number {
  const sign = text[start] === Byte.minus ? -1 : 1
  let isPlain = end - start <= SAFE_DIGITS
  let digits = 0
  let decimals = 0
  for (let i = sign < 0 ? start + 1 : start; isPlain && i < end; i++) {
    if (text[i] >= Byte.zero && text[i] <= Byte.nine) digits = 10 * digits + (text[i] - Byte.zero)
    else if (text[i] === Byte.point) decimals = end - i - 1
    else isPlain = false
  }
  if (isPlain) return (sign * digits) / POWERS_OF_TEN[decimals]
  return Number(text.toString('latin1', start, end))
}

function appendInteger(sink: ByteSink, text: Buffer, start: number, end: number): void {
  if (end - start > SAFE_DIGITS) {
    const value = BigInt.asUintN(64, BigInt(text.toString('latin1', start, end)))
    sink.length = sink.bytes.writeBigUInt64LE(value, sink.length)
    return
  }
  appendInt64(sink, numberAt(text, start, end))
}

function appendInt64(sink: ByteSink, value: number): void {
  appendInt32(sink, value | 0)
  appendInt32(sink, Math.floor(value / TWO_TO_32))
}

function appendInt32(sink: ByteSink, value: number): void {
  sink.view.setInt32(sink.length, value, true)
  sink.length += 4
}
