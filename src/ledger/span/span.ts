// A span of a database's ledgers, how to go through it, and what became of each ledger.
import { unlessDamaged } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { Transaction } from '../../protocol/transaction.js'
import { firstOf, type LedgerRecord, type Listing, listingOf } from '../catalog/catalog.js'
import type { Ledger } from '../ledger.js'
import type { LedgerFinder } from '../ledger-finder.js'
import { Gaps, type LedgerRun, runOf, runsText, type Sequences, splitRun } from '../runs.js'

export type Notice = Parameters<NoticeListener>

/** What became of each ledger of a span, as runs of sequences with the oldest first. */
export interface Coverage {
  /** Every transaction of these was read. */
  readonly scanned: readonly LedgerRun[]
  /** In these, `transaction.db` said which transactions to read. */
  readonly indexed: readonly LedgerRun[]
  /** The database does not list these. */
  readonly absent: readonly LedgerRun[]
  /** Some or all of the transactions of these could not be read. */
  readonly damaged: readonly LedgerRun[]
  /**
   * The database lacks these, and was imported with every ledger that touched the accounts in
   * question. Left out if there are none.
   */
  readonly untouched?: readonly LedgerRun[]
}

/** The next ledgers of a span, in the order of reading. */
export type Visit =
  | { readonly how: 'scanned'; readonly run: LedgerRun; readonly listing: Listing }
  | { readonly how: 'indexed'; readonly run: LedgerRun; readonly found: readonly Transaction[] }
  | { readonly how: 'absent' | 'untouched'; readonly run: LedgerRun }

/** Ledgers from `low` to `high`, both included. It is empty if `low` is the higher. */
export interface Span extends Sequences {
  /** The one ledger, if it was named alone: it need not be listed, or may have a rival. */
  readonly only?: Ledger
  /** Where a ledger that is not listed did not touch the accounts in question. Oldest first. */
  readonly claimed?: readonly LedgerRun[]
  /** Why it may be less than what was asked for. */
  readonly notices: readonly Notice[]
}

export const lengthOf = ({ low, high, step }: Span): number =>
  Math.max(0, Math.floor((high - low) / step) + 1)

/** The part of a span from one sequence to another. */
export function narrowed(span: Span, from: number, to: number): Span {
  const { low, step } = span
  const high = Math.min(span.high, to)
  return {
    ...span,
    low: low + step * Math.max(0, Math.ceil((from - low) / step)),
    high: low + step * Math.floor((high - low) / step),
  }
}

/** Builds a {@link Coverage} from runs that come in either order. */
export class CoverageLog {
  readonly #runs = { scanned: [], indexed: [], absent: [], damaged: [], untouched: [] } as Record<
    keyof Coverage,
    LedgerRun[]
  >

  constructor(protected readonly span: Pick<Span, 'step' | 'reverse'>) {}

  add(how: keyof Coverage, { from, to }: LedgerRun): void {
    const { step } = this.span
    const runs = this.#runs[how]
    const last = runs.at(-1)
    if (last && from <= last.to + step && to >= last.from - step) {
      runs[runs.length - 1] = runOf(Math.min(from, last.from), Math.max(to, last.to), step)
    } else {
      runs.push(runOf(from, to, step))
    }
  }

  addAll(coverage: Coverage): void {
    for (const how of Object.keys(this.#runs) as (keyof Coverage)[]) {
      for (const run of coverage[how] ?? []) this.add(how, run)
    }
  }

  get coverage(): Coverage {
    const inOrder = (runs: LedgerRun[]) => (this.span.reverse ? runs.toReversed() : [...runs])
    const { scanned, indexed, absent, damaged, untouched } = this.#runs
    return {
      scanned: inOrder(scanned),
      indexed: inOrder(indexed),
      absent: inOrder(absent),
      damaged: inOrder(damaged),
      ...(untouched.length > 0 && { untouched: inOrder(untouched) }),
    }
  }
}

/** The ledgers of a span that the database lists. Two may share a sequence. */
export function listedIn(finder: LedgerFinder, span: Span): Iterable<Listing> {
  const { low, high, step, reverse, only } = span
  if (low > high) return []
  return only ? [listingOf(only.record)] : finder.listings({ from: low, to: high, step }, reverse)
}

/** Each ledger of a span, to be read whole, and the runs between them that are not listed. */
export function* scanVisits(
  finder: LedgerFinder,
  span: Span,
  listings: Iterable<Listing> = withoutRivals(finder, listedIn(finder, span)),
): Generator<Visit> {
  const gaps = new Gaps(span)
  for (const listing of listings) {
    const { sequence } = listing
    const run = gaps.before(sequence)
    if (run) yield* gapVisits(span, run)
    yield { how: 'scanned', run: runOf(sequence, sequence), listing }
  }
  const run = gaps.atEnd()
  if (run) yield* gapVisits(span, run)
}

/** A run that is not listed, cut where a claim starts or ends. */
function gapVisits(span: Span, gap: LedgerRun): Visit[] {
  const visits = splitRun(gap, span.claimed ?? []).map(({ run, isInside }): Visit => ({
    how: isInside ? 'untouched' : 'absent',
    run,
  }))
  return span.reverse ? visits.reverse() : visits
}

/** Says how the ledgers that were read fall short of what was asked for. */
export function reportSpan(
  span: Span,
  absent: readonly LedgerRun[],
  onNotice: NoticeListener,
): void {
  for (const notice of span.notices) onNotice(...notice)
  if (absent.length > 0) onNotice(`Not in this database, and so left out: ${runsText(absent)}.`)
}

/** The same ledgers as {@link listedIn}. After the last, it reports what was left out. */
export function* listedWithNotices(
  finder: LedgerFinder,
  span: Span,
  onNotice: NoticeListener,
): Generator<Listing> {
  const absent: LedgerRun[] = []
  for (const visit of scanVisits(finder, span, listedIn(finder, span))) {
    if (visit.how === 'scanned') yield visit.listing
    else absent.push(visit.run)
  }
  reportSpan(span, absent, onNotice)
}

/** Of two ledgers with one sequence, only the one that later ledgers descend from counts. */
export function* withoutRivals(
  finder: LedgerFinder,
  listings: Iterable<Listing>,
): Generator<Listing> {
  let held: Listing | undefined
  for (const listing of listings) {
    if (held?.sequence === listing.sequence) {
      held = { ...listing, read: () => finder.find(listing.sequence).record }
    } else {
      if (held) yield held
      held = listing
    }
  }
  if (held) yield held
}

/** Undefined if its header is damaged, which reading the ledger will report. */
export const recordOf = (listing: Listing): LedgerRecord | undefined =>
  unlessDamaged(() => listing.read())

/** The newest ledger of a span whose header is sound. */
export function newestIn(finder: LedgerFinder, span: Span, otherwise?: Ledger): Ledger {
  let damaged: Listing | undefined
  for (const visit of scanVisits(finder, { ...span, reverse: true })) {
    if (visit.how !== 'scanned') continue
    if (recordOf(visit.listing)) return finder.open(visit.listing)
    damaged ??= visit.listing
  }
  if (otherwise) return otherwise
  if (damaged) return finder.open(damaged)
  // A quiet stretch of an account's history has no ledger, and is still an answer.
  const before = span.claimed?.length && firstOf(finder.catalog.between(0, span.high, true))
  if (before) return finder.open(before)
  throw finder.noneInRange()
}
