import { dirname } from 'node:path'
import { StoreError } from '../../base/errors.js'
import type { Progress } from '../../base/progress.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { DatabaseFiles } from '../../nodestore/locate.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import { type Catalog, firstOf, MAX_SEQUENCE } from './catalog.js'
import { readCoverage, withCoverage } from './coverage-file.js'
import { GivenCatalog } from './given-catalog.js'
import { ScanCache } from './scan-cache.js'
import { ScanCatalog, UNASKED_SCAN_BYTES } from './scan-catalog.js'
import { openSnapshotCatalog } from './snapshot-catalog.js'
import { SqlCatalog } from './sql-catalog.js'

/** The files of a database. One on a caller's own store has no `store` on disk. */
export type DatabaseParts = Pick<DatabaseFiles, 'root' | 'folders' | 'ledgerDb' | 'transactionDb'> &
  Partial<DatabaseFiles>

export interface CatalogOptions {
  readonly ledgerHashes?: readonly string[]
  readonly scanHeaders?: boolean
  readonly onProgress?: (progress: Progress) => void
  readonly onNotice: NoticeListener
}

/** The best list of ledgers that a database has. Never scans: a catalog does that when asked. */
export function openCatalog(
  files: DatabaseParts,
  store: NodeStore,
  options: CatalogOptions,
): Catalog {
  const coverage = files.store?.kind === 'nudb' && readCoverage(dirname(files.store.path))
  const catalog = openList(files, store, options)
  return coverage && !(catalog instanceof ScanCatalog) ? withCoverage(catalog, coverage) : catalog
}

function openList(
  files: DatabaseParts,
  store: NodeStore,
  { ledgerHashes, scanHeaders, onProgress, onNotice }: CatalogOptions,
): Catalog {
  const location = files.store
  if (ledgerHashes || !location) return new GivenCatalog(store, ledgerHashes)
  try {
    const snapshot = openSnapshotCatalog({ store: location }, store)
    if (snapshot && !scanHeaders) return snapshot
  } catch (error) {
    // A scan is the way round a damaged list, but not round a format that we do not know.
    if (!scanHeaders || !(error instanceof StoreError)) throw error
  }
  if (files.ledgerDb && !scanHeaders) {
    const catalog = new SqlCatalog(files.ledgerDb, store, { access: files.access, onNotice })
    try {
      if (firstOf(catalog.between(0, MAX_SEQUENCE))) return catalog
    } catch (error) {
      catalog.close()
      throw error
    }
    catalog.close()
    onNotice(`${files.ledgerDb} lists no ledger.`)
  }
  const cache = new ScanCache(`${location.kind} ${location.path}`, files.folders)
  const maxBytes = scanHeaders ? Infinity : UNASKED_SCAN_BYTES
  return new ScanCatalog(store, { maxBytes, cache, onProgress, onNotice })
}
