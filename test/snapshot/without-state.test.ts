import { execFile } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { extractLedgers, importLedgers, openDatabase } from '#src/index.js'
import { serveForTest } from '../server/support.js'
import { CLI, jsonLines, shamap } from '../support/cli.js'
import { answersOf } from '../support/corpus.js'
import { SAMPLE } from '../support/files.js'
import { openScreen } from '../tui/screen.js'
import { contentsOf, endpoint, imported, recorded, sequencesIn } from './endpoint.js'
import { collect } from '../transactions/support.js'
import { newPath, repliesFor, saved, using, verified } from './support.js'

const extract = (ledgers, options) =>
  using(SAMPLE, (db) => extractLedgers(db.ledgers(ledgers), options))
const [transaction] = await using(SAMPLE, (db) =>
  Array.from(db.ledger(12).transactions(), ({ hash, json }) => ({ hash, ...json })),
)

describe.each(['level', 'nudb', 'archive'])('in a %s store', (store) => {
  test('transactions are read as from the source, and state is said to be absent', async () => {
    const out = newPath()
    await extract('10..14', { out, store, state: false })
    const rowsIn = (path) =>
      using(path, (db) =>
        collect(db.balanceChanges({ ledgers: '10..14', account: transaction.Account })),
      )
    expect(await rowsIn(out)).toEqual(await rowsIn(SAMPLE))
    expect((await verified(out)).map(({ entries }) => entries)).toEqual([0, 0, 0, 0, 0])
    await using(out, (db) => {
      expect(db.findTransaction(transaction.hash).ledgerSequence).toBe(12)
      expect(() => db.ledger(7)).toThrow(/Ledger 7 is not in this database/)
      for (const ledger of [db.ledger(), db.ledger(db.ledger(12).hash)]) {
        expect(ledger.hasState()).toBe(false)
        expect(() => ledger.account(transaction.Account)).toThrow(/no state for ledger/)
      }
    })

    const { call } = await serveForTest(out)
    expect((await call('server_info')).info.complete_ledgers).toBe('10-14')
    expect((await call('tx', { transaction: transaction.hash })).ledger_index).toBe(12)
    const { transactions } = await call('account_tx', { account: transaction.Account })
    expect(transactions.map(({ tx }) => tx.hash)).toContain(transaction.hash)
    expect(await call('account_info', { account: transaction.Account })).toMatchObject({
      error: 'lgrNotFound',
      error_message: expect.stringMatching(/no state for ledger 14/),
    })
  })

  test('state can be added, and is never taken away', async () => {
    const out = newPath()
    await extract('10..14', { out, store, state: false })
    await extract('12', { out })
    await extract('11..13', { out, state: false })
    await using(out, async (db) => {
      expect(Array.from(db.ledgers(), (it) => it.hasState())).toEqual([
        false,
        false,
        true,
        false,
        false,
      ])
      expect(db.ledger().sequence).toBe(12)
      expect((await collect(db.transactions()))[0].ledgerSequence).toBe(14)
    })
  })
})

test('the commands say what such a store has', () => {
  const out = newPath()
  expect(shamap('extract', 'sample', '--ledgers', '10..12', '--no-state', '-o', out).status).toBe(0)
  expect(shamap('info', out).stdout).toMatch(/Imported without its state/)
  const verdict = shamap('verify', out, '--ledgers', '..', '--deep', '--json')
  expect(JSON.parse(verdict.stdout)).toMatchObject({ ok: true, stateless: [{ from: 10, to: 12 }] })
  const { status, stderr } = shamap('dump', out)
  expect([status, stderr]).toEqual([3, expect.stringMatching(/no state.*shamap import URL/)])
})

describe('saved replies', () => {
  const replies = (binary) =>
    answersOf('sample', 'ledger')
      .filter(({ params }) => params.binary === binary && params.ledger_index <= 8)
      .map(({ result }) => result)

  test.each([true, false])(
    'with transactions alone import without state, binary: %s',
    async (binary) => {
      const [out, notices] = [newPath(), []]
      const onNotice = (text) => notices.push(text)
      await importLedgers(saved(replies(binary).reverse()), { out, ledgers: '3..', onNotice })
      expect(await contentsOf(out)).toEqual(await contentsOf(SAMPLE, '3..8'))
      expect(notices).toEqual([expect.stringMatching(/without state.*ledger 3 and 5 more/)])
    },
  )

  test('that have lost a transaction write nothing', async () => {
    const all = structuredClone(replies(true))
    all[4].ledger.transactions.pop()
    const out = newPath()
    await expect(importLedgers(saved(all), { out })).rejects.toMatchObject({ code: 'DUMP_ALTERED' })
    await expect(openDatabase(out)).rejects.toMatchObject({ code: 'NO_DATABASE' })
  })

  test('lose their state on request', async () => {
    const out = newPath()
    await importLedgers(saved(repliesFor(2, true).full), { out, state: false })
    expect(await verified(out)).toMatchObject([{ entries: 0, transactions: true }])
  })
})

test("an export of several ledgers' transactions supplies those of a dump", async () => {
  const [state, all, some] = ['state', 'all', 'some'].map((name) => newPath(`${name}.ndjson`))
  shamap('dump', 'sample', '-l', 5, '-o', state)
  shamap('txs', 'sample', '--ledgers', '3..7', '-o', all)
  const out = newPath()
  const { status, stdout, stderr } = shamap('import', state, all, '-o', out, '--json')
  expect([status, jsonLines(stdout).length, stderr]).toEqual([
    0,
    1,
    expect.stringMatching(/Passed over/),
  ])
  expect(await contentsOf(out)).toEqual(await contentsOf(SAMPLE, '5'))

  // The manifest has only the newest ledger's header.
  const alone = newPath()
  await importLedgers(all, { out: alone })
  expect(await sequencesIn(alone)).toEqual([7])

  const [{ json }] = await using(SAMPLE, (db) => [...db.ledger(7).transactions()])
  shamap(
    'txs',
    'sample',
    '--ledgers',
    '3..7',
    '--account',
    json.Destination ?? json.Account,
    '--limit',
    3,
    '-o',
    some,
  )
  await expect(importLedgers(some, { out: newPath() })).rejects.toMatchObject({
    code: 'DUMP_INCOMPLETE',
  })
})

test("an endpoint's URL as DB gives the import to run", async () => {
  const { url } = await serveForTest(SAMPLE)
  const run = (...args) =>
    new Promise((resolve) =>
      execFile(process.execPath, [CLI, ...args], (error, _, stderr) =>
        resolve([error?.code, stderr]),
      ),
    )
  const { Account } = transaction
  expect(
    await run('txs', url.replace('//', '//me:secret@'), '--account', Account, '--period', '2026'),
  ).toEqual([
    2,
    expect.stringContaining(
      `\nshamap import ${url} --account ${Account} --period 2026 --out DIR\n`.trim(),
    ),
  ])
  const socket = url.replace('http', 'ws')
  expect(await run('info', socket)).toEqual([
    2,
    expect.stringContaining(`shamap import ${socket} --out DIR`),
  ])
})

test('the browser opens on the transactions, and says why there are no entries', async () => {
  const out = newPath()
  await extract('12', { out, state: false })
  const screen = await openScreen(out)
  expect(screen.title()).toMatch(/Transactions of ledger 12/)
  await screen.press('1')
  expect(screen.detail().join(' ')).toMatch(/no state for ledger 12.*shamap import/)
})

test.each(['level', 'nudb'])('%s keeps the network that an endpoint names', async (store) => {
  const answer = recorded('xahau')
  const info = { complete_ledgers: '1-8', network_id: 21337 }
  const { url } = await endpoint((method, params) =>
    method === 'server_info' ? { info } : answer(method, params),
  )
  // This ledger has no transaction that could tell.
  const { out } = await imported(url, { ledger: 1, state: false, store })
  expect(await using(out, (db) => db.definitions.nativeCurrency)).toBe('XAH')
})
