import { StoreError } from '../base/errors.js'
import type { FileAccess } from '../bytes/file.js'
import { type HashLike, parseHash, ZERO_HASH } from '../bytes/hex.js'
import type { NodeStore } from '../nodestore/node-store.js'
import type { AssetLike } from '../protocol/asset.js'
import type { Definitions } from '../protocol/definitions.js'
import { type DirectoryPage, directoryPages } from '../protocol/directory.js'
import type { Entry, EntryType } from '../protocol/entry.js'
import { parseEntryType } from '../protocol/entry-type.js'
import type { LedgerHeader } from '../protocol/header.js'
import type { Transaction } from '../protocol/transaction.js'
import { Account } from '../queries/account.js'
import { ammPool, type AmmPool } from '../queries/amm.js'
import { Book, type BookOffer, type BookOptions, type DepthRow } from '../queries/book.js'
import type { NftOptions, NftOwner, OwnedNft } from '../queries/find-nfts.js'
import type { HolderOptions, Holders } from '../queries/holders/holders.js'
import { type NftOffer, nftOffers } from '../queries/nfts.js'
import type { BulkView, ViewScanOptions } from '../queries/read-view.js'
import { NodeId } from '../shamap/node-id.js'
import type { TreeName } from '../shamap/nodes.js'
import { SHAMap } from '../shamap/shamap.js'
import type { TaggedCache } from '../shamap/tagged-cache.js'
import { bulkView } from './bulk-view.js'
import type { LedgerRecord } from './catalog/catalog.js'
import { diffLedgers, type EntryChange } from './diff.js'
import { DirectoryCursor } from './directory.js'
import { entriesOf, entryOf, type EntryOptions } from './entries.js'
import { transactionIn, transactionsIn } from './transactions.js'

/** What the ledgers of one database share. */
export interface LedgerContext {
  readonly store: NodeStore
  readonly cache: TaggedCache
  readonly definitions: Definitions
  readonly verify: boolean
  /** The database's folders, where nothing may be written. */
  readonly folders: readonly string[]
  /** The paths of its SQLite files. */
  readonly indexFiles?: { readonly ledgerDb?: string; readonly transactionDb?: string }
  /**
   * How worker threads are to open the store.
   * @internal
   */
  readonly access?: FileAccess
  /** From the caller or the server's config. No ledger records it. */
  readonly networkId?: number
  /** Set if the store has fallbacks. */
  readonly alone?: Alone
  /** `scanLedger`, which cannot be imported here since it takes a `Ledger`. */
  scan<Result>(ledger: Ledger, task: URL, options: ViewScanOptions): AsyncGenerator<Result>
}

/** A database without its fallbacks. */
export interface Alone {
  readonly context: LedgerContext
  /** Set if its `ledger.db` cannot be read. */
  readonly listDamage?: StoreError
  /** Undefined unless it has a sound header for that ledger. */
  byHash(hash: string): Ledger | undefined
  /** The last sequence that it lists, if its list can be read. */
  newest(): number | undefined
  /** Whether anything at all has come from a fallback so far. */
  hasBorrowed(): boolean
}

function mapOf({ context, sequence }: Ledger, tree: TreeName, rootHash: string): SHAMap {
  const { store, cache, verify } = context
  return new SHAMap(store, rootHash, { cache, verify, origin: { ledger: sequence, tree } })
}

const stateNotStored = (sequence: number): StoreError =>
  new StoreError(
    'STATE_NOT_STORED',
    `This store has no state for ledger ${sequence}: only its header and transactions were ` +
      'imported.',
  ).remedy('importState')

/** One closed ledger. Reads are synchronous, and throw a `NodeError` if the store lacks a node. */
export class Ledger {
  /** Its number in the chain, which the server's JSON calls `ledger_index`. */
  readonly sequence: number
  /** The hash that proves its header and both its trees. */
  readonly hash: string
  /** Its header, with the server's field names. */
  readonly header: LedgerHeader
  /** Whether the header gives `hash`. False only for one imported with fields missing. */
  readonly proven: boolean
  /** The definitions that its entries are decoded with. */
  readonly definitions: Definitions
  /** @internal */
  readonly record: LedgerRecord
  /** @internal */
  readonly context: LedgerContext
  /** @internal */
  private readonly stateTree: SHAMap

  /** @internal */
  constructor(record: LedgerRecord, context: LedgerContext) {
    this.record = record
    this.context = context
    this.header = record.header
    this.sequence = record.header.ledger_index
    this.hash = record.header.ledger_hash
    this.proven = !record.unproven
    this.definitions = context.definitions
    this.stateTree = mapOf(this, 'state', record.header.account_hash)
  }

  /** The state tree: entries by key. Throws if the ledger was imported without it. */
  get state(): SHAMap {
    if (this.record.withoutState) throw stateNotStored(this.sequence)
    return this.stateTree
  }

  /** The transaction tree: transactions by ID. Throws if the ledger was imported without it. */
  get transactionTree(): SHAMap {
    const root = this.transactionRoot
    if (root !== undefined) return mapOf(this, 'transactions', root)
    throw new StoreError(
      'TRANSACTIONS_NOT_STORED',
      `Ledger ${this.sequence} was imported without its transactions. Import a dump that has them.`,
    )
  }

  /**
   * Undefined if the ledger was imported without its transactions.
   * @internal
   */
  get transactionRoot(): string | undefined {
    const root = this.header.transaction_hash
    return root === ZERO_HASH || !this.record.withoutTransactions ? root : undefined
  }

  /** Whether the state tree's root is stored. Only verifying shows that all beneath it is. */
  hasState(): boolean {
    if (this.record.withoutState) return false
    const { rootHash } = this.state
    return rootHash === ZERO_HASH || this.state.tryFetchNode(rootHash, NodeId.root) !== undefined
  }

  /** The entry with a key. With `type`, an entry of another type counts as absent. */
  get<Type extends EntryType = EntryType>(key: HashLike, type?: Type): Entry<Type> | undefined {
    const hex = parseHash(key)
    const bytes = this.state.get(hex)
    if (!bytes) return undefined
    const entry = entryOf(hex, bytes, this.definitions)
    const isWanted =
      !type || entry.type === type || entry.type === parseEntryType(type, this.definitions)
    return isWanted ? (entry as Entry<Type>) : undefined
  }

  /** The entries in key order. */
  entries<Type extends EntryType | (string & {}) = EntryType>(
    options: EntryOptions<Type> = {},
  ): Generator<Entry<Type>> {
    return entriesOf(this.state, this.definitions, options) as Generator<Entry<Type>>
  }

  /** @internal */
  scan<Result>(task: URL, options: ViewScanOptions): AsyncGenerator<Result> {
    return this.context.scan(this, task, options)
  }

  /** @internal */
  bulk(): BulkView {
    return bulkView(this)
  }

  /** The keys that a directory lists, in its order. One that does not exist lists none. */
  *directory(root: HashLike): Generator<string> {
    const cursor = this.directoryCursor(root)
    for (let key = cursor.cdirFirst(); key; key = cursor.cdirNext()) yield key
  }

  /** The entries that a directory lists, in its order. */
  directoryEntries(root: HashLike): Generator<Entry> {
    return this.bulk().directoryEntries(root)
  }

  /** A directory's pages in order, empty ones included. */
  directoryPages(root: HashLike): Generator<DirectoryPage> {
    return directoryPages(parseHash(root), (key) => this.get(key))
  }

  /** A cursor with the server's `cdirFirst` and `cdirNext`. */
  directoryCursor(root: HashLike): DirectoryCursor {
    return new DirectoryCursor(this, root)
  }

  /** An account, to ask about its lines, offers and NFTs. Throws a `NotFoundError` if there is none. */
  account(address: string): Account {
    return new Account(this, address)
  }

  /** A whole order book, best price first, with the server's funded amounts. */
  book(
    takerGets: AssetLike,
    takerPays: AssetLike,
    options: BookOptions = {},
  ): Generator<BookOffer> {
    return new Book(this, takerGets, takerPays, options).offers()
  }

  /** The offers of `book`, each with its price, its size and the running total. */
  bookDepth(
    takerGets: AssetLike,
    takerPays: AssetLike,
    options: BookOptions = {},
  ): Generator<DepthRow> {
    return new Book(this, takerGets, takerPays, options).depth()
  }

  /** The offers to buy, or to sell, an NFT. */
  nftOffers(nftId: HashLike, side: 'buy' | 'sell'): Generator<NftOffer> {
    return nftOffers(this, nftId, side)
  }

  /** The AMM pool of two assets, if there is one. */
  amm(asset: AssetLike, asset2: AssetLike): AmmPool | undefined {
    return ammPool(this, asset, asset2)
  }

  /** Who holds an asset. XRP and MPTs take a pass over the whole ledger. */
  async holders(asset: AssetLike, options: HolderOptions = {}): Promise<Holders> {
    const { holdersOf } = await import('../queries/holders/holders.js')
    return holdersOf(this, asset, options)
  }

  /**
   * NFTs with their owners, as they are found, in order of the owner's account ID. Unless `owner`
   * is given, this takes a pass over the whole ledger.
   */
  async *nfts(options: NftOptions = {}): AsyncGenerator<OwnedNft> {
    const { nftBatches } = await import('../queries/find-nfts.js')
    for await (const found of nftBatches(this, options)) yield* found
  }

  /** How many of those NFTs each owner has, the most first. */
  async nftOwners(options: NftOptions = {}): Promise<NftOwner[]> {
    const { nftOwners } = await import('../queries/find-nfts.js')
    return nftOwners(this, options)
  }

  /** Its transactions in the order of execution. */
  transactions(): Generator<Transaction> {
    return transactionsIn(this)
  }

  /** The transaction with a hash, if it is in this ledger. */
  transaction(hash: HashLike): Transaction | undefined {
    return transactionIn(this, hash)
  }

  /** What changes from this ledger to `after`, in key order. Subtrees that they share are not read. */
  diff<Type extends EntryType | (string & {}) = EntryType>(
    after: Ledger,
    options: Pick<EntryOptions<Type>, 'type'> = {},
  ): Generator<EntryChange<Type>> {
    return diffLedgers(this, after, options.type) as Generator<EntryChange<Type>>
  }
}
