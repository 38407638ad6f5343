import { type LedgerRange, parseLedgerSpec } from './ledger-spec.js'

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

export const absentNotice = (runs: readonly LedgerRun[]): string =>
  `Not in this database, and so left out: ${runsText(runs)}.`

/** Runs without steps, as a server spells `complete_ledgers`: `5,24,30-43`, or `empty`. */
export const serverRunsText = (runs: readonly LedgerRun[]): string =>
  runs.map(({ from, to }) => (from === to ? from : `${from}-${to}`)).join() || 'empty'

/** Works out which ledgers of a range a database lacks, from those it has, oldest first. */
export class Gaps {
  readonly #runs: LedgerRun[] = []
  readonly #step: number
  readonly #last: number | undefined
  #expected: number | undefined

  constructor({ from, to, step = 1 }: LedgerRange) {
    const [first, last] = [from, to].map((spec) => {
      const parsed = parseLedgerSpec(spec)
      return parsed.by === 'sequence' ? parsed.sequence : undefined
    })
    this.#step = step
    this.#last = last
    this.#expected = first
  }

  reach(sequence: number): void {
    this.#runs.push(...this.#gapBelow(sequence))
    this.#expected = sequence + this.#step
  }

  /** The gaps, once the last ledger has been reached. */
  get runs(): LedgerRun[] {
    return [...this.#runs, ...(this.#last === undefined ? [] : this.#gapBelow(this.#last + 1))]
  }

  /** Says what was left out, if anything was. */
  report(onNotice: (notice: string) => void): void {
    const { runs } = this
    if (runs.length > 0) onNotice(absentNotice(runs))
  }

  #gapBelow(sequence: number): LedgerRun[] {
    const [from, step] = [this.#expected, this.#step]
    if (!from || sequence <= from) return []
    return [runOf(from, sequence - 1 - ((sequence - 1 - from) % step), step)]
  }
}
