import { setImmediate } from 'node:timers/promises'
import { StoreError } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import { type Catalog, firstOf, type Listing, listingOf } from '../ledger/catalog/catalog.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import { type LedgerRange, type LedgerSpec, parseLedgerSpec } from '../ledger/ledger-spec.js'
import { extendRuns, Gaps, type LedgerRun } from '../ledger/runs.js'
import type { Problem } from './problem.js'
import { type Verification, Verifier, type VerifyOptions } from './verifier.js'

/** What to verify of several ledgers. */
export interface VerifyLedgersOptions extends VerifyOptions {
  /** Which ledgers. Default: all that are listed. */
  readonly ledgers?: LedgerRange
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
  const { finder } = database
  const { ledgers: { from, to, step = 1 } = {}, deep, onProgress } = options
  const last = firstOf(finder.listings({ from, to }, true))?.sequence ?? 0
  const verifier = new Verifier(finder.context)
  let [first, entries] = [Infinity, 0]
  // Beside a running server, an open range must not chase its new ledgers for ever.
  for (const listing of finder.listings({ from, to: last, step })) {
    first = Math.min(first, listing.sequence)
    const [index, later] = [listing.sequence, last].map((n) => Math.floor((n - first) / step))
    // Only the first ledger is read in full, so it counts for as much as all the others.
    const firstWeight = deep ? 1 : Math.max(1, later)
    const [done, weight] = index === 0 ? [0, firstWeight] : [firstWeight + index - 1, 1]
    const report = ({ fraction, count }: Progress) =>
      onProgress?.({
        fraction: (done + fraction * weight) / (firstWeight + later),
        count: entries + count,
      })
    const known = parentProblems(finder.catalog, listing)
    const result = await verifier.check(listing, { ...options, known, onProgress: report })
    report({ fraction: 1, count: result.entries })
    entries += result.entries
    yield result
    await setImmediate()
  }
  if (first === Infinity) finder.noneInRange({ from, to })
}

/** How many ledgers of a range were checked, which have problems, and which are not listed. */
export interface RangeVerdict {
  readonly ledgers: number
  readonly damaged: LedgerRun[]
  readonly absent: LedgerRun[]
}

/** Sums up a range. `subject` is its last ledger; `onLedger` hears of each with a fault or a note. */
export async function verifyRange(
  database: Database,
  options: VerifyOptions & { ledgers: LedgerRange; onLedger(result: Verification): Promise<void> },
): Promise<{ subject: Verification; newestWhole: Verification | undefined; range: RangeVerdict }> {
  const gaps = new Gaps(options.ledgers)
  const damaged: LedgerRun[] = []
  let ledgers = 0
  let subject!: Verification
  let newestWhole
  for await (subject of verifyLedgers(database, options)) {
    ledgers++
    gaps.reach(subject.ledgerSequence)
    if (subject.whole) newestWhole = subject
    if (!subject.ok) extendRuns(damaged, subject.ledgerSequence, options.ledgers.step)
    if (!subject.ok || subject.notes.length > 0) await options.onLedger(subject)
  }
  return { subject, newestWhole, range: { ledgers, damaged, absent: gaps.runs } }
}

/** Verifies the ledger that `spec` names, even one whose header is too damaged to open. */
export async function verifyOne(
  database: Database,
  spec: LedgerSpec | undefined,
  options: VerifyOptions,
): Promise<Verification> {
  const { finder } = database
  try {
    return await verifyLedger(finder.find(spec), options)
  } catch (error) {
    const parsed = parseLedgerSpec(spec)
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
  const parent = parentOf(listing)
  if (parent === undefined || listed.length === 0 || listed.includes(parent)) return []
  const message = `Its parent is ${parent}, but the ledger listed as ${sequence - 1} is ${listed.join(' or ')}.`
  return [{ kind: 'parent', hash, path: '', message }]
}

function parentOf(listing: Listing): string | undefined {
  try {
    return listing.read().header.parent_hash
  } catch (error) {
    if (error instanceof StoreError) return undefined // The check of its header reports this.
    throw error
  }
}
