import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { InputError, StoreError } from '../../base/errors.js'
import { quote } from '../../bytes/hex.js'
import type { DatabaseFiles } from '../../nodestore/locate.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import { completeHeader, isComplete } from '../../protocol/header.js'
import { isJsonObject } from '../../protocol/json.js'
import { type AccountSpan, isAccountSpan } from './account-spans.js'
import { type Catalog, type LedgerRecord, type Listing, sliceOf } from './catalog.js'

// The stores that `extract` and `import` write list their ledgers under these names, with JSON
// values. No name is 32 bytes long, as a hash is. docs/snapshots.md has the whole format.
export const SNAPSHOT_FORMAT = 1
export const SnapshotKey = {
  format: 'shamap:format',
  /** The numbers of the pages that exist, ascending. */
  pages: 'shamap:pages',
  /** The `LedgerRecord`s of one stretch of sequences, ascending. */
  page: (page: number) => `shamap:page:${page}`,
  /** The sequence of the ledger with a hash. */
  sequence: (hash: string) => `shamap:sequence:${hash}`,
  /** The `AccountSpan`s, if there are any. */
  accounts: 'shamap:accounts',
  /** The network's ID, if the source named one other than 0. */
  network: 'shamap:network',
  /** `xahau`, if ledgers of that kind were written without their state. */
  definitions: 'shamap:definitions',
}
export const pageOf = (sequence: number): number => Math.floor(sequence / 256)

/** Holds the same names and values beside a NuDB folder, where `ledger.db` cannot say enough. */
export const SNAPSHOT_FILE = 'snapshot.json'

/** Gives the value stored under a name, if any. */
type ReadMetadata = (key: string) => unknown

/** The catalog of a store that we wrote, or undefined for any other. */
export function openSnapshotCatalog(
  { store: { kind, path } }: Pick<DatabaseFiles, 'store'>,
  store: NodeStore,
): SnapshotCatalog | undefined {
  const file = join(dirname(path), SNAPSHOT_FILE)
  if (kind === 'level') {
    return SnapshotCatalog.open(path, (key) => parseMetadata(store.readMetadata?.(key), path))
  }
  if (kind !== 'nudb' || !existsSync(file)) return undefined
  const bytes = readFileSync(file)
  const values = bytes.includes(SnapshotKey.format) ? parseMetadata(bytes, file) : undefined
  return isJsonObject(values) ? SnapshotCatalog.open(file, (key) => values[key]) : undefined
}

export function parseMetadata(bytes: Uint8Array | undefined, path: string): unknown {
  try {
    return bytes && JSON.parse(Buffer.from(bytes).toString())
  } catch {
    throw damaged(path, 'it is not JSON')
  }
}

const damaged = (file: string, problem: string): StoreError =>
  new StoreError(
    'HEADER_CORRUPT',
    `The list of ledgers in ${file} is damaged: ${problem}. Copy the store again.`,
    { file },
  ).remedy('scanHeaders')

const isRecord = (value: unknown): value is LedgerRecord =>
  isJsonObject(value) &&
  isJsonObject(value.header) &&
  Number.isInteger(value.header.ledger_index) &&
  [value.header.ledger_hash, value.header.account_hash].every((hash) => typeof hash === 'string')

export class SnapshotCatalog implements Catalog {
  readonly source = 'the snapshot'
  readonly isComplete = true
  #last: { page: number; records: LedgerRecord[] } | undefined

  private constructor(
    private readonly path: string,
    private readonly read: ReadMetadata,
  ) {}

  /** Undefined if no format is recorded. One that this release does not know is refused. */
  static open(path: string, read: ReadMetadata): SnapshotCatalog | undefined {
    const format = read(SnapshotKey.format)
    if (format === undefined) return undefined
    if (format === SNAPSHOT_FORMAT) return new SnapshotCatalog(path, read)
    const name = typeof format === 'number' ? format : quote(JSON.stringify(format))
    throw new InputError(
      'UNSUPPORTED',
      `${path} is a snapshot of format version ${name}, and this release reads version ` +
        `${SNAPSHOT_FORMAT}. Upgrade xrpl-shamap.`,
    )
  }

  *between(low: number, high: number, reverse = false): Iterable<Listing> {
    const pages = this.pages().filter((page) => page >= pageOf(low) && page <= pageOf(high))
    for (const page of reverse ? pages.reverse() : pages) {
      const listings = this.records(page).map((record) => this.#listing(record))
      yield* sliceOf(listings, low, high, reverse)
    }
  }

  byHash(hash: string): Listing | undefined {
    const sequence = this.read(SnapshotKey.sequence(hash))
    if (typeof sequence !== 'number') return undefined
    const record = this.records(pageOf(sequence)).find(({ header }) => header.ledger_hash === hash)
    return record && this.#listing(record)
  }

  // Each page is parsed whole, so the search stops at the limit.
  sequences(low: number, high: number, limit: number): number[] | undefined {
    const sequences: number[] = []
    for (const { sequence } of this.between(low, high)) {
      if (sequences.push(sequence) > limit) return undefined
    }
    return sequences
  }

  accountSpans(): AccountSpan[] {
    const spans = this.read(SnapshotKey.accounts) ?? []
    if (Array.isArray(spans) && spans.every(isAccountSpan)) return spans
    throw damaged(this.path, 'its accounts are malformed')
  }

  networkId(): number | undefined {
    const id = this.read(SnapshotKey.network)
    return Number.isInteger(id) ? (id as number) : undefined
  }

  definitionsName(): string | undefined {
    const name = this.read(SnapshotKey.definitions)
    return typeof name === 'string' ? name : undefined
  }

  version(): number {
    return 0
  }

  close(): void {
    this.#last = undefined
  }

  pages(): number[] {
    const pages = this.read(SnapshotKey.pages)
    if (Array.isArray(pages) && pages.every(Number.isInteger)) return pages as number[]
    throw damaged(this.path, 'its pages are not listed')
  }

  records(page: number): LedgerRecord[] {
    if (this.#last?.page === page) return this.#last.records
    const records = this.read(SnapshotKey.page(page))
    if (!Array.isArray(records) || !records.every(isRecord)) {
      throw damaged(this.path, `page ${page} is missing or malformed`)
    }
    this.#last = { page, records }
    return records
  }

  #listing(record: LedgerRecord): Listing {
    const { ledger_index: sequence, ledger_hash: hash } = record.header
    const read = (): LedgerRecord => {
      if (record.unproven) return record
      const header = isComplete(record.header) ? completeHeader(record.header) : undefined
      if (header?.ledger_hash === hash) return { ...record, header }
      throw damaged(this.path, `the fields of ledger ${sequence} do not give its hash`)
    }
    return { sequence, hash, read }
  }
}
