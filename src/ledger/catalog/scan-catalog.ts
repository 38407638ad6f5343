import { basename, dirname } from 'node:path'
import { StoreError } from '../../base/errors.js'
import type { Progress } from '../../base/progress.js'
import type { NoticeListener } from '../../base/remedy.js'
import { HashPrefix } from '../../bytes/hash.js'
import { MEMBER_NAME } from '../../nodestore/folders.js'
import type { NodeStore, ScanMarks } from '../../nodestore/node-store.js'
import { decodeHeader } from '../../protocol/header.js'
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
// A server asks for the newest ledger at every request, so looking for newer ones is rationed. It
// earns this share of the time that passes, and can save up to `FOLLOWING_BURST_MS` of it.
const FOLLOWING_SHARE = 0.05
const FOLLOWING_BURST_MS = 200

/** The store as it was just before a scan. */
interface StoreState {
  readonly folders: readonly string[]
  readonly fingerprint: string
  readonly marks: ScanMarks | undefined
  readonly bytes: number
}

/**
 * The ledgers whose headers a scan of the nodestore finds. It scans when it is first asked, and
 * after that only what has been written since.
 */
export class ScanCatalog implements Catalog {
  readonly source = 'a scan for headers'
  readonly #found = new Map<string, Listing>()
  #sorted: Listing[] = []
  #scanned: StoreState | undefined
  #version = 0
  #credit = { ms: FOLLOWING_BURST_MS, at: 0 }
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
    if (high > (this.#sorted.at(-1)?.sequence ?? -1)) this.#follow()
    return sliceOf(this.#listings(), low, high, reverse)
  }

  sequences(low: number, high: number): number[] {
    return Array.from(sliceOf(this.#listings(), low, high), ({ sequence }) => sequence)
  }

  version(): number {
    this.#follow()
    this.#listings()
    return this.#version
  }

  byHash(): undefined {
    return undefined
  }

  close(): void {
    this.#found.clear()
  }

  #listings(): Listing[] {
    if (this.#scanned) return this.#sorted
    const { cache, maxBytes, onNotice } = this.options
    const state = this.#stateOfStore()
    const { fingerprint, bytes: totalBytes } = state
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
    this.#settle(state)
    return this.#sorted
  }

  #stateOfStore(): StoreState {
    const stores = this.store.describe()
    const paths = stores.flatMap(({ path }) => path || [])
    // A rotation adds its new folder beside the others.
    const parents = paths.filter((path) => MEMBER_NAME.test(basename(path))).map(dirname)
    const folders = [...new Set([...parents, ...paths])]
    const bytes = stores.reduce((sum, store) => sum + store.bytes, 0)
    return { folders, bytes, fingerprint: fingerprintOf(folders), marks: this.store.marks?.() }
  }

  // A new list, since callers may be partway through the old one.
  #settle(state: StoreState): void {
    this.#scanned = state
    this.#sorted = [...this.#found.values()].sort((a, b) => a.sequence - b.sequence)
    this.#version++
  }

  #follow(): void {
    const began = performance.now()
    const earned = (began - this.#credit.at) * FOLLOWING_SHARE
    const ms = Math.min(this.#credit.ms + earned, FOLLOWING_BURST_MS)
    if (!this.#scanned || ms <= 0) return
    const { folders, fingerprint } = this.#scanned
    if (fingerprintOf(folders) !== fingerprint) this.#scanSince(this.#scanned)
    this.#credit = { ms: ms - (performance.now() - began), at: began }
  }

  #scanSince(earlier: StoreState): void {
    const state = this.#stateOfStore()
    // A rotation takes the headers in the folder that it deletes.
    if (earlier.folders.some((folder) => !state.folders.includes(folder))) {
      const hashes = [...this.#found.keys()]
      this.#found.clear()
      for (const hash of hashes) this.#add(hash)
    }
    let scanned = 0
    for (const { payloads, bytes } of this.store.scan(HashPrefix.ledgerHeader, earlier.marks)) {
      for (const payload of payloads) this.#add(decodeHeader(payload)?.ledger_hash)
      if ((scanned += bytes) <= this.options.maxBytes) continue
      this.#isComplete = false
      break
    }
    this.#settle(state)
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
