// Streams a file of any size from a static host, and goes on where the connection broke.
import type { NoticeListener } from '../base/remedy.js'
import type { WebAddress } from './address.js'
import { Attempt, type Patience, refused, Setback, USUAL_PATIENCE, waitAfter } from './attempt.js'

export interface StreamOptions {
  readonly offset?: number
  /** No more than this is asked for, though a host that ignores ranges sends more. */
  readonly length?: number
  /** How many attempts in a row may bring nothing. */
  readonly attempts?: number
  readonly patience?: Patience
  readonly signal?: AbortSignal
  /** Hears the size of the whole file, if the host gives it. */
  readonly onSize?: (bytes: number) => void
  readonly onNotice?: NoticeListener
}

const MAX_QUIET_SKIP_BYTES = 2 ** 20

export async function* downloadStream(
  address: WebAddress,
  options: StreamOptions = {},
): AsyncGenerator<Uint8Array, void> {
  const { length, patience = USUAL_PATIENCE, signal } = options
  let { offset = 0 } = options
  const last = length === undefined ? '' : offset + length - 1
  for (let failures = 0; ;) {
    const attempt = new Attempt(address, patience.stallMs, signal)
    try {
      const reply = await attempt.get({ range: `bytes=${offset}-${last}` })
      // The file ends before the offset.
      if (reply.status === 416) return
      const { start, end, size } = extentOf(reply, address)
      if (start > offset) throw new Setback('it answered with another range')
      if (size !== undefined) options.onSize?.(size)
      if (offset - start > MAX_QUIET_SKIP_BYTES) {
        options.onNotice?.(`${address.shown} ignores range requests, so it is read from its start.`)
      }
      let at = start
      for await (const chunk of attempt.chunksOf(reply)) {
        const fresh = chunk.subarray(offset - at)
        at += chunk.length
        if (fresh.length === 0) continue
        offset = at
        failures = 0
        yield fresh
      }
      // Some hosts send only so much in one reply.
      const wanted = last === '' ? (size ?? end) : end
      if (wanted === undefined || at >= wanted) return
      throw new Setback('its reply was cut short')
    } catch (error) {
      signal?.throwIfAborted()
      if (!(error instanceof Setback)) throw error
      await waitAfter(error, ++failures, address, patience, options)
    } finally {
      attempt.close()
    }
  }
}

/** Which part of the file a reply has, as far as it says. */
function extentOf({ status, headers }: Response, address: WebAddress) {
  const numberOf = (text: string | null | undefined) =>
    /^\d+$/.test(text ?? '') ? Number(text) : undefined
  if (status === 200) {
    // `fetch` undoes a compression, and the length is then that of something else.
    const size = headers.has('content-encoding')
      ? undefined
      : numberOf(headers.get('content-length'))
    return { start: 0, end: size, size }
  }
  const range = /^bytes (\d+)-(\d+)\/(.+)$/.exec(headers.get('content-range') ?? '')
  if (status !== 206 || !range) throw refused(address, status)
  return { start: Number(range[1]), end: Number(range[2]) + 1, size: numberOf(range[3]) }
}
