import { isZero, readU32 } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ByteSink } from '../bytes/sink.js'
import { BLOB_HEADER_BYTES } from '../nodestore/node-store.js'
import { ValueType } from '../nodestore/nudb/codec.js'
import { BRANCH_COUNT } from '../shamap/node-id.js'
import { INNER_BYTES, PREFIX_BYTES } from '../shamap/nodes.js'
import { encodeLz4 } from './lz4-encode.js'

// An inner node does not say which tree it is in. It gets 0, as those that a server unpacks do.
const OBJECT_TYPES = new Map<number, number>([
  [HashPrefix.ledgerHeader, 1],
  [HashPrefix.stateLeaf, 3],
  [HashPrefix.transactionLeaf, 4],
  [HashPrefix.bareTransaction, 4],
])

/** Appends the server's blob: eight zero bytes, the object type, the payload. */
export function writeBlob(payload: Uint8Array, out: ByteSink): void {
  for (let i = 1; i < BLOB_HEADER_BYTES; i++) out.byte(0)
  out.byte(OBJECT_TYPES.get(readU32(payload, 0)) ?? 0)
  out.append(payload)
}

const blob = new ByteSink()

/** Appends a payload as the server packs it for NuDB: the inverse of `decodeValue`. */
export function writeNudbValue(payload: Uint8Array, out: ByteSink): void {
  const isInner = payload.length === INNER_BYTES && readU32(payload, 0) === HashPrefix.inner
  const mask = isInner ? branchMask(payload) : 0
  if (mask !== 0) {
    writeInner(payload, mask, out)
    return
  }
  blob.length = 0
  writeBlob(payload, blob)
  out.byte(ValueType.lz4)
  for (let rest = blob.length; rest > 0; rest = Math.floor(rest / 127)) {
    out.byte((rest % 127) | (rest >= 127 ? 0x80 : 0))
  }
  encodeLz4(blob.bytes, blob.length, out)
}

function branchMask(inner: Uint8Array): number {
  let mask = 0
  for (let at = PREFIX_BYTES; at < INNER_BYTES; at += HASH_BYTES) {
    mask = (mask << 1) | (isZero(inner, at, at + HASH_BYTES) ? 0 : 1)
  }
  return mask
}

function writeInner(inner: Uint8Array, mask: number, out: ByteSink): void {
  if (mask === 0xffff) {
    out.byte(ValueType.fullInner)
  } else {
    out.byte(ValueType.sparseInner)
    out.byte(mask >> 8)
    out.byte(mask & 0xff)
  }
  out.ensure(INNER_BYTES)
  for (let branch = 0; branch < BRANCH_COUNT; branch++) {
    if (!(mask & (0x8000 >> branch))) continue
    const from = PREFIX_BYTES + branch * HASH_BYTES
    for (let i = 0; i < HASH_BYTES; i++) out.bytes[out.length + i] = inner[from + i]
    out.length += HASH_BYTES
  }
}
