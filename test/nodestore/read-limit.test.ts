import { execFileSync } from 'node:child_process'
import { afterEach, expect, test, vi } from 'vitest'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { awaitReads, readLimit, readsIn } from '#src/bytes/read-limit.js'
import { openDatabase, scanLedger } from '#src/index.js'
import { shamap } from '../support/cli.js'
import { databaseOf } from '../support/corpus.js'
import { ROOT, SAMPLE } from '../support/files.js'
import { errorLike } from '../support/trees.js'

afterEach(() => vi.restoreAllMocks())

/** Gives this thread a clock that moves only when it waits. Returns the seconds that have passed. */
function useOwnClock() {
  const start = process.hrtime.bigint()
  let seconds = 0
  vi.spyOn(process.hrtime, 'bigint').mockImplementation(
    () => start + BigInt(Math.round(1e9 * seconds)),
  )
  vi.spyOn(Atomics, 'wait').mockImplementation((_, __, ___, ms) => void (seconds += ms / 1000))
  return () => seconds
}

test.each(['sample', 'rotating', 'rocksdb'])(
  'every read of %s waits for the limit',
  async (name) => {
    const path = name === 'sample' ? SAMPLE : databaseOf(name)
    const seconds = useOwnClock()
    const readInto = vi.spyOn(ReadOnlyFile.prototype, 'readInto')
    const db = await openDatabase(path, { maxReadsPerSecond: 50 })
    expect([...db.ledger().entries()].length).toBeGreaterThan(50)
    await db.close()
    const reads = readInto.mock.calls.reduce((sum, [, , length]) => sum + readsIn(length), 0)
    expect(seconds()).toBeCloseTo(reads / 50, 1)
  },
)

test('a limit leaves another database alone, even one on the same files', async () => {
  const seconds = useOwnClock()
  const limited = await openDatabase(SAMPLE, { maxReadsPerSecond: 1 })
  const before = seconds()
  const other = await openDatabase(SAMPLE)
  expect([...other.ledger().entries()].length).toBeGreaterThan(50)
  expect(seconds()).toBe(before)
  await Promise.all([limited.close(), other.close()])
})

test("a copy of a limit waits for the other's reads, and a pause earns no burst", () => {
  const seconds = useOwnClock()
  const limit = readLimit(10)
  awaitReads(limit, 10)
  Atomics.wait(limit.paidAt, 0, 0n, 60_000)
  awaitReads(structuredClone(limit), 10)
  awaitReads(limit, 10)
  expect(seconds()).toBeCloseTo(63, 1)
})

test("a scan's threads draw on the same limit", async () => {
  const db = await openDatabase(SAMPLE, { maxReadsPerSecond: 1e6 })
  const { paidAt } = db.files.access.limit
  const task = new URL('../ledger/scan-task.js', import.meta.url)
  const seen = new Set()
  // Between parts this thread reads nothing.
  const options = { jobs: 2, threadsFrom: 0, partEntries: 40 }
  const parts = scanLedger(db.ledger(), task, options)
  while (!(await parts.next()).done) seen.add(Atomics.load(paidAt, 0))
  expect(seen.size).toBeGreaterThan(2)
  await db.close()
})

test('a scan under a limit leaves this thread free to hear a signal, even with one job', async () => {
  const seconds = useOwnClock()
  const db = await openDatabase(SAMPLE, { maxReadsPerSecond: 1e6 })
  const readInto = vi.spyOn(ReadOnlyFile.prototype, 'readInto')
  const task = new URL('../ledger/scan-task.js', import.meta.url)
  const parts = scanLedger(db.ledger(), task, { jobs: 1, partEntries: 40 })
  await parts.next()
  const before = [readInto.mock.calls.length, seconds()]
  let count = 0
  while (!(await parts.next()).done) count++
  expect([count > 10, readInto.mock.calls.length, seconds()]).toEqual([true, ...before])
  await db.close()
})

test.each(['sample', 'rotating', 'rocksdb'])('nothing keeps %s once it is closed', (name) => {
  const script = `
    const { openDatabase } = await import('#src/index.js')
    async function use() {
      const db = await openDatabase(process.argv[1], { maxReadsPerSecond: 1e6 })
      Array.from(db.ledger().entries())
      await db.close()
      return [db, db.store, db.cache].map((part) => new WeakRef(part))
    }
    const parts = await use()
    await new Promise(setImmediate)
    gc()
    console.log(parts.filter((part) => part.deref()).length)`
  const path = name === 'sample' ? SAMPLE : databaseOf(name)
  // A background compiler would hold on to the objects of the code that it optimizes.
  const flags = ['--expose-gc', '--no-concurrent-recompilation', '--input-type=module']
  const args = [...flags, '-e', script, path]
  expect(execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' })).toBe('0\n')
})

test('a rate that is no number from 1 up is refused', async () => {
  const error = errorLike('INVALID_ARGUMENT', /reads a second must be 1 or more/)
  for (const maxReadsPerSecond of [0, -1, NaN, '5']) {
    await expect(openDatabase(SAMPLE, { maxReadsPerSecond })).rejects.toEqual(error)
  }
  const { status, stderr } = shamap('verify', SAMPLE, '--max-reads-per-second', 0)
  expect([status, stderr]).toEqual([2, expect.stringContaining('reads a second')])
})
