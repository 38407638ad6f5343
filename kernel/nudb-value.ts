import { INNER_BYTES, INNER_PREFIX } from './branches'
import { copyLoosely, lz4Decode } from './decompress'

// The twin of decodeValue (src/nodestore/nudb/codec.ts), without version 2 nodes.

export const RECORD_HEADER: usize = 6 + 32
const MAX_BLOB: usize = 16 * 1024
export const BLOB_HEADER: usize = 9

/**
 * Finds the record of `key` that starts in the first `slack` of `length` bytes, and writes its blob
 * to `to`. Returns the blob's length, or 0 for anything unusual.
 */
export function decodeNudbRecord(
  from: usize,
  length: usize,
  slack: usize,
  key: usize,
  to: usize,
): usize {
  const end = from + length
  const start = load<u64>(key)
  for (let at = from; at < from + slack && at + RECORD_HEADER <= end; at++) {
    if (load<u64>(at, 6) != start) continue
    // The hash also stands in the node's parent, where no size that fits comes before it.
    const size = sizeOf(at)
    if (!hasKey(at, key) || size > <u64>(end - at - RECORD_HEADER)) continue
    return decodeValue(at + RECORD_HEADER, <usize>size, to)
  }
  return 0
}

/** The size of the value of the record at an address. */
export function sizeOf(record: usize): u64 {
  return bswap<u64>(load<u64>(record)) >> 16
}

export function hasKey(record: usize, key: usize): bool {
  const differences = v128.or(
    v128.xor(v128.load(record, 6), v128.load(key)),
    v128.xor(v128.load(record, 22), v128.load(key, 16)),
  )
  return !v128.any_true(differences)
}

export function decodeValue(from: usize, size: usize, to: usize): usize {
  const type = load<u8>(from)
  if (size < 4) return 0
  if (type == 2) return expandInner(from + 3, size - 3, bswap<u16>(load<u16>(from, 1)), to)
  if (type == 3) return expandInner(from + 1, size - 1, 0xffff, to)
  if (type == 0 && size > 1 + BLOB_HEADER && size <= MAX_BLOB) {
    copyLoosely(to, from + 1, size - 1)
    return size - 1
  }
  if (type != 1) return 0

  // One or two digits of base 127: a blob of 16 kB at most.
  const low = <usize>load<u8>(from, 1)
  const high: usize = low < 0x80 ? 0 : <usize>load<u8>(from, 2)
  const length = (low & 0x7f) + 127 * high
  const header: usize = low < 0x80 ? 2 : 3
  if (high >= 0x80 || length <= BLOB_HEADER) return 0
  return lz4Decode(from + header, size - header, to, length) ? length : 0
}

function expandInner(from: usize, size: usize, mask: u32, to: usize): usize {
  if (size != 32 * popcnt<u32>(mask)) return 0
  store<u32>(to, INNER_PREFIX, BLOB_HEADER)
  to += BLOB_HEADER + 4
  for (let bit: u32 = 0x8000; bit; bit >>= 1, to += 32) {
    // Without a jump: which branches are empty cannot be predicted.
    const isSet = <i32>((mask & bit) != 0)
    const keep = i32x4.splat(-isSet)
    v128.store(to, v128.and(v128.load(from), keep))
    v128.store(to, v128.and(v128.load(from, 16), keep), 16)
    from += isSet << 5
  }
  return BLOB_HEADER + INNER_BYTES
}
