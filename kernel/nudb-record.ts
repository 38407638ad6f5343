// Packs a NuDB value as a server does: the inverse of nudb-value.ts.
import { branchesOf, isInner } from './branches'
import { copyLoosely } from './decompress'
import { BLOB_HEADER } from './nudb-value'

/** Packs the blob at `from`, and returns where the value ends. */
export function packNudbValue(to: usize, from: usize, length: usize): usize {
  const payload = from + BLOB_HEADER
  const branches: u32 = isInner(payload, from + length) ? branchesOf(payload) : 0
  if (branches != 0) return packInner(to, payload, branches)
  store<u8>(to++, 1)
  for (let rest = length; rest > 0; rest /= 127) {
    store<u8>(to++, rest >= 127 ? (rest % 127) | 0x80 : rest)
  }
  return encodeLz4(to, from, length)
}

function packInner(to: usize, inner: usize, branches: u32): usize {
  const isFull = branches == 0xffff
  let at = to + <usize>(isFull ? 1 : 3)
  let mask: u32 = 0
  for (let rest = branches; rest != 0; rest &= rest - 1, at += 32) {
    copyLoosely(at, inner + 4 + 32 * ctz<u32>(rest), 32)
    mask |= (<u32>0x8000) >> ctz<u32>(rest)
  }
  store<u8>(to, isFull ? 3 : 2)
  if (!isFull) store<u16>(to, bswap<u16>(<u16>mask), 1)
  return at
}

// The encoder makes the choices that liblz4 makes by default, so a value under 64 KiB has the bytes
// that a server would write. decompress.ts describes the block format.
const MIN_MATCH: usize = 4
const MAX_DISTANCE: usize = 0xffff
const LAST_LITERALS: usize = 5
const LAST_MATCH_MARGIN: usize = 12
const HASH_BITS: u32 = 13
// After each 64 misses in a row, the search takes longer steps.
const MISSES_PER_STEP_BITS: usize = 6
const NONE: usize = 0xffffffff

// Positions count on from one block to the next, which saves clearing the table.
const POSITIONS = memory.data(4 << 13)
let base: usize = 0

/** Notes a position, and returns an earlier one that starts with the same four bytes. */
function remember(source: usize, at: usize): usize {
  const word = load<u32>(source + at)
  const slot = POSITIONS + 4 * ((word * 0x9e3779b1) >> (32 - HASH_BITS))
  const earlier = max<usize>(load<usize>(slot), base) - base
  store<usize>(slot, base + at)
  return at - earlier <= MAX_DISTANCE && load<u32>(source + earlier) == word ? earlier : NONE
}

function encodeLz4(to: usize, source: usize, length: usize): usize {
  if (base > 0x7fffffff) {
    memory.fill(POSITIONS, 0, 4 << 13)
    base = 0
  }
  const searchEnd = max<usize>(length + 1, LAST_MATCH_MARGIN) - LAST_MATCH_MARGIN
  let anchor: usize = 0
  let misses: usize = (<usize>1) << MISSES_PER_STEP_BITS
  for (let at: usize = 1, step: usize = 1; at + step <= searchEnd;) {
    let match = remember(source, at)
    if (match == NONE) {
      at += step
      step = misses++ >> MISSES_PER_STEP_BITS
      continue
    }
    while (at > anchor && match > 0 && load<u8>(source + at - 1) == load<u8>(source + match - 1)) {
      at--
      match--
    }
    while (match != NONE) {
      const distance = at - match
      let end = at + MIN_MATCH
      while (
        end < length - LAST_LITERALS &&
        load<u8>(source + end) == load<u8>(source + end - distance)
      )
        end++
      to = writeLiterals(to, source + anchor, at - anchor, end - at - MIN_MATCH)
      store<u16>(to, distance)
      to = writeLongCount(to + 2, end - at - MIN_MATCH)
      anchor = at = end
      if (at >= searchEnd) break
      remember(source, at - 2)
      match = remember(source, at)
    }
    at++
    step = 1
    misses = (<usize>1) << MISSES_PER_STEP_BITS
  }
  base += length
  return writeLiterals(to, source + anchor, length - anchor, 0)
}

function writeLiterals(to: usize, from: usize, count: usize, match: usize): usize {
  store<u8>(to, (min<usize>(count, 15) << 4) | min<usize>(match, 15))
  to = writeLongCount(to + 1, count)
  copyLoosely(to, from, count)
  return to + count
}

function writeLongCount(to: usize, count: usize): usize {
  for (let rest = <i32>count - 15; rest >= 0; rest -= 255) store<u8>(to++, min<i32>(rest, 255))
  return to
}
