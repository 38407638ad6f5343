import { setImmediate, setTimeout } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { type NodeError, StoreError } from '../../base/errors.js'
import { checkJobs } from '../../base/process.js'
import type { WorkOptions } from '../../base/progress.js'
import { unlessAborted } from '../../base/stream.js'
import { FileLoan, resolvePath } from '../../bytes/file.js'
import { parseHash, ZERO_HASH } from '../../bytes/hex.js'
import { parseEntryType } from '../../protocol/entry-type.js'
import { estimateSteps } from '../../shamap/estimate.js'
import type { KeyRange } from '../../shamap/key-range.js'
import type { Ledger } from '../ledger.js'
import type { PartOutcome, PartRange, ScanPlan } from './part.js'
import { Planner } from './planner.js'
import { PartRunner } from './task.js'

/** What a scan reads, and how. */
export interface ScanOptions extends KeyRange, WorkOptions {
  /** Passed to every call of the task. It must survive structured cloning. */
  readonly argument?: unknown
  /** Only entries of these types. */
  readonly type?: string | readonly string[]
  /** Hears of each node that cannot be read, and lets the scan go on. Without it, the first throws. */
  readonly onHole?: (hole: NodeError) => void
  /**
   * Counts a node as missing if the store's index has lost it, as a server would, even where its
   * record could be found without the index.
   * @internal
   */
  readonly checksIndex?: boolean
  /**
   * About how many entries, of all types, a part should have.
   * @internal
   */
  readonly partEntries?: number
  /**
   * The ledger size from which threads are used.
   * @internal
   */
  readonly threadsFrom?: number
  /**
   * For a task that only counts entries: its result for a number of them. The scan may then check
   * and count intact stretches without the task.
   * @internal
   */
  readonly resultOfCount?: (entries: number) => unknown
}

const PART_ENTRIES = 4096
const REPORT_EVERY_MS = 250
const ALMOST = 0.999
// Starting threads takes as long as reading this many entries.
const THREADS_FROM_ENTRIES = 30_000
// On a slow disk, the parts that all threads together read ahead. Twice as many may wait.
const PARTS_READ_AHEAD = 16

/**
 * Runs a task over a ledger's entries on several threads, and yields its results in key order.
 *
 * `task` is a module whose default export is a `ScanTask`. The ledger is cut into parts by its
 * content alone, and the threads stay only a few parts ahead of the reader.
 */
export async function* scanLedger<Result>(
  ledger: Ledger,
  task: URL | string,
  options: ScanOptions = {},
): AsyncGenerator<Result> {
  const { signal, onHole, onProgress, resultOfCount, partEntries = PART_ENTRIES } = options
  const jobs = checkJobs(options.jobs)
  const from = parseHash(options.from ?? ZERO_HASH)
  const to = options.to === undefined ? undefined : parseHash(options.to)
  const types = options.type === undefined ? undefined : [options.type].flat()
  const plan: ScanPlan = {
    task: /^(file|data):/.test(String(task))
      ? String(task)
      : pathToFileURL(resolvePath(String(task))).href,
    argument: options.argument,
    types: types?.map((type) => parseEntryType(type, ledger.definitions)),
    skipHoles: onHole !== undefined,
    checksIndex: options.checksIndex,
    maxEntries: 2 * partEntries,
  }
  signal?.throwIfAborted()

  // Under a cap on reads even these few take seconds, and this thread must hear signals.
  const estimate = estimateSteps(ledger.state)
  let step
  while (!(step = estimate.next()).done) if (ledger.context.access?.limit) await setImmediate()
  const leaves = step.value
  const width = position(to) - position(from)
  const isLarge = leaves * width >= (options.threadsFrom ?? THREADS_FROM_ENTRIES)
  const runner = await startThreads(ledger, plan, isLarge ? jobs : 1)
  // A sweep takes too long for this thread, which must hear signals.
  const sweepable = resultOfCount && runner.threads > 0 ? ledger.context.store : undefined
  const planner = new Planner({ from, to, leaves, partEntries, sweepable })
  const pending: { range: PartRange; outcome: Promise<PartOutcome> }[] = []
  const start = (range: PartRange) => {
    const outcome = runner.run(range)
    outcome.catch(() => undefined) // It is thrown when its turn comes.
    return { range, outcome }
  }

  const report = (reached: number, count: number) =>
    onProgress?.({ fraction: width > 0 ? (reached - position(from)) / width : 1, count })

  let lastHole: string | undefined
  try {
    for (let count = 0, readsAhead = 0; ;) {
      const window = 2 * runner.threads * (1 + readsAhead) + 1
      while (pending.length < window && !pending.at(-1)?.range.swept) {
        const next = planner.next()
        if (!next) break
        pending.push(start({ ...next, readsAhead }))
      }
      const head = pending.shift()
      if (!head) return
      const { range } = head
      if (range.swept) {
        // A sweep takes up to a minute.
        while (await isPending(head.outcome, signal)) {
          const reached = position(range.from) + range.swept[0] / leaves
          report(Math.min(reached, ALMOST * position(range.to)), count + range.swept[0])
        }
      }
      const outcome = await unlessAborted(head.outcome, signal)
      const { result, entries, holes, rest, isSlow } = outcome
      planner.note(range, outcome)
      if (outcome.hasGivenUp) continue
      const partsAtOnce = isSlow && !planner.sweeps() ? PARTS_READ_AHEAD / runner.threads : 1
      readsAhead = runner.threads > 0 ? Math.ceil(partsAtOnce) - 1 : 0
      for (const hole of holes) {
        // Each part that a hole reaches into reports it.
        if (hole.path !== lastHole) onHole?.(hole)
        lastHole = hole.path
      }
      report(position(rest?.from ?? range.to), (count += entries))
      yield (range.swept ? resultOfCount?.(entries) : result) as Result
      if (rest) pending.unshift(start(rest))
    }
  } finally {
    await runner.close()
  }
}

/** How far through the key space a key lies, from 0 to 1. */
const position = (key: string | undefined): number =>
  key === undefined ? 1 : parseInt(key.slice(0, 12), 16) / 2 ** 48

/** Waits a moment for some work, and says whether it is still under way. */
function isPending(work: Promise<unknown>, signal: AbortSignal | undefined): Promise<boolean> {
  const moment = setTimeout(REPORT_EVERY_MS, true, { ref: false })
  return unlessAborted(Promise.race([work.then(() => false), moment]), signal)
}

/** Where the parts of a scan run. */
export interface Threads {
  /** Zero if the parts run in this one. */
  readonly threads: number
  run(range: PartRange): Promise<PartOutcome>
  close(): Promise<void>
}

export async function startThreads(ledger: Ledger, plan: ScanPlan, jobs: number): Promise<Threads> {
  const loan = new FileLoan()
  let threads: Threads | undefined
  try {
    // Waiting for a cap on reads blocks a thread, and this one must stay free to hear signals.
    const needsThreads = jobs > 1 || ledger.context.access?.limit
    threads = needsThreads ? await startWorkers(ledger, plan, jobs, loan) : undefined
  } finally {
    if (!threads) loan.end()
  }
  if (threads) return threads
  const here = await PartRunner.load(ledger, plan)
  // The pause lets signals, keys and timers in between parts.
  return {
    threads: 0,
    run: async (range) => here.run(await setImmediate(range)),
    close: async () => {},
  }
}

/** Undefined for a store that only this thread can read. */
async function startWorkers(
  ledger: Ledger,
  plan: ScanPlan,
  jobs: number,
  loan: FileLoan,
): Promise<Threads | undefined> {
  const { store, access, verify, definitions, networkId } = ledger.context
  const location = store.share?.(loan)
  if (!location) return undefined
  const { WorkerPool } = await import('./pool.js')
  const pool = await WorkerPool.start(
    jobs,
    {
      store: location,
      access: { ...access, borrowed: loan.files },
      record: ledger.record,
      definitions: definitions.bundledName ?? definitions.source,
      verify,
      networkId,
      plan,
    },
    () => definitions.noteUnknown(),
  )

  // If a server deletes files that could not be lent, this thread may have what a worker misses.
  let isClosed = false
  let queue: Promise<unknown> = Promise.resolve()
  const isOnlyHere = () => !isClosed && store.share?.() === undefined
  async function run(range: PartRange): Promise<PartOutcome> {
    try {
      const outcome = await pool.run(range)
      if (outcome.holes.length === 0 || !isOnlyHere()) return outcome
    } catch (error) {
      if (!(error instanceof StoreError) || !isOnlyHere()) throw error
    }
    const outcome = queue.then(async () => (await PartRunner.load(ledger, plan)).run(range))
    queue = outcome.catch(() => undefined)
    return outcome
  }
  async function close(): Promise<void> {
    isClosed = true
    await Promise.all([pool.close(), queue])
    loan.end()
  }
  return { threads: jobs, run, close }
}
