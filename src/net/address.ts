import { unescape } from 'node:querystring'
import { invalid } from '../base/errors.js'

/** A URL, split into what is sent and what may be shown. */
export interface WebAddress {
  /** Without a login, which `fetch` refuses. */
  readonly url: string
  readonly headers: Readonly<Record<string, string>>
  /** For messages: without the login and the query, which may hold a password or a key. */
  readonly shown: string
}

/** Whether it may be an endpoint's: those also speak WebSocket. */
export const isEndpointUrl = (source: string): boolean => /^(https?|wss?):\/\//i.test(source.trim())

/** The address of a URL, or with `name` of a file in the folder that the URL names. */
export function webAddress(text: string, name?: string): WebAddress {
  if (!URL.canParse(text)) {
    throw invalid('That is not a valid URL. Give one such as https://example.com/archive.')
  }
  const url = new URL(text)
  const { username, password } = url
  const headers: Record<string, string> = {}
  if (username || password) {
    const login = Buffer.from(unescape(`${username}:${password}`)).toString('base64')
    headers.authorization = `Basic ${login}`
  }
  url.username = url.password = url.hash = ''
  if (name !== undefined) {
    const path = name.split('/').map(encodeURIComponent).join('/')
    url.pathname = `${url.pathname.replace(/\/+$/, '')}/${path}`
  }
  return { url: url.href, headers, shown: url.origin + url.pathname.replace(/\/+$/, '') }
}
