import { readFileSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import fc from 'fast-check'
import { encodeAccountID } from 'ripple-address-codec'
import { expect, test } from 'vitest'
import { writeLedgerDb } from '../../dist/bench/generate/ledger-db.js'
import { StoreError } from '#src/base/errors.js'
import { finish } from '#src/base/stream.js'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { extractLedgers } from '#src/index.js'
import { compareAddresses } from '#src/protocol/account-id.js'
import { Pace } from '#src/snapshot/pace.js'
import { writeTransactionDb } from '#src/snapshot/server-indexes.js'
import { transactionDbSteps } from '#src/snapshot/sqlite/transaction-db.js'
import { SqliteWriter } from '#src/snapshot/sqlite/writer.js'
import { keyOf } from '../support/build.js'
import { databaseOf, describeStores } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { copyOf, scratchDir } from '../support/files.js'
import { contentsOf, withSqlite } from '../support/sqlite.js'

describeStores(['modern', 'markets'], (name) => {
  test('both files get the schema and the rows that the server wrote', async () => {
    const records = [...(await openForTest(databaseOf(name))).ledgers()].map((it) => it.record)
    const folder = copyOf(databaseOf(name))
    const headers = records.map(({ header }) => header)
    writeLedgerDb(join(folder, 'ledger.db'), headers)
    await writeTransactionDb(folder, records, { pace: new Pace({}) })
    for (const file of ['ledger.db', 'transaction.db']) {
      const [ours, theirs] = [folder, databaseOf(name)].map((at) => join(at, file))
      expect(readFileSync(ours).equals(readFileSync(theirs))).toBe(false)
      const expected = contentsOf(theirs)
      // A server that starts on a ledger writes its row again, and so moves it.
      expected.Ledgers?.sort((a, b) => a.split(',')[1] - b.split(',')[1])
      expect(contentsOf(ours)).toEqual(expected)
    }
  })
})

test("an extract has the server's transaction.db, also after it is extended", async () => {
  const [db, out] = [await openForTest(databaseOf('xahau')), join(scratchDir(), 'db')]
  for (const ledgers of ['..4', '5..'])
    await extractLedgers(db.ledgers(ledgers), { out, store: 'nudb' })
  const [ours, theirs] = [out, databaseOf('xahau')].map((at) =>
    contentsOf(join(at, 'transaction.db')),
  )
  expect(ours).toEqual(theirs)
})

test('SQLite accepts trees of any depth, with values of any size', () => {
  const schema = {
    t: { type: 'table', table: 't', sql: 'CREATE TABLE t(name, number, bytes)' },
    i: { type: 'index', table: 't', sql: 'CREATE INDEX i ON t(name)' },
  }
  const numbers = [0n, 1n, 2n, ...[7, 15, 23, 31, 47, 62].map((bits) => 2n ** BigInt(bits))]
  const sizes = fc.constantFrom(0, 50, 900, 985, 4030, 9000)
  fc.assert(
    fc.property(fc.nat(700), sizes, sizes, (count, nameBytes, blobBytes) => {
      const path = join(scratchDir(), 'any.db')
      const file = new SqliteWriter(path, schema)
      const expected = []
      for (let i = 0; i < count; i++) {
        const name = String(1000 + i).padEnd(nameBytes + (i % 40), 'x')
        const number = numbers[i % numbers.length] - BigInt(i % 2 && i % numbers.length > 0)
        const bytes = Buffer.alloc(blobBytes + (i % 70), i)
        file.trees.i.add([name, file.trees.t.add([name, number, bytes])])
        expected.push(`'${name}',${number},X'${bytes.toString('hex').toUpperCase()}'`)
      }
      file.finish()
      file.close()
      const { integrity, t } = contentsOf(path)
      expect([integrity, t.join() === expected.join()]).toEqual(['ok', true])
    }),
    { numRuns: 15 },
  )
})

test('the page on which SQLite takes its locks, at 1 GiB, is left empty', () => {
  const schema = { t: { type: 'table', table: 't', sql: 'CREATE TABLE t(bytes)' } }
  const path = join(scratchDir(), 'large.db')
  // A hole stands for the pages before it.
  const size = 2 ** 30 - 5 * 4096
  writeFileSync(path, '')
  truncateSync(path, size)
  const file = new SqliteWriter(path, schema, { size, trees: {} })
  const blobs = [1, 2, 3, 4].map((n) => Buffer.alloc(9000 + n, n))
  for (const blob of blobs) file.trees.t.add([blob])
  file.finish()
  file.close()
  const sqlite = new DatabaseSync(path)
  const rows = sqlite.prepare('SELECT bytes FROM t').all()
  sqlite.close()
  expect(rows.map(({ bytes }, i) => blobs[i].equals(bytes))).toEqual([true, true, true, true])
  const lockPage = new ReadOnlyFile(path)
  expect(lockPage.read(2 ** 30, 4096).some(Boolean)).toBe(false)
  lockPage.close()
})

test('addresses compare as their account IDs do', () => {
  const id = fc
    .tuple(fc.nat(20), fc.uint8Array({ minLength: 20, maxLength: 20 }))
    .map(([zeros, bytes]) => bytes.fill(0, 0, zeros))
  fc.assert(
    fc.property(id, id, (a, b) => {
      const order = compareAddresses(encodeAccountID(a), encodeAccountID(b))
      expect(Math.sign(order)).toBe(Buffer.compare(a, b))
    }),
  )
})

const ACCOUNTS = [0, 1, 2, 3, 4, 5, 6].map((n) => encodeAccountID(Buffer.alloc(20, 40 * n)))

/** A source of `count` ledgers from 1, whose transactions have the IDs that `idsOf` numbers. */
function madeUp(count, idsOf, mayRepeat = false) {
  const headers = Array.from({ length: count }, (_, i) => ({ ledger_index: i + 1 }))
  const rowsOf = ({ ledger_index: ledger }) =>
    idsOf(ledger).map((n, index) => {
      const values = [keyOf(n), 'Payment', ACCOUNTS[1], n, ledger, 'V', Buffer.of(n), Buffer.of()]
      return { id: keyOf(n), values, index, accounts: ACCOUNTS.slice(n % 8), mayRepeat }
    })
  return { headers, rowsOf }
}

const stepsIn = (folder, source, saved?) =>
  transactionDbSteps(join(folder, 'transaction.db'), folder, source, saved)

test('work that is given up after any step goes on from what was saved', () => {
  const source = madeUp(30, (ledger) => Array.from({ length: 90 }, (_, i) => 100 * ledger + i))
  const [whole, pieces] = [scratchDir(), scratchDir()]
  expect(finish(stepsIn(whole, source)).count).toBe(2700)
  let [saved, runs] = [undefined, 0]
  for (let isDone = false; !isDone; runs++) {
    const steps = stepsIn(pieces, source, saved && JSON.parse(saved))
    const step = steps.next()
    if (!step.done) saved = JSON.stringify(step.value.save())
    // What is written after the save must not count.
    isDone = step.done
    steps.next()
    steps.return()
  }
  expect(runs).toBeGreaterThan(15)
  const [expected, actual] = [whole, pieces].map((at) => readFileSync(join(at, 'transaction.db')))
  expect(actual.equals(expected)).toBe(true)
  expect(contentsOf(join(whole, 'transaction.db')).integrity).toBe('ok')
})

test.each([true, false])('a transaction in two ledgers gets one row (known: %s)', (mayRepeat) => {
  const folder = scratchDir()
  const source = madeUp(3, (ledger) => [ledger, ledger + 1], mayRepeat)
  finish(stepsIn(folder, source))
  withSqlite(join(folder, 'transaction.db'), (query) => {
    expect(query('PRAGMA integrity_check')).toEqual([['ok']])
    expect(query('SELECT FromSeq, LedgerSeq FROM Transactions').join(' ')).toBe('1,1 2,1 3,2 4,3')
  })
})

test('a ledger that cannot be read gets no rows, and is named', () => {
  const source = madeUp(5, (ledger) => {
    if (ledger === 2 || ledger === 3) throw new StoreError('NODE_MISSING', `Lost ${ledger}.`)
    return [ledger]
  })
  expect(finish(stepsIn(scratchDir(), source))).toEqual({
    count: 3,
    leftOut: [{ from: 2, to: 3 }],
    reason: { message: 'Lost 2.', remedies: [] },
  })
})
