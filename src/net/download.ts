// Fetches a file, or a range of one, from a static host that may fail or misbehave in any way.
import { InputError, StoreError } from '../base/errors.js'
import { wrongLength } from '../bytes/file-set.js'
import { joinChunks } from '../bytes/sink.js'
import type { WebAddress } from './address.js'
import { Attempt, type Patience, refused, Setback, waitAfter } from './attempt.js'

export interface ByteRange {
  readonly offset: number
  readonly length: number
  /** The length that the whole file must have. */
  readonly fileBytes: number
}

/** Reads a reply's body. It stops once it has more than `maxBytes`. */
type ReadBody = (maxBytes: number) => Promise<Uint8Array>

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
    if (bytes.length <= maxBytes) return bytes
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
    if (bytes.length > length) throw unsuitable(address, 'sends more bytes than were asked for')
    if (bytes.length < length) throw new Setback('its reply was cut short')
    return bytes
  })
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
  for (let failures = 1; ; failures++) {
    const attempt = new Attempt(address, patience.stallMs)
    try {
      const reply = await attempt.get(headers)
      return await use(reply, (maxBytes) => joinChunks(attempt.chunksOf(reply), maxBytes))
    } catch (error) {
      if (!(error instanceof Setback)) throw error
      attempt.close()
      await waitAfter(error, failures, address, patience)
    } finally {
      attempt.close()
    }
  }
}
