import { createHash } from 'node:crypto'
import fc from 'fast-check'
import snappy from 'snappyjs'
import { expect, onTestFinished, test } from 'vitest'
import { LIMITS } from '#src/nodestore/rocksdb/budget.js'
import { snappyPieces } from '#src/nodestore/rocksdb/snappy-pieces.js'
import { RocksdbStore } from '#src/nodestore/rocksdb/store.js'
import { fixture } from '../support/files.js'
import { uint } from './nudb-writer.js'
import { expectHolds, hex, readsOf } from './stores.js'

const keyOf = (n) =>
  Buffer.concat([uint(0x5a5a, 2), createHash('sha256').update(`${n}`).digest().subarray(0, 5)], 32)
const objects = (count) =>
  Array.from({ length: count }, (_, n) => ({ hash: keyOf(n), payload: uint(n, 4) }))

function open(name, indexBytes) {
  const store = new RocksdbStore(fixture('rocksdb', name), { limits: { ...LIMITS, indexBytes } })
  onTestFinished(() => store.close())
  return store
}

test.each([
  ['snappy-index', 12_000],
  ['v2-snappy-index', 3000],
  ['lz4-index', 1000],
])('the compressed index of %s leads to every object and no other', (name, count) => {
  const store = open(name, LIMITS.indexBytes)
  expectHolds(store, objects(count))
  for (let n = count; n < count + 20; n++) expect(store.fetch(keyOf(n))).toBeUndefined()
  const scanned = [...store.scan(77)].flatMap(({ payloads }) => payloads.map(hex))
  expect(scanned).toEqual(['0000004d'])
})

test('with no room to cache it, a lookup reads one piece of a Snappy index', async () => {
  const store = open('snappy-index', 0)
  const first = await readsOf(() => store.fetch(keyOf(0)))
  expect(first.bytes).toBeGreaterThan(2 * 65_536)
  for (const object of objects(200)) {
    const { bytes } = await readsOf(() => expectHolds(store, [object]))
    expect(bytes).toBeLessThan(65_536)
  }
})

const varint = (n) => (n < 128 ? [n] : [(n % 128) | 128, ...varint(n >> 7)])

function expectPiecesDecode(packed, plain, cuts) {
  const pieces = snappyPieces(packed, cuts)
  expect(pieces).toHaveLength(cuts.length - 1)
  for (const [i, { from, to, start, end }] of pieces.entries()) {
    const piece = Buffer.concat([Buffer.from(varint(end - start)), packed.subarray(from, to)])
    const stretch = snappy.uncompress(piece).subarray(cuts[i] - start, cuts[i + 1] - start)
    expect(stretch.equals(plain.subarray(cuts[i], cuts[i + 1]))).toBe(true)
  }
  return pieces
}

test('each piece of what snappyjs wrote decodes alone, and starts within a fragment', () => {
  const run = fc.tuple(fc.integer({ min: 1, max: 70_000 }), fc.integer({ min: 1, max: 70_000 }))
  const runs = fc.array(fc.noBias(run), { minLength: 1, maxLength: 6 })
  const property = fc.property(runs, fc.array(fc.noBias(fc.nat())), (runs, places) => {
    const noise = (length) => createHash('shake128', { outputLength: length }).digest()
    const plain = Buffer.concat(runs.map(([length, period]) => Buffer.alloc(length, noise(period))))
    const inside = places.map((place) => place % plain.length)
    const cuts = [...new Set([0, ...inside, plain.length])].sort((a, b) => a - b)
    const pieces = expectPiecesDecode(snappy.compress(plain), plain, cuts)
    for (const [i, { start }] of pieces.entries()) expect(cuts[i] - start).toBeLessThan(65_536)
  })
  fc.assert(property, { numRuns: 25 })
})

test('a copy from an earlier fragment, which the format allows, lengthens the piece', () => {
  const literal = Buffer.alloc(65_536, 'abcdefg')
  const copy = Buffer.of((3 << 2) | 2, 10, 0)
  const packed = Buffer.concat([Buffer.of(...varint(65_540), 61 << 2, 255, 255), literal, copy])
  const pieces = expectPiecesDecode(packed, snappy.uncompress(packed), [0, 65_536, 65_540])
  expect(pieces.map(({ start }) => start)).toEqual([0, 0])
})
