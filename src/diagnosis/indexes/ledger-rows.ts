// Compares the rows of `ledger.db` with the ledgers that the nodestore has.
import { unlessDamaged } from '../../base/errors.js'
import {
  type Catalog,
  fetchHeader,
  firstOf,
  newestHeaders,
  spanOf,
} from '../../ledger/catalog/catalog.js'
import type { SqlCatalog } from '../../ledger/catalog/sql-catalog.js'
import { Ledger, type LedgerContext } from '../../ledger/ledger.js'
import type { LedgerHeader } from '../../protocol/header.js'
import { compareTrees } from '../../shamap/diff.js'

/** How much of the newest part of a nodestore is searched for a ledger that has no row. */
const NEWEST_BYTES = 16 * 2 ** 20
/** A stand-alone server stores its first two ledgers, and may list neither. */
const LAST_UNLISTED = 2

/**
 * What is wrong with the rows of a ledger and of its two neighbours. `context` is that of the
 * database which has the file. Throws a `StoreError` at a damaged page.
 */
export function* ledgerRowFaults(
  catalog: SqlCatalog,
  { record, sequence, hash }: Ledger,
  context: LedgerContext,
): Generator<string> {
  const { path } = catalog
  const span = spanOf(catalog)
  const rows = [...catalog.between(sequence, sequence)]
  if (!span) yield `${path} lists no ledger.`
  if (rows.length > 1) yield `${path} has ${rows.length} rows for ledger ${sequence}.`
  if (!rows.some((row) => row.hash === hash)) return
  if (catalog.byHash(hash)?.sequence !== sequence) {
    yield `${path} does not find ledger ${sequence} by its hash.`
  }
  const ledger = new Ledger(record, context)
  const child = sequence === span?.last ? unlistedChild(catalog, ledger) : undefined
  for (const header of [unlistedParent(catalog, ledger), child]) {
    if (header)
      yield `${path} has no row for ledger ${header.ledger_index}, which the nodestore has.`
  }
}

/** Whether a ledger has all its transactions, and all the state in which it differs from another. */
export function isWholeGiven(ledger: Ledger, other: Ledger): boolean {
  const readAll = (): boolean => {
    const changes = [compareTrees(undefined, ledger.transactionTree)]
    changes.push(compareTrees(other.state, ledger.state))
    for (const nodes of changes) while (!nodes.next().done);
    return ledger.hasState()
  }
  return unlessDamaged(readAll) ?? false
}

/** The header of a ledger that has no row, though it is whole and its child is the listed `ledger`. */
function unlistedParent(catalog: Catalog, ledger: Ledger): LedgerHeader | undefined {
  const { context, sequence, header } = ledger
  const parent = sequence - 1
  if (parent <= LAST_UNLISTED || firstOf(catalog.between(parent, parent))) return undefined
  // Online deletion removes the oldest rows long before their nodes.
  const isOldest = !firstOf(catalog.between(0, parent))
  if (isOldest && context.store.describe().length > 1) return undefined
  const found = unlessDamaged(() => fetchHeader(context.store, header.parent_hash ?? ''))
  return found && isWholeGiven(new Ledger({ header: found }, context), ledger) ? found : undefined
}

/** The header of a ledger that has no row, though it is whole and follows the newest that has. */
function unlistedChild(catalog: Catalog, newest: Ledger): LedgerHeader | undefined {
  for (const header of newestHeaders(newest.context.store, NEWEST_BYTES)) {
    if (header.parent_hash !== newest.hash) continue
    if (!isWholeGiven(new Ledger({ header }, newest.context), newest)) continue
    // A running server has listed it by now.
    return spanOf(catalog)?.last === newest.sequence ? header : undefined
  }
  return undefined
}
