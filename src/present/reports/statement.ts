import { splitAsset } from '../../protocol/asset.js'
import type { StatementBalance } from '../../queries/statement/balance-sheet.js'
import type { StatementRow } from '../../queries/statement/statement.js'
import { kindText } from '../gains.js'
import { numberText, timeText } from '../numbers.js'
import type { Column } from '../table.js'
import { cutShort, NARROW_BELOW } from './transactions.js'

function issuerOf(asset = ''): string {
  const parts = splitAsset(asset)
  return 'mpt_issuance_id' in parts ? asset : (parts.issuer ?? '')
}

/** A fee says what it was paid for. */
function kindCell({ kind, TransactionType: type, TransactionResult: result }: StatementRow) {
  if (kind !== 'fee') return kindText(kind)
  return `Fee (${result === 'tesSUCCESS' ? '' : 'failed '}${type})`
}

/** One account needs no column. */
export function statementColumns(accounts: number, width: number): Column<StatementRow>[] {
  const isNarrow = width < NARROW_BELOW
  const number = (value: string | undefined) =>
    value === undefined ? '' : isNarrow ? cutShort(numberText(value)) : numberText(value)
  const align = isNarrow ? 'right' : 'point'
  const amount = (title: string, side: 'sent' | 'received'): Column<StatementRow>[] => [
    { title, cell: (row) => number(row[side] ?? row[`${side}_units`]), align },
    {
      title: '',
      cell(row) {
        const issuer =
          isNarrow || !row[`${side}_asset`]?.includes('.') ? '' : issuerOf(row[`${side}_asset`])
        const name = (row[`${side}_currency`] ?? '') + (issuer && `.${issuer}`)
        return row[`${side}_units`] ? `units of ${name}` : name
      },
    },
  ]
  const columns: (Column<StatementRow> | false)[] = [
    {
      title: isNarrow ? 'Date' : 'Time (UTC)',
      cell: (row) => timeText(row.close_time_iso).slice(0, isNarrow ? 10 : undefined),
      whole: true,
    },
    { title: 'Ledger', cell: (row) => row.ledger_index, align: 'right', optional: 6 },
    { title: 'Hash', cell: (row) => row.hash, optional: 5 },
    accounts > 1 && { title: 'Account', cell: (row) => row.account },
    { title: 'Kind', minWidth: 12, cell: kindCell },
    ...amount('Sent', 'sent'),
    ...amount('Received', 'received'),
    { title: 'Fee', cell: (row) => number(row.fee), align, optional: 1 },
    { title: 'Counterparty', cell: (row) => row.counterparty ?? '', optional: 2 },
    { title: 'Tag', cell: (row) => row.DestinationTag ?? '', align: 'right', optional: 3 },
    {
      title: 'Note',
      cell: ({ nftoken_id: nft, memo }) => [nft && `NFT ${nft}`, memo].filter(Boolean).join(' '),
      optional: 4,
    },
  ]
  return columns.filter((column) => column !== false)
}

export function balanceColumns(rows: readonly StatementBalance[]): Column<StatementBalance>[] {
  const number = (title: string, name: keyof StatementBalance, absent = 'unknown') => ({
    title,
    cell: (row: StatementBalance) => (name in row ? numberText(String(row[name])) : absent),
    align: 'point' as const,
  })
  const columns: (Column<StatementBalance> | false)[] = [
    rows.some((row) => row.account !== rows[0].account) && {
      title: 'Account',
      cell: (row) => row.account,
    },
    {
      title: 'Currency',
      cell: (row) => (row.currency === issuerOf(row.asset) ? 'MPT' : row.currency),
    },
    { title: 'Issuer or ID', cell: (row) => issuerOf(row.asset) },
    number('Opening', 'opening'),
    number('Received', 'received'),
    number('Sent', 'sent'),
    number('Fees', 'fees'),
    rows.some((row) => row.unexplained) && number('Unexplained', 'unexplained', ''),
    number('Closing', 'closing'),
  ]
  return columns.filter((column) => column !== false)
}
