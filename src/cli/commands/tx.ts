import { BINARY_TRANSACTIONS } from '../../tables/transactions.js'
import { parseTransactionId } from '../../ledger/find-transaction.js'
import { transactionFacts } from '../../present/reports/transactions.js'
import {
  BINARY_HELP,
  databaseCommand,
  type LedgerFlags,
  maxLedgersOption,
  withDatabase,
} from '../flags/command.js'
import { printJson } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { printFacts } from '../print/table.js'

type Flags = LedgerFlags & { binary?: boolean; maxLedgers?: number }

export default databaseCommand('tx', {
  summary: 'show one transaction with its metadata',
  details:
    "A CTID says which ledger to read. For a hash, the server's transaction.db is asked first, and then the ledgers are searched from the newest back. The transaction is always checked against its ledger's hash.",
  examples: [
    'tx sample B914A4479BA6A578B95D47F0E92DBDE857B79F2594AF3B076136330A85A1195B',
    'tx sample B914A4479BA6A578B95D47F0E92DBDE857B79F2594AF3B076136330A85A1195B --ledger 24 --json',
    'tx sample C000001800000000',
  ],
})
  .argument('<HASH>', "the transaction's hash, or its CTID")
  .option('-l, --ledger <LEDGER>', 'look only in this ledger: a sequence, a hash or an ISO time')
  .addOption(maxLedgersOption())
  .option('--binary', BINARY_HELP)
  .action((path: string, hashText: string, flags: Flags) => {
    parseTransactionId(hashText)
    return withDatabase(path, flags, (database) => {
      const onProgress = showProgress('Searching', 'ledgers')
      const transaction = database.findTransaction(hashText, { ...flags, onProgress })
      const blobs = flags.binary ? BINARY_TRANSACTIONS.json(transaction) : undefined
      if (flags.json) return printJson(blobs ?? transaction)
      if (blobs) return printFacts(Object.entries(blobs))
      return printFacts(transactionFacts(transaction, database))
    })
  })
