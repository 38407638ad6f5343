import fc from 'fast-check'
import { expect, it } from 'vitest'
import { Decimal } from '#src/protocol/decimal.js'

const d = (text) => Decimal.parse(text)
const decimals = fc
  .tuple(fc.bigInt(-(10n ** 24n), 10n ** 24n), fc.integer({ min: -60, max: 50 }))
  .map(([mantissa, exponent]) => new Decimal(mantissa, exponent))

it.each([
  ['1.0000000000000005', '1'],
  ['1.0000000000000015', '1.000000000000002'],
  ['1.00000000000000050001', '1.000000000000001'],
  ['-1.0000000000000015', '-1.000000000000002'],
  ['9.9999999999999995', '10'],
  ['1e11', '1000000000000000e-4'],
  ['1e-81', '1000000000000000e-96'],
  ['9e-82', '0'],
  ['1e96', '9999999999999999e80'],
  ['-1e96', '-9999999999999999e80'],
])('rounds %s to the token value %s', (exact, rounded) => {
  expect(d(exact).roundToken().toTokenText()).toBe(rounded)
})

it.each([
  ['1.2345678901234567885', '1.234567890123456788'],
  ['-1.23456789012345678851', '-1.234567890123456789'],
  ['9.223372036854775807', '9.223372036854775807'],
  ['9.223372036854775808', '9.22337203685477581'],
  ['9.33333333333333333499', '9.33333333333333333'],
  ['9.9999999999999999999', '10'],
])('rounds %s to the Number %s', (exact, rounded) => {
  expect(String(d(exact).roundNumber())).toBe(rounded)
})

it("divides with the server's added 5, which can round up what is below a tie", () => {
  // 1 / 3 has 17 digits here: 33333333333333333 + 5.
  expect(String(d('1').divide(d('3')).roundToken())).toBe('0.3333333333333334')
  expect(String(d('4').divide(d('3')).roundToken())).toBe('1.333333333333333')
  expect(String(d('0').divide(d('3')))).toBe('0')
})

it('adds without loss, and reads back what it prints', () => {
  fc.assert(
    fc.property(decimals, decimals, (a, b) => {
      expect(String(d(String(a.add(b))).subtract(b))).toBe(String(a))
    }),
  )
})

it('rounds to 16 digits within half a unit of the last', () => {
  fc.assert(
    fc.property(decimals, (value) => {
      fc.pre(value.sign !== 0)
      const rounded = value.roundDigits()
      const error = rounded.subtract(value)
      const half = new Decimal(5n, rounded.exponent - 1)
      expect(String(rounded.mantissa)).toMatch(/^-?\d{16}$/)
      expect(error.compare(half)).toBeLessThanOrEqual(0)
      expect(error.compare(half.negate())).toBeGreaterThanOrEqual(0)
    }),
  )
})

it.each(['', '.', '1,5', 'NaN', '1e', '0x10', '1e99999'])('refuses %j', (text) => {
  expect(() => d(text)).toThrow(/is not a number/)
})
