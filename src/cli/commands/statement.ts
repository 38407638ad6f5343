import { Option } from 'commander'
import { paced } from '../../base/stream.js'
import { balanceColumns, statementColumns } from '../../present/reports/statement.js'
import { parseAddress } from '../../protocol/address.js'
import { TAX_LAYOUTS } from '../../queries/statement/tax-tools.js'
import { STATEMENT, STATEMENT_BALANCES } from '../../tables/statement.js'
import { oneOf } from '../flags/choice.js'
import { ledgerCommand, listOf } from '../flags/command.js'
import { runSpan, type TransactionFlags, withTransactionFlags } from '../flags/transactions.js'
import { printProse, stdout } from '../print/output.js'
import { printTable } from '../print/table.js'

interface Flags extends TransactionFlags {
  readonly balances?: boolean
  readonly layout?: string
}

const command = ledgerCommand('statement', {
  summary: 'list what happened to accounts: payments, trades, fees and the rest',
  details:
    'There is a row for each event, with what was sent and what was received in everyday units, ' +
    'and the fee apart. A payment between the addresses that you give is a transfer. All ledgers ' +
    'are read unless you name some.',
  byDefault: 'every ledger',
  examples: [
    'statement sample rLG49vGcRbGPgjG3GWbvbVx8yE8PBe22yS',
    'statement sample rLG49vGcRbGPgjG3GWbvbVx8yE8PBe22yS --ledgers 20..43 --balances',
    'statement sample rLG49vGcRbGPgjG3GWbvbVx8yE8PBe22yS --layout koinly --out koinly.csv',
  ],
})
  .argument('<ADDRESS...>', 'the account, or several that have one owner', listOf(parseAddress))
  .addOption(
    new Option(
      '--balances',
      'list the opening balance, the sums and the closing balance of each asset',
    ).conflicts(['layout', 'type', 'result', 'tag', 'reverse', 'shard', 'resume', 'partitionSize']),
  )
  .addOption(
    oneOf(
      new Option('--layout <TOOL>', 'write the CSV that a tax tool imports'),
      Object.keys(TAX_LAYOUTS),
    ),
  )

export default withTransactionFlags(command).action(
  (path: string, account: string[], given: Flags) => {
    const isCsv = given.layout && !given.json && !/\.(nd)?json|\.parquet/i.test(given.out ?? '')
    const flags = { ...(isCsv && { format: 'csv' }), ...given, account }
    if (!flags.balances) {
      return runSpan(path, STATEMENT, flags, 'events', (rows) =>
        printTable(rows, statementColumns(new Set(account).size, stdout.width), ''),
      )
    }
    return runSpan(path, STATEMENT_BALANCES, flags, 'balances', async (stream) => {
      const rows = []
      for await (const row of paced(stream)) rows.push(row)
      if (rows.length === 0) return
      await printTable(rows, balanceColumns(rows))
      await printProse(
        '',
        `From the start of ledger ${rows[0].first_ledger} to the end of ${rows[0].last_ledger}.`,
      )
    })
  },
)
