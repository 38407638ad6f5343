import { type LedgerRange, parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { notice } from './output.js'

const MAX_RUNS_SHOWN = 10

/** Ledgers from one to another, both included. */
export interface Run {
  from: number
  to: number
}

export function extendRuns(runs: Run[], sequence: number, step = 1): void {
  const last = runs.at(-1)
  if (last && sequence >= last.to && sequence <= last.to + step) last.to = sequence
  else runs.push({ from: sequence, to: sequence })
}

export function runsText(runs: readonly Run[]): string {
  const shown = runs.slice(0, MAX_RUNS_SHOWN)
  const more = runs.length > shown.length ? ` and ${runs.length - shown.length} more runs` : ''
  return shown.map(({ from, to }) => (from === to ? from : `${from} to ${to}`)).join(', ') + more
}

/** Works out which ledgers of a range a database lacks, from those it has, oldest first. */
export class Gaps {
  readonly #runs: Run[] = []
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
  get runs(): Run[] {
    return [...this.#runs, ...(this.#last === undefined ? [] : this.#gapBelow(this.#last + 1))]
  }

  /** Says what was left out, if anything was. */
  report(): void {
    const { runs } = this
    if (runs.length > 0) notice(`Not in this database, and so left out: ${runsText(runs)}.`)
  }

  #gapBelow(sequence: number): Run[] {
    const from = this.#expected
    return from && sequence > from ? [{ from, to: sequence - 1 }] : []
  }
}
