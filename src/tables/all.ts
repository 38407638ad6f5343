import { LINES, OBJECTS, OBLIGATIONS, OFFERS } from './account.js'
import { BOOK } from './book.js'
import { DIFF, HISTORY } from './changes.js'
import { HOLDERS } from './holders.js'
import { NFT_OFFERS, NFT_OWNERS, NFTS } from './nfts.js'
import { STATE } from './state.js'
import { STATEMENT, STATEMENT_BALANCES } from './statement.js'
import { DIRECTORY, LEDGERS } from './store.js'
import type { Table } from './table.js'
import { TRADES } from './trades.js'
import { BALANCE_CHANGES, TRANSACTIONS } from './transactions.js'

/** Every table. `exportTable` and the threads of an export find one here by its name. */
export const TABLES: readonly Table[] = [
  TRANSACTIONS,
  BALANCE_CHANGES,
  TRADES,
  STATEMENT,
  STATEMENT_BALANCES,
  HOLDERS,
  NFTS,
  NFT_OWNERS,
  BOOK,
  DIFF,
  HISTORY,
  LINES,
  OFFERS,
  OBJECTS,
  OBLIGATIONS,
  NFT_OFFERS,
  DIRECTORY,
  LEDGERS,
  STATE,
]
