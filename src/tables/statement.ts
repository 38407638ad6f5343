import type { ExportColumn } from '../formats/columns.js'
import type { Layout } from '../formats/layout.js'
import { manifestLedgers } from '../formats/manifest.js'
import { TRANSACTION_OPTIONS } from '../ledger/span/options.js'
import { newestIn } from '../ledger/span/span.js'
import { STATEMENT_ROWS, type StatementOptions, taxLayout } from '../ledger/span/statement.js'
import { BalanceReader } from '../ledger/span/statement-balances.js'
import type { StatementBalance } from '../queries/statement/balance-sheet.js'
import type { StatementRow } from '../queries/statement/statement.js'
import { TAX_LAYOUTS, type TaxLayout } from '../queries/statement/tax-tools.js'
import { spanTable } from './span-table.js'
import type { DatabaseTable } from './table.js'

const sideColumns = (side: string): ExportColumn[] => [
  { name: side, type: 'decimal' },
  { name: `${side}_currency`, type: 'text' },
  { name: `${side}_asset`, type: 'text' },
]

const OWN_LAYOUT: Layout<StatementRow> = {
  columns: [
    { name: 'account', type: 'text' },
    { name: 'ledger_index', type: 'integer' },
    { name: 'close_time_iso', type: 'timestamp' },
    { name: 'hash', type: 'text' },
    { name: 'kind', type: 'text' },
    ...sideColumns('sent'),
    ...sideColumns('received'),
    { name: 'fee', type: 'decimal' },
    { name: 'counterparty', type: 'text' },
    { name: 'DestinationTag', type: 'integer' },
    { name: 'SourceTag', type: 'integer' },
    { name: 'memo', type: 'text' },
    { name: 'nftoken_id', type: 'text' },
    { name: 'TransactionIndex', type: 'integer' },
    { name: 'TransactionType', type: 'text' },
    { name: 'TransactionResult', type: 'text' },
    { name: 'sent_units', type: 'integer' },
    { name: 'received_units', type: 'integer' },
  ],
}

function layoutFor(tool: TaxLayout): Layout<StatementRow> {
  const cells = Object.entries(TAX_LAYOUTS[tool])
  return {
    columns: cells.map(([name]) => ({ name, type: 'text' })),
    json: (row) => Object.fromEntries(cells.map(([name, cell]) => [name, cell(row)])),
  }
}

export const STATEMENT = spanTable({
  name: 'statement',
  rule: STATEMENT_ROWS,
  options: { layout: taxLayout },
  layout: ({ layout }) => (layout ? layoutFor(layout) : OWN_LAYOUT),
})

const AMOUNTS = ['opening', 'received', 'sent', 'fees', 'closing', 'unexplained']

export const STATEMENT_BALANCES: DatabaseTable<StatementBalance> = {
  name: 'statement_balances',
  of: 'database',
  options: TRANSACTION_OPTIONS,
  select(database, options) {
    const balances = new BalanceReader(database, options as StatementOptions)
    const { reader, reading } = balances
    return {
      name: 'statement_balances',
      columns: [
        ...['account', 'asset', 'currency'].map((name) => ({ name, type: 'text' as const })),
        ...AMOUNTS.map((name) => ({ name, type: 'decimal' as const })),
        { name: 'first_ledger', type: 'integer' },
        { name: 'last_ledger', type: 'integer' },
      ],
      ledger: newestIn(database.finder, reader.span),
      query: reader.question.filter,
      rows: (work) => balances.rows(work),
      outcome: () => ({
        holes: reading.holes,
        ledgers: manifestLedgers(reader.span, reading.coverage),
        warnings: [...reading.notices],
      }),
    }
  },
}
