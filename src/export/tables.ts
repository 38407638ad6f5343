// Every table that can be exported by its name, and the options of each.
import type { WorkOptions } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import type { HashLike } from '../bytes/hex.js'
import type { HistoryOptions } from '../ledger/history.js'
import type { LedgerSpec } from '../ledger/ledger-spec.js'
import type { StatementBalanceOptions, StatementOptions } from '../ledger/span/statement.js'
import type { TradeOptions } from '../ledger/span/trades.js'
import type { TaxLayout } from '../queries/statement/tax-tools.js'
import type { BalanceChangeOptions, TransactionOptions } from '../ledger/span/options.js'
import type { SpanOptions } from '../ledger/span/spec.js'
import type { AssetLike } from '../protocol/asset.js'
import type { BookOptions } from '../queries/book.js'
import type { NftOptions } from '../queries/find-nfts.js'
import type { HolderOptions } from '../queries/holders/holders.js'
import { LINES, OBJECTS, OBLIGATIONS, OFFERS } from '../tables/account.js'
import { BOOK } from '../tables/book.js'
import { DIFF, HISTORY } from '../tables/changes.js'
import { HOLDERS } from '../tables/holders.js'
import { NFT_OFFERS, NFT_OWNERS, NFTS } from '../tables/nfts.js'
import { STATE } from '../tables/state.js'
import { STATEMENT, STATEMENT_BALANCES } from '../tables/statement.js'
import { DIRECTORY, LEDGERS } from '../tables/store.js'
import type { Table } from '../tables/table.js'
import { TRADES } from '../tables/trades.js'
import { BALANCE_CHANGES, TRANSACTIONS } from '../tables/transactions.js'
import type { OutputOptions, PartitionOptions } from './destination.js'

/** Every table. `exportTable` and the threads of an export find one here by its name. @internal */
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

/** Which table to export, with the options of the call that gives its rows, and where to. */
export type ExportTableOptions = OutputOptions &
  WorkOptions & {
    /** The ledger to read. Default: the newest whose state is stored. */
    readonly ledger?: LedgerSpec
    /** Stop after this many rows. */
    readonly limit?: number
    /** For a table of one ledger: a range, whose ledgers each get a folder `ledger_index=N`. */
    readonly ledgers?: SpanOptions['ledgers']
    /** In a folder: keep the partitions that an earlier run with the same options finished. */
    readonly resume?: boolean
    /** Hears of what was passed over or ignored. Default: the database's. */
    readonly onNotice?: NoticeListener
  } & (
    | ({ table: 'transactions'; binary?: boolean } & TransactionOptions & PartitionOptions)
    | ({ table: 'balance_changes' } & BalanceChangeOptions & PartitionOptions)
    | ({ table: 'trades' } & TradeOptions & PartitionOptions)
    | ({ table: 'statement'; layout?: TaxLayout } & StatementOptions & PartitionOptions)
    | ({ table: 'statement_balances' } & StatementBalanceOptions)
    | ({ table: 'holders'; asset: AssetLike } & HolderOptions)
    | ({ table: 'nfts' | 'nft_owners' } & NftOptions)
    | ({ table: 'book'; takerGets: AssetLike; takerPays: AssetLike } & BookOptions)
    | { table: 'diff'; from: LedgerSpec; type?: string | readonly string[] }
    | ({ table: 'history'; key: HashLike } & HistoryOptions)
    | { table: 'lines' | 'offers'; account: string }
    | { table: 'objects'; account: string; type?: string | readonly string[] }
    | { table: 'obligations'; account: string; hotWallets?: readonly string[] }
    | { table: 'nft_offers'; id: HashLike; side?: 'buy' | 'sell' }
    | { table: 'directory'; root: HashLike }
    | ({ table: 'ledgers' } & SpanOptions)
  )
