import { uintBytes } from '../../bytes/bytes.js'
import { HashPrefix } from '../../bytes/hash.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { kernel, reserve } from '../../bytes/kernel.js'
import { ByteReader, type Complain } from '../../bytes/reader.js'
import { BLOB_HEADER_BYTES, MAX_OBJECT_BYTES } from '../node-store.js'

// The server packs each NuDB value. After a varint type:
export const ValueType = {
  raw: 0, //         the blob
  lz4: 1, //         varint blob length, one LZ4 block
  sparseInner: 2, // u16 mask (top bit is branch 0), a hash per set bit
  fullInner: 3, //   16 hashes
  sparseInnerV2: 5, // u16 mask, u8 depth, a hash per set bit, key prefix
  fullInnerV2: 6, //   u8 depth, 16 hashes, key prefix
} as const

const FULL_MASK = 0xffff
const INNER_BYTES = 4 + 16 * HASH_BYTES
const INNER_PREFIX = uintBytes(HashPrefix.inner, 4)
const INNER_V2_PREFIX = uintBytes(HashPrefix.innerV2, 4)

/** The payload that a NuDB value holds. */
export function decodeValue(value: Uint8Array, complain: Complain): Uint8Array {
  const reader = new ByteReader(value, complain)
  const type = readVarint(reader)
  switch (type) {
    case ValueType.raw:
      reader.skip(BLOB_HEADER_BYTES)
      return new Uint8Array(reader.bytes(reader.remaining))
    case ValueType.lz4:
      return readCompressed(reader)
    case ValueType.sparseInner:
      return readInner(reader, reader.u16())
    case ValueType.fullInner:
      return readInner(reader, FULL_MASK)
    case ValueType.sparseInnerV2:
      return readInner(reader, reader.u16(), reader.u8())
    case ValueType.fullInnerV2:
      return readInner(reader, FULL_MASK, reader.u8())
    default:
      throw reader.corrupt(`a value has the unknown type ${type}`)
  }
}

const UNDECODABLE = new Error('undecodable value')

/** The same, or undefined for a value that is damaged. */
export function tryDecodeValue(value: Uint8Array): Uint8Array | undefined {
  try {
    return decodeValue(value, () => UNDECODABLE)
  } catch (error) {
    if (error === UNDECODABLE) return undefined
    throw error
  }
}

// Base 127, not 128; least significant digit first, and the top bit says that more follow.
function readVarint(reader: ByteReader): number {
  let value = 0
  for (let scale = 1; scale <= MAX_OBJECT_BYTES; scale *= 127) {
    const digit = reader.u8()
    value += (digit & 0x7f) * scale
    if (digit < 0x80) return value
  }
  throw reader.corrupt('a length is too long')
}

function readCompressed(reader: ByteReader): Uint8Array {
  const length = readVarint(reader)
  if (length <= BLOB_HEADER_BYTES || length > MAX_OBJECT_BYTES) {
    throw reader.corrupt(`a value claims to hold ${length} bytes`)
  }
  const blob = decodeLz4(reader.source.subarray(reader.position), length)
  if (!blob) throw reader.corrupt('a compressed value does not decompress')
  return blob.subarray(BLOB_HEADER_BYTES)
}

function readInner(reader: ByteReader, mask: number, v2Depth?: number): Uint8Array {
  if (mask === 0) throw reader.corrupt('an inner node names no branch')
  const prefixBytes = Math.ceil((v2Depth ?? 0) / 2)
  const payload = new Uint8Array(INNER_BYTES + (v2Depth === undefined ? 0 : 1 + prefixBytes))
  payload.set(v2Depth === undefined ? INNER_PREFIX : INNER_V2_PREFIX)
  for (let branch = 0; branch < 16; branch++) {
    if (mask & (0x8000 >> branch)) payload.set(reader.bytes(HASH_BYTES), 4 + branch * HASH_BYTES)
  }
  if (v2Depth !== undefined) payload.set([v2Depth, ...reader.bytes(prefixBytes)], INNER_BYTES)
  reader.expectEnd()
  return payload
}

// Ours, because native bindings cost more per call than a leaf takes to decode, and walks decode
// inside the kernel.
const { lz4Decode } = kernel as {
  lz4Decode: (source: number, size: number, target: number, length: number) => number
}

const input = reserve(MAX_OBJECT_BYTES)
const output = reserve(MAX_OBJECT_BYTES)

/** Decodes a raw LZ4 block of exactly `length` bytes, or returns undefined if it is malformed. */
function decodeLz4(block: Uint8Array, length: number): Uint8Array | undefined {
  if (block.length > input.length || !(length <= output.length)) return undefined
  input.set(block)
  const decoded = lz4Decode(input.byteOffset, block.length, output.byteOffset, length)
  return decoded ? output.slice(0, length) : undefined
}
