import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, readdirSync } from 'node:fs'
import { createServer } from 'node:http'
import { dirname, join } from 'node:path'
import { json as readJson } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { importLedgers } from '#src/index.js'
import { CLI } from '../support/cli.js'
import { newPath, repliesFor, verified } from './support.js'

const recorded = repliesFor(17, true)
const { pages, whole } = recorded
const lastKeys = pages.map(({ state }) => state.at(-1).index)

/**
 * Replays rippled's answers on a loopback port. `fault` sees each request with its number and the
 * true result, and may return another `{status, headers, result, body}` or handle it itself.
 */
async function serve(fault = () => undefined, { reply, pages } = recorded) {
  const requests = []
  const server = createServer(async (request, response) => {
    const { method, params: [params] } = await readJson(request) // prettier-ignore
    const page = pages.find(({ state }) => state[0].index > (params.marker ?? ''))
    const transactions = params.transactions ? reply.ledger.transactions : undefined
    const result =
      method === 'ledger' ? { ...reply, ledger: { ...reply.ledger, transactions } } : page
    const n = requests.push({ method, params, login: request.headers.authorization }) - 1
    const answer = { status: 200, result, ...fault({ n, method, params, result, response }) }
    if (answer.isHandled) return
    response.writeHead(answer.status, answer.headers)
    response.end(answer.body ?? JSON.stringify({ result: answer.result }))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return { url: `http://127.0.0.1:${server.address().port}/`, requests }
}

const AT_ONCE = { 'retry-after': '0' }
const markersOf = (requests) => requests.map(({ params }) => params.marker)

test('pins one validated ledger, and pages through it in binary', async () => {
  const { url, requests } = await serve()
  const out = newPath()
  await importLedgers(url.replace('//', '//user:p%40ss@'), { out })
  expect(await verified(out)).toEqual([whole])
  expect(readdirSync(dirname(out))).toEqual(['out'])
  const [first, ...rest] = requests
  expect(first).toMatchObject({ method: 'ledger', params: { ledger_index: 'validated' } })
  expect(first.login).toBe(`Basic ${btoa('user:p@ss')}`)
  expect(rest).toMatchObject(
    pages.map(() => ({ method: 'ledger_data', params: { ledger_hash: whole.hash, binary: true } })),
  )
})

test('reads replies in gzip, and asks again for one that was cut off', async () => {
  const headers = { 'content-encoding': 'gzip' }
  const { url, requests } = await serve(({ n, result, response }) => {
    const body = gzipSync(JSON.stringify({ result }))
    if (n !== 1) return { headers, body }
    response.writeHead(200, headers).write(body.subarray(0, 100), () => response.destroy())
    return { isHandled: true }
  })
  const out = newPath()
  await importLedgers(url, { out })
  expect(await verified(out)).toEqual([whole])
  expect(requests).toHaveLength(2 + pages.length)
})

test('reaches an endpoint through the proxy that the environment names', async () => {
  const [proxy, endpoint] = [await serve(), await serve()]
  onTestFinished(() => vi.unstubAllEnvs())
  vi.stubEnv('http_proxy', proxy.url)
  for (const name of ['no_proxy', 'NO_PROXY']) vi.stubEnv(name, '')
  const out = newPath()
  await importLedgers(endpoint.url, { out })
  expect(await verified(out)).toEqual([whole])
  expect(endpoint.requests).toEqual([])
})

test('goes on through refusals, a dropped connection and empty pages', async () => {
  const faults = {
    0: () => ({ status: 503, headers: AT_ONCE, body: 'Server is overloaded' }),
    2: () => ({ result: { error: 'slowDown', status: 'error' } }),
    3: () => ({ status: 429, headers: AT_ONCE, body: '' }),
    4: () => ({ result: { ledger_hash: whole.hash, state: [], marker: '0'.repeat(64) } }),
    6: ({ response }) => ({ isHandled: response.destroy() }),
    8: ({ result }) => ({ body: JSON.stringify({ result }).slice(0, 500) }),
  }
  const { url, requests } = await serve((request) => faults[request.n]?.(request))
  const out = newPath()
  await importLedgers(url, { out })
  expect(await verified(out)).toEqual([whole])
  expect(requests).toHaveLength(10)
})

test('says how long the server asked it to wait, and can be stopped meanwhile', async () => {
  const { url } = await serve(() => ({ status: 429, headers: { 'retry-after': '90' } }))
  const stop = new AbortController()
  const options = { out: newPath(), signal: stop.signal, onNotice: (text) => stop.abort(text) }
  await expect(importLedgers(url, options)).rejects.toMatch(/429. Trying again in 90 s/)
})

test('gives up on a server that stays busy, and goes on with another', async () => {
  const busy = await serve(({ n }) => (n >= 2 ? { status: 503, headers: AT_ONCE } : undefined))
  const out = newPath()
  await expect(importLedgers(busy.url, { out })).rejects.toMatchObject({
    code: 'SERVER_FAILED',
    message: expect.stringMatching(/503.*256 entries of ledger 17 are kept/),
  })
  const { url, requests } = await serve()
  await expect(importLedgers(url, { out, ledger: 18 })).rejects.toThrow(/unfinished download/)
  await importLedgers(url, { out })
  expect(markersOf(requests)).toEqual(lastKeys.slice(0, 2))
  expect(await verified(out)).toEqual([whole])
})

test('resumes after a kill that left half a page', async () => {
  const out = newPath()
  const { url, requests } = await serve(({ n }) => n === 3 && { isHandled: child.kill('SIGKILL') })
  const child = spawn(process.execPath, [CLI, 'import', url, '--out', out])
  await once(child, 'exit')
  expect(readdirSync(dirname(out))).not.toContain('out')
  appendFileSync(join(`${out}.download`, 'replies.ndjson.gz'), 'half a page')
  await importLedgers(url, { out })
  expect(markersOf(requests.slice(4))).toEqual([lastKeys[1]])
  expect(await verified(out)).toEqual([whole])
  expect(readdirSync(dirname(out))).toEqual(['out'])
})

test.each([
  [0, (result) => ({ result: { ...result, validated: false } }), /not validated/],
  [0, () => ({ result: { error: 'lgrNotFound' } }), /does not have that ledger/],
  [0, () => ({ status: 403, body: 'Forbidden' }), /status 403/],
  [0, () => ({ body: '<html>' }), /not a JSON-RPC result/],
  [2, (result) => ({ result: { ...result, state: result.state.slice(0, -1) } }), /account_hash/],
  [2, (result) => ({ result: { ...result, marker: undefined } }), /account_hash/],
])('fault %# leaves nothing', async (at, fault, message) => {
  const { url } = await serve(({ n, result }) => n === at && fault(result))
  const out = newPath()
  await expect(importLedgers(url, { out })).rejects.toThrow(message)
  expect(readdirSync(dirname(out))).toEqual([])
})

test.each([
  [{ ledger_hash: 'A'.repeat(64) }, /something other than a page/],
  [pages[0], /does not move on/],
])('wrong page %# is refused', async (change, message) => {
  const { url } = await serve(({ n, result }) => n === 2 && { result: { ...result, ...change } })
  await expect(importLedgers(url, { out: newPath() })).rejects.toThrow(message)
})

test('refuses another ledger than the one asked for', async () => {
  const { url } = await serve()
  const out = newPath()
  await expect(importLedgers(url, { out, ledger: 18 })).rejects.toThrow(/that was asked for/)
})

describe("Clio's ways", () => {
  const refusal = (error, error_message) => ({ result: { error, error_message, status: 'error' } })
  const takesOnlyKeys = ({ params: { marker } }) =>
    marker &&
    !recorded.state.some(({ index }) => index === marker) &&
    refusal('invalidParams', 'markerDoesNotExist')

  test("a download goes on there after rippled's marker on an empty page", async () => {
    const faults = {
      2: { result: { ...pages[1], state: [], marker: pages[0].marker } },
      3: { status: 403 },
    }
    const out = newPath()
    await expect(importLedgers((await serve(({ n }) => faults[n])).url, { out })).rejects.toThrow(
      /256 entries/,
    )
    await importLedgers((await serve(takesOnlyKeys)).url, { out })
    expect(await verified(out)).toEqual([whole])
  })

  test('internal and notReady are tried again', async () => {
    const faults = {
      0: { ...refusal('notReady', 'Not ready to handle this request.'), headers: AT_ONCE },
      2: { ...refusal('internal', 'Internal error.'), status: 500, headers: AT_ONCE },
    }
    const { url } = await serve((request) => faults[request.n] ?? takesOnlyKeys(request))
    const out = newPath()
    await importLedgers(url, { out })
    expect(await verified(out)).toEqual([whole])
  })

  test("the server's own words are in the error", async () => {
    const { url } = await serve(() => refusal('noPermission', 'You need a key.'))
    await expect(importLedgers(url, { out: newPath() })).rejects.toThrow(
      /noPermission.*You need a key/,
    )
  })

  test.each([
    ['beside the result', (result) => ({ result, warning: 'load' })],
    ['inside it', (result) => ({ result: { ...result, warning: 'load' } })],
  ])('a warning of load %s slows the import, which says so once', async (_, wrap) => {
    const { url } = await serve(({ n, result }) => n < 2 && { body: JSON.stringify(wrap(result)) })
    const notices = []
    await importLedgers(url, { out: newPath(), onNotice: (text) => notices.push(text) })
    expect(notices).toEqual([expect.stringMatching(/warns of its load/)])
  })
})

describe('a server that has lost transactions', () => {
  const replies = repliesFor(2, true)
  const { reply } = replies
  const keeping = (count) => ({
    ...replies,
    reply: {
      ...reply,
      ledger: { ...reply.ledger, transactions: reply.ledger.transactions.slice(0, count) },
    },
  })
  const LOST = { code: 'DUMP_INCOMPLETE', remedies: ['noTransactions'] }

  test.each([0, 1])('and lists %i is noticed from the first reply', async (count) => {
    const { url, requests } = await serve(undefined, keeping(count))
    const out = newPath()
    await expect(importLedgers(url, { out })).rejects.toMatchObject(LOST)
    expect(requests).toHaveLength(1)
    const child = spawn(process.execPath, [CLI, 'import', url, '--out', out, '--no-transactions'])
    expect((await once(child, 'exit'))[0]).toBe(0)
    expect(await verified(out)).toEqual([{ ...replies.whole, transactions: false }])
  })

  test('keeps the pages for another server, which supplies the transactions', async () => {
    const out = newPath()
    const { url } = await serve(undefined, keeping(0))
    const stop = new AbortController()
    const onProgress = ({ count }) => count > 0 && stop.abort('stopped')
    await expect(
      importLedgers(url, { out, transactions: false, signal: stop.signal, onProgress }),
    ).rejects.toBe('stopped')
    await expect(importLedgers(url, { out })).rejects.toMatchObject(LOST)
    const other = await serve(undefined, replies)
    await importLedgers(other.url, { out })
    expect(other.requests.map(({ method }) => method)).toEqual(['ledger'])
    expect(await verified(out)).toEqual([replies.whole])
  })
})
