import { readU32 } from '../../bytes/bytes.js'
import { BLOB_HEADER_BYTES } from '../node-store.js'

/** A copy of the payload of the blob at `bytes[start..end]`. */
export function copyPayload(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return new Uint8Array(bytes.subarray(start + BLOB_HEADER_BYTES, end))
}

/** The same, if the payload starts with `prefix`. */
export function payloadWithPrefix(
  bytes: Uint8Array,
  start: number,
  end: number,
  prefix: number,
): Uint8Array | undefined {
  const at = start + BLOB_HEADER_BYTES
  return at + 4 <= end && readU32(bytes, at) === prefix ? copyPayload(bytes, start, end) : undefined
}
