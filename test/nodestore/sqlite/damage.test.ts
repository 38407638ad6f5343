// Damage that SQLite itself reads past without a word.
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { StoreError } from '#src/index.js'
import { SqliteFile } from '#src/nodestore/sqlite/file.js'
import { run } from '../../cli/run.js'
import { databaseOf } from '../../support/corpus.js'
import { openForTest } from '../../support/database.js'
import { copyOf, flipByte } from '../../support/files.js'
import { uint } from '../nudb-writer.js'
import { failure, overwrite } from '../stores.js'
import { age, open, upTo, valuesOf, writer } from './support.js'

const QUERY = { table: 't', by: ['a'] }
const TABLE = 'PRAGMA page_size=512; CREATE TABLE t (a PRIMARY KEY, b);'
const FRAME = 24 + 512

describe('a write-ahead log', () => {
  const LOGGED = `${TABLE} PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=0;`
  const add = (...values) => values.map((a) => `INSERT INTO t VALUES (${a}, 0);`).join('')
  const LARGE = `${upTo(99)} INSERT INTO t SELECT 100 + i, zeroblob(300) FROM n;`

  /** The files as they are while the writer is still connected. */
  const leftBy = (sql) => join(copyOf(dirname(writer(LOGGED + sql).path)), 'ledger.db')

  function read(path) {
    const notices = []
    const file = new SqliteFile(path, { onNotice: (notice) => notices.push(notice) })
    valuesOf(file, QUERY) // A second read must not repeat the notice.
    const rows = valuesOf(file, QUERY).length
    file.close()
    return { rows, notices }
  }

  test.each([
    ['that is new', ''],
    [
      'that is written over an older one',
      `${LARGE} DELETE FROM t; PRAGMA wal_checkpoint(RESTART);`,
    ],
  ])('%s is named if any byte of its commits is wrong', (_, before) => {
    const path = leftBy(before + add(1, 2, 3))
    const log = `${path}-wal`
    age(log)
    expect(read(path)).toEqual({ rows: 3, notices: [] })
    // Each commit has two frames: a page of the table and one of its index.
    const places = [0, 7, 11, 17, 31].map((at) => ({ at, start: 0, rows: 0 }))
    for (let frame = 0; frame < 6; frame++) {
      const start = 32 + frame * FRAME
      for (const at of [3, 7, 11, 15, 19, 23, 24, FRAME - 1]) {
        places.push({ at: start + at, start, rows: frame >> 1 })
      }
    }
    for (const { at, start, rows } of places) {
      const sound = fs.readFileSync(log)
      overwrite(log, at, Buffer.of(sound[at] ^ 0x40))
      age(log)
      const notices = [expect.stringContaining(`${log} is damaged at offset ${start},`)]
      expect(read(path), `byte ${at}`).toEqual({ rows, notices })
      overwrite(log, 0, sound)
    }
  })

  test.each([
    ['an open transaction', `BEGIN; ${LARGE}`],
    [
      'one that rewrote its own frames',
      `BEGIN; ${LARGE} UPDATE t SET b = 1 WHERE a > 9; ${add(7)}`,
    ],
    ['a rollback that was partly written over', `BEGIN; ${LARGE} ROLLBACK; UPDATE t SET b = 1;`],
  ])('that ends in %s is sound', (_, tail) => {
    const path = leftBy(`${add(1, 2)} PRAGMA cache_size=5; ${tail}`)
    expect(fs.statSync(`${path}-wal`).size).toBeGreaterThan(50 * FRAME)
    expect(read(path)).toEqual({ rows: 2, notices: [] })
  })

  test.each([0, 0xa7])('is named if its last commit is written over with bytes of %i', (byte) => {
    const log = `${leftBy(add(1, 2))}-wal`
    const start = fs.statSync(log).size - FRAME
    overwrite(log, start, Buffer.alloc(FRAME, byte))
    age(log)
    const notices = [expect.stringContaining(`${log} is damaged at offset ${start},`)]
    expect(read(log.slice(0, -'-wal'.length))).toEqual({ rows: 1, notices })
  })

  test('that is cut anywhere in a commit is sound', () => {
    const path = leftBy(add(1, 2))
    for (const frames of [3.99, 3.01, 3, 2.5]) {
      fs.truncateSync(`${path}-wal`, 32 + Math.floor(frames * FRAME))
      expect(read(path)).toEqual({ rows: 1, notices: [] })
    }
  })

  test('whose last frame is still being written is sound', () => {
    const path = leftBy(add(1, 2))
    const whole = fs.readFileSync(`${path}-wal`)
    overwrite(`${path}-wal`, whole.length - 512, Buffer.alloc(512))
    const readInto = ReadOnlyFile.prototype.readInto
    let reads = 0
    const spy = vi.spyOn(ReadOnlyFile.prototype, 'readInto').mockImplementation(function (...args) {
      if (++reads === 6) overwrite(`${path}-wal`, 0, whole)
      return readInto.apply(this, args)
    })
    onTestFinished(() => spy.mockRestore())
    expect(read(path)).toEqual({ rows: 2, notices: [] })
  })

  test("of a killed server's ledger.db is named by the library and the commands", async () => {
    const folder = copyOf(databaseOf('rotating'))
    const log = join(folder, 'ledger.db-wal')
    flipByte(log, fs.statSync(log).size - 30_000)
    age(log)
    const db = await openForTest(folder)
    expect(db.ledger().sequence).toBeLessThan(45)
    expect(db.notices).toEqual([expect.stringContaining(`${log} is damaged`)])
    expect(() => db.ledger(45)).toThrow(failure('FILE_CORRUPT', /ledger\.db-wal/))
    const { status, stdout } = await run(['verify', folder, '--json'])
    expect([status, stdout]).toEqual([3, expect.stringContaining('ledger.db-wal is damaged')])
  })
})

describe('an index', () => {
  /** Three levels of pages, with free blocks in them. */
  function indexed() {
    const { path, real } = writer(`${TABLE}
      ${upTo(900)} INSERT INTO t SELECT printf('%020d', i), 0 FROM n; DELETE FROM t WHERE a % 7 = 0`)
    real.close()
    age(path)
    const bytes = fs.readFileSync(path)
    const starts = Array.from({ length: bytes.length / 512 }, (_, page) => 512 * page)
    const [inner, leaves] = [2, 10].map((kind) => starts.filter((at) => bytes[at] === kind))
    return { path, bytes, inner, leaves, all: valuesOf(open(path), QUERY) }
  }

  function withChange(path, at, change, check) {
    const sound = fs.readFileSync(path)
    overwrite(path, at, change)
    age(path)
    const file = new SqliteFile(path)
    check(file)
    file.close()
    overwrite(path, 0, sound)
  }

  test('with a wrong count of cells in any page is an error', () => {
    const { path, bytes, inner, leaves } = indexed()
    expect(inner.length).toBeGreaterThan(2)
    for (const page of [...inner, leaves[0], leaves[9], leaves.at(-1)]) {
      const count = bytes.readUInt16BE(page + 3)
      for (const wrong of [0, count - 1, count + 1]) {
        withChange(path, page + 3, uint(wrong, 2), (file) =>
          expect(() => valuesOf(file, QUERY)).toThrow(failure('FILE_CORRUPT', /ledger\.db is/)),
        )
      }
    }
  })

  test('whose last child is another of its pages never gives an older row as the newest', () => {
    const { path, inner, leaves, all } = indexed()
    let errors = 0
    for (const page of inner) {
      for (const other of [...inner, ...leaves]) {
        withChange(path, page + 8, uint(other / 512 + 1, 4), (file) => {
          try {
            const [newest] = file.rows({ ...QUERY, reverse: true })
            expect(valuesOf(file, QUERY)).toEqual(all)
            expect(newest.values).toEqual(all.at(-1))
          } catch (error) {
            if (!(error instanceof StoreError)) throw error
            errors++
          }
        })
      }
    }
    expect(errors).toBe(inner.length * (inner.length + leaves.length - 1))
  })

  test('with a damaged key does not hide the rows beside it from a search', () => {
    const { path, bytes, inner } = indexed()
    const key = (a) => [String(a).padStart(20, '0')]
    const middle = inner[1] + bytes.readUInt16BE(inner[1] + 12 + 2 * 3)
    const at = bytes.indexOf('0000000000', middle)
    const before = Number(bytes.toString('latin1', at, at + 20)) - 2
    withChange(path, at, Buffer.from('/'), (file) =>
      expect(() => valuesOf(file, { ...QUERY, low: key(before), high: key(before) })).toThrow(
        failure('FILE_CORRUPT', /out of order/),
      ),
    )
  })
})

test.each([false, true])('rows that are written again meanwhile come once (%s)', (reverse) => {
  const { path, real } = writer(`PRAGMA journal_mode=WAL; CREATE TABLE t (a, b PRIMARY KEY);
    CREATE INDEX x ON t(a); ${upTo(60)} INSERT INTO t SELECT i / 3, i FROM n`)
  const seen = []
  for (const { values } of open(path).rows({ ...QUERY, columns: ['b'], reverse })) {
    if (seen.push(values[1]) > 99) break
    real.exec(`INSERT OR REPLACE INTO t SELECT a, b FROM t WHERE a = ${values[0]}`)
  }
  expect(seen.toSorted((a, b) => a - b)).toEqual(Array.from({ length: 60 }, (_, i) => i + 1))
})
