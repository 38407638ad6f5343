import { join } from 'node:path'
import { readU48, uintBytes } from '../../bytes/bytes.js'
import { fromHex, HASH_BYTES, toHex } from '../../bytes/hex.js'
import { LEDGER_SCHEMA } from '../../nodestore/sqlite/server-schemas.js'
import type { CompleteHeader } from '../../protocol/header.js'
import { ExternalSort, type SavedSort } from '../external-sort.js'
import type { WorkSteps } from '../work-steps.js'
import { type SavedSqlite, SqliteWriter } from './writer.js'

const ROWS_PER_STEP = 4096
/** For progress: the share of the time that the rows take, before the index by hash. */
const ROWS_SHARE = 0.8

/** Headers in ascending order of sequence, none of them twice. */
export interface HeaderList {
  readonly length: number
  /** The headers after the first so many. */
  slice(start: number): Iterable<CompleteHeader>
}

/** What a later process needs to go on with the file. */
export interface SavedLedgerDb {
  readonly file: SavedSqlite
  readonly byHash: SavedSort
}

/** Writes a new `ledger.db` for any number of headers. It sorts in the folder `scratch`. */
export function* ledgerDbSteps(
  path: string,
  scratch: string,
  headers: HeaderList,
  saved?: SavedLedgerDb,
): WorkSteps<SavedLedgerDb> {
  const file = new SqliteWriter(path, LEDGER_SCHEMA, saved?.file)
  let sort: ExternalSort | undefined
  try {
    const byHash = (sort = new ExternalSort(
      join(scratch, 'ledger-hashes.tmp'),
      HASH_BYTES,
      undefined,
      saved?.byHash,
    ))
    const { Ledgers: rows, SeqLedger, sqlite_autoindex_Ledgers_1: hashIndex } = file.trees
    const step = () => ({
      fraction: (ROWS_SHARE * rows.count + (1 - ROWS_SHARE) * hashIndex.count) / headers.length,
      count: rows.count,
      save: () => ({ file: file.save(), byHash: byHash.save() }),
    })

    for (const header of headers.slice(rows.count)) {
      const rowid = rows.add(rowOf(header))
      SeqLedger.add([header.ledger_index, rowid])
      byHash.add(fromHex(header.ledger_hash), uintBytes(rowid, 6))
      if (rowid % ROWS_PER_STEP === 0) yield step()
    }
    for (const entry of byHash.sorted()) {
      const count = hashIndex.add([toHex(entry, 0, HASH_BYTES), readU48(entry, HASH_BYTES)])
      if (count % ROWS_PER_STEP === 0) yield step()
    }
    file.finish()
  } finally {
    sort?.close()
    file.close()
  }
}

const rowOf = (header: CompleteHeader) => [
  header.ledger_hash,
  header.ledger_index,
  header.parent_hash,
  BigInt(header.total_coins),
  header.close_time,
  header.parent_close_time,
  header.close_time_resolution,
  header.close_flags,
  header.account_hash,
  header.transaction_hash,
]
