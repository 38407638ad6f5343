import { TRADE_ROWS } from '../ledger/span/trades.js'
import { spanTable } from './span-table.js'

export const TRADES = spanTable({
  name: 'trades',
  rule: TRADE_ROWS,
  options: {},
  layout: () => ({
    columns: [
      { name: 'ledger_index', type: 'integer' },
      { name: 'close_time_iso', type: 'timestamp' },
      { name: 'hash', type: 'text' },
      { name: 'venue', type: 'text' },
      { name: 'taker', type: 'text' },
      { name: 'maker', type: 'text' },
      { name: 'got_asset', type: 'text' },
      { name: 'got_currency', type: 'text' },
      { name: 'got', type: 'decimal' },
      { name: 'paid_asset', type: 'text' },
      { name: 'paid_currency', type: 'text' },
      { name: 'paid', type: 'decimal' },
      { name: 'price', type: 'decimal' },
      { name: 'TransactionIndex', type: 'integer' },
      { name: 'TransactionType', type: 'text' },
      { name: 'offer_sequence', type: 'integer' },
      { name: 'domain', type: 'text' },
    ],
  }),
})
