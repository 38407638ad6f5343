// A statement as the CSV files that tax tools import. Such a file stands for one wallet.
import { StoreError } from '../../base/errors.js'
import { Decimal } from '../../protocol/decimal.js'
import type { StatementKind } from './kinds.js'
import type { StatementRow } from './statement.js'

/** A tax tool whose CSV layout a statement can be written in. */
export type TaxLayout = 'koinly' | 'cointracker'

export type TaxRow = StatementRow & { readonly fee_currency?: string }

/**
 * One transaction's rows for a tax tool. A transfer stays inside the wallet, so only what it cost
 * is left of it. A row must send or receive something, so a fee alone becomes what was sent.
 */
export function forTaxTools(rows: readonly StatementRow[], nativeCurrency: string): TaxRow[] {
  const unscaled = rows.find((row) => row.sent_units ?? row.received_units)
  if (unscaled) {
    const id = unscaled.sent_units ? unscaled.sent_asset : unscaled.received_asset
    throw new StoreError(
      'STATE_NOT_STORED',
      `A tax tool needs whole units of the MPT ${id}, and no stored state has its AssetScale.`,
    )
  }
  return rows
    .map((row) => (row.kind === 'transfer' ? costOf(row, rows) : row))
    .flatMap((row): TaxRow | [] => {
      if (row.sent ?? row.received) return { ...row, fee_currency: row.fee && nativeCurrency }
      const sent = { sent: row.fee, sent_currency: nativeCurrency, sent_asset: nativeCurrency }
      return row.fee ? { ...row, ...sent, kind: 'fee' as const, fee: undefined } : []
    })
}

/** What is left of one end of a transfer: the issuer's transfer fee, if there was one. */
function costOf(row: StatementRow, all: readonly StatementRow[]): StatementRow {
  const arrival = all.find((it) => it.kind === 'transfer' && it.received_asset === row.sent_asset)
  const lost =
    row.sent &&
    arrival?.received &&
    Decimal.parse(row.sent).subtract(Decimal.parse(arrival.received))
  const nothing = { received: undefined, received_currency: undefined, received_asset: undefined }
  if (lost && lost.sign > 0) return { ...row, ...nothing, kind: 'fee', sent: String(lost) }
  return { ...row, ...nothing, sent: undefined, sent_currency: undefined, sent_asset: undefined }
}

/** Only where the ledger leaves no doubt. Whether a payment is income, say, is for its owner to tag. */
const KOINLY_LABELS: Partial<Record<StatementKind, string>> = {
  fee: 'cost',
  royalty: 'income',
  broker_fee: 'income',
}

/** The tools know a currency only by its name, so this keeps its issuer in the file. */
const descriptionOf = (row: StatementRow): string =>
  [
    `${row.kind} (${row.TransactionType}) of ${row.account}`,
    row.counterparty && `with ${row.counterparty}`,
    row.sent_asset !== row.sent_currency && `sent ${row.sent_asset}`,
    row.received_asset !== row.received_currency && `received ${row.received_asset}`,
    row.nftoken_id && `NFT ${row.nftoken_id}`,
  ]
    .filter(Boolean)
    .join('; ')

type Cell = (row: TaxRow) => string | undefined

const TIME = /^(\d+)-(\d+)-(\d+)T(.*)Z$/

/** Each tool's columns, in the order of its template. */
export const TAX_LAYOUTS: Record<TaxLayout, Record<string, Cell>> = {
  koinly: {
    Date: (row) => row.close_time_iso?.replace(TIME, '$1-$2-$3 $4 UTC'),
    'Sent Amount': (row) => row.sent,
    'Sent Currency': (row) => row.sent_currency,
    'Received Amount': (row) => row.received,
    'Received Currency': (row) => row.received_currency,
    'Fee Amount': (row) => row.fee,
    'Fee Currency': (row) => row.fee_currency,
    'Net Worth Amount': () => undefined,
    'Net Worth Currency': () => undefined,
    Label: (row) => KOINLY_LABELS[row.kind],
    Description: descriptionOf,
    TxHash: (row) => row.hash,
  },
  cointracker: {
    Date: (row) => row.close_time_iso?.replace(TIME, '$2/$3/$1 $4'),
    'Received Quantity': (row) => row.received,
    'Received Currency': (row) => row.received_currency,
    'Sent Quantity': (row) => row.sent,
    'Sent Currency': (row) => row.sent_currency,
    'Fee Amount': (row) => row.fee,
    'Fee Currency': (row) => row.fee_currency,
    Tag: () => undefined,
  },
}
