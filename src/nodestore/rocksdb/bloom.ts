import { readU32le } from './encoding.js'

/** False if the block at `blockOffset` cannot hold the key with these `Lookup.filterHashes`. */
export type Filter = (hashes: Uint32Array, blockOffset: number) => boolean

const LINE_BYTES = 64
const METADATA_BYTES = 5
const MAX_PROBES = 30

const isSet = (bytes: Uint8Array, start: number, bit: number): boolean =>
  (bytes[start + (bit >>> 3)] & (1 << (bit & 7))) !== 0

/** Undefined for a kind of filter that we do without, such as Ribbon. */
export function parseFilter(bytes: Uint8Array, isFull: boolean): Filter | undefined {
  const end = bytes.length - METADATA_BYTES
  if (end <= 0) return undefined
  if (!isFull) return blockFilter(bytes, readU32le(bytes, end), bytes[end + 4])
  // A full filter ends in FF 00 and a probe count, or before format 5 in a probe and a line count.
  const lines = end / LINE_BYTES
  if (bytes[end] === 0xff && bytes[end + 1] === 0 && bytes[end + 2] <= MAX_PROBES) {
    return fastFilter(bytes, lines, bytes[end + 2])
  }
  const isLegacy = bytes[end] <= MAX_PROBES && readU32le(bytes, end + 1) === lines
  return isLegacy ? legacyFilter(bytes, lines, bytes[end]) : undefined
}

function fastFilter(bytes: Uint8Array, lines: number, probes: number): Filter {
  return (hashes) => {
    const line = (((hashes[0] * lines) / 2 ** 32) >>> 0) * LINE_BYTES
    let hash = hashes[1] | 0
    for (let i = 0; i < probes; i++, hash = Math.imul(hash, 0x9e3779b9)) {
      if (!isSet(bytes, line, hash >>> 23)) return false
    }
    return true
  }
}

function legacyFilter(bytes: Uint8Array, lines: number, probes: number): Filter {
  return (hashes) => probe(bytes, (hashes[2] % lines) * LINE_BYTES, LINE_BYTES, probes, hashes)
}

// LevelDB's: filters that end in their probe count, one for each 2^shift bytes of data blocks, then
// their u32le offsets, the offset of those, and the shift.
function blockFilter(bytes: Uint8Array, offsetsAt: number, shift: number): Filter {
  const stretch = 2 ** shift
  return (hashes, blockOffset) => {
    const entry = offsetsAt + 4 * Math.floor(blockOffset / stretch)
    const start = readU32le(bytes, entry)
    const last = readU32le(bytes, entry + 4) - 1
    if (last <= start || !(bytes[last] <= MAX_PROBES)) return true
    return probe(bytes, start, last - start, bytes[last], hashes)
  }
}

function probe(
  bytes: Uint8Array,
  start: number,
  size: number,
  probes: number,
  hashes: Uint32Array,
) {
  let hash = hashes[2] | 0
  const step = (hash >>> 17) | (hash << 15)
  for (let i = 0; i < probes; i++, hash = (hash + step) | 0) {
    if (!isSet(bytes, start, ((hash >>> 0) % ((8 * size) >>> 0)) >>> 0)) return false
  }
  return true
}
