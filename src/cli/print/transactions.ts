import { toHex } from '../../bytes/hex.js'
import type { Definitions } from '../../protocol/definitions.js'
import { display } from '../../protocol/display.js'
import type { Transaction } from '../../protocol/transaction.js'
import type { Column } from './table.js'

export const BINARY_HELP = 'print the serialized transaction and metadata in hex'

export const binaryForm = (transaction: Transaction) => ({
  hash: transaction.hash,
  ledger_index: transaction.ledgerSequence,
  tx_blob: toHex(transaction.bytes),
  meta_blob: toHex(transaction.metaBytes),
})

export function transactionColumns(definitions: Definitions): Column<Transaction>[] {
  const field = (name: string) => (transaction: Transaction) =>
    display.field(name, { ...transaction.meta, ...transaction.json }, definitions)
  return [
    { title: '#', cell: field('TransactionIndex'), align: 'right' },
    { title: 'Hash', cell: ({ hash }) => hash },
    { title: 'Type', cell: field('TransactionType') },
    { title: 'Account', cell: field('Account') },
    { title: 'Result', cell: field('TransactionResult') },
    { title: 'Fee', cell: field('Fee'), align: 'right' },
  ]
}
