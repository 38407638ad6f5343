// What `ledger.db` cannot say of a NuDB store that we wrote: which ledgers have no state, which
// accounts it was imported for, and its network.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { StoreError } from '../../base/errors.js'
import { loadJson } from '../../files/saved-json.js'
import { isRun, type LedgerRun } from '../runs.js'
import { type AccountSpan, isAccountSpan } from './account-spans.js'
import type { Catalog, Listing } from './catalog.js'

export const COVERAGE_FILE = 'coverage.json'

export interface StoreCoverage {
  /** No ledger that the store has in these runs has its state. The runs may span gaps. */
  readonly withoutState: readonly LedgerRun[]
  readonly accounts: readonly AccountSpan[]
  readonly networkId?: number
  readonly definitions?: string
}

/** Undefined if the data directory has no such file. */
export function readCoverage(folder: string): StoreCoverage | undefined {
  const file = join(folder, COVERAGE_FILE)
  if (!existsSync(file)) return undefined
  const coverage = loadJson<StoreCoverage>(
    file,
    ({ withoutState, accounts }) => withoutState.every(isRun) && accounts.every(isAccountSpan),
  )
  if (coverage) return coverage
  throw new StoreError(
    'FILE_CORRUPT',
    `${file} is damaged. Copy the store again. Without that file the store opens, but takes ` +
      'ledgers that have no state for damaged ones.',
    { file },
  )
}

/** A catalog that also says what the coverage does. */
export function withCoverage(catalog: Catalog, coverage: StoreCoverage): Catalog {
  const { withoutState, accounts, networkId, definitions } = coverage
  const marked = (listing: Listing): Listing =>
    withoutState.some(({ from, to }) => from <= listing.sequence && listing.sequence <= to)
      ? { ...listing, read: () => ({ ...listing.read(), withoutState: true }) }
      : listing
  return {
    source: catalog.source,
    isComplete: catalog.isComplete,
    *between(low, high, reverse) {
      for (const listing of catalog.between(low, high, reverse)) yield marked(listing)
    },
    byHash(hash) {
      const listing = catalog.byHash(hash)
      return listing && marked(listing)
    },
    sequences: (low, high, limit) => catalog.sequences(low, high, limit),
    accountSpans: () => accounts,
    networkId: () => (Number.isInteger(networkId) ? networkId : undefined),
    definitionsName: () => (typeof definitions === 'string' ? definitions : undefined),
    damage: () => catalog.damage?.(),
    version: () => catalog.version(),
    close: () => catalog.close(),
  }
}
