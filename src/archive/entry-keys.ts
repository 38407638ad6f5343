// The key of an account, a trust line or an offer is a hash of bytes that the entry holds. Leaving
// such keys out makes a state a sixth smaller. A writer does so only where it gets the right key.
import { readU16 } from '../bytes/bytes.js'

/** Offsets and lengths in the entry, by its type. A negative offset counts from the entry's end. */
const PARTS = new Map<number, readonly number[]>([
  [0x61, [-20, 20]],
  [0x72, [-69, 20, -20, 20, -40, 20]],
  [0x6f, [-20, 20, 9, 4]],
])
const MIN_ENTRY_BYTES = 69
export const MAX_KEY_SOURCE_BYTES = 62

/**
 * Writes what is hashed for the key of the entry in `bytes[start..end]` to `to[at]`: its type, and
 * then its parts. Returns how long that is, or 0 if the entry implies no key.
 */
export function writeKeySource(
  bytes: Uint8Array,
  start: number,
  end: number,
  to: Uint8Array,
  at: number,
): number {
  const parts = end - start >= MIN_ENTRY_BYTES && PARTS.get(readU16(bytes, start + 1))
  if (!parts) return 0
  let next = at
  to[next++] = bytes[start + 1]
  to[next++] = bytes[start + 2]
  for (let part = 0; part < parts.length; part += 2) {
    const from = parts[part] + (parts[part] < 0 ? end : start)
    for (let i = from; i < from + parts[part + 1]; i++) to[next++] = bytes[i]
  }
  return next - at
}
