// SQLite's records: section 2.1 of https://www.sqlite.org/fileformat2.html.
import { ByteSink } from '../../bytes/sink.js'

/** Numbers are whole and not negative. */
export type ColumnValue = string | number | bigint | Uint8Array | null

// The bytes of an integer, by its serial type.
const INTEGER_BYTES = [0, 1, 2, 3, 4, 6, 8, 0, 0, 0]
const [ZERO, BLOB, TEXT] = [8, 12, 13]

export function varintBytes(value: number): number {
  let length = 1
  for (let limit = 128; value >= limit; limit *= 128) length++
  return length
}

/** Writes seven bits to a byte, the highest first, and returns where the number ends. */
export function writeVarint(bytes: Uint8Array, at: number, value: number): number {
  const end = at + varintBytes(value)
  for (let i = end - 1; i >= at; i--, value = Math.floor(value / 128)) {
    bytes[i] = (value % 128) | (i < end - 1 ? 0x80 : 0)
  }
  return end
}

function serialType(value: ColumnValue): number {
  if (value === null) return 0
  if (typeof value === 'string') return TEXT + 2 * Buffer.byteLength(value)
  if (typeof value === 'object') return BLOB + 2 * value.length
  const number = Number(value)
  if (number < 2) return ZERO + number
  if (number < 2 ** 15) return number < 2 ** 7 ? 1 : 2
  if (number < 2 ** 31) return number < 2 ** 23 ? 3 : 4
  return number < 2 ** 47 ? 5 : 6
}

const record = new ByteSink()

/** The record of a row that has a few columns. It is valid until the next call. */
export function encodeRecord(values: readonly ColumnValue[]): Uint8Array {
  // The header: its own size, in one byte, and then the serial type of each value.
  record.length = 1
  let valueBytes = 0
  for (const value of values) {
    const type = serialType(value)
    record.length = writeVarint(record.bytes, record.length, type)
    valueBytes += type < BLOB ? INTEGER_BYTES[type] : (type - BLOB) >>> 1
  }
  record.bytes[0] = record.length
  record.ensure(valueBytes)

  const { bytes } = record
  let at = record.length
  for (const value of values) {
    if (typeof value === 'string') {
      at += bytes.write(value, at)
    } else if (value instanceof Uint8Array) {
      bytes.set(value, at)
      at += value.length
    } else if (value !== null) {
      const length = INTEGER_BYTES[serialType(value)]
      // As on a server, a number from 2^63 up is stored as its bits.
      if (length === 8) at = bytes.writeBigUInt64BE(BigInt(value), at)
      else if (length > 0) at = bytes.writeUIntBE(Number(value), at, length)
    }
  }
  return new Uint8Array(bytes.buffer, 0, at)
}
