// What a server's SQLite files cover, from a few pages at the ends of their indexes.
import { basename } from 'node:path'
import { ShamapError } from '../base/errors.js'
import type { FileAccess } from '../bytes/file.js'
import { statOf } from '../nodestore/folders.js'
import { SqliteFile } from '../nodestore/sqlite/file.js'
import type { DatabaseParts } from './catalog/open-catalog.js'

/** One of a server's SQLite files. */
export interface IndexFileInfo {
  /** `ledger.db` or `transaction.db`. */
  readonly name: string
  /** Its path. */
  readonly path: string
  /** Its size, with its write-ahead log. */
  readonly bytes: number
  /** The oldest ledger that it has a row for. Undefined if it has none, or cannot be read. */
  readonly first?: number
  /** The newest. */
  readonly last?: number
  /** Why it cannot be read. */
  readonly error?: ShamapError
}

/** @internal */
export function describeIndexFiles({
  ledgerDb,
  transactionDb,
  access,
}: DatabaseParts): IndexFileInfo[] {
  return [
    ...(ledgerDb ? [describe(ledgerDb, 'Ledgers', access)] : []),
    ...(transactionDb ? [describe(transactionDb, 'Transactions', access)] : []),
  ]
}

function describe(path: string, table: string, access: FileAccess | undefined): IndexFileInfo {
  const bytes = (statOf(path)?.size ?? 0) + (statOf(`${path}-wal`)?.size ?? 0)
  const info = { name: basename(path), path, bytes }
  const by = ['LedgerSeq']
  let file: SqliteFile | undefined
  try {
    const opened = (file = new SqliteFile(path, { access }))
    // An empty file is one that a server has yet to set up. Without the index, all would be read.
    if (bytes === 0 || !file.hasIndex(table, by)) return info
    const [first, last] = [false, true].map((reverse) => {
      const [row] = opened.rows({ table, by, low: [0], reverse })
      return row && Number(row.values[0])
    })
    return { ...info, first, last }
  } catch (error) {
    if (error instanceof ShamapError) return { ...info, error }
    throw error
  } finally {
    file?.close()
  }
}
