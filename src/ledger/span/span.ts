// Which ledgers a question about transactions is asked of, and what became of each.
import { invalid, StoreError } from '../../base/errors.js'
import { ZERO_HASH } from '../../bytes/hex.js'
import { isoTime } from '../../protocol/time.js'
import type { Transaction } from '../../protocol/transaction.js'
import { NodeId } from '../../shamap/node-id.js'
import { firstOf, type LedgerRecord, type Listing, listingOf } from '../catalog/catalog.js'
import type { Ledger } from '../ledger.js'
import type { LedgerFinder } from '../ledger-finder.js'
import { isBackwards, type LedgerRange, parseLedgerSpec } from '../ledger-spec.js'
import { type LedgerRun, runOf } from '../runs.js'
import type { TransactionOptions } from './options.js'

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
}

/** The next ledgers of a span, in the order of reading. */
export type Visit =
  | { readonly how: 'scanned'; readonly run: LedgerRun; readonly listing: Listing }
  | { readonly how: 'indexed'; readonly run: LedgerRun; readonly found: readonly Transaction[] }
  | { readonly how: 'absent'; readonly run: LedgerRun }

/** Ledgers from `low` to `high`, both included. It is empty if `low` is the higher. */
export interface Span {
  readonly low: number
  readonly high: number
  readonly step: number
  readonly reverse: boolean
  /** The one ledger, if it was named alone: it need not be listed, or may have a rival. */
  readonly only?: Ledger
  /** Why it may be less than what was asked for. */
  readonly warnings: readonly string[]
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
  readonly #runs = { scanned: [], indexed: [], absent: [], damaged: [] } as Record<
    keyof Coverage,
    LedgerRun[]
  >

  constructor(private readonly span: Pick<Span, 'step' | 'reverse'>) {}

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
      for (const run of coverage[how]) this.add(how, run)
    }
  }

  get coverage(): Coverage {
    const inOrder = (runs: LedgerRun[]) => (this.span.reverse ? runs.toReversed() : [...runs])
    const { scanned, indexed, absent, damaged } = this.#runs
    return {
      scanned: inOrder(scanned),
      indexed: inOrder(indexed),
      absent: inOrder(absent),
      damaged: inOrder(damaged),
    }
  }
}

type SpanChoice = Pick<TransactionOptions, 'ledger' | 'ledgers' | 'reverse'>

export function findSpan(finder: LedgerFinder, choice: SpanChoice): Span {
  const { ledger, ledgers: range, reverse = false } = choice
  if (!range) {
    const only = finder.find(ledger)
    return { low: only.sequence, high: only.sequence, step: 1, reverse, only, warnings: [] }
  }
  if (ledger !== undefined) throw invalid('Give one ledger or a range of them, not both.')
  if (isBackwards(range)) throw invalid('The range starts after it ends. Give the older end first.')
  const first = firstOf(finder.listings(range)) ?? finder.noneInRange(range)
  const last = firstOf(finder.listings(range, true)) ?? first
  const [from, to] = [range.from, range.to].map(parseLedgerSpec)
  const isListed = (sequence: number) => !!firstOf(finder.catalog.between(sequence, sequence))
  const { step = 1 } = range
  const warnings: string[] = []
  // Warns if the ledger just beyond an end is absent, as it too may have closed within the range.
  const warnOfEnd = (side: 1 | -1, time: number) => {
    const listing = firstOf(finder.listings({ ...range, step: 1 }, side === 1)) ?? first
    const closed = listing.read().header.close_time
    if (closed === undefined || closed === time) return
    if (listing.sequence + side === 0 || isListed(listing.sequence + side)) return
    warnings.push(
      `Ledger ${listing.sequence} closed at ${isoTime(closed)}, and the database has none ` +
        `between that and ${isoTime(Math.floor(time))}.`,
    )
  }
  if (from.by === 'time') warnOfEnd(-1, from.time)
  if (to.by === 'time') warnOfEnd(1, to.time)
  const isOpen = from.by === 'default' || to.by === 'default'
  if (isOpen && !finder.catalog.isComplete) {
    warnings.push('Only part of the store was scanned for ledgers, so it may hold others.')
  }

  // There is no ledger 0, so a range from 0 starts one step later.
  const low = from.by === 'sequence' ? from.sequence || step : first.sequence
  let high = to.by === 'sequence' ? to.sequence : last.sequence
  if (range.to === undefined) {
    high = newestWritten(finder, range) ?? high
    if (high < last.sequence) {
      warnings.push(`Stopped at ledger ${high}: the transactions of newer ones are not stored.`)
    }
  }
  return narrowed({ low, high, step, reverse, warnings }, low, high)
}

// A running server lists a ledger a moment before its nodes reach the disk.
const MAX_UNWRITTEN = 16

function newestWritten(finder: LedgerFinder, range: LedgerRange): number | undefined {
  let passedOver = 0
  for (const listing of finder.listings(range, true)) {
    if (!isUnwritten(finder, listing)) return listing.sequence
    if (++passedOver > MAX_UNWRITTEN) break
  }
  return undefined
}

function isUnwritten(finder: LedgerFinder, listing: Listing): boolean | undefined {
  return unlessDamaged(() => {
    const ledger = finder.open(listing)
    const tree = ledger.transactionTree
    const isStored = tree.rootHash === ZERO_HASH || tree.tryFetchNode(tree.rootHash, NodeId.root)
    return !isStored && !ledger.hasState()
  })
}

/** Undefined for work on a ledger that is damaged, which the scan of that ledger then reports. */
export function unlessDamaged<Result>(read: () => Result): Result | undefined {
  try {
    return read()
  } catch (error) {
    if (error instanceof StoreError) return undefined
    throw error
  }
}

/** Every ledger of a span, to be read whole, and the runs between them that are not listed. */
export function* scanVisits(finder: LedgerFinder, span: Span): Generator<Visit> {
  const { low, high, step, reverse, only } = span
  const stride = reverse ? -step : step
  let expected = reverse ? high : low
  function* absentUpTo(sequence: number): Generator<Visit> {
    const [from, to] = reverse ? [sequence, expected] : [expected, sequence]
    if (from <= to) yield { how: 'absent', run: runOf(from, to, step) }
  }
  if (low > high) return
  const listings = only ? [listingOf(only.record)] : finder.catalog.between(low, high, reverse)
  for (const listing of withoutRivals(finder, listings)) {
    const { sequence } = listing
    if ((sequence - low) % step !== 0) continue
    yield* absentUpTo(sequence - stride)
    yield { how: 'scanned', run: runOf(sequence, sequence), listing }
    expected = sequence + stride
  }
  yield* absentUpTo(reverse ? low : high)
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
  return otherwise ?? (damaged ? finder.open(damaged) : finder.noneInRange())
}
