import { toHex } from '../bytes/hex.js'
import type { Ledger } from '../ledger/ledger.js'
import type { Transaction } from '../protocol/transaction.js'
import type { Dataset, TableLayout } from './dataset.js'

const PLACE = [
  { name: 'hash', type: 'text' },
  { name: 'ledger_index', type: 'integer' },
] as const

export const TRANSACTIONS: TableLayout<Transaction> = {
  name: 'transactions',
  columns: [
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
  ],
  json: (transaction) => transaction.toJSON(),
  cells: (transaction) => ({ ...transaction.json, ...transaction.meta, ...transaction.toJSON() }),
}

export const BINARY_TRANSACTIONS = {
  name: 'transactions',
  columns: [...PLACE, { name: 'tx_blob', type: 'text' }, { name: 'meta_blob', type: 'text' }],
  json: (transaction) => ({
    hash: transaction.hash,
    ledger_index: transaction.ledgerSequence,
    tx_blob: toHex(transaction.bytes),
    meta_blob: toHex(transaction.metaBytes),
  }),
} satisfies TableLayout<Transaction>

/** The transactions of one ledger. */
export function ledgerTransactions(ledger: Ledger, { binary = false } = {}): Dataset<Transaction> {
  return {
    ...(binary ? BINARY_TRANSACTIONS : TRANSACTIONS),
    ledger,
    rows: () => ledger.transactions(),
  }
}
