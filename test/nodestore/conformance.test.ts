import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { HashPrefix } from '#src/bytes/hash.js'
import { MemoryStore } from '#src/nodestore/memory-store.js'
import { fingerprint, fixture, scratchDir } from '../support/files.js'
import * as stores from './stores.js'
import { ABSENT, failure, hex, OBJECTS } from './stores.js'

const ROCKSDB = [
  'legacy-lz4',
  'v2',
  'v3-lz4',
  'v4-partitioned',
  'v5',
  'v5-first-key',
  'v5-long-index',
]

function rotating(writeArchive) {
  const folder = scratchDir()
  writeArchive(join(folder, 'rippledb.0a1b'))
  stores.writeNudb(OBJECTS.slice(60), {}, join(folder, 'rippledb.ffff'))
  return folder
}

const BACK_ENDS = [
  ['memory', 'memory', scratchDir],
  ['NuDB', 'nudb', () => stores.writeNudb(OBJECTS)],
  ['LevelDB', 'level', () => stores.writeLevel(OBJECTS)],
  ['LevelDB by the RocksDB reader', 'rocksdb', () => stores.writeLevel(OBJECTS)],
  ...ROCKSDB.map((name) => [`RocksDB ${name}`, 'rocksdb', () => fixture('rocksdb', name)]),
  [
    'rotating NuDB',
    'rotating',
    () => rotating((to) => stores.writeNudb(OBJECTS.slice(0, 80), {}, to)),
  ],
  [
    'rotating RocksDB and NuDB',
    'rotating',
    () => rotating((to) => cpSync(fixture('rocksdb/v5'), to, { recursive: true })),
  ],
]

describe.each(BACK_ENDS)('%s', (_, kind, write) => {
  let folder, before
  beforeAll(async () => {
    before = fingerprint((folder = await write()))
  })

  async function open() {
    if (kind !== 'memory') return stores.open(kind, folder)
    const store = new MemoryStore()
    for (const { payload } of OBJECTS) store.put(payload)
    return store
  }

  test('has every object, and no other', async () => {
    const store = await open()
    stores.expectHolds(store, OBJECTS)
    const nearMisses = OBJECTS.flatMap(({ hash }) => [7, 31].map((i) => hash.with(i, ~hash[i])))
    const absent = [Buffer.alloc(32), Buffer.alloc(32, 255), ...nearMisses]
    expect(absent.filter((hash) => store.fetch(hash))).toEqual([])
  })

  test('gives payloads that the caller owns', async () => {
    const store = await open()
    const payloads = OBJECTS.map(({ hash }) => store.fetch(hash))
    expect(payloads.map(hex)).toEqual(OBJECTS.map(({ payload }) => hex(payload)))
    for (const payload of payloads) payload.fill(0)
    stores.expectHolds(store, OBJECTS)
  })

  test('a batch agrees with fetch, and leaves filled slots alone', async () => {
    const store = await open()
    const hashes = [OBJECTS[0].hash, ABSENT, ...OBJECTS.map(({ hash }) => hash)]
    const [kept, absent, ...slots] = stores.batchOf(store, hashes, ['kept'])
    expect([kept, absent]).toEqual(['kept', undefined])
    // Only the table readers promise to fill every slot.
    const mayLeave = kind !== 'rocksdb' && kind !== 'level'
    expect(slots).toEqual(
      OBJECTS.map(({ payload }, i) => (mayLeave && !slots[i] ? undefined : hex(payload))),
    )
  })

  test('a scan finds what has the prefix, and covers no more than the store', async () => {
    const store = await open()
    for (const prefix of [HashPrefix.stateLeaf, HashPrefix.inner, HashPrefix.innerV2]) {
      expect(stores.scanned(store, prefix)).toEqual(stores.payloadsOf(OBJECTS, prefix))
    }
    const covered = [...store.scan(0)].reduce((sum, step) => sum + step.bytes, 0)
    const total = store.describe().reduce((sum, info) => sum + info.bytes, 0)
    expect(covered).toBeLessThanOrEqual(total)
    expect(covered).toBeGreaterThan(total / 2)
  })

  describe.skipIf(kind === 'memory')('on disk', () => {
    test('locates an object in one of its files', async () => {
      const store = await open()
      expect(store.locate(OBJECTS[5].hash)).toEqual({
        file: expect.stringContaining(folder),
        offset: expect.any(Number),
      })
      expect(store.locate(ABSENT)).toBeUndefined()
    })

    test('what it shares opens the same store, which outlives the copy', async () => {
      const store = await open()
      const { kind, path, shared } = structuredClone(store.share())
      const copy = await stores.open(kind, path, shared)
      stores.expectHolds(copy, OBJECTS)
      await copy.close()
      stores.expectHolds(store, OBJECTS)
    })

    test('refuses reads once closed', async () => {
      const store = await open()
      await store.close()
      expect(() => store.fetch(OBJECTS[0].hash)).toThrow(failure('DATABASE_CLOSED'))
    })

    test('has changed and added no file', () => expect(fingerprint(folder)).toEqual(before))
  })
})
