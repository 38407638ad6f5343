// The options of the library's exports.
import type { NodeError } from '../base/errors.js'
import type { WorkOptions } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import type { HashLike } from '../bytes/hex.js'
import type { ExportColumn } from '../formats/columns.js'
import type { Manifest } from '../formats/manifest.js'
import type { HistoryOptions } from '../ledger/history.js'
import type { LedgerSpec } from '../ledger/ledger-spec.js'
import type {
  StatementBalanceOptions,
  StatementOptions,
  TradeOptions,
} from '../ledger/span/events.js'
import type { TaxLayout } from '../queries/statement/tax-tools.js'
import type { BalanceChangeOptions, TransactionOptions } from '../ledger/span/options.js'
import type { SpanOptions } from '../ledger/span/spec.js'
import type { AssetLike } from '../protocol/asset.js'
import type { JsonObject } from '../protocol/json.js'
import type { BookOptions } from '../queries/book.js'
import type { NftOptions } from '../queries/find-nfts.js'
import type { HolderOptions } from '../queries/holders/holders.js'
import type { FilterOptions } from '../tables/state-filters.js'
import type { OutputOptions } from './destination.js'
import type { PartitionOptions } from './partitions.js'

/** What to export of a ledger's state, and where to. */
export interface ExportOptions extends OutputOptions, FilterOptions, WorkOptions {
  /** Hears of each node that cannot be read, and lets the export go on. Without it, the first throws. */
  readonly onHole?: (hole: NodeError) => void
}

/** What to export of several ledgers, and where to. */
export interface ExportLedgersOptions extends ExportOptions, SpanOptions {
  /** The folder that gets a `ledger_index=N` folder for each ledger. */
  readonly out: string
  /** Hears of ledgers that are left out. Default: the database's. */
  readonly onNotice?: NoticeListener
  /** Keep the ledgers that an earlier run with the same options finished. */
  readonly resume?: boolean
  /** Hears of each ledger once its folder is whole, and whether an earlier run wrote it. */
  readonly onLedger?: (manifest: Manifest, wasKept: boolean) => void
}

/** How to export rows. */
export interface ExportRowsOptions extends OutputOptions {
  /** What the rows are, such as `holders`: the manifest's `content`, and the file's name in a folder. */
  readonly name?: string
  /**
   * The columns in CSV and Parquet; other members are left out. By default they follow from the
   * first 4,096 rows, and a last column, `extra`, takes what does not fit them.
   */
  readonly columns?: readonly ExportColumn[]
  /** The question that the rows answer, for the manifest. */
  readonly query?: JsonObject
  /** Stop after this many rows. */
  readonly limit?: number
  /** Stops the export, which then throws the signal's reason. */
  readonly signal?: AbortSignal
}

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
