import { paced, type Stream } from '../../base/stream.js'
import { transactionColumns } from '../../present/reports/transactions.js'
import type { Transaction } from '../../protocol/transaction.js'
import { BINARY_TRANSACTIONS, TRANSACTIONS } from '../../tables/transactions.js'
import { BINARY_HELP, ledgerCommand } from '../flags/command.js'
import { runSpan, type TransactionFlags, withTransactionFlags } from '../flags/transactions.js'
import { printLines, stdout } from '../print/output.js'
import { printTable } from '../print/table.js'

const command = ledgerCommand('txs', {
  summary: 'list the transactions of a ledger, a range or an account',
  details:
    'Transactions come in the order in which they were executed, and each is checked against its ' +
    "ledger's hash. With --account, the server's transaction.db says which ones to read. Where " +
    'that file is absent or has gaps, the ledgers are read whole, which is slower.',
  byDefault: 'the newest that is stored, or with --account every ledger',
  examples: [
    'txs sample',
    'txs sample --ledgers 20..30 --type Payment --json',
    'txs sample --account rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --reverse --limit 10',
    'txs sample --ledgers 1..43 --out transactions.parquet',
    'txs sample --ledgers 1..43 --format parquet --out transactions --resume',
  ],
})

export default withTransactionFlags(command, 'only those that affected this account')
  .option('--binary', BINARY_HELP)
  .action((path: string, flags: TransactionFlags & { binary?: boolean }) =>
    runSpan(path, TRANSACTIONS, flags, 'transactions', (rows, database) =>
      flags.binary
        ? printLines(blobLines(rows))
        : printTable(rows, transactionColumns(database, stdout.width), ''),
    ),
  )

async function* blobLines(transactions: Stream<Transaction>): AsyncGenerator<string> {
  for await (const transaction of paced(transactions)) {
    const { hash, tx_blob, meta_blob } = BINARY_TRANSACTIONS.json(transaction)
    yield `${hash} ${tx_blob} ${meta_blob}`
  }
}
