import type { Ledger } from '../ledger/ledger.js'
import type { Asset, JsonObject } from '../protocol/json.js'
import type { BookOptions, DepthRow } from '../queries/book.js'
import type { Dataset } from './dataset.js'

// The server's fields, then the figures of the table.
const COLUMNS = [
  { name: 'index', type: 'text' },
  { name: 'Account', type: 'text' },
  { name: 'Sequence', type: 'integer' },
  { name: 'Flags', type: 'integer' },
  { name: 'Expiration', type: 'integer' },
  { name: 'TakerGets', type: 'amount' },
  { name: 'TakerPays', type: 'amount' },
  { name: 'quality', type: 'decimal' },
  { name: 'owner_funds', type: 'decimal' },
  { name: 'taker_gets_funded', type: 'amount' },
  { name: 'taker_pays_funded', type: 'amount' },
  { name: 'price', type: 'decimal' },
  { name: 'size', type: 'decimal' },
  { name: 'total', type: 'decimal' },
  { name: 'status', type: 'text' },
] as const

/** An order book, best price first. In JSON a row is an item of `book_offers`. */
export function bookDataset(
  ledger: Ledger,
  gets: Asset,
  pays: Asset,
  options: BookOptions = {},
): Dataset<DepthRow> {
  const { domain, taker, funded } = options
  return {
    name: 'book',
    columns: COLUMNS,
    ledger,
    query: { taker_gets: gets, taker_pays: pays, domain, taker, funded } as JsonObject,
    json: ({ offer }) => offer,
    cells: ({ offer, ...figures }) => ({ ...offer, ...figures }),
    rows: () => ledger.bookDepth(gets, pays, options),
  }
}
