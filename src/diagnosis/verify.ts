import { setImmediate } from 'node:timers/promises'
import { StoreError } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import { type Catalog, firstOf, type Listing, listingOf } from '../ledger/catalog/catalog.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import type { ParsedSpec } from '../ledger/ledger-spec.js'
import { extendRuns, type LedgerRun } from '../ledger/runs.js'
import { findSpan } from '../ledger/span/find-span.js'
import {
  lengthOf,
  listedIn,
  recordOf,
  reportSpan,
  scanVisits,
  type Span,
} from '../ledger/span/span.js'
import { parseListing, type SpanOptions } from '../ledger/span/spec.js'
import { awaitCommit } from './await-commit.js'
import type { Problem } from './problem.js'
import { type Verification, Verifier, type VerifyOptions } from './verifier.js'

const MAX_ADDED_MEANWHILE = 4

/** What to verify of several ledgers. Without a span, it is all that are listed. */
export interface VerifyLedgersOptions extends VerifyOptions, SpanOptions {
  /** Hears of ledgers that are left out. Default: the database's. */
  readonly onNotice?: NoticeListener
}

/**
 * Checks a ledger's header, and the hash and position of every node of both its trees, even in a
 * database opened without verifying. It goes on past each fault: damage is a result, not an error.
 */
export function verifyLedger(ledger: Ledger, options: VerifyOptions = {}): Promise<Verification> {
  return new Verifier(ledger.context).check(listingOf(ledger.record), options)
}

/**
 * Verifies the ledgers in a range, oldest first, and that each follows from the one before.
 * Unless `deep`, subtrees that a ledger shares with the last are not read again; their damage
 * still counts for each ledger. Throws a `NotFoundError` if the range has no ledger.
 */
export async function* verifyLedgers(
  database: Database,
  options: VerifyLedgersOptions = {},
): AsyncGenerator<Verification> {
  const span = spanToVerify(database, options)
  const absent: LedgerRun[] = []
  yield* verifySpan(database, span, options, absent)
  reportSpan(span, absent, options.onNotice ?? database.onNotice)
}

const spanToVerify = ({ finder }: Database, options: SpanOptions): Span =>
  findSpan(finder, parseListing(options), { needs: 'diagnosis' })

/** Adds the ledgers that are not listed to `absent`. */
async function* verifySpan(
  database: Database,
  span: Span,
  options: VerifyOptions,
  absent: LedgerRun[],
): AsyncGenerator<Verification> {
  const { finder } = database
  const { deep, onProgress } = options
  const verifier = new Verifier(finder.context)
  const newest = firstOf(finder.listings({}, true))
  if (newest && newest.sequence <= span.high)
    await awaitCommit(newest, finder.context, options.signal)
  const allPages = deep && isEverything(database, span)
  let [first, entries] = [Infinity, 0]
  for (const visit of scanVisits(finder, span, listedIn(finder, span))) {
    if (visit.how !== 'scanned') {
      absent.push(visit.run)
      continue
    }
    const { listing } = visit
    first = Math.min(first, listing.sequence)
    const index = (listing.sequence - first) / span.step
    const later = lengthOf({ ...span, low: first }) - 1
    // Only the first ledger is read in full, so it counts for as much as all the others.
    const firstWeight = deep ? 1 : Math.max(1, later)
    const [done, weight] = index === 0 ? [0, firstWeight] : [firstWeight + index - 1, 1]
    const report = ({ fraction, count }: Progress) =>
      onProgress?.({
        fraction: (done + fraction * weight) / (firstWeight + later),
        count: entries + count,
      })
    const known = parentProblems(finder.catalog, listing)
    const result = await verifier.check(listing, {
      ...options,
      allPages,
      known,
      onProgress: report,
    })
    report({ fraction: 1, count: result.entries })
    entries += result.entries
    yield result
    await setImmediate()
  }
}

function isEverything(database: Database, { low, high, step }: Span): boolean {
  const all = spanToVerify(database, {})
  // A running server may have added ledgers since the span was found.
  return step === 1 && low <= all.low && high >= all.high - MAX_ADDED_MEANWHILE
}

/** How many ledgers of a range were checked, which have problems, and which are not listed. */
export interface RangeVerdict {
  readonly ledgers: number
  readonly damaged: LedgerRun[]
  readonly absent: LedgerRun[]
  /** Those that were imported without their state, if there are any. */
  readonly stateless?: LedgerRun[]
  /** In a database with fallbacks: the ledgers that are whole only with them. */
  readonly borrowed?: LedgerRun[]
}

/** Sums up a range. `subject` is its last ledger; `onLedger` hears of each with a fault or a note. */
export async function verifyRange(
  database: Database,
  options: VerifyLedgersOptions & { onLedger(result: Verification): Promise<void> },
): Promise<{ subject: Verification; newestWhole: Verification | undefined; range: RangeVerdict }> {
  const span = spanToVerify(database, options)
  const absent: LedgerRun[] = []
  const damaged: LedgerRun[] = []
  const borrowed: LedgerRun[] | undefined = database.joined && []
  let stateless: LedgerRun[] | undefined
  let ledgers = 0
  let subject!: Verification
  let newestWhole
  for await (subject of verifySpan(database, span, options, absent)) {
    ledgers++
    if (subject.whole) newestWhole = subject
    if (borrowed && subject.whole && !subject.wholeByItself) {
      extendRuns(borrowed, subject.ledgerSequence, span.step)
    }
    if (!subject.ok) extendRuns(damaged, subject.ledgerSequence, span.step)
    if (subject.withoutState) extendRuns((stateless ??= []), subject.ledgerSequence, span.step)
    // The note that a ledger has no state stands once, in the verdict.
    if (!subject.ok || subject.notes.length > (subject.withoutState ? 1 : 0))
      await options.onLedger(subject)
  }
  reportSpan(span, [], database.onNotice) // The verdict names the gaps.
  return { subject, newestWhole, range: { ledgers, damaged, absent, stateless, borrowed } }
}

/** Verifies the ledger that was named, even one whose header is too damaged to open. */
export async function verifyOne(
  database: Database,
  parsed: ParsedSpec,
  options: VerifyOptions,
): Promise<Verification> {
  const { finder } = database
  try {
    return await verifyLedger(finder.findParsed(parsed), options)
  } catch (error) {
    if (!(error instanceof StoreError) || error.code !== 'HEADER_CORRUPT') throw error
    const listing =
      parsed.by === 'sequence'
        ? firstOf(finder.catalog.between(parsed.sequence, parsed.sequence))
        : parsed.by === 'hash' && finder.catalog.byHash(parsed.hash)
    if (!listing) throw error
    return new Verifier(finder.context).check(listing, options)
  }
}

function parentProblems(catalog: Catalog, listing: Listing): Problem[] {
  const { sequence, hash } = listing
  const listed = [...catalog.between(sequence - 1, sequence - 1)].flatMap(
    (before) => before.hash || [],
  )
  const parent = recordOf(listing)?.header.parent_hash
  if (parent === undefined || listed.length === 0 || listed.includes(parent)) return []
  const message = `Its parent is ${parent}, but the ledger listed as ${sequence - 1} is ${listed.join(' or ')}.`
  return [{ kind: 'parent', hash, path: '', message }]
}
