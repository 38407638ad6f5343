import { hash } from 'node:crypto'

/** The key under which a payload is stored: the first half of its SHA-512, in upper-case hex. */
export function hashPayload(payload: Uint8Array): string {
  return hash('sha512', payload, 'hex').slice(0, 64).toUpperCase()
}

/** Whether a payload has the hash at `hashes[at]`. A string is the cheapest digest Node returns. */
export function hasHash(payload: Uint8Array, hashes: Uint8Array, at = 0): boolean {
  const digest = hash('sha512', payload, 'binary')
  for (let i = 0; i < 32; i++) if (digest.charCodeAt(i) !== hashes[at + i]) return false
  return true
}

/** Puts the hash of a message at `to[at]`. */
export function writeHash(message: Uint8Array, to: Uint8Array, at: number): void {
  const digest = hash('sha512', message, 'binary')
  for (let i = 0; i < 32; i++) to[at + i] = digest.charCodeAt(i)
}
