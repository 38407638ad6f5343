import { invalid } from '../base/errors.js'

/** A 256-bit key or hash: 64 hex digits in any case, or 32 bytes. */
export type HashLike = string | Uint8Array

export const HASH_BYTES = 32
export const ZERO_HASH = '0'.repeat(64)

const DIGITS = Uint8Array.from('0123456789ABCDEF', (digit) => digit.charCodeAt(0))
const ascii = new TextDecoder()
const digitScratch = new Uint8Array(1024)

/** Upper-case hex of `bytes[start..end]`. */
export function toHex(bytes: Uint8Array, start = 0, end = bytes.length): string {
  const length = 2 * (end - start)
  const digits =
    length <= digitScratch.length ? digitScratch.subarray(0, length) : new Uint8Array(length)
  for (let from = start, to = 0; from < end; from++) {
    digits[to++] = DIGITS[bytes[from] >> 4]
    digits[to++] = DIGITS[bytes[from] & 15]
  }
  return ascii.decode(digits)
}

export function isHex(text: string): boolean {
  return text.length % 2 === 0 && !/[^0-9a-f]/i.test(text)
}

/** Whether a value is 64 hex digits, in either case. */
export const isHash = (value: unknown): value is string =>
  typeof value === 'string' && /^[0-9a-f]{64}$/i.test(value)

/** Whether a value is a hash as this package spells one. */
export const isCanonicalHash = (value: unknown): value is string =>
  isHash(value) && value === value.toUpperCase()

export function fromHex(hex: string): Uint8Array {
  if (!isHex(hex)) {
    throw invalid(`${quote(hex)} is not hex: give pairs of 0-9 and A-F.`)
  }
  const bytes = new Uint8Array(hex.length / 2)
  for (let i = 0; i < bytes.length; i++) {
    bytes[i] = (digitValue(hex.charCodeAt(2 * i)) << 4) | digitValue(hex.charCodeAt(2 * i + 1))
  }
  return bytes
}

// Letters have bit 6 set and count from 1 in their low four bits, in either case.
const digitValue = (code: number): number => (code & 15) + (code >> 6) * 9

/** The value of hex digit number `index` of a key. */
export function digitAt(hex: string, index: number): number {
  return digitValue(hex.charCodeAt(index))
}

/** Canonical hex of a fixed-size value as people give it: any case, `0x`, stray spaces, or bytes. */
export function parseHex(value: HashLike, byteLength: number, what: string): string {
  const isText = typeof value === 'string'
  const hex = isText
    ? value.trim().replace(/^0x/i, '')
    : value instanceof Uint8Array && toHex(value)
  if (hex && hex.length === 2 * byteLength && isHex(hex)) return hex.toUpperCase()
  const found = hex === false || /[^0-9a-f]/i.test(hex) ? '' : `, not ${hex.length}`
  throw invalid(
    `${quote(isText ? value : hex || String(value))} is not a ${what}: ` +
      `give ${2 * byteLength} hex digits${found}.`,
  )
}

export function parseHash(value: HashLike, what = 'key'): string {
  return parseHex(value, HASH_BYTES, what)
}

/** `key + step`, or undefined past either end of the key space. */
export function offsetKey(key: string, step: bigint): string | undefined {
  const sum = BigInt(`0x${key}`) + step
  return sum < 0n || sum >> 256n ? undefined : sum.toString(16).toUpperCase().padStart(64, '0')
}

/** Someone's input, cut short and quoted for an error message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}…` : text)
}

/** How far through the key space a key, or the start of one, lies: from 0 to 1. */
export const keyFraction = (key: string): number =>
  parseInt(key.slice(0, 12).padEnd(12, '0'), 16) / 2 ** 48
