// Reads are synchronous, so one from a web host holds up its thread for a round trip. Code that must
// stay responsive runs under `withoutWaiting`, and starts again when the data has arrived.

/** Thrown in place of waiting. It is no `ShamapError`, so nothing takes it for damage. */
export class NotYet extends Error {
  override readonly name = 'NotYet'

  /** `arrived` resolves when a second try will get further. It never rejects. */
  constructor(readonly arrived: Promise<void>) {
    super('The data is still on its way.')
  }
}

let isWaitingAllowed = true

export const mayWait = (): boolean => isWaitingAllowed

/** Runs synchronous work in which a read from a web host throws {@link NotYet}. */
export function withoutWaiting<Result>(work: () => Result): Result {
  const before = isWaitingAllowed
  isWaitingAllowed = false
  try {
    return work()
  } finally {
    isWaitingAllowed = before
  }
}
