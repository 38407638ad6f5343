// Fetches a file, or a range of one, from a static host that may fail or misbehave in any way.
import { setTimeout as delay } from 'node:timers/promises'
import { codeOf, InputError, messageOf, StoreError } from '../base/errors.js'
import { wrongLength } from '../bytes/file-set.js'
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

export interface ByteRange {
  readonly offset: number
  readonly length: number
  /** The length that the whole file must have. */
  readonly fileBytes: number
}

const ATTEMPTS = 6
const STALLED_ATTEMPTS = 2
const MIN_PROGRESS_BYTES = 1024
const MAX_ASKED_WAIT_MS = 30_000
const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504]
// No later attempt mends a name that does not resolve, or a bad certificate.
const LASTING_CAUSES = /ENOTFOUND|CERT|SSL|SIGNATURE/

/** A failure that may pass. */
class Setback extends Error {
  constructor(
    message: string,
    readonly attempts = ATTEMPTS,
    readonly askedWaitMs = 0,
  ) {
    super(message)
  }
}

/** Reads a reply's body. Undefined if it has more than `maxBytes`. */
type ReadBody = (maxBytes: number) => Promise<Uint8Array | undefined>

/** A small file as the host has it now. Undefined if it has none. */
export function downloadLatest(
  address: WebAddress,
  maxBytes: number,
  patience: Patience,
): Promise<Uint8Array | undefined> {
  return get(address, { 'cache-control': 'no-cache' }, patience, async ({ status }, readBody) => {
    if (status === 404 || status === 410) return undefined
    if (status !== 200) throw refused(address, status)
    const bytes = await readBody(maxBytes)
    if (bytes) return bytes
    const message = `${address.shown} has more than the ${maxBytes} bytes that it may. Check the URL.`
    throw new StoreError('FILE_CORRUPT', message, { file: address.shown })
  })
}

export function downloadRange(
  address: WebAddress,
  { offset, length, fileBytes }: ByteRange,
  patience: Patience,
): Promise<Uint8Array> {
  const { shown } = address
  const asked = `${offset}-${offset + length - 1}`
  return get(address, { range: `bytes=${asked}` }, patience, async (reply, readBody) => {
    const { status, headers } = reply
    if (status === 404 || status === 410) {
      const message =
        `${shown} is missing from the host (HTTP status ${status}). If an upload is under way, ` +
        'try again when it is done. Otherwise ask its owner to upload the whole folder again.'
      throw new StoreError('FILE_MISSING', message, { file: shown })
    }
    if (![200, 206, 416].includes(status)) throw refused(address, status)
    if (status === 200 && length < fileBytes) throw unsuitable(address, 'ignores range requests')
    if (/[^\s]/.test((headers.get('content-encoding') ?? '').replace('identity', ''))) {
      throw unsuitable(address, 'compresses what it sends, so ranges do not fit')
    }
    const [, given, total] = /^bytes (.+)\/(\d+|\*)$/.exec(headers.get('content-range') ?? '') ?? []
    const size = Number(status === 200 ? (headers.get('content-length') ?? NaN) : total)
    if (size !== fileBytes && (status === 416 || !Number.isNaN(size))) {
      throw wrongLength(shown, size, fileBytes)
    }
    if (status !== 200 && given !== asked) {
      throw unsuitable(address, 'answers a range request with another range')
    }
    const bytes = await readBody(length)
    if (!bytes) throw unsuitable(address, 'sends more bytes than were asked for')
    if (bytes.length < length) throw new Setback('its reply was cut short')
    return bytes
  })
}

function refused({ shown }: WebAddress, status: number): InputError {
  const remedy = [401, 403].includes(status)
    ? 'Check that the file is there and public, or put a login in the URL.'
    : 'Check the URL.'
  return new InputError('SERVER_FAILED', `${shown} gave HTTP status ${status}. ${remedy}`)
}

const unsuitable = ({ shown }: WebAddress, problem: string): InputError =>
  new InputError(
    'UNSUPPORTED',
    `The host of ${shown} ${problem}. Use a host that serves ranges of static files, such as ` +
      'nginx or S3, or download the whole folder and open that.',
  )

/** Sends a GET, and repeats it with growing waits while it fails in a way that may pass. */
async function get<Result>(
  address: WebAddress,
  headers: Record<string, string>,
  patience: Patience,
  use: (reply: Response, readBody: ReadBody) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await getOnce(address, headers, patience.stallMs, use)
    } catch (error) {
      if (!(error instanceof Setback)) throw error
      if (attempt >= error.attempts) {
        const tries = attempt > 1 ? ` in ${attempt} attempts` : ''
        throw new InputError(
          'SERVER_FAILED',
          `Cannot fetch ${address.shown}${tries}: ${error.message}. Check the URL, your ` +
            'connection and any proxy, or try again later.',
        )
      }
      await delay(Math.max(error.askedWaitMs, patience.firstWaitMs * 2 ** (attempt - 1)))
    }
  }
}

async function getOnce<Result>(
  address: WebAddress,
  ownHeaders: Record<string, string>,
  stallMs: number,
  use: (reply: Response, readBody: ReadBody) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController()
  const stall = setTimeout(() => controller.abort(), stallMs)
  const asSetback = (error: unknown): never => {
    if (controller.signal.aborted) {
      throw new Setback(`the host stalled for ${stallMs / 1000} s`, STALLED_ATTEMPTS)
    }
    const cause = (error as Error).cause ?? error
    const code = codeOf(cause)
    const attempts = LASTING_CAUSES.test(code ?? '') ? 1 : ATTEMPTS
    throw new Setback(`the connection failed (${code ?? messageOf(cause)})`, attempts)
  }
  try {
    const headers = { ...address.headers, ...ownHeaders, 'accept-encoding': 'identity' }
    const reply = await request(address.url, { headers, signal: controller.signal }).catch(
      asSetback,
    )
    if (PASSING_STATUSES.includes(reply.status)) {
      const askedMs = Math.min(1000 * Number(reply.headers.get('retry-after')), MAX_ASKED_WAIT_MS)
      throw new Setback(`it gave HTTP status ${reply.status}`, ATTEMPTS, askedMs || 0)
    }
    return await use(reply, (maxBytes) => bodyOf(reply, maxBytes, stall).catch(asSetback))
  } finally {
    clearTimeout(stall)
    controller.abort() // Drops a body that was not read.
  }
}

async function bodyOf(reply: Response, maxBytes: number, stall: NodeJS.Timeout) {
  const chunks: Uint8Array[] = []
  let [length, lengthAtProgress] = [0, 0]
  for await (const chunk of (reply.body ?? []) as AsyncIterable<Uint8Array>) {
    chunks.push(chunk)
    if ((length += chunk.length) > maxBytes) return undefined
    if (length - lengthAtProgress < MIN_PROGRESS_BYTES) continue
    lengthAtProgress = length
    stall.refresh()
  }
  return Buffer.concat(chunks)
}
