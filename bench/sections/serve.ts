// The rows for `shamap serve`. The echo server and the client that pages are this file too, each in
// a process of its own.
import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { Agent, createServer, request } from 'node:http'
import type { AddressInfo } from 'node:net'
import { createInterface } from 'node:readline'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { openDatabase } from '../../src/index.js'
import { CLI, quantile, warm } from '../measure.js'
import { pageServer } from '../server.js'
import { counted, type Session } from '../session.js'

const SELF = fileURLToPath(import.meta.url)
const CONNECTIONS = 8
const LOAD_SECONDS = 60
const ROUNDS = 3
const KEY_BYTES = 32

export async function start(
  args: readonly string[],
): Promise<{ child: ChildProcess; line: Promise<string> }> {
  const report = new URL('../report-usage.js', import.meta.url).href
  const child = spawn(process.execPath, ['--import', report, ...args], {
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  })
  await once(child, 'spawn')
  async function firstLine() {
    for await (const line of createInterface(child.stdout as Readable)) return line
    throw new Error(`node ${args.join(' ')} printed nothing`)
  }
  return { child, line: firstLine() }
}

/** Every key of the newest ledger, packed so that the client's collector has nothing to trace. */
async function keysOf(path: string): Promise<{ hash: string; keys: Buffer }> {
  const database = await openDatabase(path)
  const ledger = database.ledger()
  const keys = Array.from(ledger.entries(), ({ key }) => key)
  await database.close()
  return { hash: ledger.hash, keys: Buffer.from(keys.join(''), 'hex') }
}

/** Asks for entries at random keys until told to stop. Gives each request's milliseconds. */
async function load(url: string, keys: Buffer, isOver: () => boolean): Promise<number[]> {
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS })
  const { hostname, port } = new URL(url)
  const ask = (index: string) =>
    new Promise<void>((resolve, reject) => {
      request({ hostname, port, method: 'POST', agent }, (response) => {
        let reply = ''
        response.on('data', (part: Buffer) => (reply += part.toString()))
        response.on('end', () =>
          reply.includes(index) && !reply.includes('"error"')
            ? resolve()
            : reject(new Error(reply)),
        )
      })
        .on('error', reject)
        .end(
          JSON.stringify({
            method: 'ledger_entry',
            params: [{ index, ledger_index: 'validated' }],
          }),
        )
    })
  const times: number[] = []
  async function connection() {
    while (!isOver()) {
      const at = KEY_BYTES * Math.floor((Math.random() * keys.length) / KEY_BYTES)
      const startedAt = performance.now()
      await ask(keys.toString('hex', at, at + KEY_BYTES).toUpperCase())
      times.push(performance.now() - startedAt)
    }
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, connection))
  agent.destroy()
  return times
}

export async function serve(session: Session): Promise<void> {
  if (!session.wants('serve')) return
  const { path } = await session.scattered()
  session.table(`Serving ${counted(session.size)} entries to ${CONNECTIONS} connections`, 'Figure')
  for (const row of await timeServe(path)) session.print(...row)
}

async function timeServe(path: string): Promise<[string, string][]> {
  warm(path)
  const { hash, keys } = await keysOf(path)
  const startedAt = performance.now()
  const server = await start([CLI, 'serve', path, '--port', '0'])
  const children = [server.child]
  try {
    const url = await server.line
    const readyMs = performance.now() - startedAt
    const echo = await start([SELF, '--echo'])
    children.push(echo.child)
    const rate = async (target: string, duration: number) => {
      const end = performance.now() + 1000 * duration
      return (await load(target, keys, () => performance.now() > end)).length / duration
    }
    // The two take turns, so that a change in the machine's speed reaches both.
    const [ours, bare]: number[][] = [[], []]
    for (let round = 0; round < ROUNDS; round++) {
      ours.push(await rate(url, LOAD_SECONDS / ROUNDS))
      bare.push(await rate(await echo.line, LOAD_SECONDS / ROUNDS / 5))
    }

    const pager = await start([SELF, '--page', url, hash])
    children.push(pager.child)
    const [times, paged] = await Promise.all([
      load(url, keys, () => pager.child.exitCode !== null || pager.child.signalCode !== null),
      pager.line,
    ])
    const usage = text(server.child.stdio[3] as Readable)
    server.child.kill('SIGINT')
    const { maxRSS } = JSON.parse(await usage) as NodeJS.ResourceUsage
    const [median, bareMedian] = [quantile(ours, 0.5), quantile(bare, 0.5)]
    return [
      ['serve, ready after', `${readyMs.toFixed(0)} ms`],
      ['serve, ledger_entry', `${median.toFixed(0)} a second`],
      ['a bare node:http echo', `${bareMedian.toFixed(0)} a second`],
      ['serve, share of the echo', (median / bareMedian).toFixed(2)],
      ['serve, 99th percentile while a client pages', `${quantile(times, 0.99).toFixed(1)} ms`],
      ['serve, that paging of the whole ledger', `${Number(paged).toFixed(1)} s`],
      ['serve, peak memory', `${((maxRSS * 1024) / 1e6).toFixed(0)} MB`],
    ]
  } finally {
    for (const child of children) child.kill()
  }
}

function serveEcho(): void {
  const server = createServer((incoming, response) => {
    const parts: Buffer[] = []
    incoming.on('data', (part: Buffer) => parts.push(part))
    incoming.on('end', () => response.end(Buffer.concat(parts)))
  })
  server.listen(0, '127.0.0.1', () =>
    console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`),
  )
}

if (process.argv[1] === SELF) {
  const [first, ...rest] = process.argv.slice(2)
  if (first === '--echo') serveEcho()
  else console.log((await pageServer(rest[0], rest[1])).seconds)
}
