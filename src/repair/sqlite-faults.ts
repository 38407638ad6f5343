// Whether a SQLite file needs to be rebuilt: the checks of `verify --deep`, up to the first fault.
import { StoreError, unlessDamaged } from '../base/errors.js'
import { sleep } from '../base/process.js'
import type { Progress } from '../base/progress.js'
import { COMMIT_WAIT_MS } from '../diagnosis/await-commit.js'
import { ledgerRowFaults } from '../diagnosis/indexes/ledger-rows.js'
import { checkPages, checkSchema, type Schema } from '../diagnosis/indexes/pages.js'
import { rowsAheadFault, transactionRowsFault } from '../diagnosis/indexes/transaction-rows.js'
import { type Listing, MAX_SEQUENCE, spanOf } from '../ledger/catalog/catalog.js'
import { SqlCatalog } from '../ledger/catalog/sql-catalog.js'
import { Ledger, type LedgerContext } from '../ledger/ledger.js'
import { transactionRowsOf } from '../ledger/transaction-rows.js'
import { SqliteFile } from '../nodestore/sqlite/file.js'
import { LEDGER_SCHEMA, TRANSACTION_SCHEMA } from '../nodestore/sqlite/server-schemas.js'
import type { HeaderList } from '../snapshot/sqlite/ledger-db.js'
import { NEWEST_LEDGERS, newestFinished } from './chain.js'

/** Work that ends with what is wrong, or null. */
type FaultSteps = Generator<Progress, string | null>

const ROWS_PER_STEP = 1024
/** For progress: the share of the time that the pages take, before the rows. */
const PAGES_SHARE = 0.4

function* firstFault(
  path: string,
  schema: Schema,
  { access }: LedgerContext,
  rowFault: (file: SqliteFile) => FaultSteps,
): FaultSteps {
  const file = new SqliteFile(path, { access })
  try {
    checkSchema(file, schema)
    for (const fraction of checkPages(file, schema))
      yield { fraction: PAGES_SHARE * fraction, count: 0 }
    return yield* rowFault(file)
  } catch (error) {
    if (error instanceof StoreError) return error.message
    throw error
  } finally {
    file.close()
  }
}

const rowProgress = (count: number, total: number): Progress => ({
  fraction: PAGES_SHARE + ((1 - PAGES_SHARE) * count) / total,
  count,
})

/** With `tip`, it is also a fault if a server could not start from the newest row. */
export const ledgerDbFault = (
  path: string,
  context: LedgerContext,
  tip?: { readonly isTorn: boolean },
): FaultSteps =>
  firstFault(path, LEDGER_SCHEMA, context, function* () {
    const catalog = new SqlCatalog(path, context.store, { access: context.access })
    try {
      const newest: Ledger[] = []
      const faultsOf = (ledger: Ledger) => [...ledgerRowFaults(catalog, ledger, context)].at(0)
      let [count, later] = [0, undefined as Ledger | undefined]
      for (const listing of catalog.between(0, MAX_SEQUENCE, true)) {
        const ledger = new Ledger(listing.read(), context)
        if (ledger.record.damagedRowIn) return rowText(path, listing, 'is damaged')
        // Rows that follow each other need no closer look. The others are at the ends of runs.
        const fault = !later
          ? faultsOf(ledger)
          : later.sequence - 1 !== ledger.sequence && faultsOf(later)
        if (fault) return fault
        if (later?.sequence === ledger.sequence + 1 && later.header.parent_hash !== ledger.hash) {
          return rowText(path, listing, 'is not of the chain that follows it')
        }
        if (newest.length < NEWEST_LEDGERS) newest.push(ledger)
        later = ledger
        if (++count % ROWS_PER_STEP === 0) yield rowProgress(count, catalog.maxRows())
      }
      if (!later) return `${path} lists no ledger.`
      if (tip && isUnfinished(newest, tip.isTorn))
        return rowText(path, newest[0], 'names nodes that are lost')
      return faultsOf(later) ?? null
    } finally {
      catalog.close()
    }
  })

function isUnfinished(newest: readonly Ledger[], isTorn: boolean): boolean {
  const isBehind = (): boolean => {
    const behind = newest[0].sequence - (newestFinished(newest, isTorn) ?? newest[0]).sequence
    return behind > 0 && behind <= NEWEST_LEDGERS
  }
  if (!isBehind()) return false
  sleep(COMMIT_WAIT_MS) // A running server writes a row before the nodes.
  return isBehind()
}

const rowText = (path: string, { sequence }: Pick<Listing, 'sequence'>, problem: string): string =>
  `The row of ledger ${sequence} in ${path} ${problem}.`

/** `context` names a `ledger.db` only if that file is to stay. */
export const transactionDbFault = (path: string, context: LedgerContext, headers: HeaderList) =>
  firstFault(path, TRANSACTION_SCHEMA, context, function* (file) {
    let [count, last] = [0, 0]
    for (const header of headers.slice(0)) {
      const rows = unlessDamaged(() => transactionRowsOf(new Ledger({ header }, context)))
      const fault = rows && transactionRowsFault(file, header.ledger_index, rows, { lookUp: false })
      if (fault) return fault
      last = header.ledger_index
      yield rowProgress(++count, headers.length)
    }
    return rowsAheadFault(file, () => Math.max(last, newestListed(context))) ?? null
  })

/** A running server has gone on since the headers were collected. */
function newestListed({ indexFiles, store, access }: LedgerContext): number {
  if (!indexFiles?.ledgerDb) return 0
  const catalog = new SqlCatalog(indexFiles.ledgerDb, store, { access })
  try {
    return unlessDamaged(() => spanOf(catalog)?.last) ?? 0
  } finally {
    catalog.close()
  }
}
