import { flag, required } from '../base/options.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import type { DepthRow } from '../queries/book.js'
import { address, asset } from './shapes.js'
import { ledgerTable } from './table.js'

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
export const BOOK = ledgerTable({
  name: 'book',
  options: {
    takerGets: required(asset),
    takerPays: required(asset),
    domain: (given: unknown) => parseHash(given as HashLike, 'domain ID'),
    taker: address,
    funded: flag,
  },
  select: (ledger, { takerGets, takerPays, ...options }) => ({
    columns: COLUMNS,
    query: { taker_gets: takerGets, taker_pays: takerPays, ...options },
    rows: () => ledger.bookDepth(takerGets, takerPays, options),
    json: ({ offer }: DepthRow) => offer,
    cells: ({ offer, ...figures }: DepthRow) => ({ ...offer, ...figures }),
  }),
})
