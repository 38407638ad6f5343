import { balanceChangeColumns } from '../../present/reports/transactions.js'
import { BALANCE_CHANGES } from '../../tables/transactions.js'
import { ASSET_HELP, ledgerCommand, repeated } from '../flags/command.js'
import { runSpan, type TransactionFlags, withTransactionFlags } from '../flags/transactions.js'
import { stdout } from '../print/output.js'
import { printTable } from '../print/table.js'

const command = ledgerCommand('balance-changes', {
  summary: 'list what transactions did to balances',
  details:
    'There is a row for each account and asset that a transaction moved, with the balance that it ' +
    'left. The change includes the fee. The table on screen counts in XRP, while JSON and files ' +
    'count in drops.',
  byDefault: 'the newest that is stored, or with --account every ledger',
  examples: [
    'balance-changes sample --ledger 24',
    'balance-changes sample --account rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --asset XRP',
    'balance-changes sample --ledgers 1..43 --out changes.csv',
  ],
}).option('--asset <ASSET>', `only this asset, or repeat it for several: ${ASSET_HELP}`, repeated)

export default withTransactionFlags(command, "only this account's balances").action(
  (path: string, flags: TransactionFlags) =>
    runSpan(path, BALANCE_CHANGES, flags, 'balance changes', (rows, database) =>
      printTable(rows, balanceChangeColumns(database, flags, stdout.width), ''),
    ),
)
