import { unescape } from 'node:querystring'
import { setTimeout } from 'node:timers/promises'
import { codeOf, InputError, invalid, messageOf, NotFoundError } from '../../base/errors.js'
import { quote } from '../../bytes/hex.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../../protocol/json.js'
import type { SnapshotOptions } from '../options.js'

const TIMEOUT_MS = 120_000
const FIRST_WAIT_MS = 250
const MAX_WAIT_MS = 60_000
const MAX_ASKED_WAIT_MS = 600_000
const NOTICED_WAIT_MS = 2000
const BUSY_ATTEMPTS = 12
const BROKEN_ATTEMPTS = 5
const MAX_REPLY_BYTES = 64 * 1024 * 1024

const BUSY_STATUSES = [429, 502, 503, 504]
const BUSY_ERRORS = [
  'slowDown',
  'tooBusy',
  'noNetwork',
  'noCurrent',
  'noClosed',
  'notSynced',
  'notReady',
]
const LOAD_WARNING_ID = 2003

export const isUrl = (source: string): boolean => /^(https?|wss?):\/\//i.test(source.trim())

interface Reply {
  readonly result: JsonObject
  readonly warnsOfLoad: boolean
}

/** A failure that may pass. */
class Setback extends Error {
  constructor(
    message: string,
    readonly attempts: number,
    readonly askedWaitMs?: number,
  ) {
    super(message)
  }
}

/** A server's JSON-RPC port. */
export class Server {
  /** For messages. The rest of a URL may hold a password or a key. */
  readonly name: string
  readonly #url: URL
  readonly #headers: Record<string, string> = { 'content-type': 'application/json' }
  #hasAnswered = false
  #hasWarned = false

  constructor(
    url: string,
    private readonly options: Pick<SnapshotOptions, 'signal' | 'onNotice'>,
  ) {
    if (!/^\s*http/i.test(url) || !URL.canParse(url)) {
      throw invalid(
        "Give the server's JSON-RPC URL, such as http://localhost:5005. WebSocket is not supported.",
      )
    }
    this.#url = new URL(url)
    this.name = this.#url.origin
    const { username, password } = this.#url
    if (username || password) {
      const login = Buffer.from(unescape(`${username}:${password}`)).toString('base64')
      this.#headers.authorization = `Basic ${login}`
      this.#url.username = this.#url.password = ''
    }
  }

  /** A method's result. Waits longer and longer for a server that is busy. */
  async call(method: string, params: JsonObject): Promise<JsonObject> {
    const { signal, onNotice } = this.options
    for (let attempt = 1; ; attempt++) {
      try {
        const { result, warnsOfLoad } = await this.#send(method, params)
        this.#hasAnswered = true
        // The server says so before it starts to refuse.
        if (warnsOfLoad) await this.#easeOff()
        return result
      } catch (error) {
        signal?.throwIfAborted()
        if (!(error instanceof Setback)) throw error
        if (attempt >= error.attempts) throw this.failed(error.message)
        const wait = error.askedWaitMs ?? Math.min(FIRST_WAIT_MS * 2 ** (attempt - 1), MAX_WAIT_MS)
        if (wait >= NOTICED_WAIT_MS) {
          onNotice?.(`${this.name} ${error.message}. Trying again in ${Math.round(wait / 1000)} s.`)
        }
        await this.#wait(wait)
      }
    }
  }

  failed(problem: string): InputError {
    return new InputError(
      'SERVER_FAILED',
      `${this.name} ${problem}. Check that it is a JSON-RPC port, try later, or use another server.`,
    )
  }

  async #easeOff(): Promise<void> {
    if (!this.#hasWarned) this.options.onNotice?.(`${this.name} warns of its load. Slowing down.`)
    this.#hasWarned = true
    await this.#wait(FIRST_WAIT_MS)
  }

  async #wait(ms: number): Promise<void> {
    const { signal } = this.options
    await setTimeout(ms, undefined, { signal }).catch(() => signal?.throwIfAborted())
  }

  async #send(method: string, params: JsonObject): Promise<Reply> {
    const { response, text } = await this.#post(JSON.stringify({ method, params: [params] }))
    const status = `answered ${method} with HTTP status ${response.status}`
    const asked = askedWait(response.headers.get('retry-after'))
    if (BUSY_STATUSES.includes(response.status)) throw new Setback(status, BUSY_ATTEMPTS, asked)
    const reply = parseReply(text)
    const { error, error_message } = reply?.result ?? {}
    if (typeof error === 'string') {
      const detail = typeof error_message === 'string' ? ` (${quote(error_message)})` : ''
      const problem = `answered ${method} with the error ${quote(error)}${detail}`
      if (BUSY_ERRORS.includes(error)) throw new Setback(problem, BUSY_ATTEMPTS, asked)
      if (error === 'internal') throw new Setback(problem, BROKEN_ATTEMPTS, asked)
      if (error !== 'lgrNotFound') throw this.failed(problem)
      throw new NotFoundError(
        'LEDGER_NOT_FOUND',
        `${this.name} does not have that ledger${detail}. Use a server with more history.`,
      )
    }
    if (response.status === 500) throw new Setback(status, BROKEN_ATTEMPTS, asked)
    if (!response.ok) throw this.failed(status)
    if (reply) return reply
    throw this.#broken(`answered ${method} with something that is not a JSON-RPC result`)
  }

  async #post(body: string): Promise<{ response: Response; text: string }> {
    const controller = new AbortController()
    const abort = () => controller.abort(new Error('no answer in time'))
    const timer = globalThis.setTimeout(abort, TIMEOUT_MS)
    this.options.signal?.addEventListener('abort', abort)
    try {
      const response = await fetch(this.#url, {
        method: 'POST',
        headers: this.#headers,
        body,
        redirect: 'manual',
        signal: controller.signal,
      })
      const chunks = []
      let length = 0
      for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
        if ((length += chunk.length) > MAX_REPLY_BYTES) throw new Error('the reply never ends')
        chunks.push(chunk)
      }
      return { response, text: Buffer.concat(chunks).toString() }
    } catch (error) {
      const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error
      throw this.#broken(`cannot be reached (${messageOf(cause) || (codeOf(cause) ?? '')})`)
    } finally {
      clearTimeout(timer)
      this.options.signal?.removeEventListener('abort', abort)
    }
  }

  // Until a server has given a result, the likely fault is the URL, and waiting will not help.
  #broken(problem: string): Setback {
    return new Setback(problem, this.#hasAnswered ? BROKEN_ATTEMPTS : 1)
  }
}

function parseReply(text: string): Reply | undefined {
  try {
    const reply = JSON.parse(text) as JsonObject
    const result = isJsonObject(reply.result) ? reply.result : reply.error ? reply : undefined
    // rippled warns inside the result, and Clio beside it.
    return result && { result, warnsOfLoad: [result, reply].some(hasLoadWarning) }
  } catch {
    return undefined
  }
}

const hasLoadWarning = ({ warning, warnings }: JsonObject): boolean =>
  warning === 'load' ||
  (Array.isArray(warnings) &&
    warnings.some((item: JsonValue) => isJsonObject(item) && item.id === LOAD_WARNING_ID))

/** A Retry-After header, which is seconds or a date, in milliseconds. */
function askedWait(header: string | null): number | undefined {
  const wait = /^\d+$/.test(header ?? '')
    ? 1000 * Number(header)
    : Date.parse(header ?? '') - Date.now()
  return Number.isNaN(wait) ? undefined : Math.min(Math.max(0, wait), MAX_ASKED_WAIT_MS)
}
