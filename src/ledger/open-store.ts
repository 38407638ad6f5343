// Finds and opens what a database is made of: its store, and the indexes that say where to look.
import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { NoticeListener } from '../base/remedy.js'
import type { FileAccess } from '../bytes/file.js'
import { openStore } from '../nodestore/backends.js'
import { type DatabaseFiles, locateDatabase } from '../nodestore/locate.js'
import type { NodeStore, StoreLocation } from '../nodestore/node-store.js'
import type { Catalog } from './catalog/catalog.js'
import { type CatalogOptions, type DatabaseParts, openCatalog } from './catalog/open-catalog.js'
import { SqlTransactionIndex } from './sql-transaction-index.js'
import type { TransactionIndex } from './transaction-index.js'

/** How ledgers and transactions are found in a store. */
export interface Indexes {
  openCatalog(options: CatalogOptions): Catalog
  /** Undefined if the database has no such index. */
  openTransactions(onNotice: NoticeListener): TransactionIndex | undefined
}

const SAMPLE = new URL('../../../sample-db', import.meta.url)

/** Finds the database that a user names as `DB`. */
export function locate(path: string): DatabaseFiles {
  return locateDatabase(path === 'sample' && !existsSync(path) ? fileURLToPath(SAMPLE) : path)
}

/** Opens a store of any kind, on the main thread or in a worker. */
export async function openAnyStore(
  location: StoreLocation,
  access?: FileAccess,
): Promise<NodeStore> {
  if (location.joined) {
    const { FallbackStore } = await import('./fallback/store.js')
    return FallbackStore.open(location, (member) => openAnyStore(member, access))
  }
  return openStore(location, access)
}

/** The indexes that lie beside a store, or that it brings itself. It reads nothing. */
export function indexesOf(files: DatabaseParts, store: NodeStore): Indexes {
  const { transactionDb, access } = files
  return {
    openCatalog: (options) => openCatalog(files, store, options),
    openTransactions: (onNotice) =>
      transactionDb ? new SqlTransactionIndex(transactionDb, { access, onNotice }) : undefined,
  }
}
