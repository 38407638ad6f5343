import { DatabaseSync } from '@photostructure/sqlite'
import { unwritable } from '../files/output-path.js'
import type { CompleteHeader } from '../protocol/header.js'

const SCHEMA = `
  CREATE TABLE Ledgers (
    LedgerHash CHARACTER(64) PRIMARY KEY,
    LedgerSeq BIGINT UNSIGNED,
    PrevHash CHARACTER(64),
    TotalCoins BIGINT UNSIGNED,
    ClosingTime BIGINT UNSIGNED,
    PrevClosingTime BIGINT UNSIGNED,
    CloseTimeRes BIGINT UNSIGNED,
    CloseFlags BIGINT UNSIGNED,
    AccountSetHash CHARACTER(64),
    TransSetHash CHARACTER(64)
  );
  CREATE INDEX SeqLedger ON Ledgers(LedgerSeq);`

/** Writes a new `ledger.db` with the server's schema. */
export function writeLedgerDb(path: string, headers: Iterable<CompleteHeader>): void {
  try {
    const database = new DatabaseSync(path)
    try {
      database.exec(`BEGIN; ${SCHEMA}`)
      const insert = database.prepare('INSERT OR IGNORE INTO Ledgers VALUES (?,?,?,?,?,?,?,?,?,?)')
      for (const header of headers) {
        insert.run(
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
        )
      }
      database.exec('COMMIT')
    } finally {
      database.close()
    }
  } catch (cause) {
    throw unwritable(path, cause)
  }
}
