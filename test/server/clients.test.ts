import { join } from 'node:path'
import { RippleAPI } from 'ripple-lib'
import { describe, expect, onTestFinished, test } from 'vitest'
import { Client, dropsToXrp } from 'xrpl'
import { verifyLedger } from '#src/index.js'
import { run } from '../cli/run.js'
import { answersOf, databaseOf, recordedStates } from '../support/corpus.js'
import { buildChain, filler, leafOf, openForTest, writeDatabase } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { essence, serveForFile, serveForTest } from './support.js'

const server = await serveForFile(databaseOf('modern'))
const recorded = answersOf('modern').filter(({ method }) => method !== 'server_definitions')

describe.each([...new Set(recorded.map(({ method }) => method))])('%s', (method) => {
  const replies = recorded.filter((answer) => answer.method === method)

  test("gives each of xrpld's replies over HTTP", async () => {
    for (const { params, result } of replies) {
      expect(essence(await server.call(method, params)), JSON.stringify(params)).toEqual(
        essence(result),
      )
    }
  })

  test('and over WebSocket', async () => {
    const ws = await server.socket()
    for (const [id, { params, result }] of replies.entries()) {
      const reply = await ws.ask({ command: method, id, ...params })
      expect(reply).toMatchObject({ id, type: 'response' })
      expect(reply.api_version).toBe(params.api_version)
      const got = reply.error ? reply : { ...reply.result, status: reply.status }
      expect(essence(got), JSON.stringify(params)).toEqual(essence(result))
    }
  })
})

describe('the xrpl client', () => {
  async function connect() {
    const client = new Client(server.url.replace('http', 'ws'))
    await client.connect()
    onTestFinished(() => client.disconnect())
    return client
  }
  const newest = (method) =>
    answersOf('modern', method).filter(
      ({ params, result }) => params.ledger_index === 77 && !result.error,
    )
  const longest = (method, member) =>
    newest(method).reduce((a, b) => (b.result[member].length > a.result[member].length ? b : a))

  test('connects, and learns what it is talking to', async () => {
    const client = await connect()
    expect(client.buildVersion).toMatch(/^xrpl-shamap-\d/)
    expect(await client.getLedgerIndex()).toBe(77)
  })

  test('runs getBalances', async () => {
    const { account, lines } = longest('account_lines', 'lines').result
    const { account_data } = newest('account_info').find((a) => a.params.account === account).result
    const expected = [
      { currency: 'XRP', value: String(dropsToXrp(account_data.Balance)) },
      ...lines.map((line) => ({
        currency: line.currency,
        issuer: line.account,
        value: line.balance,
      })),
    ]
    const client = await connect()
    expect(await client.getBalances(account)).toEqual(expected)
    const ledger_hash = server.database.ledger().hash
    expect(await client.getBalances(account, { ledger_hash })).toEqual(expected)
  })

  test('runs getOrderbook', async () => {
    const { taker_gets, taker_pays } = longest('book_offers', 'offers').params
    const sides = [
      [taker_gets, taker_pays],
      [taker_pays, taker_gets],
    ].map((pair) =>
      newest('book_offers').find(
        ({ params }) =>
          !params.domain &&
          JSON.stringify([params.taker_gets, params.taker_pays]) === JSON.stringify(pair),
      ),
    )
    const { buy, sell } = await (
      await connect()
    ).getOrderbook(taker_gets, taker_pays, { limit: 1000 })
    const byKey = (offers) => offers.toSorted((a, b) => a.index.localeCompare(b.index))
    expect(byKey([...buy, ...sell])).toEqual(byKey(sides.flatMap(({ result }) => result.offers)))
  })

  test('runs requestAll across pages', async () => {
    const pages = await (await connect()).requestAll({ command: 'ledger_data', ledger_index: 77 })
    const state = newest('ledger_data').filter(({ params }) => !params.binary)
    expect(pages.length).toBeGreaterThan(1)
    expect(pages.flatMap(({ result }) => result.state)).toEqual(
      state.flatMap(({ result }) => result.state),
    )
  })

  test('is told why it cannot submit', async () => {
    const client = await connect()
    for (const command of ['submit', 'peers']) {
      await expect(client.request({ command })).rejects.toMatchObject({
        message: expect.stringContaining('network'),
        data: { error: 'notSupported', error_code: 75 },
      })
    }
  })
})

describe('ripple-lib 1.10', () => {
  async function connect() {
    const api = new RippleAPI({ server: server.url.replace('http', 'ws') })
    await api.connect()
    onTestFinished(() => api.disconnect())
    return api
  }
  const newest = (method) =>
    answersOf('modern', method)
      .filter(({ params, result }) => params.ledger_index === 77 && !result.error)
      .map(({ result }) => result)

  test('connects, and reads the ledger and the fee', async () => {
    const api = await connect()
    expect(await api.getLedgerVersion()).toBe(77)
    const { ledgerHash } = await api.getLedger()
    expect(ledgerHash).toBe(newest('account_info')[0].ledger_hash)
    expect((await api.getServerInfo()).validatedLedger).toMatchObject({ hash: ledgerHash })
    expect(await api.getFee(1)).toBe('0.00001')
  })

  test("reads an account's balances, offers and payments", async () => {
    const api = await connect()
    const { account, lines } = newest('account_lines').find(({ lines }) => lines.length > 1)
    const { account_data } = newest('account_info').find((a) => a.account_data.Account === account)
    expect((await api.getBalances(account)).map(({ value }) => value)).toEqual([
      api.dropsToXrp(account_data.Balance),
      ...lines.map(({ balance }) => balance),
    ])
    const { account: maker, offers } = newest('account_offers').find((a) => a.offers.length > 0)
    expect(await api.getOrders(maker)).toHaveLength(offers.length)
    const options = { limit: 1, earliestFirst: true, minLedgerVersion: 1 }
    const [first] = await api.getTransactions(account, options)
    expect(first.specification.destination.address).toBe(account)
    expect((await api.getTransaction(first.id)).outcome).toEqual(first.outcome)
  })
})

// These two cannot be run from Node. What they need is taken from their source.
test('server_info has every member that xrpl4j requires', async () => {
  const [text, number] = [expect.any(String), expect.any(Number)]
  expect((await server.call('server_info')).info).toMatchObject({
    build_version: text,
    complete_ledgers: '1-77',
    hostid: text,
    io_latency_ms: number,
    last_close: { converge_time_s: number, proposers: number },
    pubkey_node: text,
    server_state: text,
    server_state_duration_us: text,
    time: expect.stringMatching(/^\d{4}-[A-Z][a-z]{2}-\d\d \d\d:\d\d:\d\d\.\d{6} UTC$/),
    uptime: number,
    validated_ledger: {
      age: number,
      base_fee_xrp: number,
      hash: text,
      reserve_base_xrp: number,
      reserve_inc_xrp: number,
      seq: 77,
    },
  })
})

test("xrpl-py's helpers get an open ledger and a fee", async () => {
  const open = await server.call('ledger', { ledger_index: 'current', api_version: 2 })
  expect(open).toMatchObject({ ledger: { closed: false }, validated: false })
  expect([open.ledger_current_index, open.ledger_index]).toEqual([77, undefined])
  const fee = await server.call('fee')
  expect(fee.drops).toMatchObject({ median_fee: '10', minimum_fee: '10', open_ledger_fee: '10' })
  expect(fee.current_queue_size / fee.max_queue_size).toBe(0)
})

test('server_state gives the fees of the ledger in drops', async () => {
  const fees = recordedStates('modern', false)
    .get(77)
    .find((json) => json.LedgerEntryType === 'FeeSettings')
  expect((await server.call('server_state')).state).toMatchObject({
    complete_ledgers: '1-77',
    validated_ledger: {
      base_fee: parseInt(fees.BaseFee, 16),
      reserve_base: fees.ReserveBase,
      reserve_inc: fees.ReserveIncrement,
      seq: 77,
    },
  })
})

describe('batch', () => {
  const batch = async (url, params) => {
    const body = JSON.stringify({ method: 'batch', params })
    return (await fetch(url, { method: 'POST', body })).json()
  }

  test("gives xrpld's reply to each request, in order", async () => {
    const some = recorded.filter((_, i) => i % 20 === 0)
    // xrpld takes the parameters beside the method.
    const requests = some.map(({ method, params }, id) =>
      id % 2 ? { ...params, method, id } : { method, params: [params], id },
    )
    const replies = await batch(server.url, requests)
    expect(replies.map(({ id, result }) => [id, essence(result)])).toEqual(
      some.map(({ result }, id) => [id, essence(result)]),
    )
  })

  test('lets a request that fails spoil only its own reply', async () => {
    const chain = buildChain(1, () => filler(2000))
    const last = [...chain[0].state.keys()].at(-1)
    const damaged = await serveForTest(writeDatabase(chain, { flip: [leafOf(chain[0], last)] }))
    const page = (limit) => ({ method: 'ledger_data', limit })
    const replies = await batch(damaged.url, [
      page(1000),
      page(2000),
      5,
      { method: 'batch' },
      page(1),
    ])
    expect(replies.map(({ result }) => result.error ?? result.state.length)).toEqual([
      1000,
      'internal',
      'jsonInvalid',
      'notSupported',
      1,
    ])
    expect((await batch(damaged.url, {})).result.error).toBe('invalidParams')
  })
})

test('importing from our own server gives the same ledger', async () => {
  const out = join(scratchDir(), 'copy')
  const { status, stderr } = await run(['import', server.url, '--ledger', 76, '--out', out])
  expect(status, stderr).toBe(0)
  const copy = (await openForTest(out)).ledger()
  expect(copy.hash).toBe(answersOf('modern', 'book_changes')[0].result.ledger_hash)
  expect((await verifyLedger(copy, { jobs: 1 })).problems).toEqual([])
})
