import { join } from 'node:path'
import { closed, type FilePosition, ShamapError, StoreError } from '../../base/errors.js'
import type { FileAccess } from '../../bytes/file.js'
import { isFile } from '../folders.js'
import {
  BLOB_HEADER_BYTES,
  copyPayload,
  type NodeStore,
  type PayloadBatch,
  type ScanMarks,
  type ScanStep,
  type StoreInfo,
  type StoreLocation,
} from '../node-store.js'
import { BatchLookup } from './batch-lookup.js'
import { LIMITS, type Limits } from './budget.js'
import { firstAtLeast, prefixOf } from './encoding.js'
import { LiveFiles } from './live-files.js'
import { Hit, Lookup } from './lookup.js'
import type { Table } from './table.js'
import type { WriteAheadLog } from './write-ahead-log.js'

export interface RocksdbOptions {
  /** The folder is LevelDB's, whose formats are those of the first RocksDB. */
  readonly isLevel?: boolean
  readonly limits?: Limits
  readonly access?: FileAccess
}

/** Tables whose keys do not overlap, in key order: a level, or one table of level 0. */
interface Run {
  readonly tables: readonly Table[]
  readonly bounds: Float64Array
  readonly bytes: number
}

// How often a fault is put down to compaction, as long as the files keep changing.
const FAULT_RETRIES = 16

/**
 * Reads a RocksDB or LevelDB folder in place. RocksDB's bindings need a compiler, and both libraries
 * write to any folder that they open.
 */
export class RocksdbStore implements NodeStore {
  readonly #files: LiveFiles
  readonly #isLevel: boolean
  readonly #lookup = new Lookup()
  readonly #hit = new Hit()
  readonly #batches = new BatchLookup(this.#lookup, this.#hit, (keys, at) =>
    this.#search(keys, at, true),
  )
  #runs: Run[] = []
  #runsOf: readonly Table[] | undefined
  #fault: ShamapError | undefined
  #closed = false

  constructor(
    readonly folder: string,
    { isLevel = false, limits = LIMITS, access }: RocksdbOptions = {},
  ) {
    this.#isLevel = isLevel
    this.#files = new LiveFiles(folder, isLevel ? 'ldb' : 'sst', limits, access)
    try {
      this.#files.refresh()
    } catch (error) {
      this.#files.close()
      throw error
    }
  }

  fetch(hash: Uint8Array): Uint8Array | undefined {
    const hit = this.#find(hash)
    return hit && copyPayload(hit.bytes, hit.start, hit.end)
  }

  fetchBatch(batch: PayloadBatch): void {
    this.#expectOpen()
    this.#batches.read(batch)
  }

  locate(hash: Uint8Array): FilePosition | undefined {
    const hit = this.#find(hash)
    return hit && { file: hit.file, offset: hit.offset }
  }

  readMetadata(name: string | Uint8Array): Uint8Array | undefined {
    this.#expectOpen()
    const key = typeof name === 'string' ? Buffer.from(name) : name
    for (let retry = 0; ; retry++) {
      try {
        const value = this.#findAny(key)
        if (value || !this.#files.refresh() || retry === FAULT_RETRIES) return value
      } catch (error) {
        const mayPass = error instanceof StoreError && retry < FAULT_RETRIES
        if (!mayPass || !this.#files.refresh()) throw error
      }
    }
  }

  *scan(prefix: number, since: ScanMarks = {}): Iterable<ScanStep> {
    this.#expectOpen()
    const files = this.#files
    const done = new Set<object>()
    files.refresh()
    // Whatever a flush or a compaction takes away meanwhile comes back as a new table.
    for (;;) {
      const next = [...files.logs, ...files.tables].find((file) => !done.has(file))
      if (!next) return
      done.add(next)
      const [name, bytes] = this.#markOf(next)
      let unread = bytes - (since[name] ?? 0)
      if (unread === 0) continue
      try {
        for (const step of next.scan(prefix)) {
          yield step
          this.#expectOpen()
          if (![...files.logs, ...files.tables].includes(next)) break
          // Only a log grows, and it is scanned from its end.
          if (name in since && (unread -= step.bytes) <= 0) break
        }
      } catch (error) {
        if (!(error instanceof StoreError)) throw error
        if (error.code === 'FILE_MISSING') files.refresh()
      }
    }
  }

  marks(): ScanMarks {
    this.#expectOpen()
    const files = this.#files
    files.refresh()
    return Object.fromEntries([...files.logs, ...files.tables].map((file) => this.#markOf(file)))
  }

  #markOf(file: Table | WriteAheadLog): [name: string, bytes: number] {
    return 'entry' in file
      ? [join(this.folder, `${file.entry.number}`), file.entry.bytes]
      : [file.file.path, file.bytesSeen]
  }

  describe(): StoreInfo[] {
    const { tables, logs } = this.#files
    const logBytes = logs.reduce((sum, log) => sum + log.bytesSeen, 0)
    const notes = [`${tables.length} ${tables.length === 1 ? 'table' : 'tables'}`]
    if (logBytes > 0) notes.push('the newest objects are in the write-ahead log')
    for (const { damage, file } of logs) {
      if (damage) notes.push(`${file.path} is damaged at offset ${damage.offset ?? 0}`)
    }
    const backend = this.#isLevel ? 'LevelDB' : 'RocksDB'
    return [{ backend, path: this.folder, bytes: logBytes + bytesOf(tables), notes }]
  }

  // Of a deleted folder, only this thread has the list of tables.
  share(): StoreLocation | undefined {
    const kind = this.#isLevel ? 'level' : 'rocksdb'
    return isFile(join(this.folder, 'CURRENT')) ? { kind, path: this.folder } : undefined
  }

  close(): Promise<void> {
    this.#closed = true
    this.#files.close()
    this.#runs = []
    this.#runsOf = undefined
    return Promise.resolve()
  }

  #find(hash: Uint8Array): Hit | undefined {
    this.#expectOpen()
    const hit = this.#hit
    let found = this.#search(hash, 0, true)
    // Only a search of the current files is final, and only without filters, which no hash checks.
    for (let retry = 0; !found; retry++) {
      const changed = this.#files.refresh()
      if (this.#fault && retry > 0 && (!changed || retry > FAULT_RETRIES)) throw this.#fault
      found = this.#search(hash, 0, false)
      if (found || this.#fault) continue
      const damage = this.#files.logs.find((log) => log.damage)?.damage
      if (damage) throw damage
      return undefined
    }
    if (hit.isDeletion) return undefined
    if (hit.end - hit.start > BLOB_HEADER_BYTES) return hit
    throw new StoreError(
      'FILE_CORRUPT',
      `${hit.file} holds a value near offset ${hit.offset} that is too short to be an object. ` +
        'Check that a ledger server wrote this store.',
      { file: hit.file, offset: hit.offset },
    )
  }

  // A fault in one file does not end the search, since another may have a copy.
  #search(keys: Uint8Array, at: number, useFilters: boolean): boolean {
    const lookup = this.#lookup.aim(keys, at, useFilters)
    const { prefix } = lookup
    this.#fault = undefined
    for (const log of this.#files.logs) {
      try {
        if (log.find(lookup, this.#hit)) return true
      } catch (error) {
        this.#note(error)
      }
    }
    for (const { tables, bounds } of this.#currentRuns()) {
      for (let i = firstAtLeast(bounds, prefix); i < tables.length; i++) {
        if (tables[i].entry.smallest > prefix) break
        try {
          if (tables[i].find(lookup, this.#hit)) return true
        } catch (error) {
          this.#note(error)
        }
      }
    }
    return false
  }

  // Such a value may be replaced, so a fault must end the search before it finds an older one.
  #findAny(key: Uint8Array): Uint8Array | undefined {
    for (const log of this.#files.logs) {
      if (log.damage) throw log.damage
      const entry = log.findAny(key)
      if (entry) return entry.value
    }
    const prefix = prefixOf(key, 0, key.length)
    for (const { tables, bounds } of this.#currentRuns()) {
      for (let i = firstAtLeast(bounds, prefix); tables[i]?.entry.smallest <= prefix; i++) {
        const entry = tables[i].findAny(key)
        if (entry) return entry.value
      }
    }
    return undefined
  }

  #note(error: unknown): void {
    if (!(error instanceof ShamapError)) throw error
    this.#fault ??= error
  }

  #currentRuns(): Run[] {
    const { tables } = this.#files
    if (tables === this.#runsOf) return this.#runs
    this.#runsOf = tables
    this.#runs = runsOf(tables)
    // A server only puts, so any copy is right and the likeliest run can go first. Level stores
    // are also written by scripts, and must read as `level` reads them: newest first.
    if (!this.#isLevel) this.#runs.sort((a, b) => b.bytes - a.bytes)
    return this.#runs
  }

  #expectOpen(): void {
    if (this.#closed) throw closed(this.folder)
  }
}

const bytesOf = (tables: readonly Table[]): number =>
  tables.reduce((sum, table) => sum + table.entry.bytes, 0)

function runsOf(newestFirst: readonly Table[]): Run[] {
  const groups: Table[][] = []
  for (const table of newestFirst) {
    const last = groups.at(-1)
    if (table.entry.level > 0 && last?.[0].entry.level === table.entry.level) last.push(table)
    else groups.push([table])
  }
  return groups.map((tables) => {
    tables.sort((a, b) => a.entry.smallest - b.entry.smallest || a.entry.largest - b.entry.largest)
    const bounds = Float64Array.from(tables, (table) => table.entry.largest)
    return { tables, bounds, bytes: bytesOf(tables) }
  })
}
