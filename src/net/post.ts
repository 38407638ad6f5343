// An import makes a request for each ledger, and `fetch` takes a quarter of its time. Node's own
// client costs far less, but knows no proxy.
import { once } from 'node:events'
import type { IncomingMessage } from 'node:http'
import { pipeline } from 'node:stream'

const CONNECT_MS = 10_000

export interface PostReply {
  readonly status: number
  readonly retryAfter?: string | null
  readonly body: AsyncIterable<Uint8Array> | null
}

export async function postDirectly(
  url: string,
  init: { headers: Record<string, string>; body: string; signal: AbortSignal },
): Promise<PostReply> {
  // Loaded only here, so that commands without a network start sooner.
  const { createGunzip } = await import('node:zlib')
  const client = await (url.startsWith('https:') ? import('node:https') : import('node:http'))
  const headers = {
    accept: '*/*',
    'accept-encoding': 'gzip',
    'user-agent': 'node',
    ...init.headers,
  }
  const request = client.request(url, {
    method: 'POST',
    headers,
    signal: init.signal,
    timeout: CONNECT_MS,
  })
  request.on('timeout', () => {
    if (request.socket?.connecting) request.destroy(new Error('no connection in time'))
  })
  request.on('error', () => {}) // Once the reply has begun, its body throws.
  const [response] = (await once(request.end(init.body), 'response')) as [IncomingMessage]
  const isPacked = /gzip/i.test(response.headers['content-encoding'] ?? '')
  return {
    status: response.statusCode ?? 0,
    retryAfter: response.headers['retry-after'],
    body: isPacked ? pipeline(response, createGunzip(), () => {}) : response,
  }
}
