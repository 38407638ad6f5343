import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { afterAll, onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { openDatabase } from '#src/index.js'
import { startServer } from '#src/server/server.js'

/** An error is held to its name and code. */
export const essence = (result) =>
  result.error ? { error: result.error, code: result.error_code, status: result.status } : result

/** Serves a database on a free loopback port. `errors` and `log` collect what it reports. */
async function start(path, { fallback, ...options }) {
  const database = await openDatabase(path, { fallback })
  const [errors, log] = [[], []]
  const server = await startServer(database, {
    host: '127.0.0.1',
    port: 0,
    onError: (error) => errors.push(error),
    onRequest: (entry) => log.push(entry),
    ...options,
  })
  const agent = new Agent({ keepAlive: true })

  /** One HTTP exchange: its status, headers and parsed body. */
  async function post(body, { method = 'POST', headers = {} } = {}) {
    const outgoing = request(server.url, { method, headers, agent })
    outgoing.end(typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body))
    const [response] = await once(outgoing, 'response')
    const reply = await text(response)
    return { code: response.statusCode, headers: response.headers, ...JSON.parse(reply || '{}') }
  }

  /** A WebSocket whose `ask` sends one message and gives the next that arrives. */
  async function socket(socketOptions) {
    const ws = new WebSocket(server.url.replace('http', 'ws'), socketOptions)
    await once(ws, 'open')
    ws.on('error', () => {})
    ws.ask = async (message) => {
      ws.send(typeof message === 'string' ? message : JSON.stringify(message))
      return JSON.parse((await once(ws, 'message'))[0])
    }
    return ws
  }

  return {
    url: server.url,
    port: Number(new URL(server.url).port),
    database,
    errors,
    log,
    post,
    socket,
    call: async (method, params) => (await post({ method, params: [params] })).result,
    async close() {
      agent.destroy()
      await server.close()
      await database.close()
    },
  }
}

export async function serveForTest(path, options = {}) {
  const served = await start(path, options)
  onTestFinished(() => served.close())
  return served
}

export async function serveForFile(path, options = {}) {
  const served = await start(path, options)
  afterAll(() => served.close())
  return served
}
