import { spawn } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { copyOf, fingerprint, flipByte, ROOT } from '../../support/files.js'
import { age, open, upTo, valuesOf, writer } from './support.js'

const TABLE =
  "PRAGMA page_size=1024; CREATE TABLE t (a PRIMARY KEY, b); INSERT INTO t VALUES (1, 'x')"
const QUERY = { table: 't', by: ['a'], columns: ['b'] }
const WAL = 'PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=20'

test.each([
  [WAL, ''],
  [`${WAL}; PRAGMA journal_size_limit=4096`, 'PRAGMA wal_checkpoint(TRUNCATE)'],
  [WAL, 'restart'],
  ['PRAGMA journal_mode=DELETE', 'VACUUM'],
  ['PRAGMA journal_mode=PERSIST; PRAGMA locking_mode=EXCLUSIVE', ''],
])('beside a process that writes with %s; %s', async (pragmas, nowAndThen) => {
  const { path, real } = writer(TABLE)
  real.close()
  const file = open(path)
  const script = join(ROOT, 'test/nodestore/sqlite/writer.js')
  const args = [script, path, `PRAGMA synchronous=OFF; ${pragmas}`, nowAndThen, '0.5']
  const child = spawn(process.execPath, args, { stdio: 'inherit' })
  onTestFinished(() => void child.kill())
  const exit = once(child, 'exit')
  for (let newest = 1; newest < 500 && !child.exitCode; await setImmediate()) {
    const rows = []
    for (const { values } of file.rows({ ...QUERY, reverse: true })) {
      if (rows.push(values) === 10) break
    }
    const [[first]] = rows
    expect(first).toBeGreaterThanOrEqual(newest)
    newest = first
    expect(rows).toEqual(rows.map((_, i) => [first - i, 'x'.repeat(first - i)]))
  }
  // The writer has no busy timeout, so any lock of ours would have made it fail.
  expect(await exit).toEqual([0, null])
  expect(valuesOf(file, QUERY)).toHaveLength(200)
})

describe('a write between any two reads of the file', () => {
  const rewrite = (letter) => `DELETE FROM t; ${upTo(60)}
    INSERT INTO t SELECT i, printf('%.*c', ${letter.charCodeAt(0) * 3} - i, '${letter}') FROM n ORDER BY i * ${letter.charCodeAt(0)} % 61`

  test.each([
    ['WAL', 'PRAGMA wal_checkpoint(PASSIVE)'],
    ['WAL', 'PRAGMA wal_checkpoint(TRUNCATE)'],
    [
      'WAL',
      'PRAGMA wal_checkpoint(RESTART); UPDATE t SET b = b || b; UPDATE t SET b = substr(b, 1, length(b) / 2)',
    ],
    ['DELETE', ''],
    ['MEMORY', ''],
    ['OFF', ''],
  ])('leaves the rows of one commit: %s %s', (mode, after) => {
    const { path, real } = writer(`${TABLE}; PRAGMA journal_mode=${mode}; CREATE TABLE other (a)`)
    const file = open(path)
    const readInto = ReadOnlyFile.prototype.readInto
    const spy = vi.spyOn(ReadOnlyFile.prototype, 'readInto')
    onTestFinished(() => spy.mockRestore())
    let [nth, reads] = [0, Infinity]
    spy.mockImplementation(function (...args) {
      if (++reads === nth) real.exec(`BEGIN; ${rewrite('z')}; COMMIT; ${after}`)
      return readInto.apply(this, args)
    })
    while (reads >= nth++) {
      // The table is in the database, and the log, if any, has only other pages.
      real.exec(`${rewrite('A')}; PRAGMA wal_checkpoint(TRUNCATE); INSERT INTO other VALUES (1)`)
      fs.utimesSync(path, nth, nth)
      reads = 0
      const [one, two] = file.rows(QUERY)
      const letter = one.values[1][0]
      const rowOf = (a) => [a, letter.repeat(letter.charCodeAt(0) * 3 - a)]
      expect([one.values, two.values]).toEqual([rowOf(1), rowOf(2)])
    }
    expect(nth).toBeGreaterThan(5)
  })
})

test.each(['WAL', 'DELETE', 'OFF'])('pages are kept until the next commit: %s', (mode) => {
  const { path, real } = writer(`${TABLE}; PRAGMA journal_mode=${mode}`)
  const file = open(path)
  const spy = vi.spyOn(ReadOnlyFile.prototype, 'readInto')
  onTestFinished(() => spy.mockRestore())
  age(path)
  for (const letter of 'abc') {
    real.exec(`UPDATE t SET b = '${letter}'`)
    // A commit to a write-ahead log leaves the database file as it was.
    if (mode !== 'WAL') fs.utimesSync(path, 1, letter.charCodeAt(0))
    expect(valuesOf(file, QUERY)).toEqual([[1, letter]])
    spy.mockClear()
    expect(valuesOf(file, QUERY)).toEqual([[1, letter]])
    expect(spy.mock.contexts.filter((it) => it.path.endsWith('.db'))).toEqual([])
  }
})

describe('what a killed writer leaves', () => {
  /** The files as they are while `sql` has run and its connection is open. */
  function leftBy(sql) {
    const { path } = writer(
      `${TABLE}; ${upTo(300)} INSERT INTO t SELECT i + 1, hex(zeroblob(99)) FROM n; ${sql}`,
    )
    return join(copyOf(dirname(path)), 'ledger.db')
  }
  function rowsIn(path) {
    const before = fingerprint(dirname(path))
    const file = open(path)
    const rows = valuesOf(file, QUERY)
    file.close()
    expect(fingerprint(dirname(path))).toEqual(before)
    return [rows.length, rows.filter(([, b]) => b.startsWith('new')).length]
  }
  // A small cache makes SQLite write pages out before the commit.
  const UNFINISHED = `PRAGMA cache_size=5; BEGIN; UPDATE t SET b = 'new' || b || b`

  test.each(['OFF', 'FULL'])('a hot journal is undone, with synchronous=%s', (sync) => {
    const path = leftBy(`PRAGMA synchronous=${sync}; ${UNFINISHED}`)
    expect(fs.readFileSync(path).includes('new')).toBe(true)
    expect(rowsIn(path)).toEqual([301, 0])
  })

  const ADD = (a) => `INSERT INTO t VALUES (${a}, 'new');`
  test.each([
    ['with its index', () => {}, [303, 2]],
    ['without its index', (path) => fs.rmSync(`${path}-shm`), [303, 2]],
    [
      'cut in its last commit',
      (path) => fs.truncateSync(`${path}-wal`, fs.statSync(`${path}-wal`).size - 1),
      [302, 1],
    ],
    [
      'damaged in its last commit',
      (path) => flipByte(`${path}-wal`, fs.statSync(`${path}-wal`).size - 9),
      [302, 1],
    ],
    ['cut to its header', (path) => fs.truncateSync(`${path}-wal`, 32), [301, 0]],
    ['with a damaged header', (path) => flipByte(`${path}-wal`, 17), [301, 0]],
  ])('a log %s is read up to its last sound commit', (_, tamper, expected) => {
    const path = leftBy(`PRAGMA journal_mode=WAL; ${ADD(400)} ${ADD(401)}`)
    tamper(path)
    expect(rowsIn(path)).toEqual(expected)
  })

  test('the frames of an unfinished transaction are left out', () => {
    const path = leftBy(`PRAGMA journal_mode=WAL; ${ADD(400)} ${UNFINISHED}`)
    expect(fs.statSync(`${path}-wal`).size).toBeGreaterThan(50_000)
    expect(rowsIn(path)).toEqual([302, 1])
  })
})
