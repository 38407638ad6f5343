// Finds how a value can be made from its last version. Most changes keep the length and touch a few
// fields; a directory or a skip list also moves a stretch along.
import type { ByteSink } from '../../bytes/sink.js'
import { writeSlice, writeVarint } from '../../bytes/varint.js'

const MIN_COPY = 6
/** After this many new bytes in a row, the next ones are looked for elsewhere in the old value. */
const ANCHOR_BYTES = 16
const MAX_SEARCHES = 64

export function writePatch(sink: ByteSink, old: Buffer, value: Uint8Array): void {
  // `value[written..at]` is new, and `old[copied]` is what followed the last copy.
  let [written, copied, searches] = [0, 0, 0]
  for (let at = 0; at < value.length;) {
    const fresh = at - written
    let from = copied + fresh
    let length = sharedLength(old, from, value, at)
    const maySearch = fresh > 0 && fresh % ANCHOR_BYTES === 0 && at + ANCHOR_BYTES <= value.length
    if (length < MIN_COPY && maySearch && searches++ < MAX_SEARCHES) {
      from = old.indexOf(value.subarray(at, at + ANCHOR_BYTES))
      for (; from > 0 && at > written && old[from - 1] === value[at - 1]; at--) from--
      length = from < 0 ? 0 : sharedLength(old, from, value, at)
    }
    if (length < MIN_COPY) {
      at++
      continue
    }
    writeStep(sink, value.subarray(written, at), length, from - (copied + at - written))
    written = at += length
    copied = from + length
  }
  if (written < value.length) writeStep(sink, value.subarray(written), 0, 0)
}

function writeStep(sink: ByteSink, fresh: Uint8Array, length: number, shift: number): void {
  writeSlice(sink, fresh)
  writeVarint(sink, length)
  writeVarint(sink, shift < 0 ? -2 * shift - 1 : 2 * shift)
}

function sharedLength(old: Uint8Array, from: number, value: Uint8Array, at: number): number {
  const most = Math.min(old.length - from, value.length - at)
  let length = 0
  while (length < most && old[from + length] === value[at + length]) length++
  return length
}
