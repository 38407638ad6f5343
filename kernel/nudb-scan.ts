// The inner loop of reading a NuDB data file without its key file (src/repair/data-scanner.ts).
import { nudbHash } from './key-hashes'

// Data record:  u48 value size, 32-byte key, value. Spill record: u48 zero, u16 length, a bucket.
const KEY_AT: u32 = 6
const VALUE_AT: u32 = 38
const BLOB_HEADER_BYTES: u32 = 9
const LEDGER_HEADER_BLOB_BYTES: u32 = BLOB_HEADER_BYTES + 122

const RAW: u32 = 0
const LZ4: u32 = 1
const SPARSE_INNER: u32 = 2
const FULL_INNER: u32 = 3
const SPARSE_INNER_V2: u32 = 5
const FULL_INNER_V2: u32 = 6

/** The low half of the size. No value is so large as to need the other. */
function valueSize(record: usize): u32 {
  return bswap<u32>(load<u32>(record, 2)) & 0xff_ffff
}

/** The length of the blob in a raw or a compressed value, and otherwise 0. */
function blobLength(value: usize, size: u32): u32 {
  const type: u32 = load<u8>(value)
  if (type != LZ4) return type == RAW ? size - 1 : 0
  let length: u32 = 0
  for (let i: u32 = 1, scale: u32 = 1; i <= 4; i++, scale *= 127) {
    const digit: u32 = load<u8>(value + i)
    length += (digit & 0x7f) * scale
    if (digit < 0x80) return length
  }
  return 0
}

function fitsValue(value: usize, size: u32): bool {
  const type: u32 = load<u8>(value)
  if (type == SPARSE_INNER) return size == 3 + 32 * popcnt<u32>(<u32>load<u16>(value, 1))
  if (type == FULL_INNER) return size == 1 + 16 * 32
  if (type == LZ4) {
    // LZ4 adds at most a byte in 255, and 16. The type and the length take up to 5.
    const length = blobLength(value, size)
    return length > BLOB_HEADER_BYTES && size <= length + (length >> 7) + 21
  }
  // Zeros would pass for a raw value, but a payload starts with a letter.
  if (type == RAW) return size > 1 + BLOB_HEADER_BYTES && load<u8>(value, 10) >= 0x41
  return (type == SPARSE_INNER_V2 || type == FULL_INNER_V2) && size <= 4 + 17 * 32
}

/** The length of a record, or 0 if its first 49 bytes do not agree with each other. */
export function nudbRecordLength(record: usize): u32 {
  if (load<u32>(record) & 0xff_ffff) return 0
  const size = valueSize(record)
  if (size > 0) return fitsValue(record + VALUE_AT, size) ? VALUE_AT + size : 0
  const length: u32 = bswap<u16>(load<u16>(record, 6))
  const count: u32 = bswap<u16>(load<u16>(record, 8))
  return count > 0 && length == 8 + 18 * count ? 8 + length : 0
}

/** The first place from `record` up to `limit` that looks like the start of a data record. */
export function findNudbRecord(record: usize, limit: usize): usize {
  while (record < limit && (valueSize(record) == 0 || nudbRecordLength(record) == 0)) record++
  return record
}

/**
 * Lists the record at `record`, which lies at `offset` in its file, and those after it for as long
 * as each is followed, before `limit`, by something that looks like another. Returns the address of
 * the first that it did not list.
 *
 * `entries` gets the count of data records, and from byte 16 the entry of each as the key file's
 * sort takes it (src/snapshot/key-file/partitions.ts). `headers` gets a count, and then the number
 * of each entry whose value has the size of a ledger's header.
 */
export function listNudbRecords(
  record: usize,
  limit: usize,
  offset: f64,
  salt: u64,
  entries: usize,
  headers: usize,
): usize {
  const base = <u64>offset - <u64>record
  let count: u32 = 0
  let headerCount: u32 = 0
  let length = nudbRecordLength(record)
  let nextLength = record + length < limit ? nudbRecordLength(record + length) : 0
  do {
    const size = valueSize(record)
    if (size > 0) {
      const hash = <u64>nudbHash(record + KEY_AT, <u32>(salt >> 32), <u32>salt)
      const place = base + <u64>record
      const entry = entries + 16 * (count + 1)
      store<u32>(entry, <u32>hash)
      store<u32>(entry, ((<u32>(hash >> 32)) << 16) | (<u32>(place >> 32)), 4)
      store<u32>(entry, <u32>place, 8)
      store<u32>(entry, size, 12)
      if (blobLength(record + VALUE_AT, size) == LEDGER_HEADER_BLOB_BYTES) {
        store<u32>(headers + 4 * ++headerCount, count)
      }
      count++
    }
    record += length
    length = nextLength
    nextLength = length > 0 && record + length < limit ? nudbRecordLength(record + length) : 0
  } while (nextLength > 0)
  store<u32>(entries, count)
  store<u32>(headers, headerCount)
  return record
}
