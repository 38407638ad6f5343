import { hash } from 'node:crypto'
import { ACCOUNT_BYTES } from './address.js'

// Ours, because ripple-address-codec takes longer over one address than we do over a whole entry.
const ALPHABET = 'rpshnaf39wBUDNEGHJKLM4PQRST7VWXYZ2bcdeCg65jkm8oFqi1tuvAxyz'
const DIGITS = Int8Array.from({ length: 128 }, (_, c) => ALPHABET.indexOf(String.fromCharCode(c)))
const CHECKSUM_BYTES = 4

// An address is this in base 58: a zero byte, the account ID, and a checksum of both.
const decoded = new Uint8Array(1 + ACCOUNT_BYTES + CHECKSUM_BYTES)
const checked = decoded.subarray(0, -CHECKSUM_BYTES)
const accountId = checked.subarray(1)
const firstDigest = Buffer.alloc(32)

/** The account ID in a classic address, valid until the next call; undefined if it is none. */
export function accountIdOf(address: string): Uint8Array | undefined {
  if (address[0] !== 'r' || address.length > 35) return undefined
  decoded.fill(0)
  // Three digits at a time keep the arithmetic within 31 bits.
  for (let at = 1; at < address.length;) {
    let carry = 0
    let scale = 1
    for (; scale < 58 ** 3 && at < address.length; scale *= 58) {
      const digit = DIGITS[address.charCodeAt(at++)]
      if (!(digit >= 0)) return undefined
      carry = 58 * carry + digit
    }
    for (let i = decoded.length - 1; i > 0; i--, carry >>= 8) {
      decoded[i] = carry += decoded[i] * scale
    }
    if (carry > 0) return undefined
  }
  firstDigest.write(hash('sha256', checked, 'binary'), 'latin1')
  const digest = hash('sha256', firstDigest, 'binary')
  for (let i = 0; i < CHECKSUM_BYTES; i++) {
    if (digest.charCodeAt(i) !== decoded[checked.length + i]) return undefined
  }
  return accountId
}
