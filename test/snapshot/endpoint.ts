import { once } from 'node:events'
import { createServer } from 'node:http'
import { json as readJson } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { WebSocketServer } from 'ws'
import { importHistory } from '#src/index.js'
import { answersOf } from '../support/corpus.js'
import { newPath, using } from './support.js'

export const refusal = (error) => ({ result: { error, status: 'error' } })
export const AT_ONCE = { 'retry-after': '0' }

/**
 * An endpoint on a loopback port, for HTTP and WebSocket. `answer` gives the true result. `fault`
 * sees each request with it, and may return another `{status, headers, result}`, members to put
 * `beside` the result, or `{isDropped: true}`.
 */
export async function endpoint(answer, fault = () => undefined) {
  const requests = []
  const load = { now: 0, most: 0 }
  async function replyTo(method, params) {
    const n = requests.push({ method, params }) - 1
    load.most = Math.max(load.most, ++load.now)
    const result = structuredClone(await answer(method, params))
    const reply = { status: 200, result, ...(await fault({ n, method, params, result })) }
    load.now--
    return reply
  }
  const server = createServer(async (request, response) => {
    const { method, params } = await readJson(request)
    const { status, headers, result, beside, isDropped } = await replyTo(method, params[0])
    if (isDropped) response.destroy()
    else response.writeHead(status, headers).end(JSON.stringify({ result, ...beside }))
  })
  const sockets = new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', async (text) => {
      const { id, command, ...params } = JSON.parse(text)
      const { result, beside, isDropped } = await replyTo(command, params)
      if (isDropped) socket.terminate()
      else socket.send(JSON.stringify({ id, ...(result.error ? result : { result }), ...beside }))
    }),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    for (const socket of sockets.clients) socket.terminate()
    server.close().closeAllConnections()
  })
  const count = (method) => requests.filter((request) => request.method === method).length
  /** The sequences of the ledgers that were asked for with their transactions. */
  const fetched = () =>
    requests.flatMap(({ params }) => (params.transactions ? (params.ledger_index ?? []) : []))
  return { url: `http://127.0.0.1:${server.address().port}`, requests, count, fetched, load }
}

/** A real server's recorded replies to `ledger`. It knows no other method. */
export function recorded(name, version) {
  const replies = answersOf(name, 'ledger')
    .filter(
      ({ params, result }) => params.binary && params.api_version === version && result.ledger,
    )
    .map(({ result }) => result)
    .sort((a, b) => a.ledger_index - b.ledger_index)
  return (method, { ledger_index, ledger_hash }) => {
    if (method !== 'ledger') return refusal('unknownCmd').result
    const found =
      ledger_index === 'validated'
        ? replies.at(-1)
        : replies.find((it) => it.ledger_index === ledger_index || it.ledger_hash === ledger_hash)
    return found ?? refusal('lgrNotFound').result
  }
}

/** Our own server as rippled would be: it ignores `diff`. */
export const withoutDiff = (served) => (method, params) =>
  served.call(method, { ...params, diff: undefined })

/** Imports with no rate limit. `error` is what it threw, if anything. */
export async function imported(url, options) {
  const [out, notices] = [options.out ?? newPath(), []]
  const onNotice = (text) => notices.push(text)
  const job = importHistory(url, { maxRequestsPerSecond: 0, onNotice, ...options, out })
  const outcome = await job.then(
    (written) => ({ written }),
    (error) => ({ error }),
  )
  return { ...outcome, out, notices }
}

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i)

export const sequencesIn = (path) =>
  using(path, (db) => Array.from(db.ledgers(), ({ sequence }) => sequence))

/** Each ledger's hash, whether it has state, and its transactions as they are read. */
export const contentsOf = (path, ledgers = '..') =>
  using(path, (db) =>
    Array.from(db.ledgers(ledgers), (ledger) => ({
      hash: ledger.hash,
      transactions: Array.from(ledger.transactions(), ({ hash }) => hash),
    })),
  )
