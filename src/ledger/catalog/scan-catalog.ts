import type { NoticeListener } from '../../base/remedy.js'
import { StoreError } from '../../base/errors.js'
import { HashPrefix } from '../../bytes/hash.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import { decodeHeader } from '../../protocol/header.js'
import type { Progress } from '../../base/progress.js'
import { type Catalog, fetchHeader, type Listing, listingOf, sliceOf } from './catalog.js'
import { fingerprintOf, type SavedScan, type ScanCache } from './scan-cache.js'

interface HeaderScanOptions {
  /** How much of the store to read, from its newest end. */
  readonly maxBytes: number
  readonly cache: ScanCache
  readonly onProgress?: (progress: Progress) => void
  readonly onNotice: NoticeListener
}

/** What is scanned without being asked: seconds of work, and hours of a mainnet server's writes. */
export const UNASKED_SCAN_BYTES = 2 ** 30

const SAVE_EVERY_MS = 5000

/** The ledgers whose headers a scan of the nodestore finds. It scans when it is first asked. */
export class ScanCatalog implements Catalog {
  readonly source = 'a scan for headers'
  readonly #found = new Map<string, Listing>()
  #sorted: Listing[] | undefined
  #isComplete = false

  constructor(
    private readonly store: NodeStore,
    private readonly options: HeaderScanOptions,
  ) {}

  get isComplete(): boolean {
    this.#listings()
    return this.#isComplete
  }

  between(low: number, high: number, reverse?: boolean): Iterable<Listing> {
    return sliceOf(this.#listings(), low, high, reverse)
  }

  byHash(): undefined {
    return undefined
  }

  close(): void {
    this.#found.clear()
  }

  #listings(): Listing[] {
    if (this.#sorted) return this.#sorted
    const { cache, maxBytes, onNotice } = this.options
    const stores = this.store.describe()
    const fingerprint = fingerprintOf(stores)
    const totalBytes = stores.reduce((sum, { bytes }) => sum + bytes, 0)
    const wanted = totalBytes <= maxBytes ? 'whole' : 'newest'
    const saved = cache.load()
    for (const hash of saved?.hashes ?? []) this.#add(hash)

    let extent = saved?.fingerprint === fingerprint ? saved.extent : 'stopped'
    if (extent !== 'whole' && extent !== wanted) {
      const save = (reached: SavedScan['extent']) =>
        cache.save({ fingerprint, extent: reached, hashes: [...this.#found.keys()] })
      this.#scan(wanted === 'whole' ? Infinity : maxBytes, totalBytes, () => save('stopped'))
      save((extent = wanted))
    }
    this.#isComplete = extent === 'whole'
    if (!this.#isComplete) {
      onNotice(
        'There is no ledger.db, so only the newest part of this large store was scanned for ' +
          'ledgers.',
        ['ledgerHash', 'scanHeaders'],
      )
    }
    return (this.#sorted = [...this.#found.values()].sort((a, b) => a.sequence - b.sequence))
  }

  #scan(limit: number, totalBytes: number, saveSoFar: () => void): void {
    let scanned = 0
    let savedAt = performance.now()
    for (const { payloads, bytes } of this.store.scan(HashPrefix.ledgerHeader)) {
      for (const payload of payloads) this.#add(decodeHeader(payload)?.ledger_hash)
      scanned += bytes
      if (scanned >= limit) break
      const fraction = Math.min(scanned / Math.min(limit, totalBytes), 0.999)
      this.options.onProgress?.({ fraction, count: this.#found.size })
      // Ctrl-C ends the process at once, so what is found is saved as the scan goes.
      if (performance.now() - savedAt > SAVE_EVERY_MS) {
        saveSoFar()
        savedAt = performance.now()
      }
    }
    this.options.onProgress?.({ fraction: 1, count: this.#found.size })
  }

  // A damaged header hashes to a key that the store does not have, so fetching it again proves it.
  #add(hash: string | undefined): void {
    if (hash === undefined || this.#found.has(hash)) return
    try {
      const header = fetchHeader(this.store, hash)
      if (header) this.#found.set(hash, listingOf({ header }))
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
      this.options.onNotice(`Ledger ${hash} is left out. ${error.message}`)
    }
  }
}
