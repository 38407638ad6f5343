// The `ledger.db` and `transaction.db` of a snapshot that is a server's data directory.
import { join } from 'node:path'
import type { NoticeListener } from '../base/remedy.js'
import { finish } from '../base/stream.js'
import type { LedgerRecord } from '../ledger/catalog/catalog.js'
import { runsText } from '../ledger/runs.js'
import { transactionRowsIn } from '../ledger/transaction-rows.js'
import { NudbStore } from '../nodestore/nudb/store.js'
import { Definitions } from '../protocol/definitions.js'
import { type CompleteHeader, isComplete } from '../protocol/header.js'
import type { Pace } from './pace.js'
import { ledgerDbSteps } from './sqlite/ledger-db.js'
import { SqliteReplacement } from './sqlite/replacement.js'
import { transactionDbSteps } from './sqlite/transaction-db.js'
import { atPace } from './work-steps.js'

interface TransactionDbOptions {
  readonly pace: Pace
  readonly definitions?: Definitions
  readonly onNotice?: NoticeListener
}

/**
 * Writes the `transaction.db` of a data directory, in place of any that is there, from the trees in
 * its finished `nudb` folder. `records` are all its ledgers.
 */
export async function writeTransactionDb(
  folder: string,
  records: Iterable<LedgerRecord>,
  { pace, definitions = Definitions.xrpl, onNotice }: TransactionDbOptions,
): Promise<void> {
  const bySequence = new Map(
    Array.from(records)
      .flatMap(({ header, withoutTransactions }) => (withoutTransactions ? [] : header))
      .filter(isComplete)
      .map((header) => [header.ledger_index, header]),
  )
  const headers = [...bySequence.values()].sort((a, b) => a.ledger_index - b.ledger_index)
  const store = new NudbStore(join(folder, 'nudb'))
  let file: SqliteReplacement | undefined
  try {
    file = new SqliteReplacement(join(folder, 'transaction.db'))
    const source = { headers, rowsOf: transactionRowsIn(store, definitions) }
    const steps = transactionDbSteps(file.draft, file.scratch, source)
    const { leftOut, reason } = await atPace(steps, pace)
    file.publish()
    if (!reason) return
    const notice = `These ledgers have no rows in transaction.db: ${runsText(leftOut)}.`
    onNotice?.(`${notice} ${reason.message}`, reason.remedies)
  } finally {
    file?.close()
    await store.close()
  }
}

/** Writes a `ledger.db` in place of any that is there. The headers ascend, with none twice. */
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
