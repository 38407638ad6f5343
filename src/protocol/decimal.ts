// Exact decimal arithmetic on BigInt. A decimal library would not do: the server's division is
// not correctly rounded, and answers must agree with it to the last digit.
import { invalid } from '../base/errors.js'
import { quote } from '../bytes/hex.js'
import { plainText, tokenText } from './number-text.js'

const TOKEN_DIGITS = 16
const NUMBER_DIGITS = 19
const MAX_NUMBER_MANTISSA = 2n ** 63n - 1n
const MIN_TOKEN_EXPONENT = -96
const MAX_TOKEN_EXPONENT = 80

const powers: bigint[] = []
const power = (exponent: number): bigint => (powers[exponent] ??= 10n ** BigInt(exponent))
const magnitude = (value: bigint): bigint => (value < 0n ? -value : value)

/** `mantissa` × 10^`exponent`. Only the two divisions and the methods named `round…` lose digits. */
export class Decimal {
  static readonly zero = new Decimal(0n)
  static readonly one = new Decimal(1n)
  static readonly largestToken = new Decimal(power(TOKEN_DIGITS) - 1n, MAX_TOKEN_EXPONENT)

  constructor(
    readonly mantissa: bigint,
    readonly exponent = 0,
  ) {}

  static parse(text: string): Decimal {
    const parts = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text)
    if (!parts) {
      throw invalid(`${quote(text)} is not a number: write it like 1000, 0.25 or 1e6.`)
    }
    const [, sign, whole, fraction = '', exponent = '0'] = parts
    return new Decimal(BigInt(sign + whole + fraction), Number(exponent) - fraction.length)
  }

  get sign(): number {
    return this.mantissa === 0n ? 0 : this.mantissa < 0n ? -1 : 1
  }

  negate(): Decimal {
    return new Decimal(-this.mantissa, this.exponent)
  }

  /** This × 10^`places`. */
  shift(places: number): Decimal {
    return new Decimal(this.mantissa, this.exponent + places)
  }

  add(other: Decimal): Decimal {
    if (other.exponent < this.exponent) return other.add(this)
    const aligned = other.mantissa * power(other.exponent - this.exponent)
    return new Decimal(this.mantissa + aligned, this.exponent)
  }

  subtract(other: Decimal): Decimal {
    return this.add(other.negate())
  }

  multiply(other: Decimal): Decimal {
    return new Decimal(this.mantissa * other.mantissa, this.exponent + other.exponent)
  }

  /** The server's quotient of two positive amounts: 17 or 18 digits, plus 5, yet to be rounded. */
  divide(divisor: Decimal): Decimal {
    if (this.sign === 0) return this
    const [a, b] = [this.roundDigits(), divisor.roundDigits()]
    return new Decimal((a.mantissa * power(17)) / b.mantissa + 5n, a.exponent - b.exponent - 17)
  }

  /** The true quotient of two positive numbers, rounded to 16 digits. */
  quotient(divisor: Decimal): Decimal {
    const places = TOKEN_DIGITS + 1 + String(divisor.mantissa).length
    const scaled = this.mantissa * power(places)
    // A last digit of 1 stands for any remainder, so that it is not taken for a tie.
    const digits = (scaled / divisor.mantissa) * 10n + (scaled % divisor.mantissa ? 1n : 0n)
    return new Decimal(digits, this.exponent - divisor.exponent - places - 1).roundDigits()
  }

  compare(other: Decimal): number {
    return this.subtract(other).sign
  }

  min(other: Decimal): Decimal {
    return this.compare(other) <= 0 ? this : other
  }

  /** The nearest multiple of 10^`exponent`, ties to even. */
  roundAt(exponent: number): Decimal {
    if (exponent <= this.exponent) {
      return new Decimal(this.mantissa * power(this.exponent - exponent), exponent)
    }
    const unit = power(exponent - this.exponent)
    const kept = magnitude(this.mantissa) / unit
    const twiceLost = 2n * (magnitude(this.mantissa) % unit)
    const isUp = twiceLost > unit || (twiceLost === unit && kept % 2n === 1n)
    return new Decimal(BigInt(this.sign) * (isUp ? kept + 1n : kept), exponent)
  }

  /** The nearest number whose mantissa has exactly 16 digits. */
  roundDigits(): Decimal {
    if (this.sign === 0) return Decimal.zero
    const excess = String(magnitude(this.mantissa)).length - TOKEN_DIGITS
    return excess === 0 ? this : this.roundAt(this.exponent + excess).roundDigits()
  }

  /** As the server keeps a Number: to 19 digits, or to 18 where 19 would not fit in 63 bits. */
  roundNumber(): Decimal {
    const size = magnitude(this.mantissa)
    if (size <= MAX_NUMBER_MANTISSA) return this
    const excess = String(size).length - NUMBER_DIGITS
    const fits = size / power(excess) <= MAX_NUMBER_MANTISSA
    return this.roundAt(this.exponent + excess + (fits ? 0 : 1))
  }

  /** The nearest token value: zero below the smallest, and capped at the largest. */
  roundToken(): Decimal {
    const rounded = this.roundDigits()
    if (rounded.exponent < MIN_TOKEN_EXPONENT) return Decimal.zero
    if (rounded.exponent <= MAX_TOKEN_EXPONENT) return rounded
    return this.sign < 0 ? Decimal.largestToken.negate() : Decimal.largestToken
  }

  /** As the server prints a token value, which may have an exponent. */
  toTokenText(): string {
    const { mantissa, exponent } = this.roundDigits()
    return tokenText(mantissa, exponent)
  }

  /** Every digit, without an exponent. */
  toString(): string {
    if (this.sign === 0) return '0'
    return (this.sign < 0 ? '-' : '') + plainText(String(magnitude(this.mantissa)), this.exponent)
  }
}
