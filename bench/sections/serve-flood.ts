// What clients that send without waiting, or never read, cost `shamap serve` and its other clients.
import { once } from 'node:events'
import { connect } from 'node:net'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocket } from 'ws'
import { CLI, quantile } from '../measure.js'
import { counted, type Session } from '../session.js'
import { start } from './serve.js'

const SECONDS = 8

/** Opens one connection, sends all its requests at once, and gives the way to end it. */
type Flooder = (url: URL) => Promise<() => void>

const pipelining =
  (count: number, method: string, params: object, reads: boolean): Flooder =>
  async ({ hostname, port }) => {
    const body = JSON.stringify({ method, params: [params] })
    const socket = connect(Number(port), hostname).on('error', () => {})
    await once(socket, 'connect')
    const head = `POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${body.length}\r\n\r\n`
    socket.write((head + body).repeat(count))
    if (reads) socket.resume()
    return () => socket.destroy()
  }

const neverReading =
  (count: number, command: string, params: object): Flooder =>
  async ({ host }) => {
    const ws = new WebSocket(`ws://${host}`).on('error', () => {})
    await once(ws, 'open')
    ws.pause()
    for (let id = 0; id < count; id++) ws.send(JSON.stringify({ id, command, ...params }))
    return () => ws.terminate()
  }

const [PAGE, LARGEST] = [{ limit: 2000 }, { limit: 100_000 }]
const PADDED = { ...PAGE, padding: Array<string>(5000).fill('x'.repeat(37)) }

const FLOODS: [what: string, clients: number, flooder: Flooder][] = [
  ['1 HTTP client pipelines 200,000 pings', 1, pipelining(200_000, 'ping', {}, true)],
  ['1 pipelines 200,000 pages, reads none', 1, pipelining(200_000, 'ledger_data', PAGE, false)],
  ['500 pipeline 2,000 pages each, read none', 500, pipelining(2000, 'ledger_data', PAGE, false)],
  [
    '40 pipeline 30 requests of 200 kB, read none',
    40,
    pipelining(30, 'ledger_data', PADDED, false),
  ],
  ['40 WebSockets ask for 3,000 pages, read none', 40, neverReading(3000, 'ledger_data', PAGE)],
  ['500 ask for 100 pages, read none', 500, neverReading(100, 'ledger_data', PAGE)],
  ['40 ask for 100 of the largest, read none', 40, neverReading(100, 'ledger_data', LARGEST)],
]

export async function serveFlood(session: Session): Promise<void> {
  const wanted = FLOODS.filter(([what]) => session.wants(`flood: ${what}`))
  if (wanted.length === 0) return
  const { path } = await session.scattered()
  const title = `Serving ${counted(session.size)} entries during a flood`
  session.table(title, 'Peak memory', "Another client's median wait", 'Its longest')
  for (const [what, clients, flooder] of wanted) {
    session.print(what, ...(await endure(path, clients, flooder)))
  }
}

async function endure(path: string, clients: number, flooder: Flooder): Promise<string[]> {
  const { child, line } = await start([CLI, 'serve', path, '--port', '0'])
  const stops: (() => void)[] = []
  try {
    const url = new URL(await line)
    for (let i = 0; i < clients; i++) stops.push(await flooder(url))
    const waits: number[] = []
    for (const end = performance.now() + 1000 * SECONDS; performance.now() < end;) {
      const startedAt = performance.now()
      const reply = await fetch(url, { method: 'POST', body: '{"method": "ledger_closed"}' })
      if (!(await reply.text()).includes('"success"')) throw new Error('A client was not answered')
      waits.push(performance.now() - startedAt)
      await sleep(50)
    }
    const usage = text(child.stdio[3] as Readable)
    child.kill('SIGINT')
    const { maxRSS } = JSON.parse(await usage) as NodeJS.ResourceUsage
    const times = [quantile(waits, 0.5), Math.max(...waits)].map((ms) => `${ms.toFixed(0)} ms`)
    return [`${((maxRSS * 1024) / 1e6).toFixed(0)} MB`, ...times]
  } finally {
    child.kill()
    for (const stop of stops) stop()
  }
}
