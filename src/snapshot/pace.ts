import type { Progress, WorkOptions } from '../base/progress.js'
import { Pacer } from '../base/stream.js'

const ITEMS_PER_PAUSE = 4096

/** Reports the progress of one stretch of a job, and lets signals and timers in while it runs. */
export class Pace {
  #items = 0

  constructor(
    private readonly options: WorkOptions,
    private readonly from = 0,
    private readonly to = 1,
    /** The entries that the whole job has seen. */
    readonly tally = { count: 0 },
    private readonly pacer = new Pacer(options.signal),
  ) {}

  get signal(): AbortSignal | undefined {
    return this.options.signal
  }

  /** A part of this stretch, between two fractions of it. */
  part(from: number, to: number): Pace {
    return new Pace(this.options, this.#overall(from), this.#overall(to), this.tally, this.pacer)
  }

  /** The same stretch, for a second pass over entries that have been counted. */
  uncounted(): Pace {
    const { signal, onProgress } = this.options
    const report = ({ fraction }: Progress) => onProgress?.({ fraction, count: this.tally.count })
    return new Pace({ signal, onProgress: report }, this.from, this.to)
  }

  /** Counts an item of a loop, and says whether it is time to `pause`. An item may wait for a disk. */
  isDue(): boolean {
    return ++this.#items % ITEMS_PER_PAUSE === 0 || this.pacer.isDue
  }

  async pause(fraction: number): Promise<void> {
    this.options.onProgress?.({ fraction: this.#overall(fraction), count: this.tally.count })
    await this.pacer.pause()
  }

  #overall(fraction: number): number {
    return this.from + Math.min(1, fraction) * (this.to - this.from)
  }
}

/** How far through the key space a key lies, from 0 to 1. */
export const fractionAt = (key: Uint8Array): number => (256 * key[0] + key[1]) / 0x1_0000
