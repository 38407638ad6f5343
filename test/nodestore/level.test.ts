import * as fs from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeAll, beforeEach, expect, test, vi } from 'vitest'
import { copyOf, fingerprint, scratchDir } from '../support/files.js'
import { numbered } from './nudb-writer.js'
import * as stores from './stores.js'
import { expectHolds, failure, filesIn, OBJECTS } from './stores.js'

const open = (folder) => stores.open('level', folder)
const setTemporary = (path) => ['TMPDIR', 'TEMP'].forEach((name) => vi.stubEnv(name, path))

let source, folder, temporary
beforeAll(async () => {
  source = await stores.writeLevel(OBJECTS)
})
beforeEach(() => {
  folder = copyOf(source)
  setTemporary((temporary = scratchDir()))
})
afterEach(() => vi.unstubAllEnvs())

test('reads metadata from tables and from the log', async () => {
  const store = await open(folder)
  for (const i of [0, 2]) {
    expect(Buffer.from(store.readMetadata(`note ${i}`)).toString()).toContain(`an object ${i}`)
  }
  expect(store.readMetadata('other')).toBeUndefined()
})

test('finds the newest value of any name among thousands, as level does', async () => {
  const db = stores.levelAt(folder, { writeBufferSize: 64 * 1024 })
  const names = Array.from({ length: 3000 }, (_, i) =>
    i % 3
      ? Buffer.from(`shamap:sequence:${i}`)
      : Buffer.concat([numbered(i, i + 1)[0].hash, Buffer.of(1)]),
  )
  for (const step of [1, 7, 50]) {
    const changed = names.filter((_, i) => i % step === 0)
    await db.batch(
      changed.map((key, i) =>
        step > 1 && i % 2
          ? { type: 'del', key }
          : { type: 'put', key, value: Buffer.from(`${step} ${i}`.padEnd(99)) },
      ),
    )
  }
  const asked = [...names, Buffer.from('shamap:sequence:'), Buffer.from('shamap:t')]
  const expected = (await db.getMany(asked)).map(stores.hex)
  await db.close()
  const store = await open(folder)
  expect(asked.map((name) => stores.hex(store.readMetadata(name)))).toEqual(expected)
  expect((await stores.readsOf(() => store.readMetadata(names[2998]))).count).toBeLessThan(20)
})

test('needs no temporary folder, and changes nothing', async () => {
  setTemporary(join(temporary, 'none'))
  const before = fingerprint(folder)
  const store = await open(folder)
  expectHolds(store, OBJECTS)
  await store.close()
  expect(fingerprint(folder)).toEqual(before)
})

test('follows a writer that holds the lock, adds, deletes and compacts', async () => {
  const db = stores.levelAt(folder)
  await db.del(OBJECTS[0].hash)
  const store = await open(folder)
  const expectDeleted = () => {
    expect(store.fetch(OBJECTS[0].hash)).toBeUndefined()
    expect(stores.batchOf(store, [OBJECTS[0].hash])).toEqual([undefined])
  }
  expectDeleted()
  await stores.putAll(db, numbered(0, 20))
  await db.compactRange(Buffer.of(0), Buffer.of(255, 255))
  expectHolds(store, [...OBJECTS.slice(1), ...numbered(0, 20)])
  expectDeleted()
  await db.close()
})

test('a lost table is named in the folder that was given', async () => {
  const [table] = filesIn(folder, /ldb$/)
  fs.rmSync(table)
  const error = await open(folder)
    .then((store) => expectHolds(store, OBJECTS))
    .catch((e) => e)
  expect(error).toEqual(failure('FILE_MISSING', folder))
})

test('a damaged block of metadata is an error', async () => {
  const damaged = scratchDir()
  const db = stores.levelAt(damaged, { compression: false })
  await db.put(Buffer.from('note'), Buffer.from('value'))
  await db.compactRange(Buffer.of(0), Buffer.of(255))
  await db.close()
  stores.overwrite(filesIn(damaged, /ldb$/)[0], 1, [2])
  const store = await open(damaged)
  expect(() => store.readMetadata('note')).toThrow(failure('FILE_CORRUPT', /checksum/))
})
