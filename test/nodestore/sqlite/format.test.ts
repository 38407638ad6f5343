import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { ShamapError } from '#src/index.js'
import { SqlTransactionIndex } from '#src/ledger/sql-transaction-index.js'
import { databaseOf } from '../../support/corpus.js'
import { copyOf, fingerprint, scratchDir } from '../../support/files.js'
import { uint } from '../nudb-writer.js'
import { failure, overwrite } from '../stores.js'
import { age, comparable, open, upTo, valuesOf, writer } from './support.js'

function answer(real, sql, ...params) {
  const statement = real.prepare(sql)
  statement.setReadBigInts(true)
  const narrow = (value) =>
    typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value
  return statement
    .all(...params)
    .map((row) => Object.values(row).map((value) => comparable(narrow(value))))
}

function countReads(action) {
  const reads = vi.spyOn(ReadOnlyFile.prototype, 'readInto')
  action()
  const bytes = reads.mock.results.reduce((sum, { value }) => sum + value, 0)
  reads.mockRestore()
  return bytes
}

describe('gives what SQLite gives', () => {
  // Long names overflow the index, and long blobs the table; `last` lies beyond the blob.
  const fill = (pageSize) => `
    ${upTo(pageSize > 4096 ? 150 : 600)} INSERT INTO t (rowid, a, name, big, last) SELECT
      (i - 300) * (CASE WHEN i % 50 THEN 1 ELSE 20000000000000000 END), i * 7919 % 41,
      'é' || (i * 31 % 97) || hex(zeroblob(CASE WHEN i % 40 THEN 0 ELSE ${pageSize / 2} END)),
      CAST(printf('%.*c', CASE WHEN i % 30 THEN i % 9 ELSE ${2 * pageSize} + i END, char(65 + i % 26)) AS BLOB),
      CASE i % 5 WHEN 0 THEN NULL WHEN 1 THEN i / 7.0 WHEN 2 THEN -(1 << i % 63) ELSE 1 << i % 63 END
    FROM n;
    DELETE FROM t WHERE rowid % 7 = 3`

  test.each([
    [512, '', 'CREATE INDEX x ON t(a, name)'],
    [512, 'PRAGMA auto_vacuum=FULL;', 'CREATE INDEX x ON t(a)'],
    [1024, "PRAGMA encoding='UTF-16be';", 'CREATE INDEX x ON t(a, name, last)'],
    [2048, "PRAGMA encoding='UTF-16le';", ''],
    [4096, 'PRAGMA journal_mode=WAL;', 'CREATE INDEX x ON t(a, name)'],
    [4096, '', 'CREATE INDEX x ON t(a DESC, name); CREATE INDEX y ON t(a, name) WHERE a > 9'],
    [65536, 'PRAGMA journal_mode=WAL;', 'CREATE INDEX x ON t(a, name)'],
  ])('pages of %i %s %s', (pageSize, pragma, index) => {
    const { path, real } = writer(
      `PRAGMA page_size=${pageSize}; ${pragma} CREATE TABLE t (a, name, big, last); ${index}; ${fill(pageSize)}`,
    )
    const file = open(path)
    const columns = ['big', 'last']
    expect(valuesOf(file, { table: 't', columns })).toEqual(
      answer(real, 'SELECT big, last FROM t ORDER BY rowid'),
    )
    const end = fc.integer({ min: -1, max: 42 })
    fc.assert(
      fc.property(end, fc.nat(4), fc.nat(99), fc.boolean(), (low, width, name, reverse) => {
        const [order, high] = [reverse ? 'DESC' : 'ASC', low + width]
        const query = {
          table: 'T',
          by: ['A', 'name'],
          low: [low, `é${name}`],
          high: [high],
          reverse,
        }
        const from = `FROM t WHERE (a, name) >= (?, ?) AND a <= ? ORDER BY a ${order}, name ${order}`
        const ties = index.includes('last') ? `last ${order}, rowid ${order}` : `rowid ${order}`
        expect(valuesOf(file, { ...query, columns: ['last'] })).toEqual(
          answer(real, `SELECT a, name, last ${from}, ${ties}`, ...query.low, high),
        )
        expect(valuesOf(file, { ...query, by: ['a'], low: [low], distinct: true })).toEqual(
          answer(
            real,
            `SELECT DISTINCT a FROM t WHERE a BETWEEN ? AND ? ORDER BY a ${order}`,
            low,
            high,
          ),
        )
      }),
      { numRuns: 15 },
    )
  })

  test.each([
    'CREATE TABLE t (id INTEGER PRIMARY KEY, k TEXT UNIQUE, v)',
    'CREATE TABLE "T" ([v] DECIMAL(9, 2) DEFAULT (1), -- a, b\n `k` /* ), */, id UNIQUE, PRIMARY KEY (K))',
    "CREATE TABLE t (v DEFAULT ',(', k, id INTEGER, CONSTRAINT c PRIMARY KEY (id), UNIQUE (k, v))",
    'CREATE TABLE t (k COLLATE NOCASE PRIMARY KEY, id, v)',
    "CREATE TABLE t (id, k); INSERT INTO t VALUES (0, 'old'); ALTER TABLE t ADD COLUMN v",
  ])('%s', (schema) => {
    const { path, real } = writer(
      `${schema}; ${upTo(50)} INSERT INTO t (id, k, v) SELECT 99 - i, char(65 + i % 2 * 32) || i, i FROM n`,
    )
    expect(valuesOf(open(path), { table: 't', by: ['k'], columns: ['id', 'v'] })).toEqual(
      answer(real, 'SELECT k, id, v FROM t ORDER BY k COLLATE BINARY'),
    )
  })

  test('without an index, more rows than are sorted at once', () => {
    const { path } = writer(
      `CREATE TABLE t (a); ${upTo(34_000)} INSERT INTO t SELECT i * 7919 % 34000 / 2 FROM n`,
    )
    const sorted = valuesOf(open(path), { table: 't', by: ['a'] })
    expect([sorted.length, sorted.every(([a], i) => a === i >> 1)]).toEqual([34_000, true])
  })

  test.each(['', 'DROP INDEX AcctTxIndex; DROP INDEX AcctLgrIndex'])(
    "a server's transaction.db %s",
    (change) => {
      const path = join(copyOf(databaseOf('modern')), 'transaction.db')
      const real = new DatabaseSync(path)
      const index = new SqlTransactionIndex(path)
      onTestFinished(() => (real.close(), index.close()))
      real.exec(change)
      for (const [id, ledger] of answer(real, 'SELECT TransID, LedgerSeq FROM Transactions')) {
        expect(index.ledgerOf(id)).toBe(ledger)
      }
      expect(index.ledgerOf('0'.repeat(64))).toBeUndefined()
      const table = 'FROM AccountTransactions WHERE LedgerSeq BETWEEN 5 AND 60'
      const range = { low: 5, high: 60 }
      expect([...index.ledgers(range)]).toEqual(
        answer(real, `SELECT DISTINCT LedgerSeq ${table} ORDER BY 1`).flat(),
      )
      for (const [account] of answer(real, `SELECT DISTINCT Account ${table} LIMIT 12`)) {
        const rows = answer(
          real,
          `SELECT LedgerSeq, TransID ${table} AND Account = ? ORDER BY LedgerSeq, TxnSeq`,
          account,
        ).map(([ledger, id]) => ({ ledger, id }))
        expect([...index.accountRows(account, range)]).toEqual(rows)
        expect([...index.accountRows(account, { ...range, reverse: true })]).toEqual(
          rows.toReversed(),
        )
      }
    },
  )
})

test('a row costs a few pages, and a long log is read once', () => {
  const { path, real } = writer(`PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=0;
    CREATE TABLE t (a PRIMARY KEY, b); ${upTo(20_000)} INSERT INTO t SELECT i, zeroblob(200) FROM n`)
  const newest = (file) =>
    file.rows({ table: 't', by: ['a'], columns: ['b'], reverse: true }).next().value.values[0]
  const file = open(path)
  expect(countReads(() => newest(file))).toBeGreaterThan(4_000_000)
  real.exec('INSERT INTO t VALUES (30000, 0)')
  expect(countReads(() => expect(newest(file)).toBe(30_000))).toBeLessThan(20 * 4096)
  real.close()
  expect(countReads(() => expect(newest(open(path))).toBe(30_000))).toBeLessThan(20 * 4096)
})

test.skipIf(process.platform === 'win32')('a file of 300 GB opens in a few page reads', () => {
  const { path, real } = writer('CREATE TABLE t (a PRIMARY KEY, b)')
  real.close()
  // SQLite adds pages at the end that the header gives, so the rows lie beyond a sparse stretch.
  const pages = 75_000_000
  overwrite(path, 28, uint(pages, 4))
  fs.truncateSync(path, 4096 * pages)
  const grown = new DatabaseSync(path)
  grown.exec(`${upTo(2000)} INSERT INTO t SELECT i, -i FROM n`)
  grown.close()
  age(path)
  expect(fs.statSync(path).size).toBeGreaterThan(4096 * pages)
  const query = { table: 't', by: ['a'], columns: ['b'], low: [1500], high: [1500] }
  const bytes = countReads(() => expect(valuesOf(open(path), query)).toEqual([[1500, -1500]]))
  expect(bytes).toBeLessThan(7 * 4096)
})

test('reads a path with odd characters, and through a link, and adds no file', () => {
  const name = process.platform === 'win32' ? 'a #%41 é' : 'a?mode=rw #%41 é'
  const { path } = writer(
    'PRAGMA journal_mode=WAL; CREATE TABLE t (a); INSERT INTO t VALUES (5)',
    name,
  )
  const link = join(scratchDir(), 'link')
  fs.symlinkSync(path, link)
  const names = fs.readdirSync(dirname(path))
  const file = open(link)
  expect(valuesOf(file, { table: 't', columns: ['a'] })).toEqual([[5]])
  file.close()
  expect(fs.readdirSync(dirname(path))).toEqual(names)
  expect(() => valuesOf(file, { table: 't' })).toThrow(failure('DATABASE_CLOSED'))
})

describe('damage', () => {
  const query = { table: 't', by: ['a'], columns: ['b'] }
  function sound() {
    const { path, real } = writer(`PRAGMA page_size=512; CREATE TABLE t (a PRIMARY KEY, b);
      ${upTo(150)} INSERT INTO t SELECT i, zeroblob(CASE WHEN i % 50 THEN 9 ELSE 900 END) FROM n`)
    real.close()
    return path
  }
  const change = (sql) => (path) => {
    const real = new DatabaseSync(path)
    real.exec(sql)
    real.close()
  }

  test.each([
    ['rubbish', (path) => overwrite(path, 0, Buffer.alloc(100, 1)), /not a database/],
    ['cut short', (path) => fs.truncateSync(path, 2000), /cut off after 3 of its \d+ pages/],
    ['empty', (path) => (fs.copyFileSync(path, `${path}-wal`), fs.truncateSync(path)), /is empty/],
    ['without the table', change('DROP TABLE t'), /has no table t/],
    ['without a column', change('ALTER TABLE t DROP COLUMN b'), /has no column b/],
  ])('a file that is %s says so', (_, damage, message) => {
    const path = sound()
    damage(path)
    age(path)
    const before = fingerprint(dirname(path))
    expect(() => valuesOf(open(path), query)).toThrow(failure('FILE_CORRUPT', message))
    expect(fingerprint(dirname(path))).toEqual(before)
  })

  test('a file that is replaced is followed, and one that is removed is missed', () => {
    const path = sound()
    const file = open(path)
    expect(valuesOf(file, query)).toHaveLength(150)
    const other = writer('CREATE TABLE t (b, a); INSERT INTO t VALUES (1, 2)')
    other.real.close()
    fs.renameSync(other.path, path)
    expect(valuesOf(file, query)).toEqual([[2, 1]])
    fs.rmSync(path)
    expect(() => valuesOf(file, query)).toThrow(failure('FILE_MISSING'))
  })

  test('any wrong bytes end in rows or a typed error', () => {
    const path = sound()
    const bytes = fs.readFileSync(path)
    // The start of a page has its structure.
    const place = fc.tuple(fc.nat(bytes.length / 512 - 1), fc.oneof(fc.nat(16), fc.nat(511)))
    const value = fc.oneof(fc.nat(12), fc.constantFrom(0x80, 0xff), fc.nat(255))
    let errors = 0
    fc.assert(
      fc.property(
        fc.array(fc.tuple(place, value), { minLength: 1 }),
        fc.boolean(),
        (changes, reverse) => {
          const changed = Buffer.from(bytes)
          for (const [[page, at], byte] of changes) changed[512 * page + at] = byte
          overwrite(path, 0, changed)
          age(path)
          try {
            expect(valuesOf(open(path), { ...query, reverse }).length).toBeLessThan(1000)
          } catch (error) {
            if (!(error instanceof ShamapError)) throw error
            errors++
          }
        },
      ),
      { numRuns: 400 },
    )
    expect(errors).toBeGreaterThan(100)
  })
})
