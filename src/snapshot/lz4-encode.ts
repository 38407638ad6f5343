import type { ByteSink } from '../bytes/sink.js'

// Ours, because a native binding costs more per call than a leaf takes to compress. It makes the
// choices that liblz4 makes by default, so a value under 64 KiB has the bytes a server would write.
// kernel/decompress.ts describes the block format.
const MIN_MATCH = 4
const MAX_DISTANCE = 0xffff
const LAST_LITERALS = 5
const LAST_MATCH_MARGIN = 12
const HASH_BITS = 13
// After each 64 misses in a row, the search takes longer steps.
const MISSES_PER_STEP_BITS = 6

// Positions count on from one block to the next, which saves clearing the table.
const positions = new Float64Array(1 << HASH_BITS)
let nextBase = 0

const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)

/** Notes a position, and returns an earlier one that starts with the same four bytes, or -1. */
function remember(source: Uint8Array, at: number, base: number): number {
  const word = wordAt(source, at)
  const slot = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS)
  const earlier = Math.max(0, positions[slot] - base) | 0
  positions[slot] = base + at
  return at - earlier <= MAX_DISTANCE && wordAt(source, earlier) === word ? earlier : -1
}

/** Appends `source[0..length]` as one raw LZ4 block. */
export function encodeLz4(source: Uint8Array, length: number, out: ByteSink): void {
  out.ensure(length + Math.ceil(length / 255) + 16)
  const base = nextBase
  nextBase += length
  const searchEnd = length - LAST_MATCH_MARGIN + 1
  let anchor = 0
  for (let at = 1, step = 1, misses = 1 << MISSES_PER_STEP_BITS; at + step <= searchEnd;) {
    let match = remember(source, at, base)
    if (match < 0) {
      at += step
      step = misses++ >> MISSES_PER_STEP_BITS
      continue
    }
    for (; at > anchor && match > 0 && source[at - 1] === source[match - 1]; at--) match--
    while (match >= 0) {
      const distance = at - match
      let end = at + MIN_MATCH
      while (end < length - LAST_LITERALS && source[end] === source[end - distance]) end++
      writeLiterals(source, anchor, at, end - at - MIN_MATCH, out)
      out.bytes[out.length++] = distance & 0xff
      out.bytes[out.length++] = distance >> 8
      writeLongCount(end - at - MIN_MATCH, out)
      anchor = at = end
      if (at >= searchEnd) break
      remember(source, at - 2, base)
      match = remember(source, at, base)
    }
    at++
    step = 1
    misses = 1 << MISSES_PER_STEP_BITS
  }
  writeLiterals(source, anchor, length, 0, out)
}

function writeLiterals(source: Uint8Array, from: number, to: number, match: number, out: ByteSink) {
  const { bytes } = out
  bytes[out.length++] = (Math.min(to - from, 15) << 4) | Math.min(match, 15)
  writeLongCount(to - from, out)
  const shift = out.length - from
  for (let at = from; at < to; at++) bytes[shift + at] = source[at]
  out.length += to - from
}

function writeLongCount(count: number, out: ByteSink): void {
  for (let rest = count - 15; rest >= 0; rest -= 255) out.bytes[out.length++] = Math.min(rest, 255)
}
