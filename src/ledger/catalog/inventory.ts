import type { Steps } from '../../base/stream.js'
import { extendRuns, type LedgerRun } from '../runs.js'
import { type Catalog, spanOf } from './catalog.js'

/** Which ledgers a catalog lists. That a ledger is listed does not make it whole. */
export interface Inventory {
  readonly first: number
  readonly last: number
  /** Where the list comes from, for people. */
  readonly source: string
  /** False when the store may hold ledgers that a longer scan would find. */
  readonly complete: boolean
  /** Undefined where there are too many ledgers to look for gaps. */
  readonly runs: readonly LedgerRun[] | undefined
}

/** About five days of mainnet, and a tenth of a second's reading. */
const MAX_COUNTED = 100_000
const COUNTED_PER_STEP = 2048

/** Undefined if the catalog lists no ledger. */
export function* takeInventory(catalog: Catalog): Steps<Inventory | undefined> {
  const span = spanOf(catalog)
  if (!span) return undefined
  const runs = yield* runsIn(catalog.sequences(span.first, span.last, MAX_COUNTED))
  return { ...span, source: catalog.source, complete: catalog.isComplete, runs }
}

function* runsIn(sequences: Iterable<number> | undefined): Steps<LedgerRun[] | undefined> {
  if (!sequences) return undefined
  const runs: LedgerRun[] = []
  let count = 0
  for (const sequence of sequences) {
    extendRuns(runs, sequence)
    if (++count % COUNTED_PER_STEP === 0) yield
  }
  return runs
}
