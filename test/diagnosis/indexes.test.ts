import { readFileSync, statSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { verifyLedger } from '#src/index.js'
import { edit, problemsIn } from '../repair/support.js'
import { databaseOf, describeStores } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { copyOf } from '../support/files.js'
import { runSqlOn, withSqlite } from '../support/sqlite.js'

describeStores(['markets', 'modern', 'xahau', 'rotated', 'rotating'], (name) => {
  test("a server's own files pass", async () => {
    expect(await problemsIn(databaseOf(name), { last: 8 })).toEqual([])
  })
})

function changed(file, sql) {
  const db = copyOf(databaseOf('xahau'))
  runSqlOn(join(db, file), sql)
  return db
}

describe('rows', () => {
  const first = (table) => `WHERE rowid = (SELECT min(rowid) FROM ${table} WHERE LedgerSeq = 4)`
  const [TX, ACCOUNTS] = ['Transactions', 'AccountTransactions']
  test.each([
    [`DELETE FROM ${TX} ${first(TX)}`, /1 missing row for ledger 4: the row of transaction \w+ is/],
    [`DELETE FROM ${ACCOUNTS} ${first(ACCOUNTS)}`, /1 missing row .* for r\w+ is missing/],
    [`UPDATE ${TX} SET TxnMeta = TxnMeta || 'x' ${first(TX)}`, /1 wrong row/],
    [`UPDATE ${TX} SET FromSeq = FromSeq + 1 ${first(TX)}`, /1 wrong row/],
    [`UPDATE ${ACCOUNTS} SET TxnSeq = 99 ${first(ACCOUNTS)}`, /1 wrong row/],
    [`UPDATE ${ACCOUNTS} SET Account = 'rOther' ${first(ACCOUNTS)}`, /1 missing row, 1 extra row/],
    [`INSERT INTO ${ACCOUNTS} SELECT * FROM ${ACCOUNTS} ${first(ACCOUNTS)}`, /1 extra row/],
    [`INSERT INTO ${TX} (TransID, LedgerSeq) VALUES ('AB', 4)`, /1 extra row/],
    [`INSERT INTO ${TX} (TransID, LedgerSeq) VALUES ('AB', 400)`, /extra rows, up to ledger 400/],
  ])('%s', async (sql, message) => {
    const db = changed('transaction.db', sql)
    const file = join(db, 'transaction.db')
    expect(await problemsIn(db)).toMatchObject([
      { kind: 'rows', file, message: expect.stringMatching(message), remedies: ['reindex'] },
    ])
    expect(await problemsIn(db, { ledgers: '5..6' })).toEqual([])
  })

  test.each([
    ['DELETE FROM Ledgers WHERE LedgerSeq = 5', /no row for ledger 5/],
    ['DELETE FROM Ledgers WHERE LedgerSeq = 8', /no row for ledger 8/],
    ['DELETE FROM Ledgers WHERE LedgerSeq < 4', /no row for ledger 3/],
    ["INSERT INTO Ledgers (LedgerHash, LedgerSeq) VALUES ('AB', 5)", /2 rows for ledger 5/],
    ['UPDATE Ledgers SET ClosingTime = 1 WHERE LedgerSeq = 5', /row in .*ledger\.db is damaged/],
    ['DROP INDEX SeqLedger', /lacks the index SeqLedger/],
  ])('%s', async (sql, message) => {
    const problems = await problemsIn(changed('ledger.db', sql))
    expect(problems[0]).toMatchObject({
      message: expect.stringMatching(message),
      remedies: ['reindex'],
    })
  })
})

test('a ruined page is found, whatever the span', async () => {
  const db = copyOf(databaseOf('xahau'))
  const path = join(db, 'transaction.db')
  const sound = readFileSync(path)
  for (let at = 0; at < sound.length; at += 4096) {
    edit(path, () => Buffer.from(sound).fill(0, at, at + 4096))
    const problems = await problemsIn(db, { last: 1 })
    expect(
      problems.map(({ file }) => file),
      `offset ${at}`,
    ).toContain(path)
  }
})

describe('an index that disagrees with its table', () => {
  /** Changes a row while SQLite does not know of an index. */
  function withStaleIndex() {
    const db = copyOf(databaseOf('xahau'))
    const path = join(db, 'transaction.db')
    const where = "FROM sqlite_master WHERE name = 'AcctTxIndex'"
    const [row] = withSqlite(path, (query) => query(`SELECT quote(sql), rootpage ${where}`))
    const schema = (sql) => runSqlOn(path, `PRAGMA writable_schema = ON; ${sql}`)
    runSqlOn(path, 'UPDATE AccountTransactions SET TxnSeq = TxnSeq + 50 WHERE LedgerSeq = 4')
    schema(`DELETE ${where}`)
    runSqlOn(path, 'UPDATE AccountTransactions SET TxnSeq = TxnSeq - 50 WHERE LedgerSeq = 4')
    schema(
      `INSERT INTO sqlite_master VALUES ('index', 'AcctTxIndex', 'AccountTransactions', ${row[1]}, ${row[0]})`,
    )
    return { db, path }
  }

  test('is found in a small file from any ledger', async () => {
    const { problems } = await verifyLedger((await openForTest(withStaleIndex().db)).ledger(), {
      deep: true,
    })
    expect(problems).toMatchObject([
      { kind: 'catalog', message: expect.stringMatching(/AcctTxIndex/) },
    ])
  })

  test('is found in a large file from the ledger of the row, or from all ledgers', async () => {
    const { db, path } = withStaleIndex()
    truncateSync(path, statSync(path).size + 2 ** 28)
    const database = await openForTest(db)
    const [newest, fourth] = await Promise.all(
      [undefined, 4].map((spec) => verifyLedger(database.ledger(spec), { deep: true })),
    )
    expect([newest.ok, newest.notes.join()]).toEqual([true, expect.stringMatching(/is large/)])
    expect(fourth.problems).toMatchObject([{ message: expect.stringMatching(/index entry/) }])
    expect((await problemsIn(db)).map(({ kind }) => kind)).toEqual(['catalog', 'rows'])
  })
})
