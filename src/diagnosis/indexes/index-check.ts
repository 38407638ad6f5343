// The part of the deep check that holds a server's two SQLite files against its ledgers.
import { basename } from 'node:path'
import { InputError, StoreError, unlessDamaged } from '../../base/errors.js'
import { Pacer } from '../../base/stream.js'
import { type Catalog, spanOf } from '../../ledger/catalog/catalog.js'
import { SqlCatalog } from '../../ledger/catalog/sql-catalog.js'
import type { Ledger, LedgerContext } from '../../ledger/ledger.js'
import { transactionRowsOf } from '../../ledger/transaction-rows.js'
import { statOf } from '../../nodestore/folders.js'
import { SqliteFile } from '../../nodestore/sqlite/file.js'
import { LEDGER_SCHEMA, TRANSACTION_SCHEMA } from '../../nodestore/sqlite/server-schemas.js'
import { catalogProblem, type Problem } from '../problem.js'
import { ledgerRowFaults } from './ledger-rows.js'
import { checkPages, checkSchema, type Schema } from './pages.js'
import { rowsAheadFault, transactionRowsFault } from './transaction-rows.js'

/** A file up to this size takes seconds to read, so all its pages are checked for any span. */
const SMALL_FILE_BYTES = 128 * 2 ** 20

type Finding = Problem | string

export interface IndexCheckOptions {
  /** Read all pages of a large file too, and not only those that hold the ledgers' rows. */
  readonly allPages?: boolean
  readonly signal?: AbortSignal
}

/** How far a file can be trusted: not even to be searched, for what is read of it, or wholly. */
type Standing = 'unusable' | 'searchable' | 'sound'

/** Checks the rows of ledger after ledger, and with the first of them the pages of both files. */
export class IndexCheck {
  readonly #standings = new Map<string, Standing>()
  /** One damaged page is met by many ledgers. */
  readonly #reported = new Set<string>()
  /** The context of the database that has the files, which is not that of its fallbacks. */
  readonly #own: LedgerContext

  constructor(context: LedgerContext) {
    this.#own = context.alone?.context ?? context
  }

  async *findings(ledger: Ledger, options: IndexCheckOptions): AsyncGenerator<Finding> {
    const { indexFiles, store, access } = this.#own
    const { ledgerDb, transactionDb } = indexFiles ?? {}
    if (ledgerDb) yield* this.#checkFile(ledgerDb, LEDGER_SCHEMA, options)
    if (transactionDb) yield* this.#checkFile(transactionDb, TRANSACTION_SCHEMA, options)
    const { alone } = ledger.context
    if (!ledger.proven || (alone && !alone.byHash(ledger.hash))) return
    const catalog = this.#isUsable(ledgerDb)
      ? new SqlCatalog(ledgerDb, store, { access })
      : undefined
    try {
      if (catalog)
        yield* this.#guard(ledger, catalog.path, () => ledgerRowFaults(catalog, ledger, this.#own))
      if (!this.#isUsable(transactionDb)) return
      yield* this.#guard(ledger, transactionDb, () =>
        this.#rowFaults(transactionDb, ledger, catalog),
      )
    } finally {
      catalog?.close()
    }
  }

  #isUsable(path: string | undefined): path is string {
    return path !== undefined && this.#standings.get(path) !== 'unusable'
  }

  async *#checkFile(path: string, schema: Schema, options: IndexCheckOptions) {
    if (this.#standings.has(path)) return
    this.#standings.set(path, 'unusable')
    let file
    try {
      checkSchema((file = new SqliteFile(path, { access: this.#own.access })), schema)
      this.#standings.set(path, 'searchable')
      if (!options.allPages && (statOf(path)?.size ?? 0) > SMALL_FILE_BYTES) {
        yield `${basename(path)} is large, so only its pages for these ledgers were checked. A check of all ledgers reads every page.`
        return
      }
      const pacer = new Pacer(options.signal)
      for (const steps = checkPages(file, schema); !steps.next().done;) {
        if (pacer.isDue) await pacer.pause()
      }
      this.#standings.set(path, 'sound')
    } catch (error) {
      yield* this.#findingsOf(error)
    } finally {
      file?.close()
    }
  }

  *#rowFaults(path: string, ledger: Ledger, catalog: Catalog | undefined): Generator<string> {
    const { sequence, hash } = ledger
    // A server writes no rows for a ledger that it does not list, such as one of a fork.
    const listed = catalog && unlessDamaged(() => [...catalog.between(sequence, sequence)])
    if (listed?.every((listing) => listing.hash !== hash)) return
    const file = new SqliteFile(path, { access: this.#own.access })
    try {
      // The check of the trees reports transactions that cannot be read.
      const rows = unlessDamaged(() => transactionRowsOf(ledger))
      const lookUp = this.#standings.get(path) !== 'sound'
      const fault = rows && transactionRowsFault(file, sequence, rows, { lookUp })
      if (fault) yield fault
      const newest = () => (catalog && unlessDamaged(() => spanOf(catalog)?.last)) ?? Infinity
      const ahead = sequence === newest() && rowsAheadFault(file, newest)
      if (ahead) yield ahead
    } finally {
      file.close()
    }
  }

  *#guard({ hash }: Ledger, file: string, faults: () => Iterable<string>): Generator<Finding> {
    try {
      for (const message of faults()) {
        yield { kind: 'rows', hash, path: '', file, message, remedies: ['reindex'] }
      }
    } catch (error) {
      yield* this.#findingsOf(error)
    }
  }

  *#findingsOf(error: unknown): Generator<Finding> {
    if (!(error instanceof StoreError || error instanceof InputError)) throw error
    if (this.#reported.has(error.message)) return
    this.#reported.add(error.message)
    yield error instanceof StoreError ? catalogProblem(error) : error.message
  }
}
