// What to do with a partition that an earlier run wrote. No row of it is lost without `force`.
import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { InputError } from '../base/errors.js'
import {
  fingerprintOf,
  type Manifest,
  type ManifestFile,
  type ManifestLedgers,
} from '../formats/manifest.js'
import { extendRuns, type LedgerRun, runsText } from '../ledger/runs.js'
import { listedIn, narrowed, type Span } from '../ledger/span/span.js'
import type { Series } from '../tables/table.js'

/** A partition that is there. */
export interface Earlier {
  readonly path: string
  /** The sequences that it may have. */
  readonly range: LedgerRun
  /** Undefined if it has none that can be read. */
  readonly manifest?: Manifest
  /** The manifest at the top that lists it, if one does. */
  readonly summary?: Manifest
}

/** What this run is to write. With `isMoving`, the table may hold more than the span. */
export interface Wanted extends Series {
  /** Ledgers below this one may be listed, but have lost their nodes. */
  readonly oldest: number
}

/** Keep the earlier rows, write some ledgers in their place, or write some that follow them. */
export type Verdict =
  | { readonly earlier: Manifest; readonly write?: undefined; readonly follows?: undefined }
  | { readonly earlier?: Manifest; readonly write: Span; readonly follows?: boolean }

/** What became of each ledger of a partition. */
export function coverageOf({ ledgers, ledger, holes }: Manifest): ManifestLedgers {
  const run = { from: ledger.ledger_index, to: ledger.ledger_index }
  const [scanned, damaged] = holes.length > 0 ? [[], [run]] : [[run], []]
  return ledgers ?? { ...run, scanned, indexed: [], absent: [], damaged }
}

function sequencesIn(runs: readonly LedgerRun[], within = { from: 0, to: Infinity }): Set<number> {
  const sequences = new Set<number>()
  for (const { from, to, step = 1 } of runs) {
    const start = from + step * Math.max(0, Math.ceil((within.from - from) / step))
    for (let at = start; at <= Math.min(to, within.to); at += step) sequences.add(at)
  }
  return sequences
}

const wholeIn = ({ scanned, indexed }: ManifestLedgers, within?: LedgerRun) =>
  sequencesIn([...scanned, ...indexed], within)

/** Undefined if the partition is to be left out. Throws if every choice would lose rows. */
export async function judge(
  earlier: Earlier,
  wanted: Wanted,
  force: boolean,
): Promise<Verdict | undefined> {
  const { path, manifest, range } = earlier
  const { finder, span: part, oldest, isMoving } = wanted
  const listings = listedIn(finder, narrowed(part, oldest, Infinity))
  const readable = new Set(Array.from(listings, ({ sequence }) => sequence))
  const rewrite = readable.size > 0 ? { write: part } : undefined
  const coverage = manifest ? coverageOf(manifest) : earlier.summary?.ledgers
  if (!coverage) return rewrite

  const { from, to, step = 1 } = coverage
  const whole = wholeIn(coverage, range)
  const read = new Set([...whole, ...sequencesIn(coverage.damaged, range)])
  const lost = [...read].filter((sequence) => !readable.has(sequence))
  // What was absent or damaged then may have been stored since.
  const added = [...readable].filter((sequence) => !whole.has(sequence))
  const isIntact = manifest && (await areIntact(path, manifest.files))
  if (isIntact && (from === to || step === part.step)) {
    const ours = manifest.definitions && fingerprintOf(finder.context.definitions)
    const isSame = from === part.low && to === part.high
    const isFinished = isSame && added.length === 0
    const cannotRewrite = lost.length > 0 && (isFinished || !rewrite)
    if ((isFinished && manifest.definitions === ours) || cannotRewrite) return { earlier: manifest }
  }
  if (lost.length === 0) return rewrite && { ...rewrite, earlier: manifest }
  if (isIntact && isMoving && step === 1 && added.every((at) => at > to || read.has(at))) {
    const write = narrowed(part, Math.max(to + 1, oldest), Infinity)
    return added.some((at) => at > to)
      ? { earlier: manifest, write, follows: true }
      : { earlier: manifest }
  }
  if (force) return rewrite
  const why = isIntact ? `${path} has ledgers ${from} to ${to}` : `${path} fails its checksum`
  throw wouldLose(why, lost, 'outside this range, or no longer in the database')
}

/** Refuses new rows for a partition if they have damage where the earlier ones have none. */
export function expectNoLoss(path: string, earlier: Manifest, fresh: Manifest): void {
  const kept = wholeIn(coverageOf(fresh))
  const isSmaller = fresh.holes.length > 0 && fresh.rows < earlier.rows
  const lost = [...wholeIn(coverageOf(earlier))].filter((sequence) => !kept.has(sequence))
  if (lost.length === 0 && !isSmaller) return
  if (lost.length === 0) lost.push(...sequencesIn(coverageOf(fresh).damaged))
  throw wouldLose(`${path} has ${earlier.rows} rows`, lost, 'damaged in the database now')
}

function wouldLose(why: string, lost: readonly number[], state: string): InputError {
  const runs: LedgerRun[] = []
  for (const sequence of lost.toSorted((a, b) => a - b)) extendRuns(runs, sequence)
  return new InputError(
    'OUTPUT_EXISTS',
    `${why}, and writing it again would drop some rows. These ledgers are ${state}: ` +
      `${runsText(runs)}.`,
  ).remedy('force')
}

async function areIntact(folder: string, files: readonly ManifestFile[]): Promise<boolean> {
  for (const { name, sha256 } of files) {
    const hash = createHash('sha256')
    const file = createReadStream(join(folder, name), { highWaterMark: 2 ** 20 })
    const actual = await pipeline(file, hash).then(
      () => hash.digest('hex'),
      () => undefined,
    )
    if (actual !== sha256) return false
  }
  return true
}
