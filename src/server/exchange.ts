// One request and its reply, in the envelope of either transport.
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../protocol/json.js'
import { errorResult, invalidParams, RpcError } from '../rpc/errors.js'
import { answer } from '../rpc/methods.js'
import type { Source } from '../rpc/request.js'
import { resultText } from '../rpc/result.js'
import type { Limits } from './scheduler.js'

export type Transport = 'http' | 'ws'

/** What became of one request. */
export interface LogEntry {
  readonly client: string
  readonly transport: Transport
  /** The client's own text. Empty if the request named none. */
  readonly method: string
  /** `success`, or the error's name. */
  readonly outcome: string
  readonly milliseconds: number
  readonly bytes: number
}

/** What every exchange of a server shares. */
export interface Service {
  readonly source: Source
  readonly limits: Limits
  readonly onRequest?: (entry: LogEntry) => void
  /** Hears of damage and of faults in full. A reply says less, because it must name no file. */
  readonly onError?: (error: unknown) => void
}

// An outcome is kept for this many times as long as it took to find, within these bounds.
const KEPT_PER_COST = 50
const [MIN_KEPT_MS, MAX_KEPT_MS] = [20, 1000]
const MAX_LEDGERS_KEPT = 256

/**
 * Finding a ledger costs more than most requests, and failing to can cost far more. So each outcome
 * is kept for a moment, which is longer the more it cost, and then found again to follow a server.
 */
export function sourceOf(database: Database): Source {
  const kept = new Map<
    number | string | undefined,
    { ledger?: Ledger; error?: unknown; until: number }
  >()
  function find(spec: number | string | undefined) {
    const start = performance.now()
    const outcome: { ledger?: Ledger; error?: unknown } = {}
    try {
      outcome.ledger = database.ledger(spec)
    } catch (error) {
      // That a named ledger is absent is not kept: a running server may be about to store it.
      if (spec !== undefined) throw error
      outcome.error = error
    }
    const end = performance.now()
    const keptMs = Math.min(MAX_KEPT_MS, Math.max(MIN_KEPT_MS, KEPT_PER_COST * (end - start)))
    const found = { ...outcome, until: end + keptMs }
    if (kept.size >= MAX_LEDGERS_KEPT) kept.clear()
    kept.set(spec, found)
    return found
  }
  return {
    database,
    ledger(spec) {
      const known = kept.get(spec)
      const { ledger, error } = known && performance.now() < known.until ? known : find(spec)
      if (ledger) return ledger
      throw error
    },
  }
}

/** The source as it stood when `newest` had just been validated. */
export function endingAt(source: Source, newest: Ledger): Source {
  const last = newest.sequence
  return {
    database: source.database,
    last,
    ledger(spec) {
      const ledger = spec === undefined || spec === last ? newest : source.ledger(spec)
      if (ledger.sequence <= last) return ledger
      throw new RpcError('lgrNotFound', `Only the ledgers up to ${last} are being served.`)
    },
  }
}

/** Which limit a request passes, if any. Completes "The request …". */
function excessOf(message: JsonObject, { nesting, values }: Limits): string | undefined {
  let count = 0
  function visit(container: object, depth: number): string | undefined {
    if (depth > nesting) return `is nested more than ${nesting} deep`
    const members: unknown[] = Object.values(container)
    if ((count += members.length) > values) return `has more than ${values} values`
    for (const member of members) {
      const excess = typeof member === 'object' && member !== null && visit(member, depth + 1)
      if (excess) return excess
    }
    return undefined
  }
  return visit(message, 1)
}

/** An error reply repeats the request, with the values of these members masked. */
const SECRETS = new Set(['passphrase', 'secret', 'seed', 'seed_hex'])

export class Exchange {
  /** `success`, or the error's name. */
  outcome = 'success'
  /** Whether the request got as far as a method. */
  isWellFormed = false
  readonly #startedAt = performance.now()
  #isOpened = false
  #method = ''
  #params: JsonObject | undefined
  /** The members of the request that come back beside the result. */
  #echo: JsonObject = {}

  constructor(
    private readonly service: Service,
    private readonly transport: Transport,
    /** The request, unless it is refused before it is read. */
    private readonly text?: string,
  ) {}

  /** The reply, a piece for each step. */
  *reply(): Generator<string, void, undefined> {
    const params = this.#open()
    const steps = answer(this.service.source, this.#method, params)
    let step = steps.next()
    for (; !step.done; step = steps.next()) yield ''
    const isHttp = this.transport === 'http'
    const status = 'success'
    const rest = JSON.stringify(isHttp ? this.#echo : { status, type: 'response', ...this.#echo })
    yield '{"result":'
    yield* resultText(isHttp ? Object.assign(step.value, { status }) : step.value)
    yield rest === '{}' ? '}' : `,${rest.slice(1)}`
  }

  /** The reply for anything thrown. */
  failure(error: unknown): string {
    try {
      // A request that is turned away unread still gets its `id` back.
      if (!this.#isOpened) this.#open()
    } catch {
      // The reply reports `error`, whatever else is wrong with the request.
    }
    const result = errorResult(error)
    this.outcome = result.error as string
    if (this.outcome === 'invalid_API_version') this.isWellFormed = false
    const isFault = this.outcome === 'internal' && !(error instanceof RpcError)
    if (isFault) this.service.onError?.(error)
    result.request = this.#params && { ...this.#params, command: this.#method || undefined }
    return JSON.stringify(
      this.transport === 'http'
        ? { result, ...this.#echo }
        : { ...result, type: this.#params ? 'response' : 'error', ...this.#echo },
      (name, value: unknown) => (SECRETS.has(name) ? '<masked>' : value),
    )
  }

  log(client: string | undefined, bytes: number): void {
    this.service.onRequest?.({
      client: client ?? '-',
      transport: this.transport,
      method: this.#method,
      outcome: this.outcome,
      milliseconds: performance.now() - this.#startedAt,
      bytes,
    })
  }

  #parse(text: string): JsonObject {
    let message: JsonValue
    try {
      // A request that Windows saved to a file may start with a byte order mark.
      message = JSON.parse(text[0] === '\ufeff' ? text.slice(1) : text) as JsonValue
    } catch {
      throw new RpcError('jsonInvalid', 'The request is not JSON.')
    }
    if (!isJsonObject(message))
      throw new RpcError('jsonInvalid', 'The request must be one JSON object.')
    const excess = excessOf(message, this.service.limits)
    if (!excess) return message
    if (typeof message.id !== 'object') this.#echo = { id: message.id }
    throw new RpcError('jsonInvalid', `The request ${excess}.`)
  }

  /** Takes the method and what to echo from a request, and returns its parameters. */
  #open(): JsonObject {
    this.#isOpened = true
    const message = this.#parse(this.text ?? '')
    const { id, jsonrpc, command, method = command } = message
    const isHttp = this.transport === 'http'
    this.#echo = { api_version: isHttp ? undefined : message.api_version, id, jsonrpc }
    this.#params = isHttp ? onlyParams(message.params) : message
    if (id === undefined) this.#echo.id = this.#params.id
    if (typeof method !== 'string' || method === '' || (command ?? method) !== method) {
      throw new RpcError(
        'missingCommand',
        `Name one method, in '${isHttp ? 'method' : 'command'}'.`,
      )
    }
    this.#method = method
    this.isWellFormed = true
    return this.#params
  }
}

function onlyParams(list: JsonValue | undefined): JsonObject {
  if (list === undefined || list === null) return {}
  const params = Array.isArray(list) && list.length <= 1 && (list[0] ?? {})
  if (isJsonObject(params)) return params
  throw invalidParams("Field 'params' must be a list of one object.")
}
