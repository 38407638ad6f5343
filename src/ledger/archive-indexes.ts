// An archive's own list of ledgers and its index of transactions, as a database uses them.
import type { Archive, ArchivedLedger } from '../archive/archive.js'
import { damaged, Has } from '../archive/format.js'
import { HashPlace } from '../archive/postings.js'
import type { ArchiveStore } from '../archive/store.js'
import { StoreError, unlessDamaged } from '../base/errors.js'
import { fromHex, toHex } from '../bytes/hex.js'
import { decodeAddress } from '../protocol/address.js'
import { type AccountSpan, isAccountSpan } from './catalog/account-spans.js'
import { type Catalog, type Listing, listingOf } from './catalog/catalog.js'
import type { AccountRow, IndexRange, TransactionIndex } from './transaction-index.js'

const ROWS_AHEAD = 16

const listingFor = ({ header, has }: ArchivedLedger): Listing =>
  listingOf({
    header,
    ...(has & Has.state ? {} : { withoutState: true }),
    ...(has & Has.transactions ? {} : { withoutTransactions: true }),
  })

/** It shows what a writer adds to a folder meanwhile. */
export class ArchiveCatalog implements Catalog {
  readonly source = 'the archive'
  readonly isComplete = true
  readonly #archive: Archive

  constructor(private readonly store: ArchiveStore) {
    this.#archive = store.archive
  }

  *between(low: number, high: number, reverse = false): Generator<Listing> {
    const { directory } = this.#archive
    if (low < high || directory.holdings(low).length === 0) this.store.refresh()
    for (const sequence of directory.sequences(low, high, reverse)) yield this.#listing(sequence)
  }

  byHash(hash: string): Listing | undefined {
    this.store.refresh()
    const found = this.#archive.withHash(fromHex(hash))
    return found?.place === HashPlace.header ? listingFor(found) : undefined
  }

  sequences(low: number, high: number, limit: number): Iterable<number> | undefined {
    const { directory, manifest } = this.#archive
    return Math.min(manifest.ledgers, high - low + 1) > limit
      ? undefined
      : directory.sequences(low, high)
  }

  accountSpans(): AccountSpan[] {
    return this.#archive.manifest.claims.filter(isAccountSpan)
  }

  version(): number {
    this.store.refresh()
    return this.#archive.manifest.lastFile
  }

  close(): void {
    // The store has the files.
  }

  #listing(sequence: number): Listing {
    try {
      const ledger = this.#archive.ledger(sequence) as ArchivedLedger
      // With this, the hash of a span's last ledger proves the others, whoever made the files.
      // Damage to the child is reported when that ledger is read.
      const child = unlessDamaged(() => this.#archive.ledger(sequence + 1))
      if (!child || child.header.parent_hash === ledger.header.ledger_hash)
        return listingFor(ledger)
      throw damaged(this.#archive.files.root, `ledger ${sequence + 1} does not follow from it`)
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
      const { message, file, offset } = error
      const read = () => {
        const about = `The header of ledger ${sequence} cannot be read. ${message}`
        throw new StoreError('HEADER_CORRUPT', about, { file, offset, cause: error })
      }
      return { sequence, hash: '', read }
    }
  }
}

export class ArchiveTransactionIndex implements TransactionIndex {
  readonly name = "The archive's index"
  readonly isComplete = true
  readonly path: string

  constructor(private readonly archive: Archive) {
    this.path = archive.files.root
  }

  ledgerOf(id: string): number | undefined {
    return this.archive.ledgerOfTransaction(fromHex(id))
  }

  *accountRows(address: string, { low, high, reverse }: IndexRange): Generator<AccountRow> {
    const { archive } = this
    for (const postings of archive.accountPostings(decodeAddress(address), low, high, reverse)) {
      for (const [i, { ledger, place }] of postings.entries()) {
        if (i % ROWS_AHEAD === 0)
          archive.prefetch(postings.slice(i, i + 2 * ROWS_AHEAD).map((it) => it.ledger))
        const leaf = archive.transactions(ledger)?.at(place)
        if (leaf) yield { ledger, id: toHex(leaf.key) }
      }
    }
  }

  ledgers({ low, high, reverse }: IndexRange): Iterable<number> {
    return this.archive.directory.sequences(low, high, reverse, Has.accountRows)
  }

  close(): void {
    // The store has the files.
  }
}
