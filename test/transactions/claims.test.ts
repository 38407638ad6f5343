// A store that was imported for an account has only the ledgers that touched it.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { callMethod } from '#src/index.js'
import { run } from '../cli/run.js'
import { jsonLines } from '../support/cli.js'
import { openForTest, writeDatabase } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { chainOf, collect, payment, SENDER } from './support.js'

const OTHER = 'rMVvQe1pQEiou42Wibyw2mVeiPzr9BrzaK'
const TOUCHED = [3, 4, 9]
const chain = chainOf(20, (n) => [payment(n, 0, { isOthers: !TOUCHED.includes(n) })])
const closeOf = (n) => chain[n].header.close_time
const timeOf = (n, later = 0) => new Date(Date.UTC(2000, 0, 1, 0, 0, closeOf(n) + later))

/** Ledgers 101 to 112 are claimed, and the store also has ledger 116. */
function accountStore() {
  const folder = writeDatabase(chain, { rows: [1, ...TOUCHED, 12, 16].map((n) => chain[n]) })
  const claim = { first: 101, last: 112, closedBefore: closeOf(0), closedAfter: closeOf(13) }
  const coverage = { withoutState: [], accounts: [{ account: SENDER, ...claim }] }
  writeFileSync(join(folder, 'coverage.json'), JSON.stringify(coverage))
  return folder
}

async function read(options) {
  const db = await openForTest(accountStore())
  const rows = db.transactions({ account: SENDER, ...options })
  const ledgers = (await collect(rows)).map(({ ledgerSequence }) => ledgerSequence)
  return { ledgers, notices: db.notices, ...rows.coverage }
}

test.each([false, true])('only what no claim covers is a gap (reverse: %s)', async (reverse) => {
  expect(await read({ ledgers: '99..116', reverse })).toMatchObject({
    ledgers: reverse ? [109, 104, 103] : [103, 104, 109],
    notices: ['Not in this database, and so left out: 99 to 100, 113 to 115.'],
    untouched: [
      { from: 102, to: 102 },
      { from: 105, to: 108 },
      { from: 110, to: 111 },
    ],
  })
})

test.each([OTHER, [SENDER, OTHER], undefined])('a claim says nothing of %j', async (account) => {
  expect((await read({ account, ledgers: '101..104' })).notices).toEqual([
    'Not in this database, and so left out: 102.',
  ])
})

test.each([
  ['at its ends', timeOf(0, 1), timeOf(13, -1), [103, 104, 109], 0],
  ['inside it', timeOf(6), timeOf(10), [109], 0],
  ['with nothing between them', timeOf(6), timeOf(7), [], 0],
  ['beyond it', timeOf(0), timeOf(13), [103, 104, 109], 2],
])('times %s', async (_, from, to, ledgers, doubts) => {
  const outcome = await read({ ledgers: { from, to } })
  expect([outcome.ledgers, outcome.notices.length]).toEqual([ledgers, doubts])
})

test('the command and the server take the claimed stretch as whole', async () => {
  const store = accountStore()
  const txs = (...flags) => run(['txs', store, '--account', SENDER, ...flags])
  const [some, none] = await Promise.all([
    txs('--ledgers', '..112', '--json'),
    txs('--ledgers', '105..107', '--out', join(scratchDir(), 'quiet.csv')),
  ])
  expect(jsonLines(some.stdout)).toHaveLength(3)
  expect(some.stderr).toMatch(/^shamap: Of ledgers 101 to 112, this store has those[^\n]*\n$/)
  expect(none).toMatchObject({ status: 0, stderr: expect.stringContaining('Wrote 0 rows') })

  const params = { account: SENDER, ledger_index_max: 112, binary: true }
  const reply = await callMethod(await openForTest(store), 'account_tx', params)
  expect([reply.ledger_index_min, reply.transactions.length]).toEqual([101, 3])
})
