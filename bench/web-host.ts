// A static web host on loopback, for tests and the benchmark. It has a thread of its own, because
// the reader blocks while it waits. The `send` library, which Express uses, answers the requests.
import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads'
import send from 'send'

const FAULTS = {
  stall: () => undefined,
  busy: (_, response) => response.writeHead(503).end(),
  forbidden: (_, response) => response.writeHead(403).end(),
  hangUp: (request) => request.socket.destroy(),
  ignoreRanges(request, _, answer) {
    delete request.headers.range
    answer()
  },
  otherRange(request, _, answer) {
    request.headers.range = 'bytes=1-2'
    answer()
  },
  endless(_, response) {
    const timer = setInterval(() => response.write(Buffer.alloc(65_536)), 1)
    response.on('close', () => clearInterval(timer))
  },
} satisfies Record<
  string,
  (request: IncomingMessage, response: ServerResponse, answer: () => void) => unknown
>

export interface Behaviour {
  /** Added to every reply. */
  readonly delayMs?: number
  readonly fault?: keyof typeof FAULTS
  /** How many requests the fault strikes. Default: all. */
  readonly times?: number
}

export interface Traffic {
  requests: number
  bytes: number
  mostAtOnce: number
  /** The URL and the login of the last request. */
  last?: { url?: string; authorization?: string }
}

export interface WebHost {
  readonly url: string
  /** Sets how it behaves from now on, and returns the traffic since the last call. */
  reset(behaviour?: Behaviour): Promise<Traffic>
  close(): Promise<unknown>
}

export async function startWebHost(folder: string): Promise<WebHost> {
  const thread = new Worker(new URL(import.meta.url), { workerData: { hostedFolder: folder } })
  const reply = async <Value>() => (await once(thread, 'message'))[0] as Value
  return {
    url: `http://127.0.0.1:${await reply<number>()}`,
    reset(behaviour = {}) {
      thread.postMessage(behaviour)
      return reply<Traffic>()
    },
    close: () => thread.terminate(),
  }
}

function host(root: string, port: MessagePort): void {
  let behaviour: Behaviour = {}
  let traffic: Traffic = { requests: 0, bytes: 0, mostAtOnce: 0 }
  let open = 0
  const server = createServer((request, response) => {
    const { delayMs = 0, fault, times = Infinity } = behaviour
    const isStruck = ++traffic.requests <= times
    traffic.mostAtOnce = Math.max(traffic.mostAtOnce, ++open)
    traffic.last = { url: request.url, authorization: request.headers.authorization }
    response.on('close', () => open--)
    const { pathname } = new URL(request.url ?? '', 'http://host')
    const answer = () =>
      send(request, pathname, { root, index: false })
        .on('stream', () => (traffic.bytes += Number(response.getHeader('content-length'))))
        .pipe(response)
    const respond = () => (fault && isStruck ? FAULTS[fault](request, response, answer) : answer())
    if (delayMs > 0) setTimeout(respond, delayMs)
    else respond()
  })
  server.listen(0, '127.0.0.1', () => port.postMessage((server.address() as AddressInfo).port))
  port.on('message', (next: Behaviour) => {
    port.postMessage(traffic)
    behaviour = next
    traffic = { requests: 0, bytes: 0, mostAtOnce: 0 }
  })
}

const hostedFolder = (workerData as { hostedFolder?: string } | null)?.hostedFolder
if (hostedFolder && parentPort) host(hostedFolder, parentPort)
