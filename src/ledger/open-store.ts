// Finds and opens what a database is made of: its store, and the indexes that say where to look.
import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { locateArchive } from '../archive/location.js'
import type { ArchiveStore } from '../archive/store.js'
import { SAMPLES } from '../base/process.js'
import type { NoticeListener } from '../base/remedy.js'
import type { FileAccess } from '../bytes/file.js'
import { openStore } from '../nodestore/backends.js'
import { type DatabaseFiles, locateDatabase } from '../nodestore/locate.js'
import type { NodeStore, StoreLocation } from '../nodestore/node-store.js'
import { Definitions } from '../protocol/definitions.js'
import { ArchiveCatalog, ArchiveTransactionIndex } from './archive-indexes.js'
import type { Catalog } from './catalog/catalog.js'
import { type CatalogOptions, type DatabaseParts, openCatalog } from './catalog/open-catalog.js'
import type { NetworkFacts } from './identify-network.js'
import { SqlTransactionIndex } from './sql-transaction-index.js'
import type { TransactionIndex } from './transaction-index.js'

/** How ledgers and transactions are found in a store. */
export interface Indexes {
  /** For a store that records its network, which then need not be worked out. */
  readonly network?: NetworkFacts
  openCatalog(options: CatalogOptions): Catalog
  /** Undefined if the database has no such index. */
  openTransactions(onNotice: NoticeListener): TransactionIndex | undefined
}

/** Finds the database that a user names as `DB`. */
export function locate(name: string): DatabaseFiles {
  const sample = SAMPLES.get(name)
  const path = sample && !existsSync(name) ? fileURLToPath(sample) : name
  return locateArchive(path) ?? locateDatabase(path)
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
  if (location.kind !== 'archive') return openStore(location, access)
  const { ArchiveStore } = await import('../archive/store.js')
  return new ArchiveStore(location, access)
}

/** The archive that a store reads, if it is one. */
export const archiveStoreOf = (store: NodeStore): ArchiveStore | undefined =>
  'archive' in store ? (store as ArchiveStore) : undefined

/** Names the hash that proves what was read from a web host. Undefined if nothing was. */
export function hostedHashText(store: NodeStore): string | undefined {
  const { archive, newestRead } = archiveStoreOf(store) ?? {}
  const newest = archive?.files.isRemote && newestRead && archive.ledger(newestRead)
  if (!newest) return undefined
  const { ledger_index, ledger_hash } = newest.header
  return `The host gives ledger ${ledger_index} the hash ${ledger_hash}. Compare it with a source that you trust.`
}

/** The indexes that lie beside a store, or that it brings itself. It reads nothing. */
export function indexesOf(files: DatabaseParts, store: NodeStore): Indexes {
  const archived = archiveStoreOf(store)
  if (archived) {
    const { networkId, definitions = 'xrpl' } = archived.archive.manifest
    return {
      network: { networkId, definitions: Definitions.named(definitions) },
      openCatalog: (options) =>
        options.ledgerHashes ? openCatalog(files, store, options) : new ArchiveCatalog(archived),
      openTransactions: () => new ArchiveTransactionIndex(archived.archive),
    }
  }
  const { transactionDb, access } = files
  return {
    openCatalog: (options) => openCatalog(files, store, options),
    openTransactions: (onNotice) =>
      transactionDb ? new SqlTransactionIndex(transactionDb, { access, onNotice }) : undefined,
  }
}
