import { readU32 } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { HASH_BYTES, toHex } from '../bytes/hex.js'
import { KEY_DIGITS } from './node-id.js'
import { INNER_BYTES, PREFIX_BYTES } from './nodes.js'

// What the fast walks share. They keep a tree path as bytes, two digits to each, at `paths[at]`.

/** What a slot holds. `outside` is a leaf that had to be read to learn that it is out of range. */
export const Slot = { inner: 0, leaf: 1, hole: 2, outside: 3 } as const

/** The kind of an ordinary node that belongs at this path, or undefined. It does not check the hash. */
export function plainKind(
  bytes: Uint8Array,
  start: number,
  end: number,
  paths: Uint8Array,
  at: number,
  depth: number,
): number | undefined {
  const keyAt = end - HASH_BYTES
  if (keyAt < start + PREFIX_BYTES) return undefined
  const prefix = readU32(bytes, start)
  if (prefix === HashPrefix.inner) {
    return end - start === INNER_BYTES && depth < KEY_DIGITS ? Slot.inner : undefined
  }
  if (prefix !== HashPrefix.stateLeaf && prefix !== HashPrefix.transactionLeaf) return undefined
  const whole = depth >> 1
  for (let i = 0; i < whole; i++) if (paths[at + i] !== bytes[keyAt + i]) return undefined
  const belongs = (depth & 1) === 0 || (paths[at + whole] ^ bytes[keyAt + whole]) < 0x10
  return belongs && depth > 0 ? Slot.leaf : undefined
}

export const lowestBranch = (branches: number): number => 31 - Math.clz32(branches & -branches)

/** Copies the hash in one branch of the inner node at `start`. */
export function copyChildHash(
  view: DataView,
  start: number,
  branch: number,
  hashes: Int32Array,
  slot: number,
): void {
  const from = start + PREFIX_BYTES + branch * HASH_BYTES
  for (let i = 0; i < 8; i++) hashes[8 * slot + i] = view.getInt32(from + 4 * i, true)
}

/** Writes the path of a child, given its parent's path and depth. */
export function copyChildPath(
  from: Uint8Array,
  fromAt: number,
  depth: number,
  branch: number,
  to: Uint8Array,
  toAt: number,
): void {
  const last = depth >> 1
  for (let i = 0; i < last; i++) to[toAt + i] = from[fromAt + i]
  to[toAt + last] = depth & 1 ? (from[fromAt + last] & 0xf0) | branch : branch << 4
}

export const pathText = (paths: Uint8Array, at: number, depth: number): string =>
  toHex(paths, at, at + ((depth + 1) >> 1)).slice(0, depth)
