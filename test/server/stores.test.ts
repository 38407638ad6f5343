// Serving the kinds of store that no server writes.
import { join } from 'node:path'
import { RippleAPI } from 'ripple-lib'
import { describe, expect, onTestFinished, test } from 'vitest'
import { extractLedgers } from '#src/index.js'
import { hostOf } from '../archive/support.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { essence, serveForTest } from './support.js'

const HISTORY = ['ledger', 'ledger_header', 'tx', 'transaction_entry', 'account_tx', 'book_changes']
const recorded = answersOf('modern').filter(({ method }) => method !== 'server_definitions')
const some = recorded.filter((_, i) => i % 7 === 0)

async function extracted(ledgers, options) {
  const out = join(scratchDir(), 'store')
  await extractLedgers(await openForTest(databaseOf('modern')), { out, ledgers, ...options })
  return out
}

async function expectRecorded(server, answers) {
  for (const { method, params, result } of answers) {
    const context = JSON.stringify([method, params])
    expect(essence(await server.call(method, params)), context).toEqual(essence(result))
  }
  expect(server.errors).toEqual([])
}

describe('an archive', () => {
  test("gives xrpld's replies from its folder, and from a web host", async () => {
    const folder = await extracted('..', { store: 'archive' })
    await expectRecorded(await serveForTest(folder), some)
    await expectRecorded(await serveForTest((await hostOf(folder)).url), some)
  })

  test('on a host that stalls holds up only the requests that need it', async () => {
    const host = await hostOf(await extracted('..', { store: 'archive' }))
    const server = await serveForTest(host.url)
    const ws = await server.socket()
    const { method, params, result } = recorded.find((it) => it.method === 'account_lines')
    await host.reset({ delayMs: 500 })
    ws.send(JSON.stringify({ id: 'slow', command: method, ...params }))
    expect((await ws.ask({ id: 'quick', command: 'ping' })).id).toBe('quick')
    expect(await server.call(method, params)).toEqual(result)
    expect((await host.reset()).requests).toBeGreaterThan(0)
    expect(server.errors).toEqual([])
  })
})

test("two stores, one the other's fallback, give xrpld's replies", async () => {
  const fallback = [await extracted('..59', { store: 'archive' })]
  await expectRecorded(await serveForTest(await extracted('60..'), { fallback }), some)
})

test.each(['level', 'archive'])('%s without state answers for history alone', async (store) => {
  const server = await serveForTest(await extracted('..', { store, state: false }))
  const needsState = ({ method, params }) =>
    !HISTORY.includes(method) || params.accounts || params.full || params.owner_funds
  await expectRecorded(
    server,
    some.filter((it) => !needsState(it)),
  )
  for (const { method, params, result } of some.filter(needsState)) {
    if (result.error || ['ledger_closed', 'ping'].includes(method)) continue
    expect(await server.call(method, params), JSON.stringify([method, params])).toMatchObject({
      error: 'lgrNotFound',
      error_message: expect.stringContaining('no state'),
    })
  }
  const api = new RippleAPI({ server: server.url.replace('http', 'ws') })
  await api.connect()
  onTestFinished(() => api.disconnect())
  expect(await api.getLedgerVersion()).toBe(77)
  expect((await server.call('server_info')).info.complete_ledgers).toBe('1-77')
})
