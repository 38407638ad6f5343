// The key of an account, a trust line or an offer is a hash of bytes that the entry holds. Leaving
// such keys out makes a state a sixth smaller. A writer does so only where it gets the right key.
import { hash } from 'node:crypto'
import { readU16 } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'

interface Recipe {
  /** Starts with the two bytes of the key's name space. */
  readonly hashed: Uint8Array
  /** What follows them. A negative offset counts from the entry's end. */
  readonly parts: readonly (readonly [offset: number, length: number])[]
}

function recipe(type: string, ...parts: Recipe['parts']): [number, Recipe] {
  const hashed = new Uint8Array(parts.reduce((sum, [, length]) => sum + length, 2))
  hashed[1] = type.charCodeAt(0)
  return [hashed[1], { hashed, parts }]
}

/** By the entry's type, which for these three is also the name space. */
const RECIPES = new Map([
  recipe('a', [-20, 20]),
  recipe('r', [-69, 20], [-20, 20], [-40, 20]),
  recipe('o', [-20, 20], [9, 4]),
])
const MIN_ENTRY_BYTES = 69

/** Writes the key that an entry implies to `keys[at]`. False if it implies none. */
export function deriveKey(entry: Uint8Array, keys: Uint8Array, at: number): boolean {
  const found = entry.length >= MIN_ENTRY_BYTES && RECIPES.get(readU16(entry, 1))
  if (!found) return false
  const { hashed, parts } = found
  let to = 2
  for (const [offset, length] of parts) {
    const from = offset < 0 ? entry.length + offset : offset
    for (let i = 0; i < length; i++) hashed[to++] = entry[from + i]
  }
  const digest = hash('sha512', hashed, 'binary')
  for (let i = 0; i < HASH_BYTES; i++) keys[at + i] = digest.charCodeAt(i)
  return true
}
