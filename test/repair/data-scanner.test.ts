import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { StoreError } from '#src/base/errors.js'
import { DataScanner } from '#src/repair/data-scanner.js'
import { recordsIn } from '../snapshot/support.js'
import { databaseOf } from '../support/corpus.js'

// This store has spill records.
const folder = join(databaseOf('interrupted'), 'nudb')
const sound = readFileSync(join(folder, 'nudb.dat'))
const records = recordsIn(folder)
  .map(({ offset, value }) => ({ offset, end: offset + 38 + value.length }))
  .filter(({ end }) => end <= sound.length)

/** Scans bytes as a file. Each step is made by a new scanner, from the position of the last. */
function scan(bytes, windowBytes, isUnreadable = () => false) {
  const file = {
    readInto(target, at, length, offset) {
      if (isUnreadable(offset, offset + length)) throw new StoreError('FILE_CORRUPT', 'EIO')
      return bytes.copy(target, at, offset, offset + length)
    },
  }
  const [offsets, skipped] = [[], []]
  const listener = {
    salt: 0n,
    onRecords: (entries) => offsets.push(...entries.filter((_, word) => word % 4 === 2)),
    onSkip: (offset, end) => skipped.push({ offset, end }),
  }
  for (let position, hasMore = true; hasMore;) {
    const scanner = new DataScanner(file, bytes.length, listener, position, windowBytes)
    hasMore = scanner.advance()
    position = scanner.position
  }
  return { offsets, skipped }
}

test.each([300, 5000, 2 ** 20])('finds every record through a window of %i bytes', (size) => {
  const { offsets, skipped } = scan(sound.subarray(0, records.at(-1).end), size)
  expect(offsets.join()).toBe(records.map(({ offset }) => offset).join())
  expect(skipped).toEqual([])
})

test('loses no record that damage did not touch, and invents none', () => {
  const length = records[1500].end
  const known = new Set(records.map(({ offset }) => offset))
  const filling = fc.oneof(fc.constant(Uint8Array.of(0)), fc.uint8Array({ minLength: 1 }))
  const hole = fc.record({
    start: fc.integer({ min: 92, max: length }),
    size: fc.oneof(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 1, max: 20_000 })),
    filling,
  })
  const sizes = fc.constantFrom(700, 4096, 2 ** 16)
  fc.assert(
    fc.property(fc.array(hole, { maxLength: 4 }), fc.nat(3000), sizes, (holes, cut, size) => {
      const bytes = Buffer.from(sound.subarray(0, length - cut))
      for (const { start, size, filling } of holes)
        bytes.subarray(start, start + size).fill(filling)
      const { offsets, skipped } = scan(bytes, size)
      const found = new Set(offsets)
      const isIntact = ({ offset, end }) =>
        bytes.subarray(offset, end).equals(sound.subarray(offset, end))
      const lost = records.slice(0, 1501).filter(({ offset }) => !found.has(offset))
      expect(lost.filter(isIntact)).toEqual([])
      expect(offsets.filter((offset) => !known.has(offset))).toEqual([])
      const isTold = ({ offset }) => skipped.some((it) => it.offset <= offset && offset < it.end)
      expect(lost.filter((it) => it.offset < bytes.length && !isTold(it))).toEqual([])
    }),
    { numRuns: 60 },
  )
})

test('a wrong size does not jump over the records that follow', () => {
  const bytes = Buffer.from(sound.subarray(0, records[200].end))
  bytes[records[50].offset + 4] ^= 0x10
  const { offsets, skipped } = scan(bytes, 2 ** 16)
  expect([offsets.length, skipped]).toEqual([200, [records[50]]])
})

test('a sector that the disk cannot read costs only its records', () => {
  const { offsets } = scan(sound, 2 ** 20, (start, end) => start < 45_056 && end > 40_960)
  const spared = records.filter(({ offset, end }) => end <= 40_960 || offset + 3 >= 45_056)
  expect(offsets.join()).toBe(spared.map(({ offset }) => offset).join())
})
