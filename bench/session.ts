import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { messageOf } from '../src/base/errors.js'
import { ensureHistory } from './generate/history.js'
import { ensureOrdered, ensureScattered } from './generate/stores.js'
import { type Checkout, measure, THIS_CHECKOUT, type Usage, warm } from './measure.js'

export interface Settings {
  readonly dir: string
  readonly runs: number
  readonly only?: RegExp
  readonly compare?: Checkout
  readonly rippled?: string
}

/** What one run gives. Of several, the one with the median of `seconds` is shown. */
export interface Timed {
  readonly seconds: number
}

/** Thrown for a row that this machine cannot measure. That is no failure. */
export class NotMeasured extends Error {}

const printRow = (cells: readonly string[]) => console.log(`| ${cells.join(' | ')} |`)

/** What the sections share at one size: the stores, made when first needed, and the table. */
export class Session {
  readonly folder: string
  /** A path that is free at the start of each run. */
  readonly out: string
  /** For other files. It goes when the session closes. */
  readonly scratch: string
  #heading: { title: string; columns: string[] } | undefined
  #width = 0

  constructor(
    readonly size: number,
    readonly settings: Settings,
  ) {
    this.folder = join(settings.dir, String(size))
    mkdirSync(this.folder, { recursive: true })
    this.scratch = mkdtempSync(join(this.folder, 'scratch-'))
    this.out = join(this.scratch, 'out')
  }

  async scattered() {
    const path = join(this.folder, 'scattered')
    return { path, ...(await ensureScattered(path, this.size)) }
  }

  async ordered(): Promise<string> {
    const path = join(this.folder, 'ordered')
    await ensureOrdered(path, (await this.scattered()).path)
    return path
  }

  async history() {
    const path = join(this.folder, 'history')
    return { path, ...(await ensureHistory(path, this.size)) }
  }

  wants(name: string): boolean {
    return this.settings.only?.test(name) ?? true
  }

  /** Starts a Markdown table, which is printed only if it gets a row. */
  table(title: string, ...columns: string[]): void {
    const all = ['What', ...columns, ...(this.settings.compare ? ['× this checkout'] : [])]
    this.#heading = { title, columns: all }
    this.#width = all.length
  }

  print(...cells: string[]): void {
    if (this.#heading) {
      const { title, columns } = this.#heading
      console.log(`\n${title}\n`)
      printRow(columns)
      printRow(columns.map(() => '---'))
      this.#heading = undefined
    }
    printRow(Array.from({ length: this.#width }, (_, i) => cells[i] ?? ''))
  }

  /** Prints a row for each checkout. They take turns, so that a drift in speed reaches both. */
  async row<Result extends Timed>(
    name: string,
    run: (checkout: Checkout) => Result | Promise<Result>,
    cells: (result: Result) => string[],
  ): Promise<void> {
    if (!this.wants(name)) return
    const { compare, runs } = this.settings
    const sides = [THIS_CHECKOUT, ...(compare ? [compare] : [])].map((checkout) => ({
      checkout,
      results: [] as Result[],
      failure: '',
    }))
    for (let turn = 0; turn < runs; turn++) {
      for (const side of sides.filter(({ failure }) => !failure)) {
        try {
          side.results.push(await run(side.checkout))
        } catch (error) {
          // An older checkout may lack a command.
          const isFault = side.checkout === THIS_CHECKOUT && !(error instanceof NotMeasured)
          if (isFault) process.exitCode = 1
          side.failure = `${isFault ? 'failed' : 'not measured'}: ${messageOf(error)}`
        }
        rmSync(this.out, { recursive: true, force: true })
      }
    }
    const medians = sides.map(({ results }) =>
      results.sort((a, b) => a.seconds - b.seconds).at(results.length >> 1),
    )
    sides.forEach(({ failure }, i) => {
      const [ours, median] = [medians[0], medians[i]]
      const label = i === 0 ? name : `${name} (the other checkout)`
      const ratio = i > 0 && ours && median ? [(median.seconds / ours.seconds).toFixed(2)] : []
      const shown = failure || !median ? [failure.split('\n')[0]] : [...cells(median), ...ratio]
      this.print(label, ...shown)
    })
  }

  close(): void {
    rmSync(this.scratch, { recursive: true, force: true })
  }
}

/** Runs `shamap COMMAND DATABASE ...` with the database in the page cache. */
export function runWarm(checkout: Checkout, args: readonly string[]): Promise<Usage> {
  warm(args[1])
  return measure([checkout.cli, ...args])
}

export const USAGE_COLUMNS = ['Seconds', 'CPU seconds', 'Peak MB']

export const usageCells = ({ seconds, cpuSeconds, peakMegabytes }: Usage): string[] => [
  seconds.toFixed(2),
  cpuSeconds.toFixed(1),
  peakMegabytes.toFixed(0),
]

export const counted = (count: number): string => count.toLocaleString('en')
