import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http'
import { type WebSocket, WebSocketServer } from 'ws'
import { codeOf } from '../base/errors.js'
import { invalidParams, type RpcError } from '../rpc/errors.js'
import type { Access } from './access.js'
import type { Connection } from './connection.js'
import { Exchange, type Service } from './exchange.js'
import type { Chunks } from './job.js'
import { LedgerStream, Subscription } from './ledger-stream.js'
import type { Scheduler } from './scheduler.js'

const JSON_TYPE = 'application/json; charset=UTF-8'
/** HTTP replies keep the order of their requests. Over WebSocket, so many are worked on at once. */
const PARALLEL = 4
const GOING_AWAY = 1001

const TIMEOUT = 'ERR_HTTP_REQUEST_TIMEOUT'
const STATUS_OF_FAULT: Record<string, number | undefined> = {
  [TIMEOUT]: 408,
  HPE_HEADER_OVERFLOW: 431,
}

const sizeOf = (chunks: Chunks): number => chunks.reduce((sum, c) => sum + Buffer.byteLength(c), 0)

/** JSON-RPC over HTTP. */
export class HttpTransport {
  constructor(
    private readonly service: Service,
    private readonly scheduler: Scheduler,
    private readonly access: Access,
  ) {}

  handle(request: IncomingMessage, response: ServerResponse, connection: Connection): void {
    const { scheduler } = this
    const { headers } = request
    const { client, remoteAddress: address } = connection
    const { requestBytes } = this.service.limits
    const refuse = (status: number, error: RpcError) => {
      const exchange = new Exchange(this.service, 'http')
      const body = exchange.failure(error)
      exchange.log(
        address,
        respond(response, status, [body], scheduler.sending(client, body.length)),
      )
    }

    const forbidden = this.access.refusal(headers)
    if (forbidden) {
      refuse(403, forbidden)
      return
    }
    if (headers.origin) allowPage(headers.origin, response)
    if (request.method === 'OPTIONS' && headers.origin) {
      response.writeHead(204).end(scheduler.sending(client, 0))
      return
    }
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
    client.begun++
    request.on('data', (part: Buffer) => {
      if ((received += part.length) <= requestBytes) {
        parts.push(part)
        scheduler.arriving(client, part.length)
      } else if (!response.headersSent) {
        tooLarge()
      }
    })
    request.on('end', () => {
      client.begun--
      scheduler.arrived(client)
      if (received > requestBytes) return
      const exchange = new Exchange(this.service, 'http', Buffer.concat(parts.splice(0)).toString())
      scheduler.submit(client, {
        requestBytes: received,
        start: () => exchange.reply(),
        failure: (error) => exchange.failure(error),
        send(chunks, onRead) {
          // As on a server, a method's own errors come with 200.
          const bytes = respond(response, exchange.isWellFormed ? 200 : 400, chunks, onRead)
          exchange.log(address, bytes)
        },
      })
    })
  }

  /** Ends a connection that sends something other than HTTP, or sends too slowly. */
  hangUp(error: unknown, connection: Connection): void {
    const code = codeOf(error) ?? ''
    const isOwed = connection.client.inFlight > 0
    // A request that waits behind others is late because it is not being read.
    if (isOwed && code === TIMEOUT) return
    if (!isOwed && connection.writable) {
      const status = STATUS_OF_FAULT[code] ?? 400
      connection.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`)
    }
    connection.destroy()
  }
}

/** Returns the size of the body. */
function respond(
  response: ServerResponse,
  status: number,
  chunks: Chunks,
  onRead: () => void,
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
  readonly #stream: LedgerStream

  constructor(
    private readonly service: Service,
    private readonly scheduler: Scheduler,
    private readonly access: Access,
  ) {
    this.#server = new WebSocketServer({
      noServer: true,
      maxPayload: service.limits.requestBytes,
      autoPong: false,
    })
    this.#stream = new LedgerStream(service.source, service.onError)
  }

  upgrade(request: IncomingMessage, socket: Connection, head: Buffer): void {
    const forbidden = this.access.refusal(request.headers, true)
    if (!forbidden) {
      this.#server.handleUpgrade(request, socket, head, (ws) => this.#serve(ws, socket))
      return
    }
    const exchange = new Exchange(this.service, 'ws')
    const body = exchange.failure(forbidden)
    const headers = `Connection: close\r\nContent-Type: ${JSON_TYPE}\r\nContent-Length: ${body.length}`
    socket.on('error', () => socket.destroy())
    socket.end(`HTTP/1.1 403 Forbidden\r\n${headers}\r\n\r\n${body}`, () => socket.destroy())
    exchange.log(socket.remoteAddress, body.length)
  }

  /** Says goodbye, and waits for no answer. */
  close(): void {
    this.#stream.close()
    for (const ws of this.#server.clients) {
      ws.close(GOING_AWAY)
      ws.terminate()
    }
  }

  #serve(ws: WebSocket, connection: Connection): void {
    const { scheduler } = this
    const { client, remoteAddress: address } = connection
    client.parallel = PARALLEL
    const subscription = new Subscription(this.#stream, (text) =>
      ws.send(text, scheduler.sending(client, text.length)),
    )
    connection.prependListener('data', (part: Buffer) => scheduler.arriving(client, part.length))
    ws.on('close', () => this.#stream.delete(subscription))
    // A broken or oversized frame: the library closes the connection with the code that says so.
    ws.on('error', () => scheduler.leave(client))
    ws.on('pong', () => scheduler.arrived(client))
    ws.on('ping', (data) => {
      scheduler.arrived(client)
      ws.pong(data, false, scheduler.sending(client, data.length))
    })
    ws.on('message', (data: Buffer) => {
      scheduler.arrived(client)
      const exchange = new Exchange(this.service, 'ws', data.toString(), subscription)
      scheduler.submit(client, {
        requestBytes: data.length,
        start: () => exchange.reply(),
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
