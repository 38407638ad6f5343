import { readU32, U48_BYTES } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { kernel, kernelMemory, reserve } from '../bytes/kernel.js'
import type { ByteSink } from '../bytes/sink.js'
import { BLOB_HEADER_BYTES, MAX_OBJECT_BYTES } from '../nodestore/node-store.js'
import { RECORD_HEADER_BYTES } from '../nodestore/nudb/format.js'

// An inner node does not say which tree it is in. It gets 0, as those that a server unpacks do.
const OBJECT_TYPES = new Map<number, number>([
  [HashPrefix.ledgerHeader, 1],
  [HashPrefix.stateLeaf, 3],
  [HashPrefix.transactionLeaf, 4],
  [HashPrefix.bareTransaction, 4],
])

const typeOf = (payload: Uint8Array): number => OBJECT_TYPES.get(readU32(payload, 0)) ?? 0

/** Appends the server's blob: eight zero bytes, the object type, the payload. */
export function writeBlob(payload: Uint8Array, out: ByteSink): void {
  for (let i = 1; i < BLOB_HEADER_BYTES; i++) out.byte(0)
  out.byte(typeOf(payload))
  out.append(payload)
}

// Ours, because a native binding costs more per call than a leaf takes to compress.
const { packNudbValue } = kernel as {
  packNudbValue: (to: number, from: number, length: number) => number
}

const blob = reserve(BLOB_HEADER_BYTES + MAX_OBJECT_BYTES)
// What does not compress grows by one byte in 255.
const record = reserve(MAX_OBJECT_BYTES + (MAX_OBJECT_BYTES >> 7))
const [BLOB, RECORD] = [blob.byteOffset, record.byteOffset]

/** Packs a payload into `record`, after the header, and returns the size of the value. */
function pack(payload: Uint8Array): number {
  blob[BLOB_HEADER_BYTES - 1] = typeOf(payload)
  blob.set(payload, BLOB_HEADER_BYTES)
  const start = RECORD + RECORD_HEADER_BYTES
  return packNudbValue(start, BLOB, BLOB_HEADER_BYTES + payload.length) - start
}

/** Appends a payload as the server packs it for NuDB: the inverse of `decodeValue`. */
export function writeNudbValue(payload: Uint8Array, out: ByteSink): void {
  out.append(record.subarray(RECORD_HEADER_BYTES, RECORD_HEADER_BYTES + pack(payload)))
}

/** Appends a whole record of a NuDB data file. */
export function writeNudbRecord(hash: Uint8Array, payload: Uint8Array, out: ByteSink): void {
  const size = pack(payload)
  kernelMemory.writeUIntBE(size, RECORD, U48_BYTES)
  record.set(hash, U48_BYTES)
  out.append(record.subarray(0, RECORD_HEADER_BYTES + size))
}
