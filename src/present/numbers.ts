// Amounts, rates and lengths of time, for people.
import { Decimal } from '../protocol/decimal.js'
import { counted, display } from '../protocol/display.js'

// Token values span 177 orders of magnitude. Past this, one is shown as 16 digits and an exponent.
const MAX_PLAIN_DIGITS = 40

const TIME_UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
  ['second', 1],
] as const

/** An exact decimal with its thousands grouped. */
export const numberText = (value: string): string =>
  display.number(value.length > MAX_PLAIN_DIGITS ? Decimal.parse(value).toTokenText() : value)

export const ROUNDED_DIGITS = 6

/** An approximate figure, such as a price. */
export function rounded(value: number, keepsZeros = false): string {
  const size = Math.abs(value)
  if (size !== 0 && !(size >= 1e-6 && size < 1e12)) return value.toExponential(3)
  const digits = value.toPrecision(ROUNDED_DIGITS)
  return display.number(keepsZeros && size < 1e5 ? digits : Number(digits))
}

/** A rate that the ledger keeps as a whole number. Most count in 0.001%, which is 3 `places`. */
export const percent = (units: number, places = 3): string =>
  `${display.number(new Decimal(BigInt(units), -places).toString())}%`

/** A part of a whole, from 0 to 1, as a percentage. */
export const share = (fraction: number, decimals = 1): string =>
  `${(100 * fraction).toFixed(decimals)}%`

/** An exact length of time, such as "1 day 12 hours". */
export function duration(seconds: number): string {
  const parts = []
  for (const [unit, length] of TIME_UNITS) {
    if (seconds >= length) parts.push(counted(Math.floor(seconds / length), unit))
    seconds %= length
  }
  return parts.join(' ') || '0 seconds'
}

/** An ISO time for a column or a line that says UTC. */
export const timeText = (iso = ''): string => iso.replace('T', ' ').replace('Z', '')
