// Finds the ledgers that transaction.db does not cover.
import type { Steps } from '../../base/stream.js'
import { ZERO_HASH } from '../../bytes/hex.js'
import { firstOf } from '../catalog/catalog.js'
import type { LedgerFinder } from '../ledger-finder.js'
import { Gaps, type LedgerRun } from '../runs.js'
import type { TransactionIndex } from '../transaction-index.js'
import { lengthOf, recordOf, type Span } from './span.js'

// To probe a ledger is to ask whether the index has any row for it, which takes a seek. In a span of
// up to `all` ledgers, every one is probed. In a longer span, `some` are, evenly spaced. Someone who
// gives a limit expects an answer at once, and gets fewer probes.
// Reading the database's list of ledgers is cheaper, and is not sampled in a window of `listed`.
const PROBES = {
  whole: { all: 25_000, some: 25_000, listed: 100_000 },
  limited: { all: 500, some: 32, listed: 1000 },
}
// A ledger without transactions has no rows. A longer run of them than this is simply scanned.
const MAX_EMPTY_LEDGERS = 256

export class IndexGaps {
  /** The distance between the ledgers that are probed. */
  readonly stride: number
  readonly #mostListed: number

  /** `whole` is the span whose parts will be asked about. */
  constructor(
    private readonly finder: LedgerFinder,
    private readonly index: TransactionIndex,
    whole: Span,
    isLimited: boolean,
  ) {
    const { all, some, listed } = isLimited ? PROBES.limited : PROBES.whole
    this.stride = lengthOf(whole) <= all ? 1 : Math.ceil(lengthOf(whole) / some)
    this.#mostListed = listed
  }

  /** The runs of ledgers that have no rows though they may have transactions, or are not listed. */
  *in(span: Span): Steps<LedgerRun[]> {
    const unindexed = yield* gapsIn(span, this.stride, (low, high, reverse) =>
      this.index.ledgers({ low, high, reverse }),
    )
    const gaps = []
    for (const run of unindexed) {
      if (!this.#areEmpty(run)) gaps.push(run)
      yield
    }
    return [...gaps, ...(yield* this.#unlistedIn(span))]
  }

  /** The runs of ledgers that the database lacks. */
  *#unlistedIn(span: Span): Steps<LedgerRun[]> {
    const { catalog } = this.finder
    const isEachProbed = this.stride === 1 || lengthOf(span) <= this.#mostListed
    return yield* gapsIn(span, isEachProbed ? 1 : this.stride, function* (low, high, reverse) {
      const sequences = isEachProbed && catalog.sequences(low, high, Infinity)
      if (sequences) yield* sequences
      else for (const { sequence } of catalog.between(low, high, reverse)) yield sequence
    })
  }

  #areEmpty({ from, to }: LedgerRun): boolean {
    if (to - from >= MAX_EMPTY_LEDGERS) return false
    const listings = [...this.finder.catalog.between(from, to)]
    return (
      listings.length > to - from &&
      listings.every((it) => recordOf(it)?.header.transaction_hash === ZERO_HASH)
    )
  }
}

/** The members of a set of sequences from `low` to `high`, read as they are asked for. */
type Members = (low: number, high: number, reverse: boolean) => Iterable<number>

/** The runs that a set lacks. One that is shorter than `stride` may be missed. */
function* gapsIn(span: Span, stride: number, members: Members): Steps<LedgerRun[]> {
  const { low, high } = span
  const gaps = new Gaps({ ...span, reverse: false })
  const found: LedgerRun[] = []
  const add = (run: LedgerRun | undefined) => run && found.push(run)
  if (stride === 1) {
    for (const sequence of members(low, high, false)) {
      add(gaps.before(sequence))
      yield
    }
    add(gaps.atEnd())
    return found
  }
  for (let at = low; at <= high;) {
    const next = Math.max(at, firstOf(members(at, high, false)) ?? high + 1)
    if (next > at) {
      // The probe fell in a gap. The ledgers from the previous probe up to that gap count as present.
      gaps.before(firstOf(members(low, at, true)) ?? low - 1)
      add(gaps.before(next))
    }
    // The last ledger is always probed, as an index most often falls short at an end.
    at = next >= high ? high + 1 : Math.min(next + stride, high)
    yield
  }
  return found
}
