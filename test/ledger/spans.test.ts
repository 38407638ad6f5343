import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { callMethod, exportLedgers, extractLedgers, verifyLedgers } from '#src/index.js'
import { parseSpan } from '#src/ledger/span/spec.js'
import { run } from '../cli/run.js'
import { importCase } from '../support/cases.js'
import { jsonLines } from '../support/cli.js'
import { databaseOf } from '../support/corpus.js'
import { buildChain, filler, leafOf, openForTest, writeDatabase } from '../support/database.js'
import { keyOf } from '../support/build.js'
import { SAMPLE, scratchDir } from '../support/files.js'
import { chainOf, collect, payment } from '../transactions/support.js'

const sequences = (ledgers) => [...ledgers].map(({ sequence }) => sequence)
const ledgersOf = (stdout) => [...new Set(jsonLines(stdout).map((row) => row.ledger_index))]
const changing = (n) => filler(1, n)
const time = (iso) => ({ by: 'time', time: Date.parse(iso) / 1000 - 946_684_800 })

describe('parsing', () => {
  test.each([
    [2024, '2024-01-01T00:00:00Z', '2024-12-31T23:59:59Z'],
    ['2024-02', '2024-02-01T00:00:00Z', '2024-02-29T23:59:59Z'],
    ['2025-12-31', '2025-12-31T00:00:00Z', '2025-12-31T23:59:59Z'],
    ['2024-04-06 .. 2025', '2024-04-06T00:00:00Z', '2025-12-31T23:59:59Z'],
    ['..2025-03', undefined, '2025-03-31T23:59:59Z'],
  ])('the period %j', (period, from, to) => {
    const spec = { kind: 'range', from: from && time(from), to: time(to), step: 1 }
    expect(structuredClone(parseSpan({ period }))).toEqual(spec)
  })

  test.each([
    ...['', '24', '2025-13', '2025-02-30', '2025..2024', '2025-01-01T10:00'].map((period) => ({
      period,
    })),
    ...[0, -1, 1.5, 'x'].map((last) => ({ last })),
    ...[
      [20, 30],
      { start: 20 },
      { from: 20, until: 30 },
      true,
      new Date(),
      '20-30',
      { step: 0 },
    ].map((ledgers) => ({
      ledgers,
    })),
    { ledger: 5, last: 3 },
    { ledger: '20..30' },
  ])('%j is refused', (options) => {
    expect(() => parseSpan(options)).toThrow(expect.objectContaining({ code: 'INVALID_ARGUMENT' }))
  })
})

test('text means the same as an object in every call', async () => {
  const db = await openForTest(SAMPLE)
  const hashes = async (options) => (await collect(db.transactions(options))).map((tx) => tx.hash)
  const expected = await hashes({ ledgers: { from: 41, to: 43 } })
  expect(expected).not.toEqual([])
  expect(await hashes({ ledgers: '41..43' })).toEqual(expected)
  expect(await hashes({ last: 3 })).toEqual(expected)
  expect(sequences(db.ledgers('20..30:5'))).toEqual([20, 25, 30])
  expect(sequences(db.ledgers({ last: 2, reverse: true }))).toEqual([43, 42])
  expect(sequences(db.ledgers({ period: '2026-12-19' }))).toEqual([1])
  for (const span of ['41..42', { ledgers: '41..42' }, { from: 41, to: 42 }]) {
    expect((await collect(verifyLedgers(db, span))).map((it) => it.ledgerSequence)).toEqual([
      41, 42,
    ])
  }
  for (const span of ['41..43', { from: 41, to: 43 }, { span: '41..43' }]) {
    expect(await hashes(span)).toEqual(expected)
  }
  expect(sequences(db.ledgers('..2026-12-21'))).toEqual([1])
  expect(db.notices.at(-1)).toContain('leaves out 21 December 2026')
})

test('the library says what it leaves out, as the commands do', async () => {
  const chain = buildChain(6)
  const db = await openForTest(writeDatabase(chain, { rows: [0, 1, 4, 5].map((i) => chain[i]) }))
  expect(sequences(db.ledgers({ last: 3 }))).toEqual([101, 104, 105])
  await collect(verifyLedgers(db, { ledgers: '101..107' }))
  await exportLedgers(db, { ledgers: '101..107', out: join(scratchDir(), 'out') })
  const notice = 'Not in this database, and so left out: 102 to 103, 106 to 107.'
  expect(db.notices.splice(0)).toEqual([notice, notice])
  Array.from(db.history(keyOf(0)))
  expect(db.notices).toEqual([expect.stringMatching(/state of ledger 99 is not stored/)])
})

test('a period takes its last day, and a range that ends with a date says that it does not', async () => {
  const store = await importCase('last-day-of-span')
  const [period, range] = await Promise.all([
    run(['txs', store, '--json', '--period', '2024']),
    run(['txs', store, '--json', '--ledgers', '2024-01-01..2024-12-31']),
  ])
  expect(ledgersOf(period.stdout)).toEqual([101, 102])
  expect(period.stderr).not.toContain('leaves out')
  expect(ledgersOf(range.stdout)).toEqual([101])
  expect(range.stderr).toMatch(/leaves out 31 December 2024\. .*--period/)
})

describe('after online deletion', () => {
  const ACCOUNT = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'

  test.concurrent.each([
    `txs --account ${ACCOUNT}`,
    `balance-changes --period 2026 --account ${ACCOUNT}`,
    'extract --ledgers .. --out OUT',
    'dump --last 50 --out OUT',
    'verify --ledgers ..',
  ])('`%s` starts at the oldest ledger that can be read', async (line) => {
    const [command, ...flags] = line.replace('OUT', join(scratchDir(), 'out')).split(' ')
    expect(await run([command, databaseOf('rotated'), ...flags])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Starting at ledger 19; passed over ledger 18,'),
    })
  })

  test.concurrent.each([
    'info',
    'ledgers',
    'get fees',
    'stats',
    'verify --deep',
    'holders XRP',
    'diff 19 latest',
    `account ${ACCOUNT}`,
    `history ${ACCOUNT}`,
    'prove fees --json',
    'tx E46C3AAC926D2576543131B0C2AD30FA6DD4E786FF0D1E53AA4BB03F779CE209',
  ])('`%s` works', async (line) => {
    const [command, ...rest] = line.split(' ')
    const { status, stdout } = await run([command, databaseOf('rotated'), ...rest])
    expect([status, stdout.length > 0]).toEqual([0, true])
  })

  test.each([true, false])('account_tx has all that can be read (forward: %s)', async (forward) => {
    const db = await openForTest(databaseOf('rotated'))
    const reply = await callMethod(db, 'account_tx', { account: ACCOUNT, forward })
    expect(reply).toMatchObject({ ledger_index_min: 19, ledger_index_max: 29 })
    expect(reply.transactions).toHaveLength(11)
  })

  test('so does the library', async () => {
    const db = await openForTest(databaseOf('rotated'))
    const headers = await extractLedgers(db, { ledgers: '..20', out: join(scratchDir(), 'out') })
    expect(headers.map(({ ledger_index }) => ledger_index)).toEqual([19, 20])
    expect(db.notices).toEqual([expect.stringContaining('passed over ledger 18,')])
  })

  test('a ledger without transactions does not hide the deleted ones after it', async () => {
    const chain = chainOf(6, (n) => (n === 1 || n === 3 ? [] : [payment(n, 0)]), changing)
    const omit = chain.slice(0, 4).flatMap((it) => [it.state.rootHash, it.transactionTree.rootHash])
    const db = await openForTest(writeDatabase(chain, { omit }))
    expect(await collect(db.transactions({ ledgers: '..' }))).toHaveLength(2)
    expect(db.notices).toEqual([expect.stringContaining('passed over ledgers 100 to 102,')])
  })

  test('a ledger that is asked for by number is still an error', async () => {
    const db = await openForTest(databaseOf('rotated'))
    const rows = collect(db.transactions({ ledgers: '18..' }))
    await expect(rows).rejects.toMatchObject({ code: 'NODE_MISSING' })
  })

  test('so is a hole further in, or damage to the oldest ledger', async () => {
    const chain = buildChain(5)
    const [root0, root1, , root3] = chain.map(({ state }) => state.rootHash)
    const verdicts = async (damage) => {
      const results = await collect(verifyLedgers(await openForTest(writeDatabase(chain, damage))))
      return results.map(({ ledgerSequence, ok }) => `${ledgerSequence}${ok ? '' : '!'}`).join()
    }
    expect(await verdicts({ omit: [root0, root1, root3] })).toBe('102,103!,104')
    expect(await verdicts({ flip: [root0] })).toBe('100!,101,102,103,104')
    expect(await verdicts({ omit: [leafOf(chain[0], keyOf(0))] })).toBe('100!,101,102,103,104')
  })
})

test('a misspelt option gets a notice, and a missing one an error', async () => {
  const db = await openForTest(SAMPLE)
  const notices = []
  const onNotice = (notice) => notices.push(notice)
  db.transactions({ acount: 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq', from: 20, onNotice })
  expect(notices).toEqual([expect.stringMatching(/no option `acount`.*Did you mean .?account/)])
  expect(() => db.statement()).toThrow('needs the option `account`')
})
