import { unlimitedTime } from '../../bytes/read-limit.js'

// All times are in milliseconds. A read from the page cache takes 0.003, and one through the helper
// costs this much processor time, so waiting pays up to here.
const WORTH_WAITING = 0.025
const COPIED_BYTES_PER_MS = 2e6
// A thread that loses its core now and then must not be taken for one that waits for a disk. So a
// delay counts for no more than five timings without one make up for.
const MAX_STEP = 1
const CREDIT = 0.2
const DEBT_OF_A_SLOW_DISK = 8
const MAX_DEBT = 12
// The helper takes about this long to start, so a short command never starts it.
const LOSS_WORTH_A_HELPER = 100
const MIN_RECHECK = 250
// Checking whether reads are still slow may take one part in this many of the time.
const RECHECK_RATIO = 50
const STILL_SLOW = 2000

let loss = 0
let threadSlowUntil = 0
let reads = 0

/** Adds to the reads that this thread has made for batches, and returns their number. */
export const countReads = (more = 0): number => (reads += more)

/** Whether this thread has lately been waiting for a disk, so that larger batches pay. */
export const areReadsSlow = (): boolean => unlimitedTime() < threadSlowUntil

/** Tells from the time that one kind of read takes whether it comes from a disk or from memory. */
export class ReadGauge {
  #debt = 0
  #slowUntil = 0

  /** It turns false now and then, so that the caller times a few reads of its own again. */
  get isSlow(): boolean {
    return this.#slowUntil > 0 && unlimitedTime() < this.#slowUntil
  }

  /** Whether its last reads were slow, however few. */
  get isInDoubt(): boolean {
    return this.#debt > 0
  }

  /** Takes note of reads that were made one after another. */
  note(count: number, bytes: number, milliseconds: number): void {
    const excess = milliseconds - count * WORTH_WAITING - bytes / COPIED_BYTES_PER_MS
    const step = excess > 0 ? Math.min(excess, MAX_STEP) : -CREDIT
    this.#debt = Math.max(0, Math.min(this.#debt + step, MAX_DEBT))
    this.#slowUntil = 0
    if (excess <= 0 || this.#debt < DEBT_OF_A_SLOW_DISK) return
    if ((loss += excess) < LOSS_WORTH_A_HELPER) return
    this.#slowUntil = unlimitedTime() + Math.max(MIN_RECHECK, RECHECK_RATIO * milliseconds)
    threadSlowUntil = Math.max(threadSlowUntil, this.#slowUntil + STILL_SLOW)
  }
}
