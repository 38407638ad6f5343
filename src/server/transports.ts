import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import { type WebSocket, WebSocketServer } from 'ws'
import { invalidParams, type RpcError } from '../rpc/errors.js'
import type { Access } from './access.js'
import { Exchange, type Service } from './exchange.js'
import type { Chunks, Client, Scheduler } from './scheduler.js'

const JSON_TYPE = 'application/json; charset=UTF-8'
/** HTTP replies keep the order of their requests. Over WebSocket, so many are worked on at once. */
const PARALLEL = { http: 1, ws: 4 }
const GOING_AWAY = 1001

const sizeOf = (chunks: Chunks): number => chunks.reduce((sum, c) => sum + Buffer.byteLength(c), 0)

/** JSON-RPC over HTTP. */
export class HttpTransport {
  readonly #clients = new WeakMap<Duplex, Client>()

  constructor(
    private readonly service: Service,
    private readonly scheduler: Scheduler,
    private readonly access: Access,
  ) {}

  handle(request: IncomingMessage, response: ServerResponse): void {
    const { headers, socket } = request
    const address = socket.remoteAddress
    const { requestBytes } = this.service.limits
    const refuse = (status: number, error: RpcError) => {
      const exchange = new Exchange(this.service, 'http')
      exchange.log(address, respond(response, status, [exchange.failure(error)]))
    }

    const forbidden = this.access.refusal(headers)
    if (forbidden) {
      refuse(403, forbidden)
      return
    }
    if (headers.origin) allowPage(headers.origin, response)
    if (request.method === 'OPTIONS' && headers.origin) return void response.writeHead(204).end()
    // A server reads the body whatever the verb, and some scripts send theirs with GET.
    const hasBody = Number(headers['content-length']) > 0 || 'transfer-encoding' in headers
    if (request.method !== 'POST' && !hasBody) {
      response.setHeader('Allow', 'POST')
      refuse(405, invalidParams('POST a request such as {"method": "server_info"}.'))
      return
    }
    // The rest of the body is read and dropped: to close on it would cost the client the reply.
    const tooLarge = () =>
      refuse(413, invalidParams(`A request may have ${requestBytes} bytes at most.`))
    if (Number(headers['content-length']) > requestBytes) {
      tooLarge()
      return
    }

    const parts: Buffer[] = []
    let received = 0
    request.on('data', (part: Buffer) => {
      if ((received += part.length) <= requestBytes) parts.push(part)
      else if (!response.headersSent) tooLarge()
    })
    request.on('end', () => {
      if (received > requestBytes) return
      const body = parts.length === 1 ? parts[0] : Buffer.concat(parts)
      const exchange = new Exchange(this.service, 'http', body.toString())
      this.scheduler.submit(this.#clientOf(socket), {
        requestBytes: received,
        pieces: exchange.reply(),
        failure: (error) => exchange.failure(error),
        send(chunks, onRead) {
          // As on a server, a method's own errors come with 200.
          const bytes = respond(response, exchange.isWellFormed ? 200 : 400, chunks, onRead)
          exchange.log(address, bytes)
        },
      })
    })
  }

  #clientOf(socket: Duplex): Client {
    const known = this.#clients.get(socket)
    if (known) return known
    const client = this.scheduler.connect(PARALLEL.http, () => socket.destroy())
    this.#clients.set(socket, client)
    if (socket.destroyed) this.scheduler.leave(client)
    else socket.once('close', () => this.scheduler.leave(client))
    return client
  }
}

/** Returns the size of the body. */
function respond(
  response: ServerResponse,
  status: number,
  chunks: Chunks,
  onRead?: () => void,
): number {
  const bytes = sizeOf(chunks)
  response.writeHead(status, { 'Content-Type': JSON_TYPE, 'Content-Length': bytes })
  for (let i = 0; i < chunks.length - 1; i++) response.write(chunks[i])
  response.end(chunks.at(-1), onRead)
  return bytes
}

function allowPage(origin: string, response: ServerResponse): void {
  response.setHeader('Access-Control-Allow-Origin', origin)
  response.setHeader('Access-Control-Allow-Methods', 'POST')
  response.setHeader('Access-Control-Allow-Headers', 'Content-Type')
  response.setHeader('Access-Control-Allow-Private-Network', 'true')
  response.setHeader('Vary', 'Origin')
}

/** The same methods over WebSocket. */
export class WebSocketTransport {
  readonly #server: WebSocketServer

  constructor(
    private readonly service: Service,
    private readonly scheduler: Scheduler,
    private readonly access: Access,
  ) {
    this.#server = new WebSocketServer({
      noServer: true,
      maxPayload: service.limits.requestBytes,
      // One message a turn, however many came in one read.
      allowSynchronousEvents: false,
      autoPong: false,
    })
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { remoteAddress } = request.socket
    const forbidden = this.access.refusal(request.headers, true)
    if (!forbidden) {
      this.#server.handleUpgrade(request, socket, head, (ws) => this.#serve(ws, remoteAddress))
      return
    }
    const exchange = new Exchange(this.service, 'ws')
    const body = exchange.failure(forbidden)
    const headers = `Connection: close\r\nContent-Type: ${JSON_TYPE}\r\nContent-Length: ${body.length}`
    socket.on('error', () => socket.destroy())
    socket.end(`HTTP/1.1 403 Forbidden\r\n${headers}\r\n\r\n${body}`, () => socket.destroy())
    exchange.log(remoteAddress, body.length)
  }

  /** Says goodbye, and waits for no answer. */
  close(): void {
    for (const ws of this.#server.clients) {
      ws.close(GOING_AWAY)
      ws.terminate()
    }
  }

  #serve(ws: WebSocket, address: string | undefined): void {
    const { scheduler } = this
    const client = scheduler.connect(PARALLEL.ws, () => ws.terminate())
    ws.on('close', () => scheduler.leave(client))
    // A broken or oversized frame: the library closes the connection with the code that says so.
    ws.on('error', () => scheduler.leave(client))
    ws.on('ping', (data) => ws.pong(data, false, scheduler.sending(client, data.length)))
    ws.on('message', (data: Buffer) => {
      const exchange = new Exchange(this.service, 'ws', data.toString())
      scheduler.submit(client, {
        requestBytes: data.length,
        pieces: exchange.reply(),
        failure: (error) => exchange.failure(error),
        send(chunks, onRead) {
          for (const [i, chunk] of chunks.entries()) {
            const fin = i === chunks.length - 1
            ws.send(chunk, { binary: false, fin }, fin ? onRead : undefined)
          }
          exchange.log(address, sizeOf(chunks))
        },
      })
    })
  }
}
