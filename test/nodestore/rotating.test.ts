import * as fs from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { expect, onTestFinished, test, vi } from 'vitest'
import { fixture, flipByte, scratchDir } from '../support/files.js'
import { numbered, NudbWriter } from './nudb-writer.js'
import { ABSENT, expectHolds, failure, OBJECTS, open, writeLevel, writeNudb } from './stores.js'

const [older, both, newer] = [numbered(0, 50), numbered(50, 60), numbered(60, 100)]
const all = [...older, ...both, ...newer]

function pair() {
  const folder = scratchDir()
  const archive = writeNudb([...both, ...older], {}, join(folder, 'rippledb.aaaa'))
  const writable = writeNudb([...both, ...newer], {}, join(folder, 'rippledb.bbbb'))
  return { folder, archive, writable, third: join(folder, 'rippledb.0000') }
}

function stateDb(writable, archive) {
  const path = join(scratchDir(), 'state.db')
  const db = new DatabaseSync(path)
  db.exec('CREATE TABLE DbState (Key, WritableDb, ArchiveDb, LastRotatedLedger)')
  db.prepare('INSERT INTO DbState VALUES (1, ?, ?, 512)').run(writable, archive)
  db.close()
  return path
}

test('state.db names the roles, by the last part of paths that no longer exist', async () => {
  const { folder, archive, writable } = pair()
  const state = stateDb('/gone/rippledb.bbbb', 'C:\\gone\\rippledb.aaaa')
  const store = await open('rotating', folder, { stateDb: state })
  expect(store.describe().map(({ path, notes }) => [path, notes[0]])).toEqual([
    [writable, 'writable since ledger 512'],
    [archive, 'archive'],
  ])
})

test.each([
  ['stale', () => stateDb('/x/rippledb.1111', '/x/rippledb.2222')],
  ['not SQLite', () => fixture('rocksdb/README.md')],
  ['gone', () => join(scratchDir(), 'state.db')],
])('a state.db that is %s costs nothing', async (_, make) => {
  const store = await open('rotating', pair().folder, { stateDb: make() })
  expectHolds(store, all)
  expect(store.describe()).toHaveLength(2)
})

test('a half-made folder is passed over until it is whole', async () => {
  const { folder, third } = pair()
  fs.mkdirSync(third)
  const store = await open('rotating', folder)
  expect(store.fetch(ABSENT)).toBeUndefined()
  fs.writeFileSync(join(third, 'nudb.dat'), 'nudb.dat')
  expect(store.fetch(ABSENT)).toBeUndefined()
  expect(store.describe()).toHaveLength(2)
  writeNudb(OBJECTS, {}, third)
  expectHolds(store, OBJECTS)
})

test('a deleted archive serves a walk, and is let go once it is idle', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const { folder, archive, third } = pair()
  const store = await open('rotating', folder)
  writeNudb(OBJECTS, {}, third)
  fs.rmSync(archive, { recursive: true })
  expectHolds(store, [...OBJECTS, ...all])
  expect(store.describe()).toHaveLength(3)
  vi.advanceTimersByTime(61_000)
  expect(store.describe()).toHaveLength(2)
  expect(store.fetch(older[0].hash)).toBeUndefined()
})

test('what the archive has is not held up by a commit in the writable folder', async () => {
  const { folder, third } = pair()
  const writer = new NudbWriter(third).commit(OBJECTS)
  onTestFinished(() => writer.close())
  const store = await open('rotating', folder)
  expectHolds(store, OBJECTS) // The writable folder has the most hits, and is tried first.
  writer.steps(numbered(100, 110)).next()
  const wait = vi.spyOn(Atomics, 'wait').mockImplementation(expect.unreachable)
  onTestFinished(() => wait.mockRestore())
  expectHolds(store, all)
  expect(() => store.fetch(ABSENT)).toThrow(/not to be reached/)
})

test('RocksDB folders rotate too', async () => {
  const folder = scratchDir()
  const archive = join(folder, 'rippledb.aaaa')
  fs.cpSync(fixture('rocksdb/v5'), archive, { recursive: true })
  const store = await open('rotating', folder)
  await writeLevel([...OBJECTS, ...newer], join(folder, 'rippledb.bbbb'))
  fs.rmSync(archive, { recursive: true })
  expectHolds(store, [...OBJECTS, ...newer])
  expect(store.fetch(ABSENT)).toBeUndefined()
})

test.each([
  ['payload', 92 + 60],
  ['codec type', 92 + 38],
  ['record header', 92 + 5],
])('a damaged %s in either folder does not hide the good copy', async (_, offset) => {
  for (const member of ['archive', 'writable']) {
    const folders = pair()
    flipByte(join(folders[member], 'nudb.dat'), offset)
    expectHolds(await open('rotating', folders.folder), all)
  }
})

test('the only copy, damaged, is handed over and located', async () => {
  const { folder, archive } = pair()
  const store = await open('rotating', folder)
  const where = store.locate(older[0].hash)
  expect(where.file).toBe(join(archive, 'nudb.dat'))
  flipByte(where.file, where.offset + 60)
  expect(store.fetch(older[0].hash)).toHaveLength(older[0].payload.length)
  expect(store.locate(older[0].hash)).toEqual(where)
})

test('a folder that does not open is blamed for a miss, and the other still reads', async () => {
  const { folder, archive, writable } = pair()
  fs.rmSync(join(archive, 'nudb.key'))
  const store = await open('rotating', folder)
  expectHolds(store, newer)
  expect(() => store.fetch(older[0].hash)).toThrow(failure('FILE_MISSING', /aaaa.nudb\.key/))
  expect(store.describe()[1].notes[1]).toMatch(/nudb\.key is missing/)
  fs.rmSync(join(writable, 'nudb.key'))
  await expect(open('rotating', folder)).rejects.toEqual(failure('FILE_MISSING', /nudb\.key/))
})
