import type { WorkOptions } from '../../src/base/progress.js'
import { lookAhead, NotYet, patiently, withoutWaiting } from '../../src/base/waiting.js'
import { span } from '../text/line.js'
import { SLICE_MS } from './job.js'
import {
  isPause,
  paragraph,
  type Pause,
  problemRow,
  type Row,
  type Source,
  type Step,
} from './row.js'

/** A row that is not read until it is seen. */
export interface Stub {
  readonly id: string
  /** Another ID that finds it. */
  readonly alias?: string
  /** Undefined leaves the row out. */
  read(): Row | undefined
}

const STUBS_PER_PAUSE = 256
// About a screenful.
const STUBS_FETCHED_AHEAD = 48

export const stubOf = (row: Row): Stub => ({ id: row.id, read: () => row })

/**
 * Rows that can only be found from first to last, and are as far as they are needed. An error ends
 * them with a row that says so. An ID that is not among them counts as lying before the first.
 * `start` is called again after a wait for a web host, and what it repeats is passed over.
 */
export function sequence(start: () => Iterable<Stub | Pause>): Source {
  let iterator: Iterator<Stub | Pause> | undefined
  let isRepeating = false
  const stubs: Stub[] = []
  const positions = new Map<string, number>()
  let isDone = false

  function* readUntil(isEnough: () => boolean): Generator<Pause> {
    while (!isDone && !isEnough()) {
      let item: Stub | Pause
      try {
        const next = withoutWaiting(() => (iterator ??= start()[Symbol.iterator]()).next())
        if (next instanceof NotYet) {
          iterator?.return?.()
          iterator = undefined
          isRepeating = true
          item = next.arrived
        } else if (next.done) isDone = true
        else item = next.value
      } catch (error) {
        isDone = true
        item = stubOf(problemRow('problem', error))
      }
      if (isPause(item)) {
        if (!isDone) yield item
        continue
      }
      if (isRepeating && positions.has(item.id)) {
        yield undefined
        continue
      }
      positions.set(item.id, stubs.push(item) - 1)
      if (item.alias) positions.set(item.alias, stubs.length - 1)
      if (stubs.length % STUBS_PER_PAUSE === 0) yield undefined
    }
  }

  function* read(position: number, step: Step): Generator<Pause, Row | undefined> {
    const row = withoutWaiting(() => stubs[position].read())
    if (!(row instanceof NotYet)) return row
    const ahead = position + step * STUBS_FETCHED_AHEAD
    readUntil(() => ahead < stubs.length).next()
    const others = stubs.slice(Math.max(0, Math.min(position, ahead)), Math.max(position, ahead))
    lookAhead(others.map((stub) => () => stub.read()))
    return yield* patiently(() => stubs[position].read())
  }

  return function* (from, step) {
    if (from !== undefined) yield* readUntil(() => positions.has(from))
    else if (step < 0) yield* readUntil(() => false)
    const outside = step > 0 ? 0 : -1
    const end = step > 0 ? 0 : stubs.length - 1
    for (let i = from === undefined ? end : (positions.get(from) ?? outside); i >= 0; i += step) {
      yield* readUntil(() => i < stubs.length)
      if (i >= stubs.length) return
      yield yield* read(i, step)
    }
  }
}

/** Rows that are all known, although not yet read. */
export const fixed = (stubs: readonly Stub[]): Source =>
  Object.assign(
    sequence(() => stubs),
    { ids: stubs.map(({ id }) => id) },
  )

export const listOf = (rows: readonly Row[]): Source => fixed(rows.map(stubOf))

const READ_AHEAD = 256

/**
 * Items that come in their own time, with something to wait for in between. The search for them
 * ends when the signal aborts, and is started afresh if more are wanted after that: `start` must
 * then go on after the last item that was taken.
 */
export function* feed<Item extends object>(
  start: (work: WorkOptions) => AsyncIterable<Item>,
  nextSignal: () => AbortSignal,
): Generator<Item | Pause> {
  for (;;) {
    const dropped = new AbortController()
    const signal = AbortSignal.any([nextSignal(), dropped.signal])
    signal.throwIfAborted()
    const state: {
      fraction?: number
      isDone?: boolean
      failure?: [unknown]
      pump?: Promise<void>
    } = {}
    const onProgress = ({ fraction }: { fraction: number }) => (state.fraction = fraction)
    const iterator = start({ signal, onProgress })[Symbol.asyncIterator]()
    signal.addEventListener('abort', () => void iterator.return?.().catch(() => undefined))
    const items: Item[] = []
    const pump = async () => {
      const deadline = performance.now() + SLICE_MS
      do {
        const next = await iterator.next()
        if (next.done) state.isDone = true
        else items.push(next.value)
      } while (!state.isDone && items.length < READ_AHEAD && performance.now() < deadline)
    }
    try {
      while (!signal.aborted) {
        const item = items.shift()
        if (item) yield item
        else if (state.failure) throw state.failure[0]
        else if (state.isDone) return
        else {
          state.pump ??= pump()
            .catch((error: unknown) => void (state.failure = [error]))
            .finally(() => (state.pump = undefined))
          const waited = state.pump
          yield state.fraction
          yield waited
        }
      }
    } finally {
      dropped.abort()
    }
  }
}

/** A row that says something about the list, such as where it has a gap. */
export function noteStub(id: string, text: string): Stub {
  const rows = (width: number) => paragraph([span(text)], width)
  return stubOf({ id, line: () => [span(text, 'amber')], detail: () => ({ title: [], rows }) })
}
