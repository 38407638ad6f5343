import type { WorkOptions } from '../../src/index.js'
import type { Work } from './list.js'

// A slice this short leaves most of a frame's time to answer a key.
export const SLICE_MS = 8
const REDRAW_MS = 100

/** Something that takes long, shows its progress and can be stopped. */
export class Job {
  fraction: number | undefined
  readonly #controller = new AbortController()
  #drawnAt = performance.now()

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
      this.fraction = pause.value ?? this.fraction
      if (performance.now() > deadline) return false
    }
    return true
  }

  /** Does the rest of the work, letting keys in between slices. */
  async finish(work: Work): Promise<void> {
    do {
      this.#report(this.fraction)
      await new Promise(setImmediate)
    } while (!this.isStopped && !this.slice(work))
  }

  #report(fraction: number | undefined): void {
    this.fraction = fraction
    if (performance.now() - this.#drawnAt < REDRAW_MS) return
    this.#drawnAt = performance.now()
    this.redraw()
  }
}
