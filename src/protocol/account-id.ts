import { hash } from 'node:crypto'
import { ACCOUNT_BYTES, decodeAddress } from './address.js'

// Ours, because ripple-address-codec takes longer over one address than we do over a whole entry.
// This needs Node, so address.ts, which also runs in a browser, keeps to that library.
const ALPHABET = 'rpshnaf39wBUDNEGHJKLM4PQRST7VWXYZ2bcdeCg65jkm8oFqi1tuvAxyz'
const DIGITS = Int8Array.from({ length: 128 }, (_, c) => ALPHABET.indexOf(String.fromCharCode(c)))
const CHECKSUM_BYTES = 4

// An address is this in base 58: a zero byte, the account ID, and a checksum of both.
const decoded = new Uint8Array(1 + ACCOUNT_BYTES + CHECKSUM_BYTES)
const checked = decoded.subarray(0, -CHECKSUM_BYTES)
const accountId = checked.subarray(1)
const firstDigest = Buffer.alloc(32)
const text = Buffer.alloc(35)

function checksum(): string {
  firstDigest.write(hash('sha256', checked, 'binary'), 'latin1')
  return hash('sha256', firstDigest, 'binary')
}

/** The classic address of a 20-byte account ID. */
export function addressOf(id: Uint8Array): string {
  accountId.set(id)
  const digest = checksum()
  for (let i = 0; i < CHECKSUM_BYTES; i++) decoded[checked.length + i] = digest.charCodeAt(i)
  const zeros = decoded.findIndex((byte) => byte !== 0)
  let start = text.length
  // Each long division by 58^3 gives three digits, from the last.
  for (let first = zeros; first < decoded.length;) {
    let rest = 0
    for (let i = first; i < decoded.length; i++) {
      rest = (rest << 8) | decoded[i]
      rest -= 58 ** 3 * (decoded[i] = (rest / 58 ** 3) | 0)
    }
    while (first < decoded.length && decoded[first] === 0) first++
    for (let i = 0; i < 3 && (rest > 0 || first < decoded.length); i++, rest = (rest / 58) | 0) {
      text[--start] = ALPHABET.charCodeAt(rest % 58)
    }
  }
  // Each leading zero byte is one zero digit.
  for (let i = 0; i < zeros; i++) text[--start] = ALPHABET.charCodeAt(0)
  return text.toString('latin1', start)
}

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
  const digest = checksum()
  for (let i = 0; i < CHECKSUM_BYTES; i++) {
    if (digest.charCodeAt(i) !== decoded[checked.length + i]) return undefined
  }
  return accountId
}

/** `decodeAddress` for the addresses in entries. The result is valid until the next call here. */
export const decodeAddressFast = (address: string): Uint8Array =>
  accountIdOf(address) ?? decodeAddress(address)

/** Orders classic addresses by their account IDs, without decoding them. */
export function compareAddresses(a: string, b: string): number {
  // An address is a number in base 58, so its digits are compared from the highest that either has.
  for (let place = Math.max(a.length, b.length); place > 0; place--) {
    const order = digitAt(a, place) - digitAt(b, place)
    if (order !== 0) return order
  }
  return 0
}

const digitAt = (address: string, place: number): number =>
  place > address.length ? 0 : DIGITS[address.charCodeAt(address.length - place)]
