import type { Reindexing, ReindexOptions } from './options.js'

export type {
  IndexKind,
  RebuiltFile,
  Reindexing,
  ReindexOptions,
  ReindexProgress,
  SkippedBytes,
} from './options.js'

/**
 * Rebuilds a server's `nudb.key`, `ledger.db` and `transaction.db` from its nodes, in a folder of
 * their own. It takes a path, since a database that lacks its key file does not open. The database
 * itself is only read.
 */
export async function reindexDatabase(path: string, options: ReindexOptions): Promise<Reindexing> {
  return (await import('./reindex.js')).reindex(path, options)
}
