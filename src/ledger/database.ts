import { existsSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { NoticeListener } from '../base/remedy.js'
import { InputError } from '../base/errors.js'
import { resolvePath, unreadable } from '../bytes/file.js'
import type { HashLike } from '../bytes/hex.js'
import { type DatabaseFiles, locateDatabase } from '../nodestore/locate.js'
import type { NodeStore, StoreInfo } from '../nodestore/node-store.js'
import { openStore } from '../nodestore/open-store.js'
import { Definitions } from '../protocol/definitions.js'
import type { Transaction } from '../protocol/transaction.js'
import { type CacheOptions, TaggedCache } from '../shamap/tagged-cache.js'
import { openCatalog } from './catalog/open-catalog.js'
import type { Ledger } from './ledger.js'
import { scanLedger } from './scan/scan.js'
import { LedgerFinder } from './ledger-finder.js'
import type { LedgerRange, LedgerSpec } from './ledger-spec.js'
import type { Progress } from '../base/progress.js'
import { findTransaction, type FindTransactionOptions } from './find-transaction.js'
import { type EntryVersion, historyOf, type HistoryOptions } from './history.js'
import { TransactionIndex } from './transaction-index.js'

/** How to open a database. */
export interface OpenOptions {
  /** Check every node against its hash. Default: true. */
  readonly verify?: boolean
  /** Another network's definitions, or the path of a file that holds them. */
  readonly definitions?: Definitions | string
  /** The budget of the node cache. */
  readonly cache?: CacheOptions
  /**
   * Find ledgers by reading the whole nodestore, however large, and not from `ledger.db`.
   * By default only a store without that file is scanned, and only its newest gigabyte.
   */
  readonly scanHeaders?: boolean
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
}

const SAMPLE = new URL('../../../sample-db', import.meta.url)

/**
 * Opens a data directory, a nodestore folder or a server's config file, for reading only.
 * The word `sample` opens the bundled database, unless such a path exists.
 */
export async function openDatabase(path: string, options: OpenOptions = {}): Promise<Database> {
  const files = locateDatabase(
    path === 'sample' && !existsSync(path) ? fileURLToPath(SAMPLE) : path,
  )
  const definitions = loadDefinitions(options.definitions)
  const cache = new TaggedCache(options.cache)
  for (const notice of files.notices) options.onNotice?.(notice)
  return new Database(files, await openStore(files.store), { ...options, definitions, cache })
}

export function loadDefinitions(given: Definitions | string | undefined): Definitions {
  if (typeof given !== 'string') return given ?? Definitions.xrpl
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
  /** The data directory. */
  readonly path: string
  /** The nodestore: payloads by hash. */
  readonly store: NodeStore
  /** The node cache that all its ledgers share. */
  readonly cache: TaggedCache
  /** The definitions that its entries are decoded with. */
  readonly definitions: Definitions
  /** @internal */
  readonly files: DatabaseFiles
  /** @internal */
  readonly finder: LedgerFinder
  /** @internal */
  readonly transactionIndex: TransactionIndex | undefined

  /** @internal */
  constructor(
    files: DatabaseFiles,
    store: NodeStore,
    options: Omit<OpenOptions, 'cache'> & { definitions: Definitions; cache: TaggedCache },
  ) {
    const { definitions, cache, verify = true, onNotice = () => {} } = options
    this.path = files.root
    this.files = files
    this.store = store
    this.cache = cache
    this.definitions = definitions
    this.transactionIndex = files.transactionDb
      ? new TransactionIndex(files.transactionDb)
      : undefined
    this.finder = new LedgerFinder(
      { store, cache, definitions, verify, folders: files.folders, scan: scanLedger },
      () => openCatalog(files, store, { ...options, onNotice }),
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

  /** The ledgers in a range, oldest first unless `reverse`. Some may have no state stored. */
  *ledgers(options: LedgerRange & { readonly reverse?: boolean } = {}): Generator<Ledger> {
    for (const listing of this.finder.listings(options, options.reverse)) {
      yield this.finder.open(listing)
    }
  }

  /**
   * A transaction by hash, from the ledger that `transaction.db` names or else by a search from the
   * newest ledger back. Throws a `NotFoundError` that says how far it looked.
   */
  findTransaction(hash: HashLike, options: FindTransactionOptions = {}): Transaction {
    return findTransaction(this, hash, options)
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
    return { path: this.path, stores: this.store.describe(), ledgerDb, transactionDb }
  }

  /** Closes its files. Its ledgers cannot be read afterwards. */
  async close(): Promise<void> {
    this.finder.close()
    this.transactionIndex?.close()
    this.cache.clear()
    await this.store.close()
  }
}
