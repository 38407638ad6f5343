import type { NoticeListener } from '../base/remedy.js'
import type { HashLike } from '../bytes/hex.js'
import type { NodeStore, StoreInfo } from '../nodestore/node-store.js'
import type { BalanceChange } from '../protocol/balance-changes.js'
import { Definitions } from '../protocol/definitions.js'
import type { Transaction } from '../protocol/transaction.js'
import type { StatementBalance } from '../queries/statement/balance-sheet.js'
import type { StatementRow } from '../queries/statement/statement.js'
import type { TaggedCache } from '../shamap/tagged-cache.js'
import type { CatalogOptions, DatabaseParts } from './catalog/open-catalog.js'
import type { FallbackInfo, Joined } from './fallback/join.js'
import { findTransaction, type FindTransactionOptions } from './find-transaction.js'
import { type EntryVersion, historyOf, type HistoryOptions } from './history.js'
import { identifyNetwork } from './identify-network.js'
import { describeIndexFiles, type IndexFileInfo } from './index-files.js'
import type { Ledger } from './ledger.js'
import { LedgerFinder } from './ledger-finder.js'
import type { LedgerRange, LedgerSpec } from './ledger-spec.js'
import { indexesOf } from './open-store.js'
import { scanLedger } from './scan/scan.js'
import { findSpanIfAny } from './span/find-span.js'
import type { BalanceChangeOptions, TransactionOptions } from './span/options.js'
import { readSpan, type SpanRows } from './span/reader.js'
import { BALANCE_CHANGE_ROWS, TRANSACTION_ROWS } from './span/rules.js'
import { listedIn } from './span/span.js'
import { dayLeftOutText, parseListing, type SpanOptions } from './span/spec.js'
import {
  STATEMENT_ROWS,
  type StatementBalanceOptions,
  type StatementOptions,
} from './span/statement.js'
import { BalanceReader } from './span/statement-balances.js'
import { type Trade, TRADE_ROWS, type TradeOptions } from './span/trades.js'
import type { TransactionIndex } from './transaction-index.js'

/** What a database consists of. */
export interface DatabaseInfo {
  /** The data directory. */
  readonly path: string
  /** Its nodestore folders: two for a rotating store. */
  readonly stores: readonly StoreInfo[]
  /** The path of `ledger.db`, if there is one. */
  readonly ledgerDb?: string
  /** The path of `transaction.db`, if there is one. */
  readonly transactionDb?: string
  /** Its fallbacks, if it has any. */
  readonly fallbacks?: readonly FallbackInfo[]
}

/**
 * The options of `openDatabase`, checked.
 * @internal
 */
export interface DatabaseOptions extends Partial<CatalogOptions> {
  readonly verify?: boolean
  readonly definitions?: Definitions
  readonly networkId?: number
  readonly cache: TaggedCache
}

/** A server's database, open for reading. */
export class Database {
  /** The data directory. Empty for a store of your own. */
  readonly path: string
  /** The nodestore: payloads by hash. */
  readonly store: NodeStore
  /** The node cache that all its ledgers share. */
  readonly cache: TaggedCache
  /** The definitions that its entries are decoded with. */
  readonly definitions: Definitions
  /** @internal */
  readonly files: DatabaseParts
  /** @internal */
  readonly finder: LedgerFinder
  /** @internal */
  readonly onNotice: NoticeListener
  /** @internal */
  readonly transactionIndex: TransactionIndex | undefined
  /** @internal */
  readonly joined: Joined | undefined

  /** @internal */
  constructor(files: DatabaseParts, store: NodeStore, options: DatabaseOptions, joined?: Joined) {
    const { cache, verify = true, onNotice = () => {}, scanHeaders } = options
    const indexes = joined?.indexes ?? indexesOf(files, store)
    const shared = { store, verify, folders: files.folders, access: files.access, scan: scanLedger }
    const { networkId, definitions: chosen } = identifyNetwork(
      {
        definitions:
          options.definitions ?? (files.isXahau ? Definitions.xahau : indexes.network?.definitions),
        networkId: options.networkId ?? files.networkId ?? indexes.network?.networkId,
      },
      {
        ...shared,
        openCatalog:
          files.store && !joined
            ? () => indexes.openCatalog({ scanHeaders, onNotice() {} })
            : undefined,
      },
    )
    const definitions = chosen.watched(onNotice)
    this.path = files.root
    this.files = files
    this.joined = joined
    this.store = store
    this.onNotice = onNotice
    this.cache = cache
    this.definitions = definitions
    this.transactionIndex = indexes.openTransactions(onNotice)
    this.finder = new LedgerFinder(
      { ...shared, indexFiles: files, cache, definitions, networkId, alone: joined?.alone },
      () => indexes.openCatalog({ ...options, onNotice }),
      onNotice,
    )
  }

  /**
   * A ledger by sequence, hash or time; by default the newest whose state root is stored, which
   * beside a running server moves on. Throws a `NotFoundError` if there is none.
   */
  ledger(spec?: LedgerSpec): Ledger {
    return this.finder.find(spec)
  }

  /**
   * The ledgers in a range, oldest first unless `reverse`. Some may have no state stored. One whose
   * header is damaged is passed over with a notice; if all are, it throws a `StoreError`.
   */
  *ledgers(
    options: (LedgerRange & SpanOptions & { readonly reverse?: boolean }) | string = {},
  ): Generator<Ledger> {
    const { finder } = this
    const reverse = typeof options === 'object' && options.reverse
    const spec = parseListing(options)
    const dayLeftOut = dayLeftOutText(spec)
    if (dayLeftOut) this.onNotice(dayLeftOut, ['period'])
    const span = findSpanIfAny(finder, spec, { needs: 'header', reverse })
    if (span) yield* finder.openSound(listedIn(finder, span))
  }

  /**
   * A transaction by CTID or hash, from the ledger that `transaction.db` names or else by a search from the
   * newest ledger back. Throws a `NotFoundError` that says how far it looked.
   */
  findTransaction(hash: HashLike, options: FindTransactionOptions = {}): Transaction {
    return findTransaction(this, hash, options)
  }

  /**
   * The transactions of a ledger, a range or an account, oldest first unless `reverse`. Each comes
   * from its ledger's tree, and `coverage` says which ledgers were read and how.
   */
  transactions(options: TransactionOptions = {}): SpanRows<Transaction> {
    return readSpan(this, TRANSACTION_ROWS, options)
  }

  /** A row for each account and asset that those transactions moved, with the balance left. */
  balanceChanges(options: BalanceChangeOptions = {}): SpanRows<BalanceChange> {
    return readSpan(this, BALANCE_CHANGE_ROWS, options)
  }

  /** A row for each offer that those transactions filled, and for each pool that they swapped with. */
  trades(options: TradeOptions = {}): SpanRows<Trade> {
    return readSpan(this, TRADE_ROWS, options)
  }

  /** What happened to one account or several: a row for each payment, trade, fee and so on. */
  statement(options: StatementOptions): SpanRows<StatementRow> {
    return readSpan(this, STATEMENT_ROWS, options)
  }

  /** A statement's sums for each asset that was held or moved, between its opening and closing balance. */
  statementBalances(options: StatementBalanceOptions): SpanRows<StatementBalance> {
    return new BalanceReader(this, options)
  }

  /**
   * Each ledger that changed an entry, newest first, back to its creation or the end of stored
   * history. Throws a `NotFoundError` if no ledger that it looked in has the entry.
   */
  history(key: HashLike, options: HistoryOptions = {}): Generator<EntryVersion> {
    return historyOf(this.finder, key, options)
  }

  /** Its back ends and files. */
  info(): DatabaseInfo {
    const { ledgerDb, transactionDb } = this.files
    const info = { path: this.path, stores: this.store.describe(), ledgerDb, transactionDb }
    return this.joined ? { ...info, fallbacks: this.joined.fallbacks() } : info
  }

  /** The size of each of its SQLite files, and the ledgers that it has rows for. */
  indexFiles(): IndexFileInfo[] {
    return describeIndexFiles(this.files)
  }

  /** Closes its files. Its ledgers cannot be read afterwards. */
  async close(): Promise<void> {
    this.finder.close()
    this.transactionIndex?.close()
    this.cache.clear()
    await (this.joined ?? this.store).close()
  }
}
