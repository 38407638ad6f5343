// Asks an endpoint at a modest rate, and with growing waits when it is busy.
import { setMaxListeners } from 'node:events'
import { codeOf, InputError, invalid, messageOf, NotFoundError } from '../../../base/errors.js'
import { quote } from '../../../bytes/hex.js'
import { webAddress } from '../../../net/address.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../../../protocol/json.js'
import type { ImportOptions } from '../../options.js'
import { type Connection, connectTo, type Reply } from './connection.js'
import { DEFAULT_RATE, Throttle } from './throttle.js'

const TIMEOUT_MS = 120_000
const FIRST_WAIT_MS = 250
const MAX_WAIT_MS = 60_000
const MAX_ASKED_WAIT_MS = 600_000
const NOTICED_WAIT_MS = 1500
const ATTEMPTS = { busy: 12, unreachable: 7, broken: 5 }

const BUSY_STATUSES = [429, 502, 503, 504]
const FILE_HOST_STATUSES = [404, 405, 501]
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

/** A failure that may pass. */
class Setback extends Error {
  constructor(
    message: string,
    readonly kind: keyof typeof ATTEMPTS,
    readonly askedWaitMs?: number,
  ) {
    super(message)
  }
}

/** The endpoint understood a request and turned it down. */
export class Refusal extends InputError {
  constructor(
    message: string,
    /** Its name for the error, such as `actNotFound`. */
    readonly reason?: string,
  ) {
    super('SERVER_FAILED', message)
  }
}

/** The URL answers as a host of files does. */
export class NoEndpoint extends InputError {}

type ServerOptions = Pick<ImportOptions, 'signal' | 'onNotice' | 'maxRequestsPerSecond'>

export class Server {
  /** For messages. The rest of a URL may hold a password or a key. */
  readonly name: string
  readonly throttle: Throttle
  /** The replies so far, and their bytes. */
  readonly received = { replies: 0, bytes: 0 }
  readonly #connection: Connection
  readonly #closing = new AbortController()
  readonly #stop = () => this.#closing.abort(this.options.signal?.reason)
  #hasWarned = false

  constructor(
    url: string,
    private readonly options: ServerOptions,
  ) {
    const { maxRequestsPerSecond: rate = DEFAULT_RATE, signal } = options
    if (!(rate >= 0)) throw invalid(`The most requests a second cannot be ${rate}.`)
    if (!URL.canParse(url)) {
      throw invalid("That is not a valid URL. Give an endpoint's, such as http://localhost:5005.")
    }
    signal?.throwIfAborted()
    const address = webAddress(url)
    this.name = new URL(address.url).origin
    this.#connection = connectTo(address)
    this.throttle = new Throttle(rate || Infinity, this.#closing.signal)
    setMaxListeners(0, this.#closing.signal)
    signal?.addEventListener('abort', this.#stop)
  }

  /** A method's result. For a ledger that the endpoint lacks, it throws a `NotFoundError`. */
  async call(method: string, params: JsonObject): Promise<JsonObject> {
    const { throttle } = this
    for (let attempt = 1; ; attempt++) {
      let sentAt = 0
      try {
        return await throttle.run(async () => {
          sentAt = performance.now()
          const reply = await this.#send(method, params)
          const result = this.#resultOf(reply, method)
          this.received.replies++
          this.received.bytes += reply.bytes
          // rippled warns inside the result, and Clio beside it, before they start to refuse.
          if ([result, reply.json ?? {}].some(hasLoadWarning)) this.#easeOff(sentAt)
          else throttle.speedUp()
          return result
        })
      } catch (error) {
        this.#closing.signal.throwIfAborted()
        if (!(error instanceof Setback)) throw error
        // Until an endpoint has given a result, the likely fault is the URL, and waiting will not help.
        const isHopeless = error.kind !== 'busy' && this.received.replies === 0
        if (isHopeless || attempt >= ATTEMPTS[error.kind]) throw this.failed(error.message)
        if (error.kind === 'busy' && attempt === 1) throttle.slowDown(sentAt)
        const wait = error.askedWaitMs ?? Math.min(FIRST_WAIT_MS * 2 ** (attempt - 1), MAX_WAIT_MS)
        if (throttle.pause(wait) < NOTICED_WAIT_MS) continue
        const seconds = Math.round(wait / 1000)
        this.options.onNotice?.(`${this.name} ${error.message}. Trying again in ${seconds} s.`)
      }
    }
  }

  /** The same, but undefined if the endpoint lacks the ledger, or refuses for one of these reasons. */
  async ask(
    method: string,
    params: JsonObject,
    ...reasons: string[]
  ): Promise<JsonObject | undefined> {
    try {
      return await this.call(method, params)
    } catch (error) {
      if (error instanceof NotFoundError) return undefined
      if (error instanceof Refusal && reasons.includes(error.reason ?? '')) return undefined
      throw error
    }
  }

  failed(problem: string): InputError {
    return new InputError('SERVER_FAILED', this.#explained(problem))
  }

  /** Also stops the requests that are under way. */
  close(): void {
    this.options.signal?.removeEventListener('abort', this.#stop)
    this.#closing.abort()
    this.#connection.close()
  }

  #explained(problem: string): string {
    const check = this.received.replies > 0 ? 'Try later' : 'Check the URL and its port, try later'
    return `${this.name} ${problem}. ${check}, or use another endpoint.`
  }

  #easeOff(sentAt: number): void {
    if (!this.#hasWarned) this.options.onNotice?.(`${this.name} warns of its load. Slowing down.`)
    this.#hasWarned = true
    this.throttle.slowDown(sentAt)
    this.throttle.pause(FIRST_WAIT_MS)
  }

  async #send(method: string, params: JsonObject): Promise<Reply> {
    const controller = new AbortController()
    const abort = () => controller.abort(new Error('no answer in time'))
    const timer = setTimeout(abort, TIMEOUT_MS)
    this.#closing.signal.addEventListener('abort', abort)
    try {
      return await this.#connection.send(method, params, controller.signal)
    } catch (error) {
      const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error
      const problem = `cannot be reached (${messageOf(cause) || (codeOf(cause) ?? '')})`
      throw new Setback(problem, 'unreachable')
    } finally {
      clearTimeout(timer)
      this.#closing.signal.removeEventListener('abort', abort)
    }
  }

  #resultOf({ status, retryAfter, json, isBinary }: Reply, method: string): JsonObject {
    const withStatus = `answered ${method} with HTTP status ${status}`
    const asked = askedWait(retryAfter)
    if (BUSY_STATUSES.includes(status)) throw new Setback(withStatus, 'busy', asked)
    const result = isJsonObject(json?.result) ? json.result : json?.error ? json : undefined
    const { error, error_message } = result ?? {}
    if (typeof error === 'string') {
      const detail = typeof error_message === 'string' ? ` (${quote(error_message)})` : ''
      const problem = `answered ${method} with the error ${quote(error)}${detail}`
      if (BUSY_ERRORS.includes(error)) throw new Setback(problem, 'busy', asked)
      if (error === 'internal') throw new Setback(problem, 'broken', asked)
      if (error !== 'lgrNotFound') throw new Refusal(this.#explained(problem), error)
      throw new NotFoundError(
        'LEDGER_NOT_FOUND',
        `${this.name} does not have that ledger${detail}. Use an endpoint with more history.`,
      )
    }
    if (status === 500) throw new Setback(withStatus, 'broken', asked)
    const isFile = FILE_HOST_STATUSES.includes(status) || isBinary
    if (isFile && this.received.replies === 0) {
      const problem = isBinary ? `answered ${method} with a file` : withStatus
      throw new NoEndpoint('SERVER_FAILED', this.#explained(problem))
    }
    if (status >= 300) throw new Refusal(this.#explained(withStatus))
    if (result) return result
    throw new Setback(`answered ${method} with something that is not a JSON-RPC result`, 'broken')
  }
}

const hasLoadWarning = ({ warning, warnings }: JsonObject): boolean =>
  warning === 'load' ||
  (Array.isArray(warnings) &&
    warnings.some((item: JsonValue) => isJsonObject(item) && item.id === LOAD_WARNING_ID))

/** A Retry-After header, which is seconds or a date, in milliseconds. */
function askedWait(header: string | null | undefined): number | undefined {
  const wait = /^\d+$/.test(header ?? '')
    ? 1000 * Number(header)
    : Date.parse(header ?? '') - Date.now()
  return Number.isNaN(wait) ? undefined : Math.min(Math.max(0, wait), MAX_ASKED_WAIT_MS)
}
