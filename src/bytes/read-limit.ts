import { invalid } from '../base/errors.js'
import { sleep } from '../base/process.js'

/** A longer read counts once for each stretch of this size, much as cloud disks count. */
const BYTES_PER_READ = 64 * 1024

// Time that went unused may be made up for, but only this much of it.
const BURST_NANOSECONDS = 5_000_000n

/** A cap on the rate of reads. All files and threads that are given it share the one allowance. */
export interface ReadLimit {
  readonly perSecond: number
  /** When the reads so far will have been paid for, on the process's clock. */
  readonly paidAt: BigInt64Array
}

let waited = 0

export function readLimit(perSecond: number): ReadLimit {
  if (typeof perSecond !== 'number' || !(perSecond >= 1)) {
    throw invalid(`The number of reads a second must be 1 or more, not ${String(perSecond)}.`)
  }
  return { perSecond, paidAt: new BigInt64Array(new SharedArrayBuffer(8)) }
}

export const readsIn = (bytes: number): number => Math.max(1, Math.ceil(bytes / BYTES_PER_READ))

/** Blocks this thread until the limit allows so many more reads. */
export function awaitReads({ perSecond, paidAt }: ReadLimit, reads: number): void {
  const cost = BigInt(Math.ceil((reads * 1e9) / perSecond))
  const now = process.hrtime.bigint()
  let before, after
  do {
    before = Atomics.load(paidAt, 0)
    after = (before > now - BURST_NANOSECONDS ? before : now - BURST_NANOSECONDS) + cost
  } while (Atomics.compareExchange(paidAt, 0, before, after) !== before)
  if (after <= now) return
  const startedAt = performance.now()
  sleep(Number(after - now) / 1e6)
  waited += performance.now() - startedAt
}

/** Milliseconds, on a clock that stands still while this thread waits for a limit. */
export const unlimitedTime = (): number => performance.now() - waited
