import { setTimeout } from 'node:timers/promises'

/** Half of what Clio allows one address by default. */
export const DEFAULT_RATE = 10
const [MIN_IN_FLIGHT, MAX_IN_FLIGHT] = [2, 32]
/** So many requests may be in flight that the rate holds while replies take this long. */
const SLOW_REPLY_SECONDS = 0.8
/** After a quiet spell, the requests of this much time may go at once. */
const BURST_MS = 500
const [MIN_SLOWED_MS, MAX_SLOWED_MS] = [10, 2000]
/** Each good reply shortens the gap by this factor, so that 35 of them undo one halving. */
const RECOVERY = 0.98

/** Spaces the requests to one endpoint, and spaces them further when it asks for that. */
export class Throttle {
  readonly maxInFlight: number
  readonly #leastGapMs: number
  #gapMs: number
  #nextAt = 0
  #slowedAt = -Infinity
  #inFlight = 0
  readonly #queue: (() => void)[] = []
  #lastTurn: Promise<unknown> = Promise.resolve()

  /** `rate` is requests a second, and may be infinite. */
  constructor(
    readonly rate: number,
    private readonly signal: AbortSignal,
  ) {
    this.#gapMs = this.#leastGapMs = 1000 / rate
    const wanted = Math.ceil(rate * SLOW_REPLY_SECONDS)
    this.maxInFlight = Math.min(MAX_IN_FLIGHT, Math.max(MIN_IN_FLIGHT, wanted))
  }

  /** Runs `send` when its turn comes. Turns are in the order of the calls. */
  async run<Result>(send: () => Promise<Result>): Promise<Result> {
    if (this.#inFlight < this.maxInFlight) this.#inFlight++
    else await new Promise<void>((resolve) => this.#queue.push(resolve))
    try {
      await (this.#lastTurn = this.#lastTurn.then(() => this.#awaitTurn()))
      return await send()
    } finally {
      const next = this.#queue.shift()
      if (next) next()
      else this.#inFlight--
    }
  }

  /** Sends nothing for a while. Returns by how much that puts off the next request. */
  pause(ms: number): number {
    const now = performance.now()
    const added = now + ms - Math.max(now, this.#nextAt)
    if (added > 0) this.#nextAt = now + ms
    return added
  }

  /** Halves the rate. Requests that were under way together count as one complaint. */
  slowDown(sentAt: number): void {
    if (sentAt < this.#slowedAt) return
    this.#slowedAt = performance.now()
    const slowed = Math.min(Math.max(2 * this.#gapMs, MIN_SLOWED_MS), MAX_SLOWED_MS)
    this.#gapMs = Math.max(slowed, this.#leastGapMs)
  }

  speedUp(): void {
    this.#gapMs = Math.max(this.#leastGapMs, RECOVERY * this.#gapMs)
  }

  async #awaitTurn(): Promise<void> {
    const { signal } = this
    for (let wait; (wait = this.#nextAt - performance.now()) > 0;) {
      await setTimeout(wait, undefined, { signal }).catch(() => signal.throwIfAborted())
    }
    signal.throwIfAborted()
    const burst = this.#gapMs === this.#leastGapMs ? BURST_MS : 0
    this.#nextAt = Math.max(this.#nextAt, performance.now() - burst) + this.#gapMs
  }
}
