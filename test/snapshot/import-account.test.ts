import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { describe, expect, test } from 'vitest'
import { extractLedgers } from '#src/index.js'
import { serveForFile, serveForTest } from '../server/support.js'
import { hashOf } from '../support/build.js'
import { CLI, shamap } from '../support/cli.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { collect, hashesOf } from '../transactions/support.js'
import { endpoint, imported, recorded, refusal, sequencesIn } from './endpoint.js'
import { newPath, using } from './support.js'

const modern = await serveForFile(databaseOf('modern'))
const idOf = ({ tx_blob }) => hashOf('54584E00', tx_blob)
const historyIn = (db, account, ledgers) => hashesOf(db.transactions({ account, ledgers }))
const claimsIn = (path) => using(path, (db) => db.finder.catalog.accountSpans())

/** The accounts whose balances changed, the busiest first. */
async function accountsOf(db) {
  const counts = new Map()
  for await (const { account } of db.balanceChanges({ ledgers: '..' })) {
    counts.set(account, (counts.get(account) ?? 0) + 1)
  }
  return [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a))
}
const [, account] = await accountsOf(modern.database)

/** Leaves some transactions out of `account_tx`. */
const hiding =
  (isHidden) =>
  ({ method, result }) =>
    method === 'account_tx' && {
      result: { ...result, transactions: result.transactions.filter((it) => !isHidden(it)) },
    }

test.each(['level', 'nudb', 'archive'])(
  "%s gets an account's ledgers, and no gap is reported",
  async (store) => {
    const inSmallPages = (method, params) => modern.call(method, { ...params, limit: 10 })
    const { url, fetched } = await endpoint(inSmallPages)
    const { out, error, notices } = await imported(url, { account, ledgers: '10..70', store })
    expect(error).toBeUndefined()
    expect(notices).toEqual([
      expect.stringMatching(/transactions in ledgers 10 to 70.*no break/),
      expect.stringMatching(/^Not proven: .*left out.*validated/),
    ])
    const rows = await collect(modern.database.transactions({ account, ledgers: '10..70' }))
    const touched = [...new Set([10, ...rows.map((it) => it.ledgerSequence), 70])]
    expect([await sequencesIn(out), fetched().length]).toEqual([touched, touched.length])

    const txs = (db) => shamap('txs', db, '--account', account, '--ledgers', '10..70', '--json')
    const { status, stdout, stderr } = txs(out)
    expect([status, stdout]).toEqual([0, txs(databaseOf('modern')).stdout])
    expect(stderr).not.toMatch(/Not in this/)
    const statement = shamap('statement', out, account, '--json')
    expect([statement.status, /Not in this/.test(statement.stderr)]).toEqual([0, false])
    expect(shamap('txs', out, '--ledgers', '10..70').stderr).toMatch(/Not in this/)
  },
)

test.each(['level', 'nudb', 'archive'])(
  "%s keeps an account's history from `extract`",
  async (store) => {
    const { url } = await endpoint(modern.call)
    const source = (await imported(url, { account, ledgers: '10..70' })).out
    const copyOf = async (options) => {
      const out = newPath()
      await using(source, (db) => extractLedgers(db, { out, store, ...options }))
      return out
    }
    const balancesIn = (db) => collect(db.statementBalances({ account, ledgers: '10..70' }))
    expect(await using(await copyOf({ ledgers: '..' }), balancesIn)).toEqual(
      await balancesIn(modern.database),
    )
    // The opening balances are those before ledger 10, so a later start has none.
    const [{ issuances }] = await claimsIn(source)
    expect(await claimsIn(await copyOf({ ledgers: '20..60' }))).toEqual([
      { account, first: 20, last: 60, issuances },
    ])
    for (const options of [{ ledgers: '10..70:2' }, { ledgers: '..', transactions: false }]) {
      expect(await claimsIn(await copyOf(options))).toEqual([])
    }
  },
)

test("a server's recorded account_tx gives the same ledgers", async () => {
  const ledgers = recorded('modern', 1)
  const [{ params, result }] = answersOf('modern', 'account_tx').filter(
    (it) => it.params.binary && it.params.api_version === 1 && it.result.transactions,
  )
  const { marker, transactions, ledger_index_min, ledger_index_max } = result
  const sequences = transactions.map((it) => it.ledger_index).sort((a, b) => a - b)
  // It is one page, so only the ledgers inside it are whole.
  const [from, to] = marker
    ? [sequences[0] + 1, sequences.at(-1) - 1]
    : [ledger_index_min, ledger_index_max]
  const inside = transactions.filter(({ ledger_index: at }) => at >= from && at <= to)
  const page = {
    ...result,
    marker: undefined,
    transactions: params.forward ? inside : inside.reverse(),
  }
  const { url } = await endpoint((method, asked) =>
    method === 'account_tx' ? page : ledgers(method, asked),
  )
  const { out, notices } = await imported(url, { account: params.account, ledgers: { from, to } })
  expect(inside.length).toBeGreaterThan(1)
  expect(await using(out, (db) => historyIn(db, params.account, { from, to }))).toEqual(
    inside.map(idOf),
  )
  expect(notices.at(-1)).toMatch(/did not give the account's holdings/)
})

test.each([
  ['modern', '20..70'],
  ['xahau', '..'],
])(
  'no account of %s has a false break, and each opens with its true balances',
  async (name, ledgers) => {
    const { url, database } = await serveForTest(databaseOf(name))
    const accounts = await accountsOf(database)
    const { out, error, notices } = await imported(url, { account: accounts, ledgers })
    expect([error, notices.filter((text) => /out of its list/.test(text))]).toEqual([undefined, []])
    const claims = await claimsIn(out)
    expect(claims).toHaveLength(accounts.length)
    for (const { account, first, opening } of claims.filter(({ first }) => first > 1)) {
      const { account_data } = await modern.call('account_info', {
        account,
        ledger_index: first - 1,
      })
      const { lines = [] } = await modern.call('account_lines', {
        account,
        ledger_index: first - 1,
      })
      expect(opening.find(({ unit }) => unit === 'XRP')?.balance).toBe(account_data?.Balance)
      expect(
        opening
          .filter(({ issuer }) => issuer)
          .map((it) => [it.unit, it.issuer, Number(it.balance)])
          .sort(),
      ).toEqual(
        lines
          .filter((it) => Number(it.balance))
          .map((it) => [it.currency, it.account, Number(it.balance)])
          .sort(),
      )
    }
  },
)

describe('an endpoint that leaves transactions out', async () => {
  const changes = await collect(modern.database.balanceChanges({ account, ledgers: '10..70' }))
  const ledgersMoved = [...new Set(changes.map((row) => row.ledger_index))]

  test.each([
    ['the first', (at) => at === ledgersMoved[0]],
    ['one in the middle', (at) => at === ledgersMoved[3]],
    ['the last', (at) => at === ledgersMoved.at(-1)],
    ['all', () => true],
  ])('%s: the thread names them, and they are fetched', async (_, isHidden) => {
    const { url } = await endpoint(
      modern.call,
      hiding((it) => isHidden(it.ledger_index)),
    )
    const { out, error, notices } = await imported(url, { account, ledgers: '10..70' })
    expect(error).toBeUndefined()
    expect(notices[0]).toMatch(/left \d+ transactions? out of its list .*[0-9A-F]{64} in ledger/)
    expect(
      await using(out, (db) => collect(db.balanceChanges({ account, ledgers: '10..70' }))),
    ).toEqual(changes)
  })

  test('and lacks their ledger: the break is named, and no claim is made', async () => {
    const lost = ledgersMoved[3]
    const hide = hiding((it) => it.ledger_index === lost)
    const { url } = await endpoint(modern.call, (request) =>
      request.params.ledger_index === lost ? refusal('lgrNotFound') : hide(request),
    )
    const { out, error } = await imported(url, { account, ledgers: '10..70' })
    expect(error.code).toBe('DUMP_INCOMPLETE')
    expect(error.message).toMatch(new RegExp(`break: transaction \\w{64} in ledger ${lost} cannot`))
    expect(await claimsIn(out)).toEqual([])

    const other = await endpoint(modern.call)
    await imported(other.url, { account, ledgers: '10..70', out })
    expect(other.fetched()).toEqual([lost])
    expect(await claimsIn(out)).toMatchObject([{ account, first: 10, last: 70 }])
  })
})

test('a balance that the transactions do not lead to is a break', async () => {
  const { url } = await endpoint(modern.call, ({ method, params, result }) => {
    if (method === 'account_info' && params.ledger_index === 70) result.account_data.Balance = '5'
  })
  const { error } = await imported(url, { account, ledgers: '10..70' })
  expect(error.message).toMatch(/its balance of XRP is 5 at the end, but the transactions/)
})

test('a listed transaction that its ledger does not hold is refused', async () => {
  const { url } = await endpoint(modern.call, ({ method, result }) => {
    if (method === 'account_tx')
      result.transactions[1].meta = result.transactions[1].meta.replace(/..$/, '64')
  })
  const { error } = await imported(url, { account, ledgers: '10..70' })
  expect(error.message).toMatch(
    /listed a transaction in account_tx that its ledger \d+ does not hold/,
  )
})

test('a later span joins the claim, and only what is new is asked for', async () => {
  const { url, requests } = await endpoint(modern.call)
  const { out } = await imported(url, { account, ledgers: '10..40' })
  const [earlier] = await claimsIn(out)
  requests.length = 0
  await imported(url, { account, ledgers: '10..', out })
  expect(requests.filter(({ method }) => method === 'account_tx')).toMatchObject([
    { params: { ledger_index_min: 41, ledger_index_max: 77 } },
  ])
  expect(await claimsIn(out)).toMatchObject([{ first: 10, last: 77, opening: earlier.opening }])
})

test("the part that the endpoint's index lacks is named, and not claimed", async () => {
  const { url } = await endpoint((method, params) =>
    modern.call(method, method === 'account_tx' ? { ...params, ledger_index_min: 30 } : params),
  )
  const { out, error } = await imported(url, { account, ledgers: '10..70' })
  expect(error.message).toMatch(/lacks ledgers 10 to 29\./)
  expect(await claimsIn(out)).toMatchObject([{ first: 30, last: 70 }])
})

test('an account that never existed is pointed out', async () => {
  const { notices } = await imported(modern.url, { account: 'rvYAfWj5gh67oV6fW32ZzP3Aw4Eubs59B' })
  expect(notices).toEqual([expect.stringMatching(/did not exist in ledgers 1 to 77/)])
})

test("two commands give the statement and the balances that the server's database gives", async () => {
  const closeOf = (sequence) => modern.database.ledger(sequence).header.close_time_iso
  const span = ['--ledgers', `${closeOf(40)}..${closeOf(60)}`]
  const out = newPath()
  const flags = ['--account', account, ...span, '--max-requests-per-second', '0', '--out', out]
  await promisify(execFile)(process.execPath, [CLI, 'import', modern.url, ...flags])
  for (const form of [
    ['--format', 'csv'],
    ['--balances', '--json'],
  ]) {
    const { stdout } = shamap('statement', databaseOf('modern'), account, ...span, ...form)
    expect(stdout.split('\n').length).toBeGreaterThan(3)
    for (const named of [[], span]) {
      const ours = shamap('statement', out, account, ...named, ...form)
      expect([ours.status, ours.stdout]).toEqual([0, stdout])
      expect(ours.stderr).not.toMatch(/Not in this|has none between/)
    }
  }
})
