// The one way in which results stream inside the library, and its adapters to the event loop.
import { setImmediate } from 'node:timers/promises'

/**
 * Items that are found as they are asked for. `undefined` is no item but a pause: a long search
 * yields it often, so that its reader can stop or do other work. It is asynchronous only where it
 * waits for other threads.
 */
export type Stream<Item> = Iterable<Item | undefined> | AsyncIterable<Item | undefined>

/** A stream that has only pauses, and a result at its end. A step reads no more than a few nodes. */
export type Steps<Result> = Generator<undefined, Result, undefined>

/** Does all the steps at once. */
export function finish<Result>(steps: Generator<unknown, Result, undefined>): Result {
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
  }
}

/** How long work keeps the thread before it lets timers, keys and signals in. */
const SLICE_MS = 20

/** Lets the event loop in now and then during long work, and ends the work if the signal says so. */
export class Pacer {
  #pausedAt = performance.now()

  constructor(private readonly signal?: AbortSignal) {}

  get isDue(): boolean {
    this.signal?.throwIfAborted()
    return performance.now() - this.#pausedAt >= SLICE_MS
  }

  async pause(): Promise<void> {
    await setImmediate()
    this.signal?.throwIfAborted()
    this.#pausedAt = performance.now()
  }
}

/** When a reader of a stream stops. */
interface Bounds {
  readonly limit?: number
  readonly signal?: AbortSignal
}

/** A stream's items, for a caller that awaits them. */
export async function* paced<Item>(stream: Stream<Item>, bounds?: Bounds): AsyncGenerator<Item> {
  for await (const [item] of batchesOf(stream, 1, bounds)) yield item
}

/** A stream's items in lists of `size`, of which only the last may be shorter. */
export async function* batchesOf<Item>(
  stream: Stream<Item>,
  size: number,
  { limit = Infinity, signal }: Bounds = {},
): AsyncGenerator<Item[]> {
  const pacer = new Pacer(signal)
  const batch: Item[] = []
  const isFull = (item: Item | undefined) => item !== undefined && batch.push(item) === size
  if (Symbol.iterator in stream) {
    // `for await` would take this too, but spend longer on most items than finding them took.
    for (const item of first(stream, limit)) {
      if (pacer.isDue) await pacer.pause()
      if (isFull(item)) yield batch.splice(0)
    }
  } else if (limit > 0) {
    for await (const item of stream) {
      if (pacer.isDue) await pacer.pause()
      if (isFull(item)) yield batch.splice(0)
      if (item !== undefined && --limit === 0) break
    }
  }
  if (batch.length > 0) yield batch
}

/** The first items of a stream. It asks for none too many, which might take a long search. */
export function* first<Item>(items: Iterable<Item>, limit = Infinity): Generator<Item> {
  for (const item of limit > 0 ? items : []) {
    yield item
    if (item !== undefined && --limit === 0) return
  }
}

/** Waits for some work, but rejects as soon as the signal is aborted. */
export async function unlessAborted<Result>(
  work: Promise<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  let onAbort = (): void => {}
  try {
    return await new Promise<Result>((resolve, reject) => {
      signal?.addEventListener('abort', (onAbort = () => reject(signal.reason as Error)))
      if (signal?.aborted) onAbort()
      work.then(resolve, reject)
    })
  } finally {
    signal?.removeEventListener('abort', onAbort)
  }
}
