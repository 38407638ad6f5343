// Reads are synchronous, so one from a web host holds up its thread for a round trip. Code that must
// stay responsive runs under `withoutWaiting`, and starts again when the data has arrived.

/** The innermost call of `withoutWaiting` that this thread is in. */
let scope: { missed?: NotYet } | undefined

/** Thrown in place of waiting. It is no `ShamapError`, so nothing takes it for damage. */
export class NotYet extends Error {
  override readonly name = 'NotYet'

  /** `arrived` resolves when a second try will get further. It never rejects. */
  constructor(readonly arrived: Promise<void>) {
    super('The data is still on its way.')
    if (scope) scope.missed ??= this
  }
}

export const mayWait = (): boolean => scope === undefined

/**
 * Runs synchronous work in which no read waits for a web host. If one would have, this returns a
 * {@link NotYet}, even where the work caught it and went on: its result could not be trusted.
 */
export function withoutWaiting<Result>(work: () => Result): Result | NotYet {
  const outer = scope
  const own: typeof scope = (scope = {})
  try {
    const result = work()
    // Asynchronous work fails later, and nobody will listen.
    if (own.missed && result instanceof Promise) result.catch(() => undefined)
    return own.missed ?? result
  } catch (error) {
    if (own.missed) return own.missed
    throw error
  } finally {
    scope = outer
  }
}

/** Repeats some work until it has all its data, and yields what to wait for in between. */
export function* patiently<Result>(work: () => Result): Generator<Promise<void>, Result> {
  for (;;) {
    const result = withoutWaiting(work)
    if (!(result instanceof NotYet)) return result
    yield result.arrived
  }
}

/** Starts the downloads that each piece of work needs next, so that they run side by side. */
export function lookAhead(works: Iterable<() => unknown>): void {
  for (const work of works) {
    try {
      withoutWaiting(work)
    } catch {
      // The work is run again later, and reports the error then.
    }
  }
}
