import { gunzipSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { gzipPage } from '#src/formats/parquet/gzip.js'
import { keyOf } from '../support/build.js'

function expectToComeBack(page) {
  for (const isRandom of [false, true]) {
    expect(gunzipSync(gzipPage(page, isRandom)).equals(page)).toBe(true)
  }
}

const anyPiece = fc.oneof(
  fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes)),
  fc.nat(9).map((n) => Buffer.from(keyOf(n))),
  fc
    .tuple(fc.nat(70_000), fc.string({ minLength: 1 }))
    .map(([length, text]) => Buffer.alloc(length, text)),
)

test('zlib reads any page back', () =>
  fc.assert(fc.property(fc.array(anyPiece), (pieces) => expectToComeBack(Buffer.concat(pieces)))))

test('at the edges of blocks, windows and code lengths too', () => {
  const hex = Buffer.from(Array.from({ length: 4200 }, (_, n) => keyOf(n)).join(''))
  for (const length of [0, 1, 31, 32, 33, 2 ** 17 - 1, 2 ** 17, 2 ** 17 + 1, 2 ** 18]) {
    for (const source of [hex, Buffer.alloc(2 ** 18)]) expectToComeBack(source.subarray(0, length))
  }
  for (const gap of [32_767, 32_768, 32_769]) {
    const word = hex.subarray(0, 300)
    expectToComeBack(Buffer.concat([word, Buffer.alloc(gap - word.length), word]))
  }
  // Counts like Fibonacci's numbers make the deepest tree.
  const counts = [1, 2]
  while (counts.length < 22) counts.push(counts.at(-1) + counts.at(-2))
  expectToComeBack(Buffer.concat(counts.map((count, byte) => Buffer.alloc(count, byte))))
  expectToComeBack(Buffer.alloc(2 ** 23, gzipSync(hex)))
  expectToComeBack(Buffer.alloc(2 ** 23 + 1, hex))
})

test("a page is hardly larger than zlib's, whatever came before it", () => {
  const rows = Array.from({ length: 3000 }, (_, n) => ({ Account: keyOf(n % 97), Flags: n % 5 }))
  const page = Buffer.from(JSON.stringify(rows))
  const packed = Buffer.from(gzipPage(page))
  expect(packed.length).toBeLessThan(1.05 * gzipSync(page, { level: 1 }).length)
  gzipPage(page.subarray(5))
  expect(packed.equals(gzipPage(page))).toBe(true)
})
