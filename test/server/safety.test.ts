import { once } from 'node:events'
import { connect, Server } from 'node:net'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Access } from '#src/server/access.js'
import { LIMITS } from '#src/server/limits.js'
import { startServer } from '#src/server/server.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { buildChain, leafOf, runSql, writeDatabase } from '../support/database.js'
import { keyOf } from '../support/build.js'
import { serveForFile, serveForTest } from './support.js'

const PAGE = 'http://localhost:3000'
const server = await serveForFile(databaseOf('modern'), {
  allowOrigin: [`${PAGE}/`],
  allowHost: ['Ledger.test'],
})
const PING = { method: 'ping' }

async function expectStillAnswering(ws) {
  expect(await server.call('ping')).toEqual({ status: 'success' })
  expect(await ws.ask({ command: 'ping', id: 'last' })).toMatchObject({
    id: 'last',
    status: 'success',
  })
  expect(server.errors).toEqual([])
}

describe('web pages', () => {
  test.each([
    [{ Origin: 'https://example.test' }, 403],
    [{ Origin: 'http://localhost:3001' }, 403],
    [{ Origin: 'null' }, 403],
    [{ Host: 'rebound.test' }, 403],
    [{ Host: '127.0.0.1.rebound.test:80' }, 403],
    [{ Host: 'rebound.test', Origin: 'http://rebound.test' }, 403],
    [{ Origin: PAGE }, 200],
    [{ Host: 'LOCALHOST:1' }, 200],
    [{ Host: '[::1]:1' }, 200],
    [{ Host: 'ledger.test' }, 200],
  ])('%j gets %i over both transports', async (headers, code) => {
    const reply = await server.post(PING, { headers })
    expect(reply.code).toBe(code)
    expect(reply.headers['access-control-allow-origin']).toBe(
      code === 200 ? headers.Origin : undefined,
    )
    const opening = server.socket({ headers })
    if (code === 200) (await opening).close()
    else await expect(opening).rejects.toThrow('403')
  })

  test('an allowed page passes its preflight, and another does not', async () => {
    const preflight = (Origin) => server.post('', { method: 'OPTIONS', headers: { Origin } })
    expect(await preflight(PAGE)).toMatchObject({
      code: 204,
      headers: { 'access-control-allow-headers': 'Content-Type' },
    })
    expect((await preflight('https://example.test')).code).toBe(403)
  })

  test('a WebSocket library may name the server as its origin', async () => {
    await expectStillAnswering(await server.socket({ origin: server.url }))
  })

  test('a server on the network answers to any address, but still to no strange name', () => {
    const access = new Access({ host: '0.0.0.0' }, true)
    expect(access.refusal({ host: '192.0.2.7:5005' })).toBeUndefined()
    expect(access.refusal({ host: 'rebound.test' }).error).toBe('forbidden')
    expect(() => new Access({ host: '::1', allowOrigin: ['*'] }, false)).toThrow('not an origin')
  })
})

test('an address that is not loopback gets a warning before anything listens', async () => {
  const listen = vi.spyOn(Server.prototype, 'listen').mockImplementation(function () {
    process.nextTick(() => this.emit('error', new Error('no socket is opened in this test')))
    return this
  })
  onTestFinished(() => listen.mockRestore())
  for (const [host, count] of [
    ['0.0.0.0', 1],
    ['::', 1],
    ['127.0.0.1', 0],
    ['::1', 0],
  ]) {
    const notices = []
    const starting = startServer(server.database, {
      host,
      port: 0,
      onNotice: (text) => notices.push(text),
    })
    await expect(starting).rejects.toThrow('no socket is opened')
    expect(notices).toEqual(Array(count).fill(expect.stringContaining('not a loopback address')))
  }
})

test('a port that is taken is explained', async () => {
  await expect(
    startServer(server.database, { host: '127.0.0.1', port: server.port }),
  ).rejects.toThrow('something else is listening')
})

describe('malformed requests each get an error, and leave it answering', () => {
  const valid = answersOf('modern').filter(({ result }) => !result.error)
  const onePerShape = [...new Map(valid.map((a) => [a.method + Object.keys(a.params), a])).values()]

  async function expectRefused(ws, method, params) {
    const { result } = await server.post({ method, params: [params] })
    const reply = await ws.ask({ ...params, command: method, id: 7 })
    const context = JSON.stringify([method, params])
    expect(result.status, context).toBe('error')
    expect(result.error, context).not.toBe('internal')
    expect(reply, context).toMatchObject({ id: 7, status: 'error', error: result.error })
  }

  test('text that is cut short, or is no request', async () => {
    const ws = await server.socket()
    const whole = JSON.stringify({ method: 'ledger', params: [{ ledger_index: 5 }] })
    const texts = fc.oneof(
      fc.nat(whole.length - 1).map((length) => whole.slice(0, length)),
      fc.string({ unit: 'binary' }),
      fc.json(),
      fc.jsonValue().map((method) => JSON.stringify({ method })),
    )
    await fc.assert(
      fc.asyncProperty(texts, async (text) => {
        expect((await server.post(text)).result.status).toBe('error')
        expect((await ws.ask(text)).status).toBe('error')
      }),
      { numRuns: 200 },
    )
    for (const params of [5, 'x', {}, [5], [{}, {}], [[]]]) {
      expect((await server.post({ method: 'ping', params })).code).toBe(400)
    }
    await expectStillAnswering(ws)
  })

  test('a recorded request with one parameter of the wrong kind', async () => {
    const ws = await server.socket()
    const wrong = fc.array(fc.array(fc.jsonValue({ maxDepth: 2 })), { minLength: 1 })
    // These are ignored by the method that they were sent to.
    const isRead = (method, name) => !(method === 'account_currencies' && name === 'limit')
    const places = onePerShape.flatMap(({ method, params }) =>
      Object.keys(params)
        .filter((name) => isRead(method, name))
        .map((name) => ({ method, params, name })),
    )
    const values = fc.sample(wrong, places.length)
    for (const [i, { method, params, name }] of places.entries()) {
      await expectRefused(ws, method, { ...params, [name]: values[i] })
    }
    await expectStillAnswering(ws)
  })

  test('any value anywhere is at least answered, and never as a fault of ours', async () => {
    const pathsIn = (value) =>
      typeof value === 'object'
        ? Object.keys(value).flatMap((k) => [[k], ...pathsIn(value[k]).map((p) => [k, ...p])])
        : []
    const put = (value, [key, ...rest], junk) =>
      Object.assign(structuredClone(value), {
        [key]: rest.length ? put(value[key], rest, junk) : junk,
      })
    const odd = fc.constantFrom(
      null,
      '',
      -1,
      0,
      1.5,
      2 ** 32,
      1e300,
      true,
      'F'.repeat(64),
      '0'.repeat(40),
      '__proto__',
    )
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...onePerShape.filter(({ method }) => method !== 'server_definitions')),
        fc.nat(),
        fc.oneof(odd, fc.jsonValue({ maxDepth: 2 })),
        async ({ method, params }, n, junk) => {
          const paths = pathsIn(params)
          const { result } = await server.post({
            method,
            params: [put(params, paths[n % paths.length], junk)],
          })
          expect(result.error).not.toBe('internal')
          expect(result.status).toMatch(/^(success|error)$/)
        },
      ),
      { numRuns: 500 },
    )
  })

  test('bytes that are not HTTP, or not a frame', async () => {
    const socket = connect(server.port, '127.0.0.1').end('\x16\x03\x01 hello\r\n\r\n')
    expect(String((await once(socket, 'data'))[0])).toMatch(/^HTTP\/1.1 400/)
    const broken = await server.socket()
    broken._socket.write(Buffer.alloc(16, 0xff))
    expect((await once(broken, 'close'))[0]).toBe(1002)
    await expectStillAnswering(await server.socket())
  })
})

describe('limits', () => {
  const padded = (size) => JSON.stringify({ method: 'ping' }).padEnd(size)

  test('the size of a request', async () => {
    expect((await server.post(padded(LIMITS.requestBytes))).code).toBe(200)
    expect((await server.post(padded(LIMITS.requestBytes + 1))).code).toBe(413)
    const headers = { 'Transfer-Encoding': 'chunked' }
    expect((await server.post(padded(8 * LIMITS.requestBytes), { headers })).code).toBe(413)
    const ws = await server.socket()
    ws.send(padded(LIMITS.requestBytes + 1))
    expect((await once(ws, 'close'))[0]).toBe(1009)
  })

  test('its nesting', async () => {
    const nested = (depth) =>
      `{"id":1,"method":"ping","x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`
    const ws = await server.socket()
    expect((await ws.ask(nested(LIMITS.nesting))).status).toBe('success')
    for (const depth of [LIMITS.nesting + 1, 100_000]) {
      expect(await ws.ask(nested(depth))).toMatchObject({ id: 1, error: 'jsonInvalid' })
      expect((await server.post(nested(depth))).code).toBe(400)
    }
  })

  test('its values', async () => {
    const withValues = (count) => ({ id: 1, method: 'ping', x: Array(count - 3).fill({}) })
    const ws = await server.socket()
    expect((await ws.ask(withValues(LIMITS.values))).status).toBe('success')
    expect(await ws.ask(withValues(LIMITS.values + 1))).toMatchObject({
      id: 1,
      error: 'jsonInvalid',
    })
  })

  test('connections', async () => {
    const small = await serveForTest('sample', { limits: { connections: 2 } })
    const [ws] = [await small.socket(), await small.socket()]
    await expect(small.socket()).rejects.toThrow()
    expect((await ws.ask(PING)).status).toBe('success')
  })

  test('queued work, whose refusal has the id of its request', async () => {
    const full = await serveForTest('sample', { limits: { queued: 0 } })
    expect(await (await full.socket()).ask({ id: 3, command: 'ping' })).toMatchObject({
      id: 3,
      error: 'tooBusy',
      error_code: 9,
    })
  })

  test('a client that stops reading holds up nobody, and then gets every reply whole', async () => {
    const [stalled, other] = [await server.socket(), await server.socket()]
    const count = 60
    stalled.pause()
    const before = server.log.length
    for (let id = 0; id < count; id++)
      stalled.send(JSON.stringify({ id, command: 'ledger', accounts: true, expand: true }))
    for (let i = 0; i < 300; i++) await other.ask(PING)
    expect(server.log.length - before - 300).toBeLessThan(count)

    const lengths = []
    stalled.on('message', (data) =>
      lengths.push(JSON.parse(data).result.ledger.accountState.length),
    )
    stalled.resume()
    await vi.waitUntil(() => lengths.length === count, { timeout: 30_000 })
    expect(new Set(lengths)).toEqual(new Set([[...server.database.ledger().entries()].length]))
  })
})

test('a POST that offers HTTP/2 is answered as any other', async () => {
  const headers = { Connection: 'Upgrade, HTTP2-Settings', Upgrade: 'h2c', 'HTTP2-Settings': '' }
  for (let i = 0; i < 2; i++)
    expect((await server.post(PING, { headers })).result.status).toBe('success')
})

test('an error repeats its request, but not a secret', async () => {
  const { request } = await server.call('sign', { secret: 'hunter2', offline: true })
  expect(request).toEqual({ command: 'sign', secret: '<masked>', offline: true })
})

test('damage is told in full to the operator, and without a path to the client', async () => {
  const chain = buildChain(2)
  const folder = writeDatabase(chain, { flip: [leafOf(chain[1], keyOf(0))], omit: [chain[0].hash] })
  runSql(folder, 'UPDATE Ledgers SET TotalCoins = 1 WHERE LedgerSeq = 100')
  const damaged = await serveForTest(folder)
  for (const ledger_index of [100, 101]) {
    const reply = await damaged.post({ method: 'ledger_data', params: [{ ledger_index }] })
    expect(reply.result).toMatchObject({ error: 'internal' })
    expect(JSON.stringify(reply.result)).not.toMatch(/\/|"state"/)
    expect(damaged.errors.pop().file).toContain(folder)
  }
})

test('"validated" follows a server that adds a ledger', async () => {
  const folder = writeDatabase(buildChain(2))
  runSql(
    folder,
    'CREATE TABLE Later AS SELECT * FROM Ledgers WHERE LedgerSeq = 101; DELETE FROM Ledgers WHERE LedgerSeq = 101',
  )
  const live = await serveForTest(folder)
  const newest = async () => (await live.call('ledger', { ledger_index: 'validated' })).ledger_index
  expect(await newest()).toBe(100)
  runSql(folder, 'INSERT INTO Ledgers SELECT * FROM Later')
  await expect.poll(newest, { timeout: 30_000 }).toBe(101)
  expect((await live.call('server_info')).info.complete_ledgers).toBe('100-101')
})
