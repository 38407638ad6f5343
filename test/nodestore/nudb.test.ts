import * as fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { copyOf, fingerprint, SAMPLE, scratchDir } from '../support/files.js'
import { corpusPath } from '../support/corpus.js'
import { blobOf, hashOf, NudbWriter, numbered, objectNumber, uint } from './nudb-writer.js'
import * as stores from './stores.js'
import { ABSENT, expectHolds, failure, overwrite, SAMPLE_OBJECTS, writeNudb } from './stores.js'

const open = (folder) => stores.open('nudb', folder)
const objects = numbered(0, 1500)

test("every value that rippled wrote decodes to its key's payload, and is found", async () => {
  expect(SAMPLE_OBJECTS.length).toBe(9834)
  expect(SAMPLE_OBJECTS.filter(({ hash, payload }) => !hashOf(payload).equals(hash))).toEqual([])
  expectHolds(await open(join(SAMPLE, 'nudb')), SAMPLE_OBJECTS)
})

test.each([256, 4096, 8192, 16384, 32768])('reads %i-byte blocks', async (blockSize) => {
  const store = await open(writeNudb(objects, { blockSize, salt: 0xfedc_ba98_8765_4321n }))
  expectHolds(store, objects)
  expect(store.fetch(ABSENT)).toBeUndefined()
})

test('follows spill chains, and scans past their records', async () => {
  const store = await open(writeNudb(objects, { blockSize: 256, load: 20 }))
  expect((await stores.readsOf(() => store.fetch(ABSENT))).count).toBeGreaterThan(10)
  expectHolds(store, objects)
  expect(stores.scanned(store)).toEqual(stores.payloadsOf(objects))
})

test('decodes every codec type', async () => {
  const [first, last, none] = [Buffer.alloc(32, 1), Buffer.alloc(32, 2), Buffer.alloc(14 * 32)]
  const full = objectNumber(1, 512).payload.subarray(4)
  const [v1, v2] = [Buffer.from('MIN\0'), Buffer.from('INR\0')]
  const leaf = objectNumber(2, 114).payload
  const cases = [
    [[[0], blobOf(leaf)], [leaf]],
    // 127 is 80 01 in base 127. The LZ4 block is one run of 15 + 112 literals.
    [[[1, 0x80, 0x01, 0xf0, 112], blobOf(leaf.toReversed())], [leaf.toReversed()]],
    [
      [[2, 0x80, 0x01], first, last],
      [v1, first, none, last],
    ],
    [
      [[3], full],
      [v1, full],
    ],
    [
      [[5, 0x80, 0x01, 3], first, last, [0xab, 0xc0]],
      [v2, first, none, last, [3, 0xab, 0xc0]],
    ],
    [
      [[6, 2], full, [0xab]],
      [v2, full, [2, 0xab]],
    ],
  ].map((pair) => {
    const [value, payload] = pair.map((parts) => Buffer.concat(parts.map((p) => Buffer.from(p))))
    return { hash: hashOf(payload), value, payload }
  })
  const store = await open(writeNudb([...cases, { hash: ABSENT, value: Buffer.of(4, 0) }]))
  expectHolds(store, cases)
  expect(() => store.fetch(ABSENT)).toThrow(failure('FILE_CORRUPT', /unknown type 4/))
})

// Windows would fill the holes.
describe.skipIf(process.platform === 'win32')('in sparse files', () => {
  test('reads records and spills past 2^32', async () => {
    const store = await open(writeNudb(objects, { gap: 2 ** 32 - 5000, blockSize: 256, load: 3 }))
    expectHolds(store, objects)
    expect(store.locate(objects.at(-1).hash).offset).toBeGreaterThan(2 ** 32)
  })

  test('a store of nine terabytes takes the same reads as a small one', async () => {
    const few = objects.slice(0, 50)
    const cost = (folder) => stores.readsOf(async () => expectHolds(await open(folder), few))
    const huge = writeNudb(few, { gap: 2 ** 43, buckets: 2 ** 28 - 5 })
    expect(await cost(huge)).toEqual(await cost(writeNudb(few)))
    expect((await open(huge)).describe()[0].bytes).toBeGreaterThan(9e12)
  })
})

describe('an interrupted commit', () => {
  const [old, added] = [numbered(0, 100), numbered(100, 200)]

  test('loses nothing, wherever it stops', async () => {
    const folder = scratchDir()
    const writer = new NudbWriter(folder, { blockSize: 256, load: 0.9 }).commit(old)
    for (const steps = writer.steps(added); !steps.next().done;) {
      const before = fingerprint(folder)
      const store = await open(folder)
      expectHolds(store, old)
      expect(store.fetch(added[0].hash)).toBeUndefined()
      expect(stores.scanned(store)).toEqual(stores.payloadsOf(old))
      await store.close()
      expect(fingerprint(folder)).toEqual(before)
    }
    writer.close()
    expectHolds(await open(folder), [...old, ...added])
  })

  test('that then finishes is noticed by an open store', async () => {
    const folder = scratchDir()
    const writer = new NudbWriter(folder, { blockSize: 256 }).commit(old)
    const steps = writer.steps(added)
    for (let i = 0; i < 12; i++) steps.next()
    const store = await open(folder)
    expect(store.describe()[0].notes.join()).toMatch(/interrupted/)
    Array.from(steps)
    writer.close()
    expectHolds(store, [...added, ...old])
  })

  describe('by the NuDB library', () => {
    test('keeps all 9,834 objects, which it would not without the log', async () => {
      const folder = corpusPath('interrupted/db/nudb')
      expectHolds(await open(folder), SAMPLE_OBJECTS)
      const copy = copyOf(folder)
      fs.rmSync(join(copy, 'nudb.log'))
      await expect(async () => expectHolds(await open(copy), SAMPLE_OBJECTS)).rejects.toThrow()
    })
  })
})

describe('damage', () => {
  const cut = (name, bytes) => (folder) => fs.truncateSync(join(folder, name), bytes)
  const remove = (name) => (folder) => fs.rmSync(join(folder, name))
  const write = (name, at, bytes) => (folder) => overwrite(join(folder, name), at, bytes)
  const foreign = (name) => (folder) => {
    const other = scratchDir()
    const writer = new NudbWriter(other, { uid: 8 })
    writer.steps([]).next()
    writer.close()
    fs.copyFileSync(join(other, name), join(folder, name))
  }

  test.each([
    ['no key file', remove('nudb.key'), 'FILE_MISSING', /nudb\.key/],
    ['no data file', remove('nudb.dat'), 'FILE_MISSING', /nudb\.dat/],
    ["another store's key file", foreign('nudb.key'), 'FILES_MISMATCHED', /nudb\.key/],
    ["another store's log", foreign('nudb.log'), 'FILES_MISMATCHED', /nudb\.log/],
    ['an empty data file', cut('nudb.dat', 0), 'FILE_TRUNCATED', /nudb\.dat/],
    ['a data file cut short', cut('nudb.dat', 90_000), 'FILE_TRUNCATED', /nudb\.dat/],
    ['a key file cut in a bucket', cut('nudb.key', 10_000), 'FILE_TRUNCATED', /nudb\.key/],
    ['a key file cut between buckets', cut('nudb.key', 6 * 4096), 'FILE_TRUNCATED', /nudb\.key/],
    ['a changed salt', write('nudb.key', 30, [1]), 'FILE_CORRUPT', /salt/],
    ['a newer version', write('nudb.dat', 9, [3]), 'UNSUPPORTED', /version 3/],
    ['an oversized count', write('nudb.key', 4096, [255]), 'FILE_CORRUPT', /claims/],
    ['an oversized value', write('nudb.key', 4096 + 14, [1]), 'FILE_CORRUPT', /claims/],
  ])('%s', async (_, damage, code, message) => {
    const folder = writeNudb(objects)
    damage(folder)
    const readAll = async () => expectHolds(await open(folder), objects)
    await expect(readAll()).rejects.toEqual(failure(code, message))
  })

  test('a spill chain that loops', async () => {
    const folder = writeNudb(objects.slice(0, 60), { blockSize: 256, load: 100 })
    const spill = fs.readFileSync(join(folder, 'nudb.key')).readUIntBE(256 + 2, 6)
    overwrite(join(folder, 'nudb.dat'), spill + 2, uint(spill, 6))
    const store = await open(folder)
    expect(() => store.fetch(ABSENT)).toThrow(failure('FILE_CORRUPT', /never ends/))
    expect(stores.scanned(store).size).toBe(60)
  })
})
