// An index over more ledgers and rows than are checked at one go, and with no state to lead anywhere.
import { beforeAll, expect, it } from 'vitest'
import { openForTest, writeDatabase } from '../support/database.js'
import { copyOf } from '../support/files.js'
import { chainOf, changeFile, hashesOf, payment, SENDER } from './support.js'

let folder, own

beforeAll(() => {
  const isOthers = (n) => n % 2 === 1
  const chain = chainOf(700, (n, earlier) => {
    // Two chains of links that interleave, as those of two entries do.
    const after = earlier.at(-4)?.transactions().next().value
    return [payment(n, 0, { isOthers: isOthers(n), after })]
  })
  const all = chain.flatMap((ledger) => [...ledger.transactions()])
  own = all.filter(({ json }) => json.Account === SENDER).map(({ hash }) => hash)
  const rows = all.map((tx) => `('${tx.hash}', '${tx.json.Account}', ${tx.ledgerSequence}, 0)`)
  folder = changeFile(
    writeDatabase(chain),
    'transaction.db',
    `CREATE TABLE AccountTransactions (TransID TEXT, Account TEXT, LedgerSeq BIGINT, TxnSeq INTEGER);
     CREATE INDEX AcctTxIndex ON AccountTransactions (Account, LedgerSeq, TxnSeq, TransID);
     CREATE INDEX AcctLgrIndex ON AccountTransactions (LedgerSeq, Account, TransID);
     INSERT INTO AccountTransactions VALUES ${rows.join()}`,
  )
})

const changed = (sql) => openForTest(changeFile(copyOf(folder), 'transaction.db', sql))

it('finds long gaps by probing, and short ones by the links between transactions', async () => {
  const db = await changed(
    'DELETE FROM AccountTransactions WHERE LedgerSeq BETWEEN 301 AND 400 OR LedgerSeq IN (150, 702)',
  )
  for (const limit of [undefined, 1000]) {
    const rows = db.transactions({ account: SENDER, limit })
    expect(await hashesOf(rows)).toEqual(own)
    expect(rows.coverage.indexed.length).toBeGreaterThan(0)
    const newestFirst = db.transactions({ account: SENDER, limit, reverse: true })
    expect(await hashesOf(newestFirst)).toEqual(own.toReversed())
  }
})

it('repairs a row that is lost at the edge of a window, or fails if it has gone past', async () => {
  const lose = (n) =>
    changed(`UPDATE AccountTransactions SET Account = '' WHERE TransID = '${own[n]}'`)
  const newestFirst = (await lose(own.length - 129)).transactions({
    account: SENDER,
    reverse: true,
  })
  expect(await hashesOf(newestFirst)).toEqual(own.toReversed())
  await expect(hashesOf((await lose(127)).transactions({ account: SENDER }))).rejects.toThrow(
    `does not list transaction ${own[127]}`,
  )
  expect(await hashesOf((await lose(128)).transactions({ account: SENDER }))).toEqual(own)
})

it('names a ledger that the server never had, though it lies between two probes', async () => {
  const gone = (table) => `DELETE FROM ${table} WHERE LedgerSeq IN (103, 797)`
  const copy = changeFile(copyOf(folder), 'ledger.db', gone('Ledgers'))
  const db = await openForTest(changeFile(copy, 'transaction.db', gone('AccountTransactions')))
  for (const reverse of [false, true]) {
    const rows = db.transactions({ account: SENDER, limit: 1000, reverse })
    expect(await hashesOf(rows)).toHaveLength(own.length)
    expect(rows.coverage.absent).toEqual([103, 797].map((from) => ({ from, to: from })))
  }
})
