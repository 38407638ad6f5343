// The server's two kinds of decimal to text and back. Each is `mantissa` × 10^`exponent`.

/** The digits with a decimal point in place and no needless zeros. */
export function plainText(digits: string, exponent: number): string {
  if (exponent >= 0) return digits + '0'.repeat(exponent)
  const padded = digits.padStart(1 - exponent, '0')
  const fraction = padded.slice(exponent).replace(/0+$/, '')
  return padded.slice(0, exponent) + (fraction && `.${fraction}`)
}

/** A token value, whose mantissa has 16 digits. */
export function tokenText(mantissa: bigint, exponent: number): string {
  if (mantissa === 0n) return '0'
  if (mantissa < 0n) return `-${tokenText(-mantissa, exponent)}`
  const isPlain = exponent === 0 || (exponent >= -25 && exponent <= -5)
  return isPlain ? plainText(String(mantissa), exponent) : `${mantissa}e${exponent}`
}

const NUMBER_DIGITS = 19

/** A Number field. The server widens the mantissa to 19 digits before it chooses a form. */
export function numberText(mantissa: bigint, exponent: number): string {
  if (mantissa === 0n) return '0'
  if (mantissa < 0n) return `-${numberText(-mantissa, exponent)}`
  const digits = String(mantissa).padEnd(NUMBER_DIGITS, '0')
  const scale = exponent - (NUMBER_DIGITS - String(mantissa).length)
  if (scale === 0 || (scale >= -28 && scale <= -8)) return plainText(digits, scale)
  const trimmed = digits.replace(/0+$/, '')
  const trimmedScale = scale + NUMBER_DIGITS - trimmed.length
  return trimmedScale === 0 ? trimmed : `${trimmed}e${trimmedScale}`
}

/** `mantissa` × 10^`exponent`. */
export interface Scaled {
  readonly mantissa: bigint
  readonly exponent: number
}

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d{1,10}))?$/i

/** Decimal text with a mantissa of exactly `digits` digits, or zero. Undefined if it would round. */
export function parseDecimal(text: string, digits: number): Scaled | undefined {
  const parts = DECIMAL.exec(text)
  if (!parts) return undefined
  const [, sign, whole, fraction = '', power = '0'] = parts
  const all = whole + fraction
  let [start, end] = [0, all.length]
  while (start < end && all[start] === '0') start++
  while (start < end && all[end - 1] === '0') end--
  if (start === end) return { mantissa: 0n, exponent: 0 }
  if (end - start > digits) return undefined
  return {
    mantissa: BigInt(sign + all.slice(start, end).padEnd(digits, '0')),
    exponent: Number(power) + whole.length - start - digits,
  }
}
