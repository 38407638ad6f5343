import * as fs from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import snappy from 'snappyjs'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { HashPrefix } from '#src/bytes/hash.js'
import { block } from '#src/nodestore/rocksdb/block.js'
import { LIMITS } from '#src/nodestore/rocksdb/budget.js'
import { RocksdbStore } from '#src/nodestore/rocksdb/store.js'
import { copyOf, fixture, flipByte, scratchDir } from '../support/files.js'
import { hashOf, numbered, objectNumber } from './nudb-writer.js'
import * as stores from './stores.js'
import { ABSENT, expectHolds, failure, filesIn, hex, OBJECTS, overwrite } from './stores.js'
import { withManifest } from './table-folder.js'

const open = (folder) => stores.open('rocksdb', folder)
const copyOfV5 = () => copyOf(fixture('rocksdb/v5'))

test('reads a format 6 table', async () => {
  const store = await open(withManifest(fixture('rocksdb/v6/000028.sst')))
  const found = [HashPrefix.stateLeaf, HashPrefix.inner].flatMap((prefix) =>
    [...stores.scanned(store, prefix)].map((payload) => hex(hashOf(Buffer.from(payload, 'hex')))),
  )
  const hashes = new Set(found)
  const objects = stores.SAMPLE_OBJECTS.filter(({ hash }) => hashes.has(hex(hash)))
  expect(objects.length).toBeGreaterThan(200)
  expect(objects).toHaveLength(hashes.size)
  expectHolds(store, objects)
})

test.each([
  ['zstd', /ZSTD compression/],
  ['zlib', /Zlib compression/],
  ['dictionary', /max_dict_bytes/],
  ['blob-files', /enable_blob_files/],
  ['wal-compression', /wal_compression/],
  ['recycled-log', /recycle_log_file_num/],
  ['comparator', /ReverseBytewiseComparator/],
  ['plain-table', /PlainTable/],
])('refuses %s by name', async (name, message) => {
  const read = async () => expectHolds(await open(fixture('rocksdb', name)), OBJECTS.slice(0, 8))
  const scan = async () => stores.scanned(await open(fixture('rocksdb', name)))
  await expect(read()).rejects.toEqual(failure('UNSUPPORTED', message))
  await expect(scan()).rejects.toEqual(failure('UNSUPPORTED', message))
})

test('Snappy blocks decode as snappyjs wrote them', () => {
  const path = join(scratchDir(), 'block')
  fs.writeFileSync(path, '')
  const file = new ReadOnlyFile(path)
  onTestFinished(() => file.close())
  const decode = (packed) => {
    overwrite(path, 0, Buffer.concat([packed, Buffer.of(1, 0, 0, 0, 0)]))
    return hex(block.read(file, 0, packed.length, { version: 5 }).copy())
  }
  const run = fc.tuple(
    fc.uint8Array({ minLength: 1, maxLength: 400, size: 'max' }),
    fc.nat(40),
    fc.nat(20),
  )
  fc.assert(
    fc.property(fc.array(run), (runs) => {
      const parts = runs.flatMap(([bytes, n, cut]) =>
        Array(n).fill(bytes.subarray(0, cut || undefined)),
      )
      const plain = Buffer.concat(parts)
      expect(decode(snappy.compress(plain))).toBe(hex(plain))
    }),
  )
  // No compressor writes a four-byte literal length or distance for blocks this small.
  expect(decode(Buffer.of(5, 63 << 2, 1, 0, 0, 0, 7, 8, (2 << 2) | 3, 2, 0, 0, 0))).toBe(
    '0708070807',
  )
  expect(() => decode(Buffer.of(4, 0, 7, (2 << 2) | 2, 2, 0))).toThrow(failure('FILE_CORRUPT'))
})

describe('cost', () => {
  test.each([
    ['full filters', () => fixture('rocksdb/v5')],
    ['legacy full filters', () => fixture('rocksdb/v2')],
    ["LevelDB's filters", () => stores.writeLevel(OBJECTS)],
  ])('with %s a lookup is one read', async (_, folder) => {
    const store = await open(await folder())
    const hashes = OBJECTS.map(({ hash }) => hash)
    stores.batchOf(store, [...hashes, ...numbered(0, 20).map(({ hash }) => hash)])
    const reads = await stores.readsOf(() =>
      expect(stores.batchOf(store, hashes)).not.toContain(undefined),
    )
    expect(reads.count).toBeLessThan(1.05 * hashes.length)
  })

  test('opening reads no table', async () => {
    const folder = copyOfV5()
    for (const table of filesIn(folder, /sst$/)) fs.rmSync(table)
    expectHolds(await open(folder), OBJECTS.slice(130))
  })

  test.each(['v5', 'v4-partitioned', 'v5-long-index'])(
    '%s reads within the least limits',
    async (name) => {
      const files = new Set()
      const { readInto, close } = ReadOnlyFile.prototype
      let most = 0
      vi.spyOn(ReadOnlyFile.prototype, 'readInto').mockImplementation(function (...args) {
        if (this.path.endsWith('.sst')) most = Math.max(most, files.add(this).size)
        return readInto.apply(this, args)
      })
      vi.spyOn(ReadOnlyFile.prototype, 'close').mockImplementation(function () {
        files.delete(this)
        close.call(this)
      })
      onTestFinished(() => void vi.restoreAllMocks())
      const limits = { openFiles: 1, indexBytes: 0, filterBytes: 0 }
      const store = new RocksdbStore(fixture('rocksdb', name), { limits })
      expectHolds(store, OBJECTS)
      await store.close()
      expect([most, files.size]).toEqual([1, 0])
    },
  )
})

describe('beside a writer', () => {
  test('follows flushes, compactions and a new manifest', async () => {
    const folder = scratchDir()
    const objects = numbered(0, 6000)
    const options = { writeBufferSize: 65536 }
    let db = stores.levelAt(folder, options)
    await db.open()
    const store = new RocksdbStore(folder, { limits: { ...LIMITS, openFiles: 2 } })
    onTestFinished(() => store.close())
    for (let count = 200; count <= objects.length; count += 200) {
      await stores.putAll(db, objects.slice(count - 200, count))
      const compaction = count % 1400 === 0 && db.compactRange(Buffer.of(0), Buffer.of(255, 255))
      expectHolds(
        store,
        objects.slice(0, count).filter((_, i) => i % 37 === 0 || i > count - 5),
      )
      await compaction
      if (count !== 3000) continue
      await db.close()
      db = stores.levelAt(folder, options)
    }
    await db.close()
    expectHolds(store, objects)
  })

  test('a scan loses nothing to a compaction', async () => {
    const folder = await stores.writeLevel(OBJECTS)
    const steps = (await open(folder)).scan(stores.LEAF)[Symbol.iterator]()
    const first = steps.next().value
    const db = stores.levelAt(folder)
    await db.open()
    await db.compactRange(Buffer.of(0), Buffer.of(255, 255))
    await db.close()
    const payloads = [first, ...steps].flatMap((step) => step.payloads.map(hex))
    expect(new Set(payloads)).toEqual(stores.payloadsOf(OBJECTS))
  })

  test('a log is read as it grows, with values that span its blocks', async () => {
    const folder = scratchDir()
    const objects = [32_700, 5, 100_000, 32_761, 70].map((length) => objectNumber(length, length))
    const db = stores.levelAt(folder)
    for (const object of objects) await stores.putAll(db, [object])
    await db.close()
    const [log] = filesIn(folder, /log$/)
    const whole = fs.readFileSync(log)
    fs.writeFileSync(log, '')
    const store = await open(folder)
    for (let at = 0; at < whole.length; at += 4093) {
      expect(store.fetch(objects.at(-1).hash)).toBeUndefined()
      fs.appendFileSync(log, whole.subarray(at, at + 4093))
    }
    expectHolds(store, objects)
  })
})

describe('damage', () => {
  const first = (pattern) => (damage) => (folder) => damage(filesIn(folder, pattern)[0])
  const [table, manifest, current] = [first(/sst$/), first(/^MANIFEST/), first(/^CURRENT/)]
  const atEnd = (back, bytes) => (file) => overwrite(file, fs.statSync(file).size - back, bytes)

  test.each([
    ['no CURRENT', current(fs.rmSync), 'FILE_MISSING', /CURRENT/],
    ['a path in CURRENT', current((f) => fs.writeFileSync(f, '../x\n')), 'FILE_CORRUPT', /CURRENT/],
    ['no manifest', manifest(fs.rmSync), 'FILE_MISSING', /MANIFEST/],
    ['an empty manifest', manifest(fs.truncateSync), 'FILE_CORRUPT', /MANIFEST/],
    ['a flip in the manifest', manifest((f) => flipByte(f, 20)), 'FILE_CORRUPT', /checksum/],
    ['a lost table', table(fs.rmSync), 'FILE_MISSING', /\.sst is missing/],
    ['a table cut short', table((f) => fs.truncateSync(f, 5000)), 'FILE_TRUNCATED', /\.sst/],
    ['a wrong magic number', table(atEnd(1, [0])), 'FILE_CORRUPT', /\.sst/],
    ['a newer format', table(atEnd(12, [7])), 'UNSUPPORTED', /format_version 7/],
  ])('%s', async (_, damage, code, message) => {
    const folder = copyOfV5()
    damage(folder)
    const readAll = async () => expectHolds(await open(folder), OBJECTS)
    await expect(readAll()).rejects.toEqual(failure(code, message))
  })

  test('a lost table costs only its own objects', async () => {
    const folder = copyOfV5()
    table(fs.rmSync)(folder)
    const store = await open(folder)
    expectHolds(store, OBJECTS.slice(80))
    expect(stores.scanned(store)).toEqual(stores.payloadsOf(OBJECTS.slice(80)))
  })

  test('a filter of zeros hides nothing', async () => {
    const folder = copyOfV5()
    for (const file of filesIn(folder, /sst$/)) {
      // The last line of a filter, before the five bytes that name its kind and its six probes.
      const end = fs.readFileSync(file).lastIndexOf(Buffer.of(255, 0, 6, 0, 0))
      overwrite(file, end - 64, Buffer.alloc(64))
    }
    const store = await open(folder)
    expectHolds(store, OBJECTS.toReversed())
    expect(
      stores.batchOf(
        store,
        OBJECTS.map(({ hash }) => hash),
      ),
    ).toContain(undefined)
    expectHolds(store, OBJECTS)
  })

  test('rubbish at the end of a log is a crash; in its middle it is blamed for a miss', async () => {
    const folder = scratchDir()
    const objects = numbered(0, 600)
    const db = stores.levelAt(folder)
    for (const object of objects) await stores.putAll(db, [object])
    await db.close()
    const [log] = filesIn(folder, /log$/)
    fs.appendFileSync(log, Buffer.alloc(100, 0xee))
    expect((await open(folder)).fetch(ABSENT)).toBeUndefined()
    flipByte(log, 5)
    const store = await open(folder)
    expectHolds(store, objects.slice(300))
    expect(() => store.fetch(objects[0].hash)).toThrow(
      failure('FILE_CORRUPT', /log is damaged at offset 0/),
    )
  })
})
