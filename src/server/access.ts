// Keeps web pages out. A page that calls another origin is given away by `Origin`, and one whose own
// name was pointed at this machine (DNS rebinding) by `Host`.
import type { IncomingHttpHeaders } from 'node:http'
import { isIP } from 'node:net'
import { hostname } from 'node:os'
import { invalid } from '../base/errors.js'
import { quote } from '../bytes/hex.js'
import { RpcError } from '../rpc/errors.js'

export interface AccessOptions {
  /** The address or name to listen on. */
  readonly host: string
  /** The origins whose pages may call. */
  readonly allowOrigin?: readonly string[]
  /** Further names by which clients may reach this server. */
  readonly allowHost?: readonly string[]
}

/** Whether an IP address is one that only this machine can reach. */
export const isLoopback = (address: string): boolean =>
  isIP(address) !== 0 && /^(::1$|(::ffff:)?127\.)/i.test(address)

function parseOrigin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url?.host && !url.host.includes('*')) return `${url.protocol}//${url.host}`
  throw invalid(`${quote(text)} is not an origin: write it like http://localhost:3000.`)
}

/** An IPv6 address has brackets in a URL, and none elsewhere. */
export const withoutBrackets = (host: string): string => host.replace(/^\[(.*)\]$/, '$1')

const nameIn = (host: string): string => withoutBrackets(host.toLowerCase().replace(/:\d*$/, ''))

export class Access {
  readonly #origins: ReadonlySet<string>
  readonly #names: ReadonlySet<string>
  #lastGoodHost: string | undefined

  /** `isExposed`: whether other machines can connect. */
  constructor(
    { host, allowOrigin = [], allowHost = [] }: AccessOptions,
    private readonly isExposed: boolean,
  ) {
    this.#origins = new Set(allowOrigin.map(parseOrigin))
    const names = ['localhost', host, ...allowHost, ...(isExposed ? [hostname()] : [])]
    this.#names = new Set(names.map(nameIn))
  }

  /** Why a request with these headers is not served, if it is not. */
  refusal({ host, origin }: IncomingHttpHeaders, isWebSocket = false): RpcError | undefined {
    if (host !== this.#lastGoodHost && host !== undefined) {
      const name = nameIn(host)
      if (!this.#names.has(name) && !(this.isExposed ? isIP(name) : isLoopback(name))) {
        return new RpcError('forbidden', 'This server was not started to answer to that Host.')
      }
      this.#lastGoodHost = host
    }
    if (origin === undefined || this.#origins.has(origin)) return undefined
    // Some WebSocket libraries name the server itself as their origin. It serves no page.
    if (isWebSocket && origin === `http://${host}`) return undefined
    return new RpcError('forbidden', 'This server was not started to answer pages of that Origin.')
  }
}
