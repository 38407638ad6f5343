// The one way to the network, for endpoints, published files and archives alike.
import type { Dispatcher } from 'undici'
import type { WebAddress } from './address.js'
import { postDirectly, type PostReply } from './post.js'

const PROXY_VARIABLES = ['http_proxy', 'HTTP_PROXY', 'https_proxy', 'HTTPS_PROXY']

// Most proxies refuse a tunnel to a plain HTTP port.
const AGENT = { proxyTunnel: false }

export const isUrl = (text: string): boolean => /^https?:\/\//i.test(text)

let proxy: { settings: string; dispatcher: Dispatcher } | undefined

/** `fetch`, through the proxy that the environment names, which Node's own ignores. */
export async function request(url: string | URL, init: RequestInit = {}): Promise<Response> {
  const values = PROXY_VARIABLES.map((name) => process.env[name] ?? '')
  if (!values.some(Boolean)) return fetch(url, init)
  // Loaded only here, because that takes longer than a short command.
  const undici = await import('undici')
  const settings = values.join(' ')
  if (proxy?.settings !== settings)
    proxy = { settings, dispatcher: new undici.EnvHttpProxyAgent(AGENT) }
  const options = { ...init, dispatcher: proxy.dispatcher } as Parameters<typeof undici.fetch>[1]
  return undici.fetch(url, options)
}

/** Sends a JSON-RPC request to an endpoint. A redirect is not followed. */
export async function postRpc(
  address: WebAddress,
  method: string,
  params: object,
  signal: AbortSignal,
): Promise<PostReply> {
  const post = {
    headers: { ...address.headers, 'content-type': 'application/json' },
    body: JSON.stringify({ method, params: [params] }),
    signal,
  }
  if (!PROXY_VARIABLES.some((name) => process.env[name])) return postDirectly(address.url, post)
  const { status, headers, body } = await request(address.url, {
    ...post,
    method: 'POST',
    redirect: 'manual',
  })
  return { status, retryAfter: headers.get('retry-after'), body }
}
