// Trades, statements and balances as files and as commands, and on stores that lack something.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { exportTable, extractLedgers } from '#src/index.js'
import { Decimal } from '#src/protocol/decimal.js'
import { captured, contentOf, open, sql } from '../export/helpers.js'
import { ALICE, BOB, usd } from '../queries/entries.js'
import { runHere, useDatabase } from '../queries/open.js'
import { hex } from '../support/build.js'
import { jsonLines } from '../support/cli.js'
import { databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { ROOT, SAMPLE, scratchDir } from '../support/files.js'
import { databaseWith, drops, made, tokens } from './made.js'
import { collect, modernWith } from './support.js'

const THREADS = { jobs: 2, threadsFrom: 1 }
const HOLDER = 'rLG49vGcRbGPgjG3GWbvbVx8yE8PBe22yS'
const USD = 'USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
const isMpt = (asset = '') => /^[0-9A-F]{48}$/.test(asset)

const db = useDatabase('modern')
/** The accounts of `modern` that hold MPTs. They also trade. */
const holders = () => [
  ...new Set([...db().ledger().entries({ type: 'MPToken' })].map(({ json }) => json.Account)),
]

describe.each([
  ['trades', () => ({ ledgers: {} }), (options) => db().trades(options)],
  ['statement', () => ({ account: holders(), fullScan: true }), (it) => db().statement(it)],
  ['statement_balances', () => ({ account: holders() }), (it) => db().statementBalances(it)],
])('the table %s', (table, optionsOf, read) => {
  it("has the library's rows on any number of threads, with a column for each member", async () => {
    const rows = await collect(read(optionsOf()))
    const write = (more) => exportTable(db(), { table, ...optionsOf(), ...more })
    expect(jsonLines(String(await captured((out) => write({ out, ...THREADS }))))).toEqual(rows)

    const out = join(scratchDir(), 'rows.csv')
    await write({ out })
    const cells = await sql(`FROM read_csv('${out}', all_varchar = true)`)
    const filled = (row) =>
      Object.entries(row).flatMap(([k, v]) => (v === null ? [] : `${k} ${v}`.replace("'=", '=')))
    expect(cells.map((row) => filled(row).sort())).toEqual(rows.map((row) => filled(row).sort()))
  })
})

it.each(['trades', 'statement'])('%s resumes its partitions', async (table) => {
  const options = { table, format: 'parquet', partitionSize: 25, ...THREADS, account: holders() }
  const [whole, resumed] = [scratchDir(), scratchDir()]
  await exportTable(db(), { ...options, ledgers: '1..77', out: whole })
  await exportTable(db(), { ...options, ledgers: '1..60', out: resumed })
  const kept = []
  const onPartition = (_, wasKept) => kept.push(wasKept)
  await exportTable(db(), { ...options, ledgers: '1..77', out: resumed, resume: true, onPartition })
  expect(kept).toEqual([true, true, false, false])
  expect(contentOf(resumed)).toEqual(contentOf(whole))
})

describe('without state', () => {
  let path
  beforeAll(async () => {
    path = join(scratchDir(), 'store')
    await extractLedgers([...db().ledgers()], { out: path, state: false })
  })

  it('trades are the same', async () => {
    const bare = await openForTest(path)
    const all = { ledgers: {} }
    expect(await collect(bare.trades(all))).toEqual(await collect(db().trades(all)))
  })

  it("a statement lacks only an MPT's scale, and says so from any thread", async () => {
    const bare = await openForTest(path)
    const account = holders()
    const [rows, whole] = [bare, db()].map((it) => collect(it.statement({ account })))
    const unscaled = (await rows).filter((row) => row.sent_units ?? row.received_units)
    expect(unscaled.length).toBeGreaterThan(0)
    for (const [i, row] of (await whole).entries()) {
      const ours = (await rows)[i]
      if (!isMpt(row.sent_asset) && !isMpt(row.received_asset)) expect(ours).toEqual(row)
      for (const side of ['sent', 'received']) {
        expect(ours[side]).toBe(ours[`${side}_units`] ? undefined : row[side])
      }
    }
    const out = join(scratchDir(), 'rows.csv')
    const { warnings } = await exportTable(bare, { table: 'statement', account, out, ...THREADS })
    const id = unscaled[0].sent_units ? unscaled[0].sent_asset : unscaled[0].received_asset
    expect(warnings).toContainEqual(expect.stringContaining(`AssetScale of the MPT ${id}`))
    expect(await runHere('statement', path, ...account, '--layout', 'koinly')).toMatchObject({
      status: 3,
      stderr: expect.stringContaining('AssetScale'),
    })
  })

  it('balances are those of the assets that moved, and a notice says so', async () => {
    const bare = await openForTest(path)
    const options = { account: holders(), ledgers: '60..77' }
    const whole = await collect(db().statementBalances(options))
    const rows = await collect(bare.statementBalances(options))
    const moved = whole.filter((row) => [row.received, row.sent, row.fees].some((it) => it !== '0'))
    expect(moved.length).toBeLessThan(whole.length)
    const known = (all) => all.filter(({ asset }) => !isMpt(asset))
    expect(known(rows)).toEqual(known(moved))
    for (const row of rows.filter(({ asset }) => isMpt(asset))) expect(row.closing).toBeUndefined()
    expect(bare.notices).toContainEqual(expect.stringContaining('did not move are not listed'))
  })

  it("tables for people take an MPT's scale from any state that is stored", async () => {
    const mixed = join(scratchDir(), 'store')
    await extractLedgers([...db().ledgers()], { out: mixed, state: false })
    await extractLedgers([db().ledger()], { out: mixed })
    const [scaled] = [...db().ledger().entries({ type: 'MPTokenIssuance' })]
      .map(({ json }) => json)
      .filter((json) => json.AssetScale > 0 && json.OutstandingAmount !== '0')
    const flags = ['--ledgers', '..', '--asset', scaled.mpt_issuance_id]
    const whole = await runHere('balance-changes', databaseOf('modern'), ...flags)
    expect(whole.stdout).toContain('Payment')
    expect((await runHere('balance-changes', mixed, ...flags)).stdout).toBe(whole.stdout)
  })
})

it('a pair may be given as one word, as in the browser', async () => {
  const issuer = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
  const rowsOf = async (...assets) =>
    jsonLines((await runHere('trades', 'sample', ...assets, '--ledgers', '..', '--json')).stdout)
  const rows = await rowsOf('XRP', `USD.${issuer}`)
  expect(rows).toHaveLength(16)
  for (const word of [`XRP/USD.${issuer}`, `USD/${issuer}/XRP`, `USD/${issuer}`]) {
    expect(await rowsOf(word)).toEqual(rows)
  }
})

describe('balances', () => {
  const GENESIS = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'

  it('open at the first ledger, which has no parent', async () => {
    const [{ opening, closing }] = await collect(db().statementBalances({ account: GENESIS }))
    const { Balance } = db().ledger().account(GENESIS).entry.json
    expect([opening, closing]).toEqual(['100000000000', String(Decimal.parse(Balance).shift(-6))])
  })

  it('give the difference that an absent ledger made', async () => {
    const [lost] = await collect(db().balanceChanges({ account: GENESIS, reverse: true, limit: 1 }))
    const sequence = lost.ledger_index
    const changes = await collect(db().balanceChanges({ account: GENESIS, ledger: sequence }))
    const sum = changes.reduce((total, { change }) => total + BigInt(change), 0n)
    const gapped = await openForTest(
      modernWith('ledger.db', `DELETE FROM Ledgers WHERE LedgerSeq = ${sequence}`),
    )
    const [row] = await collect(gapped.statementBalances({ account: GENESIS }))
    expect(row.unexplained).toBe(String(new Decimal(sum, -6)))
    expect(gapped.notices).toContainEqual(expect.stringContaining('do not add up'))
  })

  it('refuse a filter, which would keep them from adding up', async () => {
    expect(() => db().statementBalances({ account: GENESIS, tag: 0 })).toThrow(/`tag`/)
    const words = [databaseOf('modern'), GENESIS, '--balances', '--type', 'Payment']
    expect((await runHere('statement', ...words)).status).toBe(2)
  })
})

describe('for a tax tool', () => {
  const written = async (layout, account, ...transactions) => {
    const database = await databaseWith(transactions)
    const out = join(scratchDir(), 'taxes.csv')
    await exportTable(database, { table: 'statement', account, layout, out })
    return sql(`FROM read_csv('${out}', all_varchar = true, header = true)`)
  }
  const payment = made('Payment', ALICE, { Destination: BOB, Amount: usd(10) }, [
    drops(ALICE, 30, 20),
    tokens(ALICE, 11, 0.5),
    tokens(BOB, 0, 10),
  ])

  it("has Koinly's universal columns", async () => {
    const [row] = await written('koinly', ALICE, payment)
    expect(Object.entries(row)).toEqual([
      ['Date', '2025-05-08 06:13:30 UTC'],
      ['Sent Amount', '10.5'],
      ['Sent Currency', 'USD'],
      ['Received Amount', null],
      ['Received Currency', null],
      ['Fee Amount', '0.00001'],
      ['Fee Currency', 'XRP'],
      ['Net Worth Amount', null],
      ['Net Worth Currency', null],
      ['Label', null],
      ['Description', expect.stringContaining(`with ${BOB}; sent USD.`)],
      ['TxHash', expect.stringMatching(/^[0-9A-F]{64}$/)],
    ])
  })

  it("has CoinTracker's, with a fee alone as what was sent", async () => {
    const [row] = await written(
      'cointracker',
      BOB,
      made('AccountSet', BOB, {}, [drops(BOB, 30, 20)]),
    )
    expect(Object.entries(row)).toEqual([
      ['Date', '05/08/2025 06:13:30'],
      ['Received Quantity', null],
      ['Received Currency', null],
      ['Sent Quantity', '0.00001'],
      ['Sent Currency', 'XRP'],
      ['Fee Amount', null],
      ['Fee Currency', null],
      ['Tag', null],
    ])
  })

  it('keeps only the cost of a transfer', async () => {
    expect(await written('koinly', [ALICE, BOB], payment)).toMatchObject([
      { 'Sent Amount': '0.5', 'Received Amount': null, 'Fee Amount': '0.00001', Label: 'cost' },
    ])
  })
})

it('a currency that a spreadsheet would run stays text', async () => {
  const token = { ...usd(0), currency: hex(Buffer.from('=1+1+cmd')).padEnd(40, '0') }
  const database = await databaseWith([made('Payment', ALICE, {}, [tokens(ALICE, 0, 1, token)])])
  for (const table of ['statement', 'balance_changes']) {
    const csv = await captured((out) =>
      exportTable(database, { table, account: ALICE, format: 'csv', out }),
    )
    expect(String(csv)).toContain(`,"'=1+1+cmd"`)
  }
})

describe('the commands', () => {
  it("show the sample's trades, with a pair's prices in one direction", async () => {
    const { stdout } = await runHere('trades', SAMPLE, 'XRP', USD)
    expect(stdout).toMatch(/book .* sell +50\.525911 +XRP +100 +USD +1\.97918\n/)
    expect(await runHere('trades', SAMPLE, 'XRP', 'xrp')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('must differ'),
    })
  })

  it('show a statement and its balances, and write CSV for a tax tool unasked', async () => {
    const run = async (...flags) => (await runHere('statement', SAMPLE, HOLDER, ...flags)).stdout
    expect(await run()).toMatch(/Fee \(OfferCreate\) +0\.000012\n[^]*Payment +1,234\.5 +XRP/)
    expect(await run('--balances')).toMatch(/Opening +Received +Sent +Fees +Closing\nXRP +0 /)
    expect(await run('--layout', 'Koinly')).toMatch(/^Date,"Sent Amount"/)
    expect(() => db().statement({})).toThrow(/`account`/)
  })
})

describe('the recipes for DuckDB', () => {
  const page = readFileSync(join(ROOT, 'docs/trades.md'), 'utf8')
  const [candles, sums] = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, code]) => code)

  async function answer(query, table, options) {
    const out = join(scratchDir(), `${table}.parquet`)
    await exportTable(await open(), { table, out, ...options })
    return sql(query.replaceAll(`'${table}.parquet'`, `'${out}'`))
  }

  it('gives candles', async () => {
    const all = { ledgers: {} }
    const trades = await collect((await open()).trades({ ...all, asset: [USD, 'XRP'] }))
    const prices = trades.map((it) => (it.got_asset === USD ? +it.price : 1 / it.price))
    const volume = trades.reduce((sum, it) => sum + +(it.got_asset === USD ? it.got : it.paid), 0)
    expect(await answer(candles, 'trades', all)).toEqual([
      {
        start: expect.stringContaining('2026-12-21'),
        open: prices[0],
        high: Math.max(...prices),
        low: Math.min(...prices),
        close: prices.at(-1),
        volume: expect.closeTo(volume, 6),
      },
    ])
  })

  it('adds a statement up to the change of its balances', async () => {
    const rows = await answer(sums, 'statement', { account: HOLDER })
    const balances = await collect((await open()).statementBalances({ account: HOLDER }))
    expect(balances.length).toBeGreaterThan(1)
    for (const { asset, closing } of balances) {
      const nets = rows.filter((row) => row.asset === asset).map(({ net }) => Decimal.parse(net))
      expect(String(nets.reduce((sum, net) => sum.add(net)))).toBe(closing)
    }
  })
})
