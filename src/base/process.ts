import { createRequire } from 'node:module'
import { availableParallelism } from 'node:os'
import { codeOf, invalid } from './errors.js'

const MAX_DEFAULT_JOBS = 8
const MAX_JOBS = 256

/** How many threads to work with. */
export function checkJobs(jobs = Math.min(availableParallelism(), MAX_DEFAULT_JOBS)): number {
  if (Number.isInteger(jobs) && jobs >= 1 && jobs <= MAX_JOBS) return jobs
  throw invalid(`The number of jobs must be 1 to ${MAX_JOBS}, not ${jobs}.`)
}

/** The version of this package. */
export function packageVersion(): string {
  const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string }
  return version
}

/** The words that name a bundled database, each with its folder in this package. */
export const SAMPLES: ReadonlyMap<string, URL> = new Map([
  ['sample', new URL('../../../sample-db', import.meta.url)],
  ['sample-markets', new URL('../../../sample-markets', import.meta.url)],
])

/** Whether a process of this machine is alive, whoever owns it. */
export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return codeOf(error) !== 'ESRCH'
  }
}

const neverChanges = new Int32Array(new SharedArrayBuffer(4))

/** Blocks this thread, for code that reads synchronously and must wait. */
export function sleep(ms: number): void {
  Atomics.wait(neverChanges, 0, 0, ms)
}

/** A set whose members are released if the process exits first. It listens only while it has some. */
export class ReleasedAtExit<Item> extends Set<Item> {
  constructor(private readonly release: (item: Item) => void) {
    super()
  }

  readonly releaseAll = (): void => {
    for (const item of this) this.release(item)
  }

  override add(item: Item): this {
    if (this.size === 0) process.on('exit', this.releaseAll)
    return super.add(item)
  }

  override delete(item: Item): boolean {
    const wasMember = super.delete(item)
    if (this.size === 0) process.off('exit', this.releaseAll)
    return wasMember
  }
}
