import type { CompleteHeader } from '../../src/protocol/header.js'
import { writeSortedLedgerDb } from '../../src/snapshot/server-indexes.js'

/** Writes a `ledger.db` with the server's schema, in place of any that is there. */
export function writeLedgerDb(path: string, headers: Iterable<CompleteHeader>): void {
  const byHash = new Map(Array.from(headers, (header) => [header.ledger_hash, header]))
  const sorted = [...byHash.values()].sort((a, b) => a.ledger_index - b.ledger_index)
  writeSortedLedgerDb(path, sorted)
}
