import { invalid } from '../base/errors.js'
import { isZero } from '../bytes/bytes.js'
import { fromHex, quote, toHex } from '../bytes/hex.js'

export const CURRENCY_BYTES = 20

/** What the two networks call their own currency. */
export const NATIVE_NAMES = ['XRP', 'XAH']

// A standard code is three of these characters at bytes 12 to 14, with zeros around them.
const STANDARD_CODE = /^[a-zA-Z0-9<>(){}[\]|?!@#$%^&*]{3}$/
const CODE_START = 12
const CODE_END = 15

/** A currency as the server prints it: the native name, a standard code, "1", or 40 hex digits. */
export function encodeCurrency(bytes: Uint8Array, native: string): string {
  if (isZero(bytes, 0, CURRENCY_BYTES - 1) && bytes[CURRENCY_BYTES - 1] <= 1) {
    return bytes[CURRENCY_BYTES - 1] === 0 ? native : '1'
  }
  if (isZero(bytes, 0, CODE_START) && isZero(bytes, CODE_END)) {
    const code = String.fromCharCode(...bytes.subarray(CODE_START, CODE_END))
    if (STANDARD_CODE.test(code) && code !== native) return code
  }
  return toHex(bytes)
}

/** The bytes of a currency as the server prints it, or of a longer code's text, such as RLUSD. */
export function decodeCurrency(currency: string, native: string): Uint8Array {
  if (/^(0x)?[0-9a-f]{40}$/i.test(currency)) return fromHex(currency.slice(-40))
  const bytes = new Uint8Array(CURRENCY_BYTES)
  const text = new TextEncoder().encode(currency)
  if (currency === '1') bytes[CURRENCY_BYTES - 1] = 1
  else if (STANDARD_CODE.test(currency)) bytes.set(currency === native ? [] : text, CODE_START)
  else if (text.length > 0 && text.length <= CURRENCY_BYTES) bytes.set(text)
  else {
    throw invalid(
      `${quote(currency)} is not a currency: give a code of up to 20 characters, or 40 hex digits.`,
    )
  }
  return bytes
}
