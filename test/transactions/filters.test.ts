import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { callMethod, keylet } from '#src/index.js'
import { entry } from '../queries/entries.js'
import { buildLedger } from '../support/build.js'
import { run } from '../cli/run.js'
import { useDatabase } from '../queries/open.js'
import { importCase } from '../support/cases.js'
import { jsonLines } from '../support/cli.js'
import { databaseOf } from '../support/corpus.js'
import { filler, openForTest, writeDatabase } from '../support/database.js'
import { copyOf, fixture } from '../support/files.js'
import { changeFile, collect, hashesOf, modernWith } from './support.js'

const ACCOUNT = 'rMVvQe1pQEiou42Wibyw2mVeiPzr9BrzaK'
const MPT_ISSUER = 'rnuRwe8crJyB1nGMsDVYVGp8DG1BSyN92i'
const BOTH = [ACCOUNT, MPT_ISSUER]

const modern = useDatabase('modern')

describe('several accounts', () => {
  it.each([
    ['is sound', 'SELECT 1'],
    ['lacks one of them', `DELETE FROM AccountTransactions WHERE Account = '${ACCOUNT}'`],
  ])('have each of their transactions once, when the index %s', async (_, sql) => {
    const each = await Promise.all(
      BOTH.map((account) => hashesOf(modern().transactions({ account }))),
    )
    const all = await hashesOf(modern().transactions({ ledgers: '..' }))
    const expected = all.filter((hash) => each.flat().includes(hash))
    expect(expected.length).toBeGreaterThan(Math.max(...each.map(({ length }) => length)))
    const db = await openForTest(modernWith('transaction.db', sql))
    for (const options of [{}, { fullScan: true }, { limit: 1000 }]) {
      expect(await hashesOf(db.transactions({ account: BOTH, ...options }))).toEqual(expected)
    }
    const newest = db.transactions({ account: BOTH, reverse: true, limit: 40 })
    expect(await hashesOf(newest)).toEqual(expected.toReversed().slice(0, 40))
  })

  it('are taken from repeated flags, and so are assets', async () => {
    const all = await collect(modern().balanceChanges({ account: BOTH }))
    const assets = ['XRP', all.find(({ asset }) => asset !== 'XRP').asset]
    const flags = [...BOTH.map((it) => `--account=${it}`), ...assets.map((it) => `--asset=${it}`)]
    const { stdout } = await run(['balance-changes', databaseOf('modern'), '--json', ...flags])
    const rows = jsonLines(stdout)
    expect(new Set(rows.map(({ account }) => account))).toEqual(new Set(BOTH))
    expect(new Set(rows.map(({ asset }) => asset))).toEqual(new Set(assets))
  })

  it('are not every account when the list is empty', () => {
    expect(() => modern().transactions({ account: [] })).toThrow(/is empty/)
  })
})

it.concurrent.each([
  ['txs sample --tag 1 --tag 2', 2, /--tag takes one value, and was given "1" and "2"/],
  ['get sample fees -l 20 -l 21', 2, /--ledger takes one value/],
  [`nfts sample --owner ${ACCOUNT} --owner ${MPT_ISSUER}`, 2, /--owner takes one value/],
  ['txs sample -n 2 -n 1', 0, /The last one counts/],
  ['get sample fees -l 20 -l 20', 0, /^$/],
])('`%s` drops no flag in silence', async (line, status, message) => {
  expect(await run(line.split(' '))).toMatchObject({
    status,
    stderr: expect.stringMatching(message),
  })
})

it("an issuer's changes of its own token mirror those of its holders", async () => {
  const all = await collect(modern().balanceChanges({ ledgers: '..' }))
  const { asset } = all.find((row) => row.asset.includes('.') && Number(row.balance) > 0)
  const issuer = asset.split('.')[1]
  const holders = await collect(modern().balanceChanges({ ledgers: '..', asset }))
  const own = await collect(modern().balanceChanges({ account: issuer, asset }))
  expect(own.length).toBeGreaterThan(5)
  expect(own.map((row) => [row.hash, row.asset.split('.')[1], -row.change])).toEqual(
    holders.map((row) => [row.hash, row.account, +row.change]),
  )
})

it('a result that cannot be decoded is not a failure', async () => {
  const store = await importCase('unknown-field-type')
  expect(await run(['txs', store, '--result', 'failed', '--json'])).toMatchObject({
    status: 3,
    stdout: '',
    stderr: expect.stringContaining('cannot be decoded'),
  })
})

it('nor do book_changes and get_aggregate_price pass over such metadata', async () => {
  const { ledger } = JSON.parse(readFileSync(fixture('cases/unknown-field-type.json')))
  const [{ tx_blob, meta: meta_blob }] = ledger.transactions
  const first = buildLedger(filler(1), { transactions: [{ tx_blob, meta_blob }] })
  const oracle = entry('Oracle', keylet.oracle(ACCOUNT, 1), {
    PriceDataSeries: [],
    PreviousTxnID: first.transactionTree.first(),
    PreviousTxnLgrSeq: first.sequence,
  })
  const db = await openForTest(writeDatabase([first, buildLedger([oracle], { parent: first })]))
  const oracles = [{ account: ACCOUNT, oracle_document_id: 1 }]
  for (const [method, params] of [
    ['book_changes', { ledger_index: first.sequence }],
    ['get_aggregate_price', { base_asset: 'XRP', quote_asset: 'USD', oracles }],
  ]) {
    expect(await callMethod(db, method, params)).toMatchObject({
      error: 'internal',
      error_message: expect.stringContaining('definitions'),
    })
  }
})

describe('transaction.db', () => {
  it("may have lost the row of an account's own deletion", async () => {
    const account = 'rfBibzXCUHc3GVLAPp77SFoxBFKC8yPcVC'
    const sql = `DELETE FROM AccountTransactions WHERE Account = '${account}' AND LedgerSeq = 304`
    const db = await openForTest(changeFile(copyOf(databaseOf('edge')), 'transaction.db', sql))
    for (const options of [
      {},
      { reverse: true },
      { ledgers: '304..310' },
      { ledgers: '300..304' },
    ]) {
      const rows = await collect(db.transactions({ account, ...options }))
      expect(rows.filter(({ json }) => json.TransactionType === 'AccountDelete')).toHaveLength(1)
      expect(db.notices.splice(0)).toEqual([expect.stringContaining('disagrees')])
    }
  })

  it("may predate the rows of an MPT's issuer, which only that issuer's list is told", async () => {
    const db = await openForTest(databaseOf('modern'))
    await collect(db.transactions({ account: ACCOUNT }))
    await collect(db.balanceChanges({ account: MPT_ISSUER }))
    await collect(db.transactions({ account: MPT_ISSUER, fullScan: true }))
    expect(db.notices).toEqual([])
    await collect(db.transactions({ account: MPT_ISSUER, last: 3 }))
    expect(db.notices).toEqual([expect.stringContaining('Servers before 2.6.0')])
  })
})
