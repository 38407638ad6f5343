import { hash } from 'node:crypto'

/** The key under which a payload is stored: the first half of its SHA-512, in upper-case hex. */
export function hashPayload(payload: Uint8Array): string {
  return hash('sha512', payload, 'hex').slice(0, 64).toUpperCase()
}
