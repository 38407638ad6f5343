import { finish } from '../base/stream.js'
import type { CompleteHeader } from '../protocol/header.js'
import { ledgerDbSteps } from './sqlite/ledger-db.js'
import { SqliteReplacement } from './sqlite/replacement.js'

/** Writes a `ledger.db` with the server's schema, in place of any that is there. */
export function writeLedgerDb(path: string, headers: Iterable<CompleteHeader>): void {
  const byHash = new Map(Array.from(headers, (header) => [header.ledger_hash, header]))
  const sorted = [...byHash.values()].sort((a, b) => a.ledger_index - b.ledger_index)
  writeSortedLedgerDb(path, sorted)
}

/** The same for headers that ascend, with none twice. They are not held in memory. */
export function writeSortedLedgerDb(path: string, headers: Iterable<CompleteHeader>): void {
  // The length serves only progress, and nothing is resumed.
  const sorted = { length: 1, slice: () => headers }
  const file = new SqliteReplacement(path)
  try {
    finish(ledgerDbSteps(file.draft, file.scratch, sorted))
    file.publish()
  } finally {
    file.close()
  }
}
