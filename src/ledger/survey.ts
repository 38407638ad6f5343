// What can be learnt of a database that may be damaged: a fault does not hide the rest.
import { StoreError } from '../base/errors.js'
import type { LedgerHeader } from '../protocol/header.js'
import type { AccountSpan } from './catalog/account-spans.js'
import type { Listing } from './catalog/catalog.js'
import type { Inventory } from './catalog/inventory.js'
import { ScanCatalog } from './catalog/scan-catalog.js'
import type { Ledger } from './ledger.js'
import type { LedgerFinder } from './ledger-finder.js'
import { type LedgerSpec, parseLedgerSpec } from './ledger-spec.js'
import { listedIn, type Span } from './span/span.js'

/** A database's ledgers, and one of them. What could not be learnt is left out. */
export interface Survey {
  inventory?: Inventory
  header?: LedgerHeader
  proven?: boolean
  hasState?: boolean
  /** It was imported without its state. */
  withoutState?: boolean
  accounts?: readonly AccountSpan[]
  /** What stood in the way. */
  readonly failures: unknown[]
}

export function surveyDatabase(finder: LedgerFinder, spec: LedgerSpec | undefined): Survey {
  const survey: Survey = { failures: [] }
  const learnLedger = (): void => {
    const ledger = finder.find(spec)
    survey.header = ledger.header
    survey.proven = ledger.proven
    survey.hasState = ledger.hasState()
    survey.withoutState = ledger.record.withoutState
  }
  const learnInventory = (): void => {
    // People name a ledger by its hash to avoid a scan, and an inventory would start one.
    if (finder.catalog instanceof ScanCatalog && parseLedgerSpec(spec).by === 'hash') return
    survey.inventory = finder.inventory()
    survey.accounts = finder.catalog.accountSpans?.()
  }
  for (const learn of [learnLedger, learnInventory]) {
    try {
      learn()
    } catch (error) {
      survey.failures.push(error)
    }
  }
  return survey
}

/** A listed ledger. It has no `ledger` if its header is damaged. */
export interface ListedLedger extends Pick<Listing, 'sequence' | 'hash'> {
  readonly ledger?: Ledger
  readonly hasState: boolean
  /** To its header or its state root. */
  readonly damage?: StoreError
}

export function inspectListing(finder: LedgerFinder, listing: Listing): ListedLedger {
  const { sequence, hash } = listing
  let ledger
  try {
    ledger = finder.open(listing)
    return { sequence, hash, ledger, hasState: ledger.hasState() }
  } catch (damage) {
    if (!(damage instanceof StoreError)) throw damage
    return { sequence, hash, ledger, hasState: false, damage }
  }
}

/** Every listed ledger of a span. Throws the first damage at the end. */
export function* surveyLedgers(finder: LedgerFinder, span: Span): Generator<ListedLedger> {
  let damage: StoreError | undefined
  for (const listing of listedIn(finder, span)) {
    const listed = inspectListing(finder, listing)
    yield listed
    damage ??= listed.damage
  }
  if (damage) throw damage
}
