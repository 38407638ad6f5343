import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readU48, uintBytes } from '#src/bytes/bytes.js'
import { fromHex, offsetKey, parseHash, toHex } from '#src/bytes/hex.js'
import { ByteReader } from '#src/bytes/reader.js'
import { didYouMean } from '#src/base/suggest.js'
import { bytesOf, hex, keyOf, ZERO } from '../support/build.js'
import { errorLike } from '../support/trees.js'

const readerOf = (...parts) => new ByteReader(bytesOf(...parts), (problem) => new Error(problem))

test("hex is Buffer's, short or long", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 1200, size: 'max' }), (bytes) => {
      expect(toHex(bytes)).toBe(hex(bytes))
      expect(hex(fromHex(hex(bytes).toLowerCase()))).toBe(hex(bytes))
    }),
  )
})

test('a hash is taken as people give it', () => {
  const key = keyOf(1)
  const forms = [key.toLowerCase(), ` 0x${key}\r\n`, `0X${key}`, bytesOf(key)]
  expect(forms.map((form) => parseHash(form))).toEqual(forms.map(() => key))
  expect(() => parseHash(key.slice(1))).toThrow(
    errorLike('INVALID_ARGUMENT', /64 hex digits, not 63/),
  )
})

test.each(['', 'G'.repeat(64), `${'0'.repeat(62)}\uFB00`, new Uint8Array(31), undefined, null, 5])(
  '%j is no hash',
  (value) => expect(() => parseHash(value)).toThrow(errorLike('INVALID_ARGUMENT')),
)

test('an array is no hash, even one that prints as a hash', () => {
  expect(() => parseHash([keyOf(1).toLowerCase()])).toThrow(errorLike('INVALID_ARGUMENT'))
})

test('keys carry, and end at the ends of the key space', () => {
  expect(offsetKey('0'.padEnd(64, 'F'), 1n)).toBe('1'.padEnd(64, '0'))
  expect([offsetKey(ZERO, -1n), offsetKey('F'.repeat(64), 1n)]).toEqual([undefined, undefined])
})

test('integers keep their high bits', () => {
  expect(readU48(uintBytes(2 ** 48 - 2, 6), 0)).toBe(2 ** 48 - 2)
  const reader = readerOf('FFFFFFFE', 'FFFFFFFFFFFFFFFD')
  expect([reader.u32(), reader.u64()]).toEqual([2 ** 32 - 2, 2n ** 64n - 3n])
  expect(() => reader.u8()).toThrow(/needed/)
})

test.each([
  ['C0', 192],
  ['C100', 193],
  ['F0FF', 12_480],
  ['F10000', 12_481],
  ['FED417', 918_744],
])('the length prefix %s means %i', (prefix, length) => {
  expect(readerOf(prefix, new Uint8Array(length)).lengthPrefixed().length).toBe(length)
  expect(() => readerOf(prefix, new Uint8Array(length - 1)).lengthPrefixed()).toThrow(/needed/)
})

test('suggests only what is close', () => {
  const choices = ['verify', 'stats', 'get']
  expect(['verfiy', 'STAT', 'banana', ''].map((word) => didYouMean(word, choices))).toEqual([
    ...[' Did you mean verify?', ' Did you mean stats?'],
    ...['', ''],
  ])
})
