import { setImmediate } from 'node:timers/promises'
import { InputError, StoreError, unlessDamaged } from '../base/errors.js'
import type { NoticeListener } from '../base/remedy.js'
import {
  type Catalog,
  firstOf,
  type Listing,
  listingOf,
  MAX_SEQUENCE,
} from '../ledger/catalog/catalog.js'
import { openCatalog } from '../ledger/catalog/open-catalog.js'
import { ScanCatalog } from '../ledger/catalog/scan-catalog.js'
import type { Database } from '../ledger/database.js'
import { Ledger, type LedgerContext } from '../ledger/ledger.js'
import { MAX_PASSED_OVER, passedOverText } from '../ledger/ledger-finder.js'
import { SqliteFile } from '../nodestore/sqlite/file.js'
import { awaitCommit } from './await-commit.js'
import { catalogProblem } from './problem.js'
import { type Verification, Verifier, type VerifyOptions } from './verifier.js'

interface NewestOptions extends VerifyOptions {
  /** Hears of each ledger whose problems were reported, the subject last. */
  readonly onLedger: (result: Verification) => unknown
  readonly onNotice: NoticeListener
}

interface Diagnosis {
  /** The newest ledger that has a state root, or else the newest of all. */
  readonly subject: Verification
  readonly newestWhole: Verification | undefined
  /** Where the search for a whole ledger gave up, if older ones remain. */
  readonly gaveUpAt?: number
}

// Damage to an entry that seldom changes is in every ledger, and a history can be very long.
const MAX_SEARCHED = 1000

/**
 * What an operator needs: the faults of the newest ledgers, and the newest one that is whole.
 *
 * A server that loads its last ledger takes the newest row of `ledger.db`, so a newer row without
 * its state is a fault. A header that only a scan found promises nothing, and is passed over.
 */
export async function verifyNewest(database: Database, options: NewestOptions): Promise<Diagnosis> {
  const { context } = database.finder
  const catalog = await readableCatalog(database, options)
  if (!options.deep) await checkTransactionDb(database, options)
  // A `ledger.db` that cannot be read has just been reported.
  const { transactionDb } = database.files
  const isReplaced = catalog !== unlessDamaged(() => database.finder.catalog)
  const verifier = new Verifier(
    isReplaced ? { ...context, indexFiles: { transactionDb } } : context,
  )
  let newest: Verification | undefined
  let subject: Verification | undefined
  let [passedOver, searched] = [0, 0]
  // A fallback's newer ledgers would tell nothing about the store.
  const start = context.alone?.newest() ?? MAX_SEQUENCE
  for (const listing of catalog.between(0, start, true)) {
    if (!newest && passedOver === 0) await awaitCommit(listing, context, options.signal)
    const isRooted = hasRoot(listing, context)
    if (!isRooted) passedOver++
    if (isRooted || (!subject && !(catalog instanceof ScanCatalog))) {
      if (!newest && passedOver > 0 && isRooted) {
        options.onNotice(
          passedOverText(listing.sequence, passedOver, catalog, context.alone?.newest()),
        )
      }
      const { jobs, signal, onProgress } = options
      const result = await verifier.check(
        listing,
        subject ? { jobs, signal, onProgress, untilLoss: true } : options,
      )
      if (!subject) await options.onLedger(result)
      newest ??= result
      if (isRooted) subject ??= result
      if (result.whole) return { subject: subject ?? result, newestWhole: result }
    }
    if (isRooted) searched++
    if (newest && (searched > MAX_SEARCHED || passedOver >= MAX_PASSED_OVER)) {
      return { subject: subject ?? newest, newestWhole: undefined, gaveUpAt: listing.sequence }
    }
    await setImmediate()
  }
  if (!newest) {
    // With no ledger at all, the database's error says why, and what to pass.
    const listing =
      firstOf(catalog.between(0, MAX_SEQUENCE, true)) ?? listingOf(database.ledger().record)
    await options.onLedger((newest = await verifier.check(listing, options)))
  }
  return { subject: subject ?? newest, newestWhole: undefined }
}

async function readableCatalog(database: Database, options: NewestOptions): Promise<Catalog> {
  const { finder, files, store } = database
  try {
    finder.span()
    const damage = finder.context.alone?.listDamage ?? finder.catalog.damage?.()
    if (damage) throw damage
    return finder.catalog
  } catch (error) {
    if (!(error instanceof StoreError)) throw error
    const isOwn = [files.ledgerDb, `${files.ledgerDb}-wal`].includes(error.file ?? '')
    if (isOwn) await options.onProblem?.(catalogProblem(error))
    if (database.joined && unlessDamaged(() => finder.span())) return finder.catalog
    if (!isOwn) throw error
    return openCatalog({ ...files, ledgerDb: undefined }, store, { onNotice: options.onNotice })
  }
}

// No ledger needs that file, but a server opens it as it starts. Only its schema is read.
async function checkTransactionDb(database: Database, options: NewestOptions): Promise<void> {
  const { transactionDb: path, access } = database.files
  if (path === undefined) return
  let file
  try {
    file = new SqliteFile(path, { access })
    file.checkSchema()
  } catch (error) {
    if (error instanceof StoreError) await options.onProblem?.(catalogProblem(error))
    else if (error instanceof InputError) options.onNotice(error.message, error.remedies)
    else throw error
  } finally {
    file?.close()
  }
}

function hasRoot(listing: Listing, context: LedgerContext): boolean {
  let ledger
  try {
    ledger = new Ledger(listing.read(), context)
    return ledger.record.withoutState === true || ledger.hasState()
  } catch (error) {
    if (error instanceof StoreError) return ledger !== undefined // A damaged root is still there.
    throw error
  }
}
