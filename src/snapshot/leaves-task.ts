import { HASH_BYTES } from '../bytes/hex.js'
import { ByteReader } from '../bytes/reader.js'
import { ByteSink } from '../bytes/sink.js'
import { readSlice, writeSlice } from '../bytes/varint.js'
import type { ScanPart } from '../ledger/scan/part.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import type { Leaf } from './history-writer.js'

const sink = new ByteSink()

/** A part's leaves, each behind its length: the entry, then its key. */
export default function leavesOf(part: ScanPart): Uint8Array {
  const { walk } = part
  sink.length = 0
  while (part.nextLeaf()) writeSlice(sink, walk.bytes.subarray(walk.start + PREFIX_BYTES, walk.end))
  const bytes = sink.take()
  part.transfers.push(bytes.buffer)
  return bytes
}

/** The leaves in a result of the task, as views. */
export function leavesIn(bytes: Uint8Array): Leaf[] {
  const leaves: Leaf[] = []
  for (const reader = new ByteReader(bytes, () => new RangeError()); reader.remaining > 0;) {
    const leaf = readSlice(reader)
    leaves.push([leaf.subarray(-HASH_BYTES), leaf.subarray(0, -HASH_BYTES)])
  }
  return leaves
}
