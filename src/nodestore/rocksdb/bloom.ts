import { HASH_BYTES } from '../../bytes/hex.js'
import { kernel, reserve } from '../../bytes/kernel.js'
import { readU32le } from './encoding.js'

/** False if the block at `blockOffset` cannot hold the hash at `keys[at]`. */
export type Filter = (keys: Uint8Array, at: number, blockOffset: number) => boolean

const { xxph3 } = kernel as { xxph3: (key: number, result: number) => void }
const scratch = reserve(HASH_BYTES)
const scratchAddress = scratch.byteOffset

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
  return (keys, at) => {
    for (let i = 0; i < HASH_BYTES; i++) scratch[i] = keys[at + i]
    xxph3(scratchAddress, scratchAddress)
    const line = Math.floor((readU32le(scratch, 0) * lines) / 2 ** 32) * LINE_BYTES
    let hash = readU32le(scratch, 4) | 0
    for (let i = 0; i < probes; i++, hash = Math.imul(hash, 0x9e3779b9)) {
      if (!isSet(bytes, line, hash >>> 23)) return false
    }
    return true
  }
}

function legacyFilter(bytes: Uint8Array, lines: number, probes: number): Filter {
  return (keys, at) => {
    const hash = legacyHash(keys, at)
    return probe(bytes, (hash % lines) * LINE_BYTES, LINE_BYTES, probes, hash)
  }
}

// LevelDB's: filters that end in their probe count, one for each 2^shift bytes of data blocks, then
// their u32le offsets, the offset of those, and the shift.
function blockFilter(bytes: Uint8Array, offsetsAt: number, shift: number): Filter {
  const stretch = 2 ** shift
  return (keys, at, blockOffset) => {
    const entry = offsetsAt + 4 * Math.floor(blockOffset / stretch)
    const start = readU32le(bytes, entry)
    const last = readU32le(bytes, entry + 4) - 1
    if (last <= start || !(bytes[last] <= MAX_PROBES)) return true
    return probe(bytes, start, last - start, bytes[last], legacyHash(keys, at))
  }
}

function probe(bytes: Uint8Array, start: number, size: number, probes: number, hash: number) {
  const step = (hash >>> 17) | (hash << 15)
  for (let i = 0; i < probes; i++, hash = (hash + step) >>> 0) {
    if (!isSet(bytes, start, hash % (8 * size))) return false
  }
  return true
}

function legacyHash(keys: Uint8Array, at: number): number {
  const multiplier = 0xc6a4a793
  let hash = 0xbc9f1d34 ^ Math.imul(HASH_BYTES, multiplier)
  for (let i = 0; i < HASH_BYTES; i += 4) {
    hash = Math.imul(hash + readU32le(keys, at + i), multiplier)
    hash ^= hash >>> 16
  }
  return hash >>> 0
}
