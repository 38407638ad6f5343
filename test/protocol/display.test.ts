import fc from 'fast-check'
import { expect, test } from 'vitest'
import { display } from '#src/index.js'
import { currencyDenomination } from '#src/protocol/denomination.js'
import { decodeHeader, encodeHeader } from '#src/protocol/header.js'
import { buildLedger, hashOf, headerPayload, hex } from '../support/build.js'

const code = (text) => hex(Buffer.from(text)).padEnd(40, '0')

test('ledger text cannot steer a terminal', () => {
  expect(display.text('a\x1b[2J\u202Eb\n\x9b日本')).toBe('a\\x1B[2J\\u{202E}b\\x0A\\x9B日本')
  expect(display.field('Domain', { Domain: '1B5D30' })).toBe('\\x1B]0')
  expect(display.hexText('FFFE')).toBe('FFFE')
})

test('a long currency code is shown as text only where that cannot mislead', () => {
  expect(display.currency(code('RLUSD'))).toBe('RLUSD')
  for (const text of ['XRP', 'USD ', 'AB\x1bCD'])
    expect(display.currency(code(text))).toBe(code(text))
})

test('only the native currency is called XRP', () => {
  const nameOf = (given) => currencyDenomination(given, 'XRP').currency
  const lookAlikes = ['XRP', 'X R P', 'XRP.', 'XRP\u3164', 'XRP\uFE0F', 'XRP\u2800', '𝐗𝐑𝐏', 'ХRР ·']
  for (const text of lookAlikes) expect(nameOf(code(text))).toBe(code(text))
  expect(nameOf('xRp')).toBe('0000000000000000000000007852700000000000')
  for (const text of ['RLUSD', 'XRPH', '日本円コイン', 'BTC+'])
    expect(nameOf(code(text))).toBe(text)
  expect(['XRP', 'usd'].map(nameOf)).toEqual(['XRP', 'usd'])
})

test.each([
  ['1234567.8912', '1,234,567.8912'],
  ['-1000000000000000e-4', '-100,000,000,000'],
  ['1200000000000000e-96', '1.2e-81'],
  ['9999999999999999e80', '9.999999999999999e95'],
  ['0', '0'],
])('the number %s is shown as %s', (value, text) => expect(display.number(value)).toBe(text))

test('amounts, flags and times', () => {
  expect(['1', '0', '-1500000', '99999999999999999'].map(display.xrp)).toEqual([
    '0.000001',
    '0',
    '-1.5',
    '99,999,999,999.999999',
  ])
  const offer = { LedgerEntryType: 'Offer', Flags: 0x80020000, Expiration: 86_400 }
  expect(display.field('Flags', offer)).toBe('Sell, 0x80000000')
  expect(display.field('Expiration', offer)).toBe('2000-01-02T00:00:00Z')
})

test('a mutated header is refused, or has the hash of its bytes', () => {
  const { header } = buildLedger([])
  const sound = headerPayload(header)
  expect(decodeHeader(sound)).toEqual(header)
  fc.assert(
    fc.property(fc.nat(121), fc.nat(255), fc.constantFrom(122, 122, 121, 3), (at, byte, length) => {
      const payload = Uint8Array.from(sound).with(at, byte).subarray(0, length)
      const decoded = decodeHeader(payload)
      if (length < 122 || (at < 4 && byte !== sound[at])) return decoded === undefined
      return decoded.ledger_hash === hashOf(payload) && hex(encodeHeader(decoded)) === hex(payload)
    }),
    { numRuns: 300 },
  )
})
