// An archive as one manifest shows it: its headers, its trees and its indexes.
import { Lru } from '../base/lru.js'
import { concatBytes, equalBytes, uintBytes } from '../bytes/bytes.js'
import type { FileSet } from '../bytes/file-set.js'
import { HashPrefix } from '../bytes/hash.js'
import { fromHex, toHex } from '../bytes/hex.js'
import { hashPayload } from '../bytes/native-hash.js'
import { type CompleteHeader, decodeHeader } from '../protocol/header.js'
import type { TreeName } from '../shamap/nodes.js'
import { Directory, sequenceKey } from './directory.js'
import { damaged, Has, type Manifest, type Segment, type Table } from './format.js'
import { Frames } from './frames.js'
import {
  accountKey,
  HASH_KEY_BYTES,
  HashPlace,
  joinPostings,
  type Posting,
  readPostings,
} from './postings.js'
import type { Region } from './region.js'
import { StateRegions, type StateSource } from './state.js'
import { mergeRows, type Range, startingWith, Tables } from './tables.js'
import { LedgerTransactions } from './transactions.js'
import type { TreeRegions } from './tree-store.js'

/** What an archive has of one ledger. */
export interface ArchivedLedger {
  readonly header: CompleteHeader
  /** The bits of `Has`. */
  readonly has: number
}

const HEADER_PREFIX = uintBytes(HashPrefix.ledgerHeader, 4)
const REMEMBERED_HEADERS = 64
const CACHE_BYTES = 64 * 2 ** 20

export class Archive {
  readonly tables: Tables
  readonly directory: Directory
  readonly regions: StateRegions
  readonly #transactionTrees: Lru<Region>
  /** The sequences of the headers last read, by hash, which are then found without the index. */
  readonly #sequences = new Lru<number>(REMEMBERED_HEADERS)

  constructor(
    files: FileSet,
    /** A later manifest of the same archive may take its place. */
    public manifest: Manifest,
    cacheBytes = CACHE_BYTES,
  ) {
    this.tables = new Tables(new Frames(files, cacheBytes / 4))
    this.directory = new Directory(this.tables, () => this.manifest)
    this.regions = new StateRegions(this.tables, (cacheBytes * 11) / 16)
    this.#transactionTrees = new Lru(cacheBytes / 16)
  }

  get files(): FileSet {
    return this.tables.frames.files
  }

  ledger(sequence: number): ArchivedLedger | undefined {
    const holdings = this.directory.holdings(sequence)
    if (holdings.length === 0) return undefined
    const { headers } = holdings[0].segment
    const bytes = this.tables.get(headers, sequenceKey(sequence))
    const header = bytes && decodeHeader(concatBytes(HEADER_PREFIX, bytes), hashPayload)
    if (header?.ledger_index !== sequence) {
      throw this.tables.frames.complainOf(headers)(`the header of ledger ${sequence} is missing`)
    }
    this.#sequences.set(header.ledger_hash, sequence, 1)
    return { header, has: holdings.reduce((all, { has }) => all | has, 0) }
  }

  /** The segment that has a ledger's state, or its transactions. */
  segmentWith(sequence: number, part: number): Segment | undefined {
    return this.directory.holdings(sequence).find(({ has }) => has & part)?.segment
  }

  /** Undefined if they were left out. */
  transactions(sequence: number): LedgerTransactions | undefined {
    const segment = this.segmentWith(sequence, Has.transactions)
    if (!segment) return undefined
    const { transactions: table } = segment
    const record = table && this.tables.get(table, sequenceKey(sequence))
    const complain = this.tables.frames.complainOf(table ?? segment.headers)
    return new LedgerTransactions(record ?? new Uint8Array(), complain)
  }

  /** Starts to fetch some ledgers' headers and transactions from a web host, side by side. */
  prefetch(sequences: readonly number[]): void {
    if (!this.files.isRemote) return
    for (const sequence of new Set(sequences)) {
      const { headers, transactions } = this.segmentWith(sequence, Has.transactions) ?? {}
      const tables = [headers ?? [], transactions ?? []].flat()
      this.tables.prefetch(tables, [startingWith(sequenceKey(sequence))])
    }
  }

  /** A ledger's tree, which must have the root that its header names. Undefined if it was left out. */
  tree(sequence: number, tree: TreeName, rootHash: string): TreeRegions | undefined {
    const segment = this.segmentWith(sequence, Has[tree])
    if (!segment) return undefined
    const path = this.pathOf(segment)
    const root = fromHex(rootHash)
    if (tree === 'transactions') {
      return { path, above: () => this.#transactionTree(sequence, root, path) }
    }
    const source = this.stateOf(segment)
    const at = (top: string, hash: Uint8Array) => this.regions.at(source, sequence, top, hash)
    return {
      path,
      above: () => at('', root),
      at,
      gather: (paths) => this.regions.gather(source, paths),
      announce: (ranges) =>
        this.tables.announce(
          source.entries,
          ranges.map(({ from, to }) => ({
            low: fromHex(from),
            high: to === undefined ? to : fromHex(to),
          })),
        ),
    }
  }

  stateOf(segment: Segment): StateSource {
    const { entries, slots, headers } = segment
    return { entries, slots, name: headers.file.name, path: this.pathOf(segment) }
  }

  pathOf({ headers }: Segment): string {
    return this.tables.frames.pathOf(headers.file.name)
  }

  /** The places that the index gives for the first bytes of a hash. */
  #hashPostings(hash: Uint8Array): Posting[] {
    const range = startingWith(hash.slice(0, HASH_KEY_BYTES))
    return [...this.#postings(this.manifest.hashes, range)].flat()
  }

  /** The ledger that has a hash as its own or as a root, and which of these it is. */
  withHash(hash: Uint8Array): (ArchivedLedger & Posting) | undefined {
    const hex = toHex(hash)
    const known = this.#sequences.get(hex)
    const place = HashPlace.header
    for (const posting of known === undefined
      ? this.#hashPostings(hash)
      : [{ ledger: known, place }]) {
      const ledger = posting.place < HashPlace.firstTransaction && this.ledger(posting.ledger)
      if (!ledger) continue
      const { ledger_hash, account_hash, transaction_hash } = ledger.header
      const hashes = [ledger_hash, account_hash, transaction_hash]
      if (hashes[posting.place] === hex) return { ...ledger, ...posting }
    }
    return undefined
  }

  ledgerOfTransaction(id: Uint8Array): number | undefined {
    return this.#hashPostings(id).find(({ ledger, place }) => {
      const position = place - HashPlace.firstTransaction
      const leaf = position >= 0 && this.transactions(ledger)?.at(position)
      return leaf && equalBytes(leaf.key, id)
    })?.ledger
  }

  /** The ledgers and positions of the transactions that affect an account. */
  *accountPostings(account: Uint8Array, low: number, high: number, reverse = false) {
    const range = { ...startingWith(accountKey(account, high)), low: accountKey(account, low) }
    for (const postings of this.#postings(this.manifest.accounts, range, low, high, reverse)) {
      const inRange = postings.filter(({ ledger }) => low <= ledger && ledger <= high)
      yield reverse ? inRange.reverse() : inRange
    }
  }

  close(): void {
    this.regions.clear()
    this.#transactionTrees.clear()
    this.tables.frames.close()
  }

  *#postings(stack: readonly Table[], range: Range, low = 0, high = Infinity, reverse = false) {
    const tables = stack.filter(({ first, last }) => first <= high && low <= last)
    if (this.files.isRemote) this.tables.gather(tables, [range])
    const sources = tables.map((table) => this.tables.rows(table, range, reverse))
    for (const { found } of mergeRows(sources, reverse)) {
      yield joinPostings(
        found.map(({ source, value }) =>
          readPostings(value, tables[source].first, this.tables.frames.complainOf(tables[source])),
        ),
      )
    }
  }

  #transactionTree(sequence: number, root: Uint8Array, path: string): Region {
    const name = toHex(root)
    let region = this.#transactionTrees.get(name)
    if (!region) {
      region = this.transactions(sequence)?.tree()
      if (region) this.#transactionTrees.set(name, region, region.size)
    }
    if (region?.hasTop(root)) return region
    throw damaged(path, `the transactions of ledger ${sequence} do not give their hash`)
  }
}
