import { HASH_BYTES, toHex } from '../bytes/hex.js'
import type { ByteSink } from '../bytes/sink.js'
import type { Definitions } from '../protocol/definitions.js'
import { decodeEntry } from '../protocol/entry.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import type { TreeWalk } from '../shamap/walk.js'

export const decodeEntryFast = decodeEntry

/** Appends the JSON of a walk's current leaf, without a line end. */
export function appendEntryJson(sink: ByteSink, walk: TreeWalk, definitions: Definitions): void {
  const bytes = walk.bytes.subarray(walk.start + PREFIX_BYTES, walk.end - HASH_BYTES)
  sink.text(JSON.stringify(decodeEntry(walk.key, bytes, definitions)))
}

/** Appends `{"data":…,"index":…}` for a walk's current leaf, without a line end. */
export function appendEntryBinary(sink: ByteSink, walk: TreeWalk): void {
  const data = toHex(walk.bytes, walk.start + PREFIX_BYTES, walk.end - HASH_BYTES)
  sink.text(`{"data":"${data}","index":"${walk.key}"}`)
}
