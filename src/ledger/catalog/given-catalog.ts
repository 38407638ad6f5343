import { InputError, NotFoundError } from '../../base/errors.js'
import { HashPrefix } from '../../bytes/hash.js'
import { hashPayload } from '../../bytes/native-hash.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import { type Catalog, fetchHeader, type Listing, listingOf, sliceOf } from './catalog.js'

/** The ledgers whose hashes a caller gave, or else those of a store in memory. */
export class GivenCatalog implements Catalog {
  readonly source = 'the list that was given'
  readonly isComplete = true
  #sorted: Listing[] | undefined

  constructor(
    private readonly store: NodeStore,
    private readonly hashes: readonly string[] | undefined,
  ) {}

  between(low: number, high: number, reverse?: boolean): Iterable<Listing> {
    return sliceOf((this.#sorted ??= this.#list()), low, high, reverse)
  }

  byHash(): undefined {
    return undefined
  }

  sequences(low: number, high: number): number[] {
    return Array.from(this.between(low, high), ({ sequence }) => sequence)
  }

  version(): number {
    return 0
  }

  close(): void {
    this.#sorted = undefined
  }

  #list(): Listing[] {
    const listings = [...new Set(this.hashes ?? this.#scan())].map((hash) => {
      const header = fetchHeader(this.store, hash)
      if (header) return listingOf({ header })
      const message = `Ledger ${hash} is among the ledger hashes given, but not in the store.`
      throw new NotFoundError('LEDGER_NOT_FOUND', message)
    })
    return listings.sort((a, b) => a.sequence - b.sequence)
  }

  #scan(): string[] {
    const headers = [...this.store.scan(HashPrefix.ledgerHeader)].flatMap((step) => step.payloads)
    if (headers.length > 0) return headers.map((payload) => hashPayload(payload))
    throw new InputError(
      'UNSUPPORTED',
      'This store cannot list its ledgers, so it finds them only by hash. To find them in other ' +
        'ways, open the database with `ledgerHashes`.',
    )
  }
}
