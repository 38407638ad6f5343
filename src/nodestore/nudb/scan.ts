import { StoreError } from '../../base/errors.js'
import { readU16, readU32, readU48 } from '../../bytes/bytes.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { MAX_OBJECT_BYTES, type ScanStep } from '../node-store.js'
import { tryDecodeValue } from './codec.js'
import * as format from './format.js'
import type { KeyIndex } from './key-index.js'

const STEP_BYTES = 1024 * 1024
const MIN_SAMPLED_BUCKETS = 16
const MAX_SAMPLED_BUCKETS = 4096
const BYTES_PER_SAMPLED_BUCKET = 2 ** 30

/**
 * Reads the data file from its end, where the newest records are. Records can only be read
 * forwards, from a known start, so the offsets in a few buckets cut the file into stretches.
 * Damage costs the rest of one stretch. With `since`, an earlier end, only what follows it is read.
 */
export function* scanData(
  data: ReadOnlyFile,
  index: KeyIndex,
  prefix: number,
  since = 0,
): Iterable<ScanStep> {
  let end = committedEnd(data, index)
  for (const start of since > 0 && since <= end ? [since] : recordStarts(index, end).reverse()) {
    for (let offset = start; offset < end;) {
      const step = readStep(data, offset, end, prefix)
      offset += step.bytes
      yield step
    }
    end = start
  }
}

export const committedEnd = (data: ReadOnlyFile, index: KeyIndex): number =>
  Math.min(index.log?.header.dataFileBytes ?? Infinity, data.size())

function recordStarts(index: KeyIndex, end: number): Float64Array {
  const wanted = MIN_SAMPLED_BUCKETS + Math.floor(end / BYTES_PER_SAMPLED_BUCKET)
  const starts = [format.DATA_HEADER_BYTES]
  for (let n = Math.min(index.buckets, wanted, MAX_SAMPLED_BUCKETS) - 1; n >= 0; n--) {
    try {
      for (const bucket of index.chain(n)) {
        for (let i = 0; i < format.bucketCount(bucket); i++) {
          starts.push(format.entryOffset(bucket, i))
        }
      }
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
    }
  }
  return Float64Array.from(starts.filter((at) => at >= format.DATA_HEADER_BYTES && at < end)).sort()
}

// A record that starts before `end` is read whole, in case a damaged bucket gave a false start.
function readStep(data: ReadOnlyFile, offset: number, end: number, prefix: number): ScanStep {
  const span = Math.min(end - offset, STEP_BYTES)
  const window = data.readUpTo(offset, span + format.SPILL_HEADER_BYTES)
  const payloads: Uint8Array[] = []
  let at = 0
  while (at < span) {
    const size = readU48(window, at)
    const isSpill = size === 0
    const length = isSpill
      ? format.SPILL_HEADER_BYTES + readU16(window, at + 6)
      : format.RECORD_HEADER_BYTES + size
    const isRecord = isSpill ? length > format.SPILL_HEADER_BYTES : size <= MAX_OBJECT_BYTES
    if (!isRecord || at + format.SPILL_HEADER_BYTES > window.length) {
      return { payloads, bytes: end - offset }
    }
    if (!isSpill) {
      const record =
        at + length <= window.length
          ? window.subarray(at, at + length)
          : data.readUpTo(offset + at, length)
      const payload = tryDecodeValue(record.subarray(format.RECORD_HEADER_BYTES))
      if (payload && readU32(payload, 0) === prefix) payloads.push(payload)
    }
    at += length
  }
  return { payloads, bytes: Math.min(at, end - offset) }
}
