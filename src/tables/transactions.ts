import { flag } from '../base/options.js'
import { fromHex, toHex } from '../bytes/hex.js'
import { JsonText } from '../formats/columns.js'
import type { Layout } from '../formats/layout.js'
import { BALANCE_CHANGE_ROWS, TRANSACTION_ROWS } from '../ledger/span/rules.js'
import { type JsonValue, objectIn } from '../protocol/json.js'
import { UNAVAILABLE } from '../protocol/metadata.js'
import type { Transaction } from '../protocol/transaction.js'
import { spanTable } from './span-table.js'

const PLACE = [
  { name: 'hash', type: 'text' },
  { name: 'ledger_index', type: 'integer' },
] as const

const DECODED: Layout<Transaction> = {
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
    { name: 'close_time_iso', type: 'timestamp' },
    { name: 'ctid', type: 'text' },
    { name: 'SourceTag', type: 'integer' },
    { name: 'DestinationTag', type: 'integer' },
    { name: 'Flags', type: 'integer' },
    { name: 'TicketSequence', type: 'integer' },
    { name: 'delivered_amount', type: 'amount' },
    { name: 'Amount', type: 'amount' },
    { name: 'SendMax', type: 'amount' },
    { name: 'TakerGets', type: 'amount' },
    { name: 'TakerPays', type: 'amount' },
    { name: 'LimitAmount', type: 'amount' },
    { name: 'memos', type: 'json' },
    { name: 'nftoken_id', type: 'text' },
    { name: 'result_text', type: 'text' },
  ],
  json: (transaction) => transaction.toJSON(),
  line(transaction) {
    const { hash, ledgerSequence } = transaction
    const derived = JSON.stringify(transaction.derived()).slice(1, -1)
    return (
      `{"hash":"${hash}","ledger_index":${ledgerSequence},"tx_json":${transaction.textOf('json')}` +
      `,"meta":${transaction.textOf('meta')}${derived && ','}${derived}}`
    )
  },
  cells(transaction) {
    const { json, outcome } = transaction
    const { close_time_iso, ctid, delivered_amount, nftoken_id, result_text } =
      transaction.derived()
    return {
      hash: transaction.hash,
      ledger_index: transaction.ledgerSequence,
      TransactionIndex: outcome.TransactionIndex,
      TransactionType: json.TransactionType,
      TransactionResult: outcome.TransactionResult,
      Account: json.Account,
      Sequence: json.Sequence,
      Fee: json.Fee,
      Destination: json.Destination,
      tx_json: new JsonText(transaction.textOf('json')),
      meta: new JsonText(transaction.textOf('meta')),
      close_time_iso,
      ctid,
      SourceTag: json.SourceTag,
      DestinationTag: json.DestinationTag,
      Flags: json.Flags,
      TicketSequence: json.TicketSequence,
      delivered_amount: delivered_amount === UNAVAILABLE ? undefined : delivered_amount,
      Amount: json.Amount,
      SendMax: json.SendMax,
      TakerGets: json.TakerGets,
      TakerPays: json.TakerPays,
      LimitAmount: json.LimitAmount,
      memos: Array.isArray(json.Memos) ? memosText(json.Memos) : undefined,
      nftoken_id,
      result_text,
    }
  },
}

const MEMO_PARTS = { type: 'MemoType', format: 'MemoFormat', data: 'MemoData' }
const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
// What JSON leaves as it is, though it can act on a terminal or reorder the text around it.
const INVISIBLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu

/** Each part of each memo as text, or under `PART_hex` if it is not UTF-8. */
function memosText(memos: readonly JsonValue[]): JsonText {
  const decoded = memos.map((wrapper) => {
    const memo = objectIn(objectIn(wrapper).Memo)
    const parts: Record<string, string> = {}
    for (const [part, field] of Object.entries(MEMO_PARTS)) {
      const hex = memo[field]
      if (typeof hex !== 'string') continue
      try {
        parts[part] = UTF8.decode(fromHex(hex))
      } catch {
        parts[`${part}_hex`] = hex
      }
    }
    return parts
  })
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  return new JsonText(JSON.stringify(decoded).replace(INVISIBLE, escape))
}

export const BINARY_TRANSACTIONS = {
  columns: [...PLACE, { name: 'tx_blob', type: 'text' }, { name: 'meta_blob', type: 'text' }],
  json: (transaction) => ({
    hash: transaction.hash,
    ledger_index: transaction.ledgerSequence,
    tx_blob: toHex(transaction.bytes),
    meta_blob: toHex(transaction.metaBytes),
  }),
} satisfies Layout<Transaction>

export const TRANSACTIONS = spanTable({
  name: 'transactions',
  rule: TRANSACTION_ROWS,
  options: { binary: flag },
  layout: ({ binary }) => (binary ? BINARY_TRANSACTIONS : DECODED),
  // The network's ID is part of each CTID, so partitions that differ in it are not one table.
  query: ({ binary }, { context: { networkId } }) =>
    binary ? { binary } : networkId ? { network_id: networkId } : {},
  partRows: 4096,
})

export const BALANCE_CHANGES = spanTable({
  name: 'balance_changes',
  rule: BALANCE_CHANGE_ROWS,
  options: {},
  layout: () => ({
    columns: [
      { name: 'ledger_index', type: 'integer' },
      { name: 'close_time_iso', type: 'timestamp' },
      { name: 'hash', type: 'text' },
      { name: 'account', type: 'text' },
      { name: 'asset', type: 'text' },
      { name: 'change', type: 'decimal' },
      { name: 'balance', type: 'decimal' },
      { name: 'fee', type: 'integer' },
      { name: 'counterparty', type: 'text' },
      { name: 'TransactionIndex', type: 'integer' },
      { name: 'TransactionType', type: 'text' },
      { name: 'TransactionResult', type: 'text' },
      { name: 'DestinationTag', type: 'integer' },
      { name: 'currency', type: 'text' },
    ],
  }),
})
