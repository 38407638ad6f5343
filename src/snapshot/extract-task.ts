import { ByteSink } from '../bytes/sink.js'
import type { ScanPart } from '../ledger/scan/part.js'
import { writeNudbRecord } from './stored-value.js'

const packed = new ByteSink()

/** A part's nodes: as NuDB records, or else each a u32 payload length, the hash and the payload. */
export default function packNodes(part: ScanPart, asRecords: boolean): Uint8Array {
  const { walk } = part
  packed.length = 0
  while (part.nextNode()) {
    const payload = walk.bytes.subarray(walk.start, walk.end)
    if (asRecords) {
      writeNudbRecord(walk.hash, payload, packed)
      continue
    }
    packed.ensure(4)
    packed.length = packed.bytes.writeUInt32BE(payload.length, packed.length)
    packed.append(walk.hash)
    packed.append(payload)
  }
  const bytes = packed.take()
  part.transfers.push(bytes.buffer)
  return bytes
}
