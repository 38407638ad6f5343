// Compares a NuDB key file with its data file, region by region (src/nodestore/nudb/key-sums.ts).
import { fingerprint, keyHash } from './key-hashes'
import { SPILL_HEADER } from './nudb-stretch'
import { RECORD_HEADER, sizeOf } from './nudb-value'

const BUCKET_HEADER: usize = 8
const BUCKET_ENTRY: usize = 18

// A u32 for each region of the data file.
let sums: usize = 0
let regions: u64 = 0
let regionBits: u64 = 0
let salt: u64 = 0

export function setUpSums(address: usize, count: u32, bits: u32, keySalt: u64): void {
  sums = address
  regions = count
  regionBits = bits
  salt = keySalt
}

function loadU48(at: usize): u64 {
  return bswap<u64>(load<u64>(at)) >> 16
}

/** Adds each entry of a bucket to its region's sum, unless a lookup would go to another bucket. */
export function sumBucket(bucket: usize, number: u32, buckets: u32, modulus: u32): void {
  const first = bucket + BUCKET_HEADER
  const end = first + BUCKET_ENTRY * <usize>bswap<u16>(load<u16>(bucket))
  for (let at = first; at < end; at += BUCKET_ENTRY) {
    const offset = loadU48(at)
    const hash = loadU48(at + 12)
    const region = offset >> regionBits
    const index = (<u32>hash) & (modulus - 1)
    if (region >= regions || select(index, index - (modulus >> 1), index < buckets) != number)
      continue
    const sum = sums + 4 * <usize>region
    store<u32>(sum, load<u32>(sum) + fingerprint(hash, offset, loadU48(at + 6)))
  }
}

// The addresses of the records of one region, which has at most 8 KiB.
const RECORDS = memory.data(4 * 256)

/**
 * Goes through a stretch that starts with the record at `offset` of the file. Where its records in
 * a region add up to that region's sum, it sets the byte `marks[address / 32]` for each.
 */
export function markListed(from: usize, length: usize, offset: f64, marks: usize): void {
  const start = <u64>offset
  const end = from + length
  for (let at = from; at + RECORD_HEADER <= end;) {
    const region = (start + (at - from)) >> regionBits
    if (region >= regions) return
    const regionEnd = from + <usize>(((region + 1) << regionBits) - start)
    let sum: u32 = 0
    let count: usize = 0
    while (at < regionEnd && at + RECORD_HEADER <= end) {
      const size = sizeOf(at)
      if (size == 0) {
        at += SPILL_HEADER + bswap<u16>(load<u16>(at, 6))
        continue
      }
      sum += fingerprint(keyHash(at + 6, salt), start + (at - from), size)
      store<usize>(4 * count++, at, RECORDS)
      at += RECORD_HEADER + <usize>min<u64>(size, length)
    }
    if (sum != load<u32>(sums + 4 * <usize>region)) continue
    while (count > 0) store<u8>(marks + (load<usize>(4 * --count, RECORDS) >> 5), 1)
  }
}
