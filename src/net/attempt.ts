// One try at a GET, and how long to wait before the next.
import { setTimeout as delay } from 'node:timers/promises'
import { codeOf, InputError, messageOf } from '../base/errors.js'
import type { WebAddress } from './address.js'
import { request } from './request.js'

/** How long to bear with a host. */
export interface Patience {
  /** A reply that brings less than a kilobyte in this time has stalled. */
  readonly stallMs: number
  /** The wait before the second attempt. It doubles for each further one. */
  readonly firstWaitMs: number
}

export const USUAL_PATIENCE: Patience = { stallMs: 15_000, firstWaitMs: 250 }

const ATTEMPTS = 6
const STALLED_ATTEMPTS = 2
const MIN_PROGRESS_BYTES = 1024
const MAX_ASKED_WAIT_MS = 30_000
const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504]
// No later attempt mends a name that does not resolve, or a bad certificate.
const LASTING_CAUSES = /ENOTFOUND|CERT|SSL|SIGNATURE/

/** A failure that may pass. */
export class Setback extends Error {
  constructor(
    message: string,
    readonly attempts = ATTEMPTS,
    readonly askedWaitMs = 0,
  ) {
    super(message)
  }
}

export function refused({ shown }: WebAddress, status: number): InputError {
  const remedy = [401, 403].includes(status)
    ? 'Check that the file is there and public, or put a login in the URL.'
    : 'Check the URL.'
  return new InputError('SERVER_FAILED', `${shown} gave HTTP status ${status}. ${remedy}`)
}

/** Waits after so many failures in a row, or gives up. `attempts` can only make that sooner. */
export async function waitAfter(
  setback: Setback,
  failures: number,
  address: WebAddress,
  patience: Patience,
  { attempts = Infinity, signal }: { attempts?: number; signal?: AbortSignal } = {},
): Promise<void> {
  if (failures >= Math.min(attempts, setback.attempts)) {
    const tries = failures > 1 ? ` in ${failures} attempts` : ''
    throw new InputError(
      'SERVER_FAILED',
      `Cannot fetch ${address.shown}${tries}: ${setback.message}. Check the URL, your ` +
        'connection and any proxy, or try again later.',
    )
  }
  const waitMs = Math.max(setback.askedWaitMs, patience.firstWaitMs * 2 ** (failures - 1))
  await delay(waitMs, undefined, { signal }).catch(() => signal?.throwIfAborted())
}

/** Throws a {@link Setback} for whatever may pass. */
export class Attempt {
  readonly #controller = new AbortController()
  readonly #abort = () => this.#controller.abort()
  /** Only the time spent waiting for the host counts, not that which the reader takes. */
  #waitedMs = 0

  constructor(
    private readonly address: WebAddress,
    private readonly stallMs: number,
    private readonly signal?: AbortSignal,
  ) {
    signal?.throwIfAborted()
    signal?.addEventListener('abort', this.#abort)
  }

  async get(ownHeaders: Record<string, string>): Promise<Response> {
    const { address } = this
    const headers = { ...address.headers, ...ownHeaders, 'accept-encoding': 'identity' }
    const { signal } = this.#controller
    const reply = await this.#awaitHost(request(address.url, { headers, signal }))
    if (!PASSING_STATUSES.includes(reply.status)) return reply
    const askedMs = Math.min(1000 * Number(reply.headers.get('retry-after')), MAX_ASKED_WAIT_MS)
    throw new Setback(`it gave HTTP status ${reply.status}`, ATTEMPTS, askedMs || 0)
  }

  async *chunksOf({ body }: Response): AsyncGenerator<Uint8Array, void> {
    const reader = (body as ReadableStream<Uint8Array> | null)?.getReader()
    for (let sinceProgress = 0; reader;) {
      const { value: chunk } = await this.#awaitHost(reader.read())
      if (!chunk) return
      sinceProgress += chunk.length
      if (sinceProgress >= MIN_PROGRESS_BYTES) sinceProgress = this.#waitedMs = 0
      yield chunk
    }
  }

  /** Drops a body that was not read. */
  close(): void {
    this.signal?.removeEventListener('abort', this.#abort)
    this.#abort()
  }

  async #awaitHost<Value>(reply: Promise<Value>): Promise<Value> {
    const startedAt = performance.now()
    const stall = setTimeout(this.#abort, Math.max(0, this.stallMs - this.#waitedMs))
    try {
      return await reply
    } catch (error) {
      if (this.#controller.signal.aborted) {
        throw new Setback(`the host stalled for ${this.stallMs / 1000} s`, STALLED_ATTEMPTS)
      }
      const cause = (error as Error).cause ?? error
      const code = codeOf(cause)
      const attempts = LASTING_CAUSES.test(code ?? '') ? 1 : ATTEMPTS
      throw new Setback(`the connection failed (${code ?? messageOf(cause)})`, attempts)
    } finally {
      clearTimeout(stall)
      this.#waitedMs += performance.now() - startedAt
    }
  }
}
