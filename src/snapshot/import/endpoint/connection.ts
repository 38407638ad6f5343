// Carries one request to an endpoint and its reply back, over HTTP or a WebSocket.
import type { WebSocket } from 'ws'
import { joinChunks } from '../../../bytes/sink.js'
import type { WebAddress } from '../../../net/address.js'
import { postRpc } from '../../../net/request.js'
import { isJsonObject, type JsonObject } from '../../../protocol/json.js'

const MAX_REPLY_BYTES = 64 * 1024 * 1024

export interface Reply {
  /** An HTTP status. Over a WebSocket it is 200, unless the connection was refused. */
  readonly status: number
  readonly retryAfter?: string | null
  /** Undefined if the reply is not a JSON object. */
  readonly json?: JsonObject
  /** It is not even text. */
  readonly isBinary?: boolean
  readonly bytes: number
}

export interface Connection {
  /** Throws if no reply comes. The next request connects again. */
  send(method: string, params: JsonObject, signal: AbortSignal): Promise<Reply>
  close(): void
}

export const connectTo = (address: WebAddress): Connection =>
  address.url.startsWith('ws') ? new SocketConnection(address) : httpConnection(address)

function parse(bytes: Buffer): Pick<Reply, 'json' | 'isBinary' | 'bytes'> {
  try {
    const json: unknown = JSON.parse(bytes.toString())
    return { json: isJsonObject(json) ? json : undefined, bytes: bytes.length }
  } catch {
    return { isBinary: bytes.includes(0), bytes: bytes.length }
  }
}

const httpConnection = (address: WebAddress): Connection => ({
  async send(method, params, signal) {
    const response = await postRpc(address, method, params, signal)
    const body = await joinChunks(response.body, MAX_REPLY_BYTES)
    if (body.length > MAX_REPLY_BYTES) throw new Error('the reply never ends')
    return { status: response.status, retryAfter: response.retryAfter, ...parse(body) }
  },
  close() {},
})

/** One WebSocket, and the requests that wait for a reply on it, by their `id`. */
interface Line {
  readonly socket: WebSocket
  readonly waiting: Map<unknown, (outcome: Reply | Error) => void>
  /** What to send once it is open. */
  readonly unsent: string[]
}

class SocketConnection implements Connection {
  #line: Line | undefined
  #nextId = 1

  constructor(private readonly address: WebAddress) {}

  async send(command: string, params: JsonObject, signal: AbortSignal): Promise<Reply> {
    const { WebSocket } = await import('ws')
    signal.throwIfAborted()
    const { url, headers } = this.address
    const line = (this.#line ??= this.#listenTo(
      new WebSocket(url, { headers: { ...headers }, maxPayload: MAX_REPLY_BYTES }),
    ))
    const id = this.#nextId++
    const outcome = new Promise<Reply | Error>((resolve) => line.waiting.set(id, resolve))
    // A socket that keeps one request waiting too long is of no use to the others.
    signal.addEventListener('abort', () => this.#end(line, signal.reason as Error))
    const text = JSON.stringify({ ...params, id, command })
    if (line.socket.readyState === WebSocket.CONNECTING) line.unsent.push(text)
    else line.socket.send(text)
    const reply = await outcome
    line.waiting.delete(id)
    if (reply instanceof Error) throw reply
    return reply
  }

  close(): void {
    if (this.#line) this.#end(this.#line, new Error('the connection was closed'))
  }

  #listenTo(socket: WebSocket): Line {
    const line: Line = { socket, waiting: new Map(), unsent: [] }
    socket.on('open', () => line.unsent.splice(0).forEach((text) => socket.send(text)))
    socket.on('message', (data: Buffer) => {
      const reply = { status: 200, ...parse(data) }
      // An error that names no request, such as a refusal of the client, is for them all.
      if (reply.json?.id === undefined && (!reply.json || reply.json.error)) this.#end(line, reply)
      else line.waiting.get(reply.json?.id)?.(reply)
    })
    socket.on('unexpected-response', (_, { statusCode = 0, headers }) =>
      this.#end(line, { status: statusCode, retryAfter: headers['retry-after'], bytes: 0 }),
    )
    socket.on('error', (error) => this.#end(line, error))
    socket.on('close', () => this.#end(line, new Error('the connection was closed')))
    return line
  }

  #end(line: Line, outcome: Reply | Error): void {
    if (this.#line === line) this.#line = undefined
    for (const settle of line.waiting.values()) settle(outcome)
    line.waiting.clear()
    line.socket.terminate()
  }
}
