import { ledgerTransactions } from '../../datasets/transactions.js'
import { ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { mapItems, printJsonLines, printLines } from '../print/output.js'
import {
  type OutputFlags,
  wantsRowOutput,
  withRowOutput,
  writeDataset,
} from '../flags/row-output.js'
import { printTableOr } from '../print/cells.js'
import { BINARY_HELP, binaryForm, transactionColumns } from '../print/transactions.js'

export default withRowOutput(
  ledgerCommand('txs', {
    summary: "list a ledger's transactions in the order of execution",
    examples: ['txs sample', 'txs sample --ledger 25 --json', 'txs sample --format csv'],
  }).option('--binary', BINARY_HELP),
).action((path: string, flags: LedgerFlags & OutputFlags & { binary?: boolean }) =>
  withLedger(path, flags, (ledger) => {
    const transactions = ledger.transactions()
    const blobs = mapItems(transactions, binaryForm)
    if (wantsRowOutput(flags)) return writeDataset(ledgerTransactions(ledger, flags), flags)
    if (flags.json) return printJsonLines(flags.binary ? blobs : transactions)
    if (flags.binary) {
      return printLines(mapItems(blobs, (row) => `${row.hash} ${row.tx_blob} ${row.meta_blob}`))
    }
    const nothing = `Ledger ${ledger.sequence} has no transactions.`
    return printTableOr(nothing, transactions, transactionColumns(ledger.definitions))
  }),
)
