import { readFileSync } from 'node:fs'
import { InputError, invalid, StoreError } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import { type FileAccess, resolvePath, unreadable } from '../bytes/file.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import { readLimit } from '../bytes/read-limit.js'
import { adoptStore } from '../nodestore/caller-store.js'
import { isFile } from '../nodestore/folders.js'
import type { NodeStore, StoreInfo } from '../nodestore/node-store.js'
import type { BalanceChange } from '../protocol/balance-changes.js'
import { Definitions } from '../protocol/definitions.js'
import type { Transaction } from '../protocol/transaction.js'
import type { StatementRow } from '../queries/statement/statement.js'
import type { Trade } from '../queries/trades.js'
import { type CacheOptions, TaggedCache } from '../shamap/tagged-cache.js'
import type { DatabaseParts } from './catalog/open-catalog.js'
import { chooseStore } from './choose-store.js'
import type { FallbackInfo, Joined, Member } from './fallback/join.js'
import { findTransaction, type FindTransactionOptions } from './find-transaction.js'
import { type EntryVersion, historyOf, type HistoryOptions } from './history.js'
import { identifyNetwork } from './identify-network.js'
import type { Ledger } from './ledger.js'
import { LedgerFinder } from './ledger-finder.js'
import type { LedgerRange, LedgerSpec } from './ledger-spec.js'
import { indexesOf, locate, openAnyStore } from './open-store.js'
import { scanLedger } from './scan/scan.js'
import { findSpanIfAny } from './span/find-span.js'
import type { BalanceChangeOptions, TransactionOptions } from './span/options.js'
import { SpanReader, type SpanRows } from './span/reader.js'
import {
  readStatement,
  readTrades,
  type StatementOptions,
  type TradeOptions,
} from './span/events.js'
import { listedIn } from './span/span.js'
import { parseListing, type SpanOptions } from './span/spec.js'
import type { TransactionIndex } from './transaction-index.js'

/** A path, a URL, or a store of your own. */
type Source = string | (Pick<NodeStore, 'fetch'> & Partial<NodeStore>)

/** How to open a database. */
export interface OpenOptions {
  /**
   * Other databases of the same chain. Ledgers and nodes that this one lacks, or has damaged, come
   * from the first of them that has a sound copy. `info()` counts what came from where.
   */
  readonly fallback?: Source | readonly Source[]
  /** Check every node against its hash. Default: true. */
  readonly verify?: boolean
  /**
   * The network's definitions, the path of a file that holds them, or `xahau` or `xrpl` for the
   * bundled ones. By default Xahau's if the config or the store shows that network, else the XRP Ledger's.
   */
  readonly definitions?: Definitions | string
  /** The budget of the node cache. */
  readonly cache?: CacheOptions
  /**
   * Find ledgers by reading the whole nodestore, however large, and not from `ledger.db`.
   * By default only a store without that file is scanned, and only its newest gigabyte.
   */
  readonly scanHeaders?: boolean
  /** The ledgers to list, in place of `ledger.db` or a scan. A store of your own has neither. */
  readonly ledgerHashes?: readonly HashLike[]
  /** The network's ID, which a CTID contains. By default that of the config or the store, or 0. */
  readonly networkId?: number
  /**
   * The most reads a second that all threads together make of its files, to spare the disk of a
   * running server. A read counts once for each 64 KiB. It does not apply to a store of your own.
   */
  readonly maxReadsPerSecond?: number
  /** Called during a scan for ledgers, which runs when one is first asked for. Throw to stop it. */
  readonly onProgress?: (progress: Progress) => void
  /** Hears of choices made for you, such as passing over a newer ledger that has no state. */
  readonly onNotice?: NoticeListener
}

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
 * Opens a data directory, a nodestore folder or a server's config file, for reading only.
 * The word `sample` opens the bundled database, unless such a path exists.
 *
 * It also takes a store of your own, of which only `fetch` is needed. That is read on one thread,
 * and closed with the database.
 */
export async function openDatabase(
  path: string | (Pick<NodeStore, 'fetch'> & Partial<NodeStore>),
  options: OpenOptions = {},
): Promise<Database> {
  const { maxReadsPerSecond: rate, fallback, onNotice = () => {} } = options
  const access = rate === undefined ? undefined : { limit: readLimit(rate) }
  const parsed = parseOptions(options)
  const fallbacks = [fallback ?? []].flat()
  if (fallbacks.length === 0) return openAlone(path, parsed, access)

  const { joinMembers } = await import('./fallback/join.js')
  const members: Member[] = []
  try {
    for (const source of [path, ...fallbacks]) {
      members.push(await openMember(source, members.length > 0, parsed, access))
    }
    const joined = joinMembers(members, onNotice)
    const contexts = members.map(({ database }) => database.finder.context)
    // A member that is badly damaged, or has few ledgers, may not show which network it is of.
    const networkId = contexts.find((it) => it.networkId !== undefined)?.networkId
    const { definitions } =
      contexts.find((it) => it.definitions.bundledName !== 'xrpl') ?? contexts[0]
    return new Database(joined.files, joined.store, { ...parsed, definitions, networkId }, joined)
  } catch (error) {
    await Promise.all(members.map(({ database }) => database.close()))
    throw error
  }
}

/** `ifDamaged` gives the database to use when the nodestore cannot be opened. */
async function openAlone(
  source: Source,
  options: ParsedOptions,
  access: FileAccess | undefined,
  ifDamaged?: (files: DatabaseParts, error: StoreError) => Database,
): Promise<Database> {
  if (typeof source !== 'string') {
    const store = adoptStore(source)
    const folders = store.describe().flatMap((info) => (info.path ? resolvePath(info.path) : []))
    return new Database({ root: '', folders }, store, options)
  }
  const files = await chooseStore({ ...locate(source), access })
  for (const notice of files.notices) options.onNotice?.(notice)
  try {
    return new Database(files, await openAnyStore(files.store, access), options)
  } catch (error) {
    if (ifDamaged && error instanceof StoreError) return ifDamaged(files, error)
    throw error
  }
}

async function openMember(
  source: Source,
  isFallback: boolean,
  shared: ParsedOptions,
  access: FileAccess | undefined,
): Promise<Member> {
  const options = { ...shared, cache: new TaggedCache({ maxBytes: MEMBER_CACHE_BYTES }) }
  let failure: StoreError | undefined
  const withoutNodes = (files: DatabaseParts, error: StoreError) => {
    failure = error
    const scan = () => {
      throw error
    }
    const store = { ...adoptStore({ fetch: () => undefined }), scan }
    return new Database(
      { ...files, store: files.ledgerDb ? files.store : undefined },
      store,
      options,
    )
  }
  if (isFallback) {
    options.ledgerHashes = undefined
    options.onNotice = (text, remedies) => shared.onNotice?.(`In a fallback: ${text}`, remedies)
  }
  const database = await openAlone(source, options, access, withoutNodes)
  return { name: database.path || 'a store of your own', database, failure }
}

// A member's own cache only serves the checks of its chain.
const MEMBER_CACHE_BYTES = 2 ** 20

interface ParsedOptions extends Omit<OpenOptions, 'cache'> {
  readonly definitions?: Definitions
  readonly cache: TaggedCache
  readonly ledgerHashes?: readonly string[]
}

function parseOptions(options: OpenOptions): ParsedOptions {
  const { definitions, networkId, ledgerHashes } = options
  if (networkId !== undefined && networkId >>> 0 !== networkId) {
    throw invalid(`A network ID is a whole number from 0 to ${2 ** 32 - 1}, not ${networkId}.`)
  }
  return {
    ...options,
    definitions: definitions === undefined ? undefined : loadDefinitions(definitions),
    cache: new TaggedCache(options.cache),
    ledgerHashes:
      ledgerHashes && [ledgerHashes].flat().map((hash) => parseHash(hash, 'ledger hash')),
  }
}

/** Definitions by the path of their file, or else by the name of the bundled ones. */
export function loadDefinitions(given: Definitions | string | undefined): Definitions {
  if (typeof given !== 'string') return given ?? Definitions.xrpl
  const bundled = Definitions.named(given)
  if (bundled && !isFile(resolvePath(given))) return bundled
  try {
    return Definitions.parse(readFileSync(resolvePath(given)))
  } catch (cause) {
    if (!(cause instanceof InputError)) throw unreadable(given, cause)
    throw new InputError(cause.code, `${given}: ${cause.message}`, { cause }).remedy(
      ...cause.remedies,
    )
  }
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
  constructor(files: DatabaseParts, store: NodeStore, options: ParsedOptions, joined?: Joined) {
    const { cache, verify = true, onNotice = () => {}, scanHeaders } = options
    const indexes = joined?.indexes ?? indexesOf(files, store)
    const shared = { store, verify, folders: files.folders, access: files.access, scan: scanLedger }
    const { networkId, definitions: chosen } = identifyNetwork(
      {
        definitions: options.definitions ?? (files.isXahau ? Definitions.xahau : undefined),
        networkId: options.networkId ?? files.networkId,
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
      { ...shared, cache, definitions, networkId, alone: joined?.alone },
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
    const span = findSpanIfAny(finder, parseListing(options), { needs: 'header', reverse })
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
    return new SpanReader(this, 'transactions', options)
  }

  /** A row for each account and asset that those transactions moved, with the balance left. */
  balanceChanges(options: BalanceChangeOptions = {}): SpanRows<BalanceChange> {
    return new SpanReader(this, 'balance_changes', options)
  }

  /** A row for each offer that those transactions filled, and for each pool that they swapped with. */
  trades(options: TradeOptions = {}): SpanRows<Trade> {
    return readTrades(this, options)
  }

  /** What happened to one account or several: a row for each payment, trade, fee and so on. */
  statement(options: StatementOptions): SpanRows<StatementRow> {
    return readStatement(this, options)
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

  /** Closes its files. Its ledgers cannot be read afterwards. */
  async close(): Promise<void> {
    this.finder.close()
    this.transactionIndex?.close()
    this.cache.clear()
    await (this.joined ?? this.store).close()
  }
}
