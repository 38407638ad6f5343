import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeAll, beforeEach, expect, test, vi } from 'vitest'
import { copyOf, fingerprint, ROOT, scratchDir } from '../support/files.js'
import { numbered } from './nudb-writer.js'
import * as stores from './stores.js'
import { expectHolds, failure, filesIn, hex, OBJECTS } from './stores.js'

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

function inAnotherProcess(code) {
  const script = `
    const { openStore } = await import('#src/nodestore/backends.js')
    const store = await openStore({ kind: 'level', path: process.argv[1] })
    const hash = Buffer.from('${hex(OBJECTS[0].hash)}', 'hex')
    ${code}`
  const args = ['--input-type=module', '-e', script, folder]
  return spawnSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' })
}

test('reads metadata from tables and from the log', async () => {
  const store = await open(folder)
  for (const i of [0, 2]) {
    expect(Buffer.from(store.readMetadata(`note ${i}`)).toString()).toContain(`an object ${i}`)
  }
  expect(store.readMetadata('other')).toBeUndefined()
})

test('two processes read at once, and each removes its checkpoint', async () => {
  const store = await open(folder)
  const { stdout } = inAnotherProcess('console.log(store.fetch(hash).length); process.exit()')
  expect(Number(stdout)).toBe(OBJECTS[0].payload.length)
  expect(fs.readdirSync(temporary)).toHaveLength(1)
  await store.close()
  expect(fs.readdirSync(temporary)).toEqual([])
})

test("a worker thread reads the main thread's checkpoint", () => {
  const inWorker = `
    const { workerData: [location, hash, url], parentPort } = await import('node:worker_threads')
    const store = await (await import(url)).openStore(location)
    parentPort.postMessage([store.share().shared === location.shared, store.fetch(hash).length])`
  const { stdout, stderr } = inAnotherProcess(`
    const { Worker } = await import('node:worker_threads')
    const workerData = [store.share(), hash, import.meta.resolve('#src/nodestore/backends.js')]
    const worker = new Worker(${JSON.stringify(inWorker)}, { eval: true, workerData })
    const [reply] = await (await import('node:events')).once(worker, 'message')
    await worker.terminate()
    console.log(JSON.stringify([...reply, store.readMetadata('note 0').length > 0]))`)
  expect(stderr).toBe('')
  expect(JSON.parse(stdout)).toEqual([true, OBJECTS[0].payload.length, true])
})

test.skipIf(process.platform === 'win32')(
  'Ctrl-C ends a loop, and a later run clears up',
  async () => {
    expect(inAnotherProcess(`process.kill(process.pid, 'SIGINT'); for (;;);`).signal).toBe('SIGINT')
    const [left] = filesIn(temporary, /./)
    const before = fingerprint(folder)
    const running = (await open(folder)).share().shared
    for (const checkpoint of [left, running]) fs.utimesSync(checkpoint, 0, 0)
    await open(folder)
    expect([left, running].map((path) => fs.existsSync(path))).toEqual([false, true])
    expect(fingerprint(folder)).toEqual(before)
  },
)

test('LevelDB cannot write to a stray table that has the number of its next', async () => {
  for (let n = 9; n < 20; n++) {
    fs.writeFileSync(join(folder, `${String(n).padStart(6, '0')}.ldb`), 'stray', { flag: 'a' })
  }
  const statuses = () => filesIn(folder, /./).map((file) => fs.statSync(file).ctimeMs)
  const before = [fingerprint(folder), statuses()]
  const store = await open(folder)
  for (let i = 0; i < 5; i++) expectHolds(store, OBJECTS)
  await store.close()
  expect([fingerprint(folder), statuses()]).toEqual(before)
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
  expect(error.message).not.toContain(temporary)
})

test('a block that would make LevelDB abort never reaches it', async () => {
  const damaged = scratchDir()
  const db = stores.levelAt(damaged, { compression: false })
  await db.put(Buffer.from('note'), Buffer.from('value'))
  await db.compactRange(Buffer.of(0), Buffer.of(255))
  await db.close()
  // The first key, now shorter than the suffix that LevelDB asserts it has.
  stores.overwrite(filesIn(damaged, /ldb$/)[0], 1, [2])
  const store = await open(damaged)
  expect(() => store.readMetadata('note')).toThrow(failure('FILE_CORRUPT', /checksum/))
})

test('says what to do without a temporary folder', async () => {
  setTemporary(join(temporary, 'none'))
  await expect(open(folder)).rejects.toEqual(failure('UNWRITABLE', /TMPDIR/))
})
