import { setImmediate } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { type NodeError, StoreError } from '../../base/errors.js'
import { checkJobs } from '../../base/process.js'
import { FileLoan, resolvePath } from '../../bytes/file.js'
import { offsetKey, parseHash, ZERO_HASH } from '../../bytes/hex.js'
import { Definitions } from '../../protocol/definitions.js'
import { parseEntryType } from '../../protocol/entry-type.js'
import { estimateLeaves } from '../../shamap/estimate.js'
import type { KeyRange } from '../../shamap/key-range.js'
import type { Ledger } from '../ledger.js'
import type { WorkOptions } from '../../base/progress.js'
import type { PartOutcome, PartRange, ScanPlan } from './part.js'
import { loadTask } from './task.js'

/** What a scan reads, and how. */
export interface ScanOptions extends KeyRange, WorkOptions {
  /** Passed to every call of the task. It must survive structured cloning. */
  readonly argument?: unknown
  /** Only entries of these types. */
  readonly type?: string | readonly string[]
  /** Hears of each node that cannot be read, and lets the scan go on. Without it, the first throws. */
  readonly onHole?: (hole: NodeError) => void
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
}

const PART_ENTRIES = 4096
// Starting threads takes as long as reading this many entries.
const THREADS_FROM_ENTRIES = 30_000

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
  const { signal, onHole, onProgress, partEntries = PART_ENTRIES } = options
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
    maxEntries: 2 * partEntries,
  }
  signal?.throwIfAborted()

  const leaves = estimateLeaves(ledger.state)
  const ranges = splitRange(from, to, leaves / partEntries)
  const width = position(to) - position(from)
  const isLarge = leaves * width >= (options.threadsFrom ?? THREADS_FROM_ENTRIES)
  const runner = await startRunner(ledger, plan, isLarge ? jobs : 1)
  const pending: { range: PartRange; outcome: Promise<PartOutcome> }[] = []
  const start = (range: PartRange) => {
    const outcome = runner.run(range)
    outcome.catch(() => undefined) // It is thrown when its turn comes.
    return { range, outcome }
  }

  let lastHole: string | undefined
  try {
    for (let count = 0; ;) {
      while (pending.length < runner.window) {
        const next = ranges.next()
        if (next.done) break
        pending.push(start(next.value))
      }
      const head = pending.shift()
      if (!head) return
      const { result, entries, holes, rest } = await head.outcome
      signal?.throwIfAborted()
      for (const hole of holes) {
        // Each part that a hole reaches into reports it.
        if (hole.path !== lastHole) onHole?.(hole)
        lastHole = hole.path
      }
      const covered = position(rest?.from ?? head.range.to) - position(from)
      onProgress?.({ fraction: width > 0 ? covered / width : 1, count: (count += entries) })
      yield result as Result
      if (rest) pending.unshift(start(rest))
    }
  } finally {
    await runner.close()
  }
}

/** How far through the key space a key lies, from 0 to 1. */
const position = (key: string | undefined): number =>
  key === undefined ? 1 : parseInt(key.slice(0, 12), 16) / 2 ** 48

/** Cuts a range where the whole key space would be cut into at least `parts` equal subtrees. */
function* splitRange(from: string, to: string | undefined, parts: number): Generator<PartRange> {
  const bits = Math.min(24, Math.max(0, Math.ceil(Math.log2(parts))))
  const size = 1n << BigInt(256 - bits)
  for (let start = from, isFirst = true; to === undefined || start < to; isFirst = false) {
    const end = offsetKey(start, size - (BigInt(`0x${start}`) % size))
    const isLast = end === undefined || (to !== undefined && end >= to)
    yield { from: start, to: isLast ? to : end, isFirst }
    if (isLast) return
    start = end
  }
}

interface Runner {
  /** How many parts may be under way or waiting for the reader. */
  readonly window: number
  run(range: PartRange): Promise<PartOutcome>
  close(): Promise<void>
}

async function startRunner(ledger: Ledger, plan: ScanPlan, jobs: number): Promise<Runner> {
  const loan = new FileLoan()
  let threads: Runner | undefined
  try {
    threads = jobs > 1 ? await startThreads(ledger, plan, jobs, loan) : undefined
  } finally {
    if (!threads) loan.end()
  }
  if (threads) return threads
  const run = await loadTask(ledger, plan)
  // The pause lets signals, keys and timers in between parts.
  return { window: 1, run: (range) => setImmediate(range).then(run), close: async () => {} }
}

/** Undefined for a store that only this thread can read. */
async function startThreads(
  ledger: Ledger,
  plan: ScanPlan,
  jobs: number,
  loan: FileLoan,
): Promise<Runner | undefined> {
  const { store, verify, definitions, networkId } = ledger.context
  const location = store.share?.(loan)
  if (!location) return undefined
  const { WorkerPool } = await import('./pool.js')
  const pool = await WorkerPool.start(jobs, {
    store: location,
    files: loan.files,
    record: ledger.record,
    definitions: definitions === Definitions.xrpl ? undefined : definitions.source,
    verify,
    networkId,
    plan,
  })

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
    const outcome = queue.then(async () => (await loadTask(ledger, plan))(range))
    queue = outcome.catch(() => undefined)
    return outcome
  }
  async function close(): Promise<void> {
    isClosed = true
    await Promise.all([pool.close(), queue])
    loan.end()
  }
  return { window: 2 * jobs + 1, run, close }
}
