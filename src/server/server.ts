import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { createServer, IncomingMessage, type Server } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import { codeOf, InputError, invalid, messageOf } from '../base/errors.js'
import type { NoticeListener } from '../base/remedy.js'
import { quote } from '../bytes/hex.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import { Access, type AccessOptions, isLoopback, withoutBrackets } from './access.js'
import { Connection } from './connection.js'
import type { Service } from './exchange.js'
import { LIMITS, type Limits } from './limits.js'
import { Scheduler } from './scheduler.js'
import { endingAt, sourceOf } from './source.js'
import { HttpTransport, WebSocketTransport } from './transports.js'

export interface ServerOptions extends AccessOptions, Pick<Service, 'onRequest' | 'onError'> {
  /** 0 takes a free one. */
  readonly port: number
  /** Serves this ledger as the newest, and none after it. */
  readonly newest?: Ledger
  readonly limits?: Partial<Limits>
  readonly onNotice?: NoticeListener
}

export interface RunningServer {
  /** Its `http://` address. */
  readonly url: string
  /** Ends every connection, and all work for them. */
  close(): Promise<void>
}

const MAX_PORT = 65535
const KEEP_ALIVE_MS = 60_000

const LISTEN_PROBLEMS: Record<string, string | undefined> = {
  EADDRINUSE: 'something else is listening there. Choose another port, or 0 for a free one',
  EACCES: 'this user may not use that port. Choose one above 1023',
  EADDRNOTAVAIL: 'this machine does not have that address. Choose another host',
  ENOTFOUND: 'that name has no address. Choose another host',
}

/**
 * Node hands every request with an `Upgrade` header to the WebSocket side. Java's client offers
 * HTTP/2 that way with each POST, and must get its answer over HTTP/1.1.
 */
class Incoming extends IncomingMessage {
  get upgrade(): boolean {
    return this.headers.upgrade?.toLowerCase() === 'websocket'
  }

  set upgrade(_: boolean) {
    // The header alone decides.
  }
}

/** Makes a server read each socket through a `Connection`. It takes any stream for a socket. */
function paceConnections(server: Server, scheduler: Scheduler): void {
  const [accept] = server.listeners('connection') as ((stream: Connection) => void)[]
  server.removeAllListeners('connection')
  server.on('connection', (socket: Socket) =>
    accept.call(server, new Connection(socket, scheduler)),
  )
}

/** What such a server calls a socket. */
const paced = (socket: unknown) => socket as Connection

/** Answers JSON-RPC over HTTP, and WebSocket, on one port. */
export async function startServer(
  database: Database,
  options: ServerOptions,
): Promise<RunningServer> {
  const { host, port, newest, onRequest, onError, onNotice } = options
  if (port > MAX_PORT) throw invalid(`${port} is not a port: give a number from 0 to ${MAX_PORT}.`)
  if (!host.trim()) throw invalid('The host to listen on is empty: give an address or a name.')
  const cannotListen = (cause: unknown): never => {
    const problem = LISTEN_PROBLEMS[codeOf(cause) ?? ''] ?? messageOf(cause)
    const message = `Cannot listen on port ${port} of ${quote(host)}: ${problem}.`
    throw new InputError('INVALID_ARGUMENT', message, { cause })
  }

  const { address } = await lookup(withoutBrackets(host)).catch(cannotListen)
  const access = new Access(options, !isLoopback(address))
  if (!isLoopback(address)) {
    onNotice?.(
      `Warning: ${address} is not a loopback address. Whoever can reach it can read this ` +
        'database and load this machine, with no password and no encryption.',
    )
  }

  const limits = { ...LIMITS, ...options.limits }
  const source = newest ? endingAt(sourceOf(database), newest) : sourceOf(database)
  const service = { source, limits, onRequest, onError }
  const scheduler = new Scheduler(limits)
  const http = new HttpTransport(service, scheduler, access)
  const webSockets = new WebSocketTransport(service, scheduler, access)
  const server = createServer({
    IncomingMessage: Incoming,
    headersTimeout: limits.sendMs,
    requestTimeout: limits.sendMs,
    connectionsCheckingInterval: Math.ceil(limits.sendMs / 4),
    keepAliveTimeout: KEEP_ALIVE_MS,
  })
  server.maxConnections = limits.connections
  paceConnections(server, scheduler)
  server.on('request', (request, response) => http.handle(request, response, paced(request.socket)))
  server.on('clientError', (error, socket) => http.hangUp(error, paced(socket)))
  server.on('upgrade', (request, socket, head) => webSockets.upgrade(request, paced(socket), head))
  await once(server.listen(port, address), 'listening').catch((cause: unknown) => {
    scheduler.close()
    cannotListen(cause)
  })
  // Such as having no file descriptor left for a connection.
  server.on('error', (error) => onError?.(error))

  const bound = server.address() as AddressInfo
  return {
    url: `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`,
    async close() {
      scheduler.close()
      webSockets.close()
      const closed = once(server.close(), 'close')
      server.closeAllConnections()
      await closed
    },
  }
}
