// Clients that send without waiting, stop sending, or never read.
import { once } from 'node:events'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { LIMITS } from '#src/server/limits.js'
import { serveForFile, serveForTest } from './support.js'

const server = await serveForFile('sample')

async function open() {
  const socket = connect({ port: server.port, host: '127.0.0.1', allowHalfOpen: true })
  onTestFinished(() => void socket.destroy())
  await once(socket, 'connect')
  return socket
}

function posted(id, method, params = {}, version = '1.1') {
  const body = JSON.stringify({ id, method, params: [params] })
  return `POST / HTTP/${version}\r\nHost: localhost\r\nContent-Length: ${body.length}\r\n\r\n${body}`
}

const repliesIn = (stream) =>
  stream
    .split(/HTTP\/1.1 200 OK.*?\r\n\r\n/s)
    .slice(1)
    .map((body) => JSON.parse(body))

const range = (count) => Array.from({ length: count }, (_, i) => i)
const WHOLE = { accounts: true, expand: true }
const ENTRIES = 1543

test.each(['1.0', '1.1'])(
  'a client of HTTP/%s that half-closes gets its reply',
  async (version) => {
    const ask = async (method, params) =>
      repliesIn(await text((await open()).end(posted(1, method, params, version))))
    expect(await ask('ping')).toEqual([{ id: 1, result: { status: 'success' } }])
    expect((await ask('ledger', WHOLE))[0].result.ledger.accountState).toHaveLength(ENTRIES)
  },
)

test('one that half-closes within a request is hung up on', async () => {
  const reply = await text((await open()).end(posted(1, 'ping').slice(0, -5)))
  expect(reply).toMatch(/^HTTP\/1.1 400/)
})

test('every pipelined request is answered, in order', async () => {
  const requests = range(3000).map((id) => posted(id, id % 500 ? 'ping' : 'ledger_data'))
  const replies = repliesIn(await text((await open()).end(requests.join(''))))
  expect(replies.map(({ id }) => id)).toEqual(range(3000))
  expect(replies.filter(({ result }) => result.status !== 'success')).toEqual([])
})

test('a connection is read no further than there is room for its replies', async () => {
  // With no room in the queue past a connection's share, any excess would be refused and logged.
  const share = LIMITS.inFlight + 8
  const tight = await serveForTest('sample', { limits: { connections: 2, queued: 2 * share } })
  const socket = connect(tight.port, '127.0.0.1').on('error', () => {})
  onTestFinished(() => void socket.destroy())
  socket.write(posted(1, 'ledger', WHOLE).repeat(2000))
  const other = await tight.socket()
  for (let i = 0; i < 200; i++)
    expect((await other.ask({ command: 'ping' })).status).toBe('success')
  const outcomes = tight.log.filter(({ method }) => method === 'ledger').map((it) => it.outcome)
  expect(new Set(outcomes)).toEqual(new Set(['success']))
  expect(outcomes.length).toBeLessThan(100)
})

test('thousands of WebSocket requests at once are all answered', async () => {
  const ws = await server.socket()
  const replies = []
  ws.on('message', (data) => replies.push(JSON.parse(data)))
  for (const id of range(5000)) ws.send(JSON.stringify({ id, command: 'ping' }))
  await expect.poll(() => replies.length, { timeout: 30_000 }).toBe(5000)
  expect(replies.filter(({ status }) => status !== 'success')).toEqual([])
})
