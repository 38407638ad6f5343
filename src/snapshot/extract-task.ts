import { ByteSink } from '../bytes/sink.js'
import type { ScanPart } from '../ledger/scan/part.js'

const packed = new ByteSink()

/** A part's nodes, each a u32 payload length, the hash and the payload. */
export default function packNodes(part: ScanPart): Uint8Array {
  const { walk } = part
  packed.length = 0
  while (part.nextNode()) {
    packed.ensure(4)
    packed.length = packed.bytes.writeUInt32BE(walk.end - walk.start, packed.length)
    packed.append(walk.hash)
    packed.append(walk.bytes.subarray(walk.start, walk.end))
  }
  const bytes = packed.take()
  part.transfers.push(bytes.buffer)
  return bytes
}
