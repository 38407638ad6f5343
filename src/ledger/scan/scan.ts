import { setImmediate, setTimeout } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { type NodeError, StoreError } from '../../base/errors.js'
import { checkJobs } from '../../base/process.js'
import type { WorkOptions } from '../../base/progress.js'
import { unlessAborted } from '../../base/stream.js'
import { FileLoan, resolvePath } from '../../bytes/file.js'
import { keyFraction, parseHash, ZERO_HASH } from '../../bytes/hex.js'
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
// For progress: the share of a spooled range's time that its sweep takes.
const SPOOL_SHARE = 0.7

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
  const { store, folders } = ledger.context
  const [{ threads }, isCount] = [runner, resultOfCount !== undefined]
  const isHosted = ledger.state.store.expect !== undefined
  const planner = new Planner({
    from,
    to,
    leaves,
    partEntries,
    threads,
    isCount,
    isHosted,
    store,
    folders,
  })
  const pending: { range: PartRange; outcome: Promise<PartOutcome> }[] = []
  const start = (range: PartRange) => {
    const outcome = runner.run(range)
    outcome.catch(() => undefined) // It is thrown when its turn comes.
    return { range, outcome }
  }

  let furthest = position(from)
  function report(reached: number, count: number): void {
    furthest = Math.max(furthest, reached)
    onProgress?.({ fraction: width > 0 ? (furthest - position(from)) / width : 1, count })
  }

  let lastHole: string | undefined
  try {
    for (let count = 0; ;) {
      for (let next; (next = planner.next(pending.length, pending.at(-1)?.range));)
        pending.push(start(next))
      const head = pending.shift()
      if (!head) return
      const { range } = head
      const { sweep } = range
      // A sweep takes up to a minute.
      while (sweep && (await isPending(head.outcome, signal))) {
        const [counted] = sweep.counted
        const reached = position(range.from) + ((sweep.spool ? SPOOL_SHARE : 1) * counted) / leaves
        report(Math.min(reached, ALMOST * position(range.to)), count + (sweep.spool ? 0 : counted))
      }
      const outcome = await unlessAborted(head.outcome, signal)
      const { result, entries, holes, rest } = outcome
      planner.note(range, outcome)
      if (sweep?.spool) continue
      if (outcome.hasGivenUp) {
        pending.unshift(...Array.from(planner.partsOf(range), start))
        continue
      }
      for (const hole of holes) {
        // Each part that a hole reaches into reports it.
        if (hole.path !== lastHole) onHole?.(hole)
        lastHole = hole.path
      }
      report(position(rest?.from ?? range.to), (count += entries))
      yield (sweep ? resultOfCount?.(entries) : result) as Result
      if (rest) pending.unshift(start(rest))
    }
  } finally {
    await runner.close()
    planner.close()
  }
}

/** How far through the key space a key lies, from 0 to 1. */
const position = (key: string | undefined): number => (key === undefined ? 1 : keyFraction(key))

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
