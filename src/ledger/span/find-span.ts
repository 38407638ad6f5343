// Works out which of a database's ledgers a span means.
import { invalid } from '../../base/errors.js'
import { isoTime } from '../../protocol/time.js'
import { firstOf, type Listing, MAX_SEQUENCE } from '../catalog/catalog.js'
import type { LedgerFinder } from '../ledger-finder.js'
import { holds, type LedgerRun, ledgersText, runOf } from '../runs.js'
import { claimedRuns, closeTimeBeside } from './claims.js'
import { type Needs, newestReadable, oldestReadable } from './readable.js'
import { listedIn, narrowed, type Notice, recordOf, type Span } from './span.js'
import { ALL_LEDGERS, dayLeftOutText, isBackwards, type RangeSpec, type SpanSpec } from './spec.js'

export interface SpanUse {
  /** What will be read of each ledger. An open end passes over ledgers that have lost it. */
  readonly needs: Needs
  readonly reverse?: boolean
  /** The accounts in question, if only their transactions are. */
  readonly accounts?: readonly string[]
}

/** Throws if the database has no ledger of the span. */
export function findSpan(finder: LedgerFinder, spec: SpanSpec, use: SpanUse): Span {
  if (isBackwards(spec)) throw invalid('The range starts after it ends. Give the older end first.')
  const span = findSpanIfAny(finder, spec, use)
  if (span) return span
  const { from, to, dayLeftOut } = spec.kind === 'range' ? spec : ALL_LEDGERS
  const error = finder.noneInRange(from?.by === 'time' || to?.by === 'time')
  if (!dayLeftOut) throw error
  error.message += ' A date alone means the start of that day in UTC.'
  throw error.remedy('period')
}

export function findSpanIfAny(
  finder: LedgerFinder,
  spec: SpanSpec,
  { needs, reverse = false, accounts = [] }: SpanUse,
): Span | undefined {
  if (spec.kind === 'one') {
    const isAny = spec.ledger.by === 'default' && needs === 'transactions'
    const only = isAny ? finder.newest() : finder.findParsed(spec.ledger)
    return { low: only.sequence, high: only.sequence, step: 1, reverse, only, notices: [] }
  }
  const range = spec.kind === 'range' ? spec : ALL_LEDGERS
  const { from, to, step } = range
  const dayLeftOut = dayLeftOutText(spec)
  const notices: Notice[] = dayLeftOut ? [[dayLeftOut, ['period']]] : []
  const firstListed = (low: number, high: number, reverse = false) =>
    firstOf(finder.catalog.between(low, high, reverse))

  let low = from ? finder.endOfRange(from, 'low') : 0
  let high = to ? finder.endOfRange(to, 'high') : MAX_SEQUENCE
  const [first, last] = [firstListed(low, high), firstListed(low, high, true)]
  const claimed = claimedRuns(finder.catalog, accounts)
  if (!first || !last) {
    // Between two of an account's ledgers, a span is empty and yet known.
    if (to?.by === 'time') high = (firstListed(low, MAX_SEQUENCE)?.sequence ?? 0) - 1
    if (low > high || !holds(claimed, low, high)) return undefined
    return narrowed({ low, high, step, reverse, claimed, notices }, low, high)
  }
  // There is no ledger 0, so a range from 0 starts one step later.
  low = from?.by === 'sequence' ? low || step : first.sequence
  if (to?.by !== 'sequence') high = last.sequence

  if (!to || (to.by === 'time' && !firstListed(high + 1, MAX_SEQUENCE))) {
    high = newestReadable(finder, needs, low, high)
    if (high < last.sequence) {
      const lost = needs === 'transactions' ? 'transactions' : 'nodes'
      notices.push([`Stopped at ledger ${high}: the ${lost} of newer ones are not stored.`])
    }
  }
  if (spec.kind === 'last') low = startOfNewest(finder, spec.count, high)
  if (!from || from.by === 'time') {
    const oldest = oldestReadable(finder, needs)
    if (oldest > low && oldest <= high) {
      notices.push([passedOverText(low, oldest, recordOf(first)?.withoutState)])
      low = oldest
    }
  }

  notices.push(...doubtsAboutEnds(finder, range, [first, last], claimed))
  const span = narrowed({ low, high, step, reverse, claimed, notices }, low, high)
  return firstOf(listedIn(finder, span)) && span
}

/** The oldest of the newest `count` ledgers that are listed up to `high`. */
function startOfNewest(finder: LedgerFinder, count: number, high: number): number {
  let [low, left] = [high, count - 1]
  for (const { sequence } of finder.catalog.between(0, high, true)) {
    if (sequence === low) continue
    if (left-- === 0) break
    low = sequence
  }
  return low
}

function passedOverText(from: number, start: number, isAsImported = false): string {
  const which = ledgersText([runOf(from, start - 1)])
  const why = isAsImported
    ? 'imported without state.'
    : 'whose nodes are not in the store. That is usual after online deletion.'
  return `Starting at ledger ${start}; passed over ${which}, ${why}`
}

/** Says where ledgers that belong to the range may lie beyond the `first` and `last` found. */
function* doubtsAboutEnds(
  { catalog }: LedgerFinder,
  { from, to }: RangeSpec,
  [first, last]: readonly Listing[],
  claimed: readonly LedgerRun[],
): Generator<Notice> {
  for (const [end, listing, beyond] of [
    [from, first, first.sequence - 1],
    [to, last, last.sequence + 1],
  ] as const) {
    if (end?.by !== 'time' || beyond === 0 || firstOf(catalog.between(beyond, beyond))) continue
    if (holds(claimed, Math.min(beyond, listing.sequence), Math.max(beyond, listing.sequence)))
      continue
    const outside = closeTimeBeside(catalog, beyond)
    if (outside && (beyond < listing.sequence ? outside < end.time : outside > end.time)) continue
    const closed = listing.read().header.close_time
    if (closed === undefined || closed === end.time) continue
    yield [
      `Ledger ${listing.sequence} closed at ${isoTime(closed)}, and the database has none ` +
        `between that and ${isoTime(Math.floor(end.time))}.`,
    ]
  }
  const isOpen = [from, to].some((end) => !end || end.by === 'default')
  if (isOpen && !catalog.isComplete) {
    yield ['Only part of the store was scanned for ledgers, so it may hold others.']
  }
}
