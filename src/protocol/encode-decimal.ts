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
