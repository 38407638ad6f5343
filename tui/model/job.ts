import { setImmediate } from 'node:timers/promises'
import type { WorkOptions } from '../../src/base/progress.js'
import type { Work } from './list.js'

// A slice this short leaves most of a frame's time to answer a key.
export const SLICE_MS = 8
const REDRAW_MS = 100

/** Waits for a promise, but no longer than the screen can wait. */
export function briefly(promise: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, REDRAW_MS)
    void promise.finally(() => {
      clearTimeout(timer)
      resolve()
    })
  })
}

/** Something that takes long, shows its progress and can be stopped. */
export class Job {
  fraction: number | undefined
  readonly #controller = new AbortController()
  #drawnAt = performance.now()
  #awaited: Promise<unknown> | undefined

  constructor(
    readonly label: string,
    private readonly redraw: () => void,
  ) {}

  get options(): WorkOptions {
    return { signal: this.#controller.signal, onProgress: ({ fraction }) => this.#report(fraction) }
  }

  get isStopped(): boolean {
    return this.#controller.signal.aborted
  }

  stop(): void {
    this.#controller.abort()
  }

  /** Does one slice of the work. True if that finished it. */
  slice(work: Work, ms = SLICE_MS): boolean {
    const deadline = performance.now() + ms
    for (let pause = work.next(); !pause.done; pause = work.next()) {
      this.#awaited = pause.value instanceof Promise ? pause.value : undefined
      if (typeof pause.value === 'number') this.fraction = pause.value
      if (this.#awaited || performance.now() > deadline) return false
    }
    return true
  }

  /** Does the rest of the work, letting keys in between slices. */
  async finish(work: Work): Promise<void> {
    do {
      this.#report(this.fraction)
      if (this.#awaited) await briefly(this.#awaited)
      await setImmediate()
    } while (!this.isStopped && !this.slice(work))
  }

  #report(fraction: number | undefined): void {
    this.fraction = fraction
    if (performance.now() - this.#drawnAt < REDRAW_MS) return
    this.#drawnAt = performance.now()
    this.redraw()
  }
}
