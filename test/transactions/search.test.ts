// The search for a transaction by its hash, where no transaction.db says which ledger has it.
import { beforeAll, expect, it } from 'vitest'
import { callMethod } from '#src/index.js'
import { serveForTest } from '../server/support.js'
import { buildLedger } from '../support/build.js'
import { filler, openForTest, writeDatabase } from '../support/database.js'
import { chainOf, payment } from './support.js'

// With a range, the server first searches 1,000 ledgers, so the oldest of these are beyond that.
let chain
beforeAll(() => {
  chain = chainOf(1010, (n) => (n < 5 || n === 1009 ? [payment(n, 0)] : []))
})

const hashIn = (ledger) => ledger.transactions().next().value.hash
const withDamagedNewest = () =>
  writeDatabase(chain, { flip: [chain.at(-1).header.transaction_hash] })

it('starts from the ledger that is served as the newest, and reads no later one', async () => {
  const folder = withDamagedNewest()
  const newest = (await openForTest(folder)).ledger(103)
  const { call } = await serveForTest(folder, { newest })
  const range = { min_ledger: 103, max_ledger: 103 }
  expect((await call('tx', { transaction: hashIn(chain[1]), ...range })).ledger_index).toBe(101)
  expect((await call('tx', { transaction: hashIn(chain[4]) })).error).toBe('txnNotFound')
})

it('looks in the range that was given, though a newer ledger is damaged', async () => {
  const db = await openForTest(withDamagedNewest())
  const tx = (transaction) =>
    callMethod(db, 'tx', { transaction, min_ledger: 100, max_ledger: 104 })
  expect((await tx(hashIn(chain[1]))).ledger_index).toBe(101)
  const hidden = await tx(hashIn(chain.at(-1)))
  expect(hidden.status).toBe('error')
  expect(hidden.error).not.toBe('txnNotFound')
})

it('does not find what is only in a ledger that lost to another of its sequence', async () => {
  const kept = chain.slice(0, 3)
  const rival = buildLedger(filler(2), { parent: kept[0], transactions: [payment(7, 0)] })
  const db = await openForTest(writeDatabase([rival, ...kept]))
  const transaction = hashIn(rival)
  expect(() => db.findTransaction(transaction)).toThrow('is not in the 3 listed ledgers')
  expect(db.findTransaction(hashIn(kept[1])).ledgerSequence).toBe(101)
  expect(
    await callMethod(db, 'tx', { transaction, min_ledger: 100, max_ledger: 102 }),
  ).toMatchObject({
    error: 'txnNotFound',
    searched_all: true,
  })
})
