import { existsSync, realpathSync } from 'node:fs'
import { join, sep } from 'node:path'
import { invalid } from '../base/errors.js'
import { sleep } from '../base/process.js'

/** A longer read counts once for each stretch of this size, much as cloud disks count. */
const BYTES_PER_READ = 64 * 1024

// Time that went unused may be made up for, but only this much of it.
const BURST_NANOSECONDS = 5_000_000n

/** A cap on the rate at which the files under some folders are read. Threads that are handed it keep it together. */
export interface ReadLimit {
  readonly folders: readonly string[]
  readonly perSecond: number
  /** When the reads so far will have been paid for, on the process's clock. */
  readonly paidAt: BigInt64Array
}

const limits = new Set<ReadLimit>()
let waited = 0

export function readLimit(folders: readonly string[], perSecond: number): ReadLimit {
  if (typeof perSecond !== 'number' || !(perSecond >= 1)) {
    throw invalid(`The number of reads a second must be 1 or more, not ${String(perSecond)}.`)
  }
  // Some files are opened by their real path.
  const real = folders.filter(existsSync).map((folder) => realpathSync(folder))
  const paidAt = new BigInt64Array(new SharedArrayBuffer(8))
  return { folders: [...folders, ...real], perSecond, paidAt }
}

/** Holds the files that this thread opens to a limit, until the function it returns is called. */
export function applyLimit(limit: ReadLimit): () => void {
  limits.add(limit)
  return () => limits.delete(limit)
}

/** What a worker thread must apply too. */
export const appliedLimits = (): ReadLimit[] => [...limits]

/** The lowest of the limits that cover a file. */
export function limitOf(file: string): ReadLimit | undefined {
  return appliedLimits()
    .filter(({ folders }) => folders.some((folder) => file.startsWith(join(folder, sep))))
    .sort((a, b) => a.perSecond - b.perSecond)
    .at(0)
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
