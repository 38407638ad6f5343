// Whole numbers in base 128, lowest digit first. Every byte but the last has its high bit set.
import type { ByteReader } from './reader.js'
import type { ByteSink } from './sink.js'

/** Exact up to 2^53, which only numbers that we do not use can pass. */
export function readVarint(reader: ByteReader): number {
  let value = 0
  for (let scale = 1; scale < 2 ** 64; scale *= 128) {
    const digit = reader.u8()
    value += (digit & 0x7f) * scale
    if (digit < 0x80) return value
  }
  throw reader.corrupt('a number never ends')
}

/** Bytes behind a varint length. */
export const readSlice = (reader: ByteReader): Uint8Array => reader.bytes(readVarint(reader))

export function writeVarint(sink: ByteSink, value: number): void {
  let rest = value
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) sink.byte(0x80 | (rest % 0x80))
  sink.byte(rest)
}

export function writeSlice(sink: ByteSink, bytes: Uint8Array): void {
  writeVarint(sink, bytes.length)
  sink.append(bytes)
}
