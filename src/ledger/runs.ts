import { isJsonObject } from '../protocol/json.js'

const MAX_RUNS_SHOWN = 10

/** Ledgers from one to another, both included. */
export interface LedgerRun {
  /** The sequence of the oldest. */
  readonly from: number
  /** The sequence of the newest. */
  readonly to: number
  /** The distance from each to the next, where that is not 1. */
  readonly step?: number
}

export const runOf = (from: number, to: number, step = 1): LedgerRun =>
  step > 1 && to > from ? { from, to, step } : { from, to }

/** Adds a ledger to runs that are built oldest first. */
export function extendRuns(runs: LedgerRun[], sequence: number, step = 1): void {
  const last = runs.at(-1)
  if (last?.to === sequence) return
  if (last?.to === sequence - step) runs[runs.length - 1] = runOf(last.from, sequence, step)
  else runs.push({ from: sequence, to: sequence })
}

/** The same ledgers in as few runs as can be, oldest first. The runs have no steps. */
export function joinRuns(runs: readonly LedgerRun[]): LedgerRun[] {
  const joined: LedgerRun[] = []
  for (const run of runs.toSorted((a, b) => a.from - b.from)) {
    const last = joined.at(-1)
    if (!last || last.to + 1 < run.from) joined.push(run)
    else joined[joined.length - 1] = runOf(last.from, Math.max(last.to, run.to))
  }
  return joined
}

/** Whether one of the runs reaches from `from` to `to`. */
export const holds = (runs: readonly LedgerRun[], from: number, to = from): boolean =>
  runs.some((run) => run.from <= from && to <= run.to)

/** The oldest and the newest ledger of some runs. Undefined if there are none. */
export function extentOf(runs: readonly LedgerRun[]): LedgerRun | undefined {
  if (runs.length === 0) return undefined
  return runs.reduce((a, b) => runOf(Math.min(a.from, b.from), Math.max(a.to, b.to)))
}

/**
 * Cuts a run into the pieces that are inside some other runs, and those that are outside. The others
 * come oldest first and have no steps.
 */
export function splitRun(
  run: LedgerRun,
  others: readonly LedgerRun[],
): { run: LedgerRun; isInside: boolean }[] {
  const { step = 1 } = run
  const pieces: ReturnType<typeof splitRun> = []
  let next = run.from
  const takeUpTo = (limit: number, isInside: boolean) => {
    const last = next + step * Math.floor((Math.min(limit, run.to) - next) / step)
    if (last < next) return
    pieces.push({ run: runOf(next, last, step), isInside })
    next = last + step
  }
  for (const { from, to } of others) {
    takeUpTo(from - 1, false)
    takeUpTo(to, true)
  }
  takeUpTo(run.to, false)
  return pieces
}

/** For people, and cut short if there are many: `5, 24, 30 to 43`. */
export function runsText(runs: readonly LedgerRun[]): string {
  const shown = runs.slice(0, MAX_RUNS_SHOWN).map(({ from, to, step }) => {
    if (from === to) return from
    if (!step) return `${from} to ${to}`
    return to === from + step ? `${from}, ${to}` : `${from} to ${to} in steps of ${step}`
  })
  const more = runs.length - shown.length
  return shown.join(', ') + (more > 0 ? ` and ${more} more ${more > 1 ? 'runs' : 'run'}` : '')
}

/** The same after the right noun: `ledger 5`, or `ledgers 5, 30 to 43`. */
export const ledgersText = (runs: readonly LedgerRun[]): string =>
  `${runs.length === 1 && runs[0].from === runs[0].to ? 'ledger' : 'ledgers'} ${runsText(runs)}`

/** Runs without steps, as a server spells `complete_ledgers`: `5,24,30-43`, or `empty`. */
export const serverRunsText = (runs: readonly LedgerRun[]): string =>
  runs.map(({ from, to }) => (from === to ? from : `${from}-${to}`)).join() || 'empty'

/** Every `step`th sequence from `low` to `high`, which both are among them, in either direction. */
export interface Sequences {
  readonly low: number
  readonly high: number
  readonly step: number
  readonly reverse: boolean
}

/** Finds the sequences that a list lacks. It is told those that the list has, in their order. */
export class Gaps {
  readonly #stride: number
  #expected: number

  constructor(private readonly wanted: Sequences) {
    const { low, high, step, reverse } = wanted
    this.#stride = reverse ? -step : step
    this.#expected = reverse ? high : low
  }

  /** Takes the next sequence of the list, and returns the gap that it ends, if any. */
  before(sequence: number): LedgerRun | undefined {
    const ends = [this.#expected, sequence - this.#stride]
    const [from, to] = this.wanted.reverse ? ends.reverse() : ends
    this.#expected = sequence + this.#stride
    return from <= to ? runOf(from, to, this.wanted.step) : undefined
  }

  /** The gap after the last sequence of the list, if any. */
  atEnd(): LedgerRun | undefined {
    const { low, high, reverse } = this.wanted
    return this.before((reverse ? low : high) + this.#stride)
  }
}

/** Whether a value that was read from JSON is a run. */
export const isRun = (value: unknown): value is LedgerRun =>
  isJsonObject(value) && Number.isInteger(value.from) && Number.isInteger(value.to)
