// One request and its reply, in the envelope of either transport.
import { NotYet } from '../base/waiting.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../protocol/json.js'
import { errorResult, invalidParams, RpcError } from '../rpc/errors.js'
import { answer, type Method } from '../rpc/methods.js'
import type { Source } from '../rpc/request.js'
import { resultText } from '../rpc/result.js'
import { MARK, type Pieces, REWIND } from './job.js'
import type { Subscription } from './ledger-stream.js'
import type { Limits } from './limits.js'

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

/** xrpld numbers its warnings from 1001, and Clio from 2001. */
const UNKNOWN_TYPES_WARNING = 9001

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
  #batch: JsonValue[] | undefined

  constructor(
    private readonly service: Service,
    private readonly transport: Transport,
    /** The request's text, unless it is refused before it is read. One of a batch is parsed. */
    private readonly request?: string | { readonly parsed: JsonValue },
    private readonly subscription?: Subscription,
  ) {}

  /** The reply, a piece for each step. */
  *reply(): Pieces {
    const params = this.#open()
    if (this.#batch) return yield* this.#replyToEach(this.#batch)
    const { definitions } = this.service.source.database
    let warnings
    let met = definitions.unknownsMet
    for (const piece of this.#result(params)) {
      if (definitions.unknownsMet > met) {
        warnings ??= [{ id: UNKNOWN_TYPES_WARNING, message: definitions.unknownNotice }]
      }
      yield piece
      // Other requests may have run meanwhile.
      met = definitions.unknownsMet
    }
    const envelope = this.transport === 'ws' && { status: 'success', type: 'response' }
    const rest = JSON.stringify({ ...envelope, ...this.#echo, warnings })
    yield rest === '{}' ? '}' : `,${rest.slice(1)}`
  }

  *#result(params: JsonObject): Pieces {
    const steps = answer(this.service.source, this.#method, params, this.#streamMethod())
    let step = steps.next()
    for (; !step.done; step = steps.next()) yield ''
    if (this.transport === 'http') Object.assign(step.value, { status: 'success' })
    yield '{"result":'
    yield* resultText(step.value)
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

  /** The replies to a batch, as a list. A request that fails spoils only its own. */
  *#replyToEach(requests: readonly JsonValue[]): Pieces {
    yield '['
    for (const [i, parsed] of requests.entries()) {
      if (i > 0) yield ','
      const exchange = new Exchange(this.service, this.transport, { parsed })
      yield MARK
      try {
        yield* exchange.reply()
      } catch (error) {
        if (error instanceof NotYet) throw error
        yield REWIND
        yield exchange.failure(error)
      }
    }
    yield ']'
  }

  /** The method, if it is one that belongs to the connection. */
  #streamMethod(): Method | undefined {
    const { subscription } = this
    const name = this.#method
    if (!subscription || (name !== 'subscribe' && name !== 'unsubscribe')) return undefined
    return (request) => subscription[name](request)
  }

  #message(): JsonObject {
    const { request = '' } = this
    const message = typeof request === 'string' ? parse(request) : request.parsed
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
    const message = this.#message()
    const { id, jsonrpc, command, method = command } = message
    const isHttp = this.transport === 'http'
    this.#echo = { api_version: isHttp ? undefined : message.api_version, id, jsonrpc }
    if (!isHttp) {
      this.#params = message
    } else if (typeof this.request === 'object') {
      // In a batch a server looks for the parameters beside the method. Both places work here.
      const { params, ...beside } = message
      this.#params = { ...beside, ...onlyParams(params) }
    } else if (method === 'batch') {
      if (!Array.isArray(message.params))
        throw invalidParams("Field 'params' must list the requests.")
      this.#batch = message.params
      this.#params = {}
    } else {
      this.#params = onlyParams(message.params)
    }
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

function parse(text: string): JsonValue {
  try {
    // A request that Windows saved to a file may start with a byte order mark.
    return JSON.parse(text[0] === '\ufeff' ? text.slice(1) : text) as JsonValue
  } catch {
    throw new RpcError('jsonInvalid', 'The request is not JSON.')
  }
}

function onlyParams(list: JsonValue | undefined): JsonObject {
  if (list === undefined || list === null) return {}
  const params = Array.isArray(list) && list.length <= 1 && (list[0] ?? {})
  if (isJsonObject(params)) return params
  throw invalidParams("Field 'params' must be a list of one object.")
}
