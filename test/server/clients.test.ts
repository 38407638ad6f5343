import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { Client, dropsToXrp } from 'xrpl'
import { verifyLedger } from '#src/index.js'
import { run } from '../cli/run.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { serveForFile } from './support.js'

const server = await serveForFile(databaseOf('modern'))
const recorded = answersOf('modern').filter(({ method }) => method !== 'server_definitions')

/** An error is held to its name and code. */
const essence = (result) =>
  result.error ? { error: result.error, code: result.error_code, status: result.status } : result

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

  test('is told why it cannot submit or subscribe', async () => {
    const client = await connect()
    for (const command of ['submit', 'peers']) {
      await expect(client.request({ command })).rejects.toMatchObject({
        message: expect.stringContaining('network'),
        data: { error: 'notSupported', error_code: 75 },
      })
    }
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
