import { InputError } from '../../base/errors.js'

export { readSlice, readVarint } from '../../bytes/varint.js'

// RocksDB's fixed-width integers are little-endian, and its varints are ordinary base 128.

/** Keys in tables and in the manifest end in a u64: sequence × 256 + kind. */
export const KEY_SUFFIX_BYTES = 8

export const EntryKind = { delete: 0, put: 1, singleDelete: 7 } as const

export const PREFIX_BYTES = 6

export function readU16le(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8)
}

export function readU32le(bytes: Uint8Array, at: number): number {
  return (readU16le(bytes, at) | (readU16le(bytes, at + 2) << 16)) >>> 0
}

export const asText = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1')

/**
 * A key's first six bytes as a number. Keys are hashes, so this all but orders them, and an index
 * fits in a typed array. Searches go on to the next range when a prefix equals a bound.
 */
export function prefixOf(key: Uint8Array, at: number, length: number): number {
  let prefix = 0
  for (let i = 0; i < PREFIX_BYTES; i++) prefix = prefix * 256 + (i < length ? key[at + i] : 0)
  return prefix
}

/** The index of the first bound that is at least `prefix`. */
export function firstAtLeast(bounds: Float64Array, prefix: number): number {
  let low = 0
  for (let high = bounds.length; low < high;) {
    const middle = (low + high) >>> 1
    if (bounds[middle] < prefix) low = middle + 1
    else high = middle
  }
  return low
}

export function unsupported(path: string, feature: string): InputError {
  return new InputError(
    'UNSUPPORTED',
    `${path} uses ${feature}, which this reader does not support. Rewrite a copy of the store ` +
      "with RocksDB's default options, for example with `ldb dump --hex` and `ldb load --hex`.",
  )
}

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0)
  return crc
})

/** The CRC32C of `bytes[start..end]`, rotated and offset as LevelDB and RocksDB store it. */
export function maskedCrc32c(bytes: Uint8Array, start: number, end: number): number {
  let crc = -1
  for (let i = start; i < end; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8)
  crc = ~crc
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0
}
