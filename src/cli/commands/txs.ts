import type { Transaction } from '../../protocol/transaction.js'
import { ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { mapItems, printJsonLines, printLines } from '../print/output.js'
import { type OutputFlags, wantsRowOutput, withRowOutput, writeRows } from '../flags/row-output.js'
import { printTableOr } from '../print/cells.js'
import { writesTable } from '../flags/tabular.js'
import { BINARY_HELP, binaryForm, transactionColumns } from '../print/transactions.js'

const PLACE = [
  { name: 'hash', type: 'text' },
  { name: 'ledger_index', type: 'integer' },
] as const

const BINARY_COLUMNS = [
  ...PLACE,
  { name: 'tx_blob', type: 'text' },
  { name: 'meta_blob', type: 'text' },
] as const

const COLUMNS = [
  ...PLACE,
  { name: 'TransactionIndex', type: 'integer' },
  { name: 'TransactionType', type: 'text' },
  { name: 'TransactionResult', type: 'text' },
  { name: 'Account', type: 'text' },
  { name: 'Sequence', type: 'integer' },
  { name: 'Fee', type: 'integer' },
  { name: 'Destination', type: 'text' },
  { name: 'tx_json', type: 'json' },
  { name: 'meta', type: 'json' },
] as const

const flatten = (transaction: Transaction) => ({
  ...transaction.json,
  ...transaction.meta,
  ...transaction.toJSON(),
})

export default withRowOutput(
  ledgerCommand('txs', {
    summary: "list a ledger's transactions in the order of execution",
    examples: ['txs sample', 'txs sample --ledger 25 --json', 'txs sample --format csv'],
  }).option('--binary', BINARY_HELP),
).action((path: string, flags: LedgerFlags & OutputFlags & { binary?: boolean }) =>
  withLedger(path, flags, (ledger) => {
    const transactions = ledger.transactions()
    const blobs = mapItems(transactions, binaryForm)
    if (wantsRowOutput(flags)) {
      const columns = flags.binary ? BINARY_COLUMNS : COLUMNS
      const decoded = writesTable(flags) ? mapItems(transactions, flatten) : transactions
      const rows = flags.binary ? blobs : decoded
      return writeRows(ledger, rows, flags, { name: 'transactions', columns })
    }
    if (flags.json) return printJsonLines(flags.binary ? blobs : transactions)
    if (flags.binary) {
      return printLines(mapItems(blobs, (row) => `${row.hash} ${row.tx_blob} ${row.meta_blob}`))
    }
    const nothing = `Ledger ${ledger.sequence} has no transactions.`
    return printTableOr(nothing, transactions, transactionColumns(ledger.definitions))
  }),
)
