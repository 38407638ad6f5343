import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { StoreError } from '../../base/errors.js'
import { type FileAccess, ReadOnlyFile } from '../../bytes/file.js'
import { namesIn, statOf } from '../folders.js'
import { type Budgets, budgetsOf, type Limits } from './budget.js'
import { currentManifest, Manifest } from './manifest.js'
import { Table } from './table.js'
import { WriteAheadLog } from './write-ahead-log.js'

// A file may be replaced between our learning its name and opening it, but not many times running.
const ATTEMPTS = 4
// No file system's time stamps are coarser.
const TIME_STAMP_MS = 2000

/** The names of the logs in a folder that a manifest has not retired, newest first. */
function liveLogNames(folder: string, manifest: Manifest): string[] {
  return namesIn(folder)
    .filter((name) => /^\d+\.log$/.test(name) && parseInt(name) >= manifest.logNumber)
    .sort((a, b) => parseInt(b) - parseInt(a))
}

/** The tables and logs of a store, followed as a server flushes and compacts it. */
export class LiveFiles {
  /** Newest first. */
  tables: Table[] = []
  /** Newest first. */
  logs: WriteAheadLog[] = []
  #manifest: Manifest | undefined
  #quietSince: number | undefined
  readonly #budgets: Budgets

  constructor(
    private readonly folder: string,
    private readonly extension: 'sst' | 'ldb',
    limits: Limits,
    private readonly access?: FileAccess,
  ) {
    this.#budgets = budgetsOf(limits)
  }

  /** Catches up with the folder, and says whether anything had changed. */
  refresh(): boolean {
    for (let attempt = 1; ; attempt++) {
      try {
        return this.#refresh() || attempt > 1
      } catch (error) {
        if (!(error instanceof StoreError) || attempt >= ATTEMPTS) throw error
      }
    }
  }

  close(): void {
    for (const table of this.tables) table.close()
    for (const log of this.logs) log.file.close()
    this.#manifest?.file.close()
    this.tables = []
    this.logs = []
    this.#manifest = undefined
  }

  #open(name: string): ReadOnlyFile {
    return new ReadOnlyFile(join(this.folder, name), this.access)
  }

  /** Under LevelDB's name for a table or RocksDB's, since old stores have both. */
  readonly #openTable = (number: number): ReadOnlyFile => {
    const names = [this.extension, 'sst', 'ldb'].map(
      (extension) => `${String(number).padStart(6, '0')}.${extension}`,
    )
    return this.#open(names.find((name) => existsSync(join(this.folder, name))) ?? names[0])
  }

  #refresh(): boolean {
    // Every miss comes here, so a folder whose time stamp shows no new file is not listed again.
    const stamp = statOf(this.folder)?.mtimeMs
    const isQuiet = stamp !== undefined && stamp === this.#quietSince
    const isOld = stamp !== undefined && Date.now() - stamp > TIME_STAMP_MS
    this.#quietSince = undefined
    let changed = this.#followManifest(isQuiet)
    // A flush between the two steps moves objects from a log that we never saw to a new table.
    for (let relist = !isQuiet || changed; ; relist = changed = true) {
      if (this.#followLogs(relist)) changed = true
      if (!this.#followManifest(!relist)) break
    }
    if (isOld) this.#quietSince = stamp
    return changed
  }

  #followManifest(isQuiet: boolean): boolean {
    const name =
      isQuiet && this.#manifest ? this.#manifest.name : currentManifest(this.#open('CURRENT'))
    const manifest =
      name === this.#manifest?.name ? this.#manifest : new Manifest(this.#open(name), name)
    if (manifest !== this.#manifest) this.#manifest?.file.close()
    this.#manifest = manifest
    try {
      if (!manifest.catchUp()) return false
    } catch (error) {
      manifest.file.close()
      this.#manifest = undefined
      throw error
    }
    const known = new Map(this.tables.map((table) => [table.entry.number, table]))
    for (const [number, table] of known) if (!manifest.tables.has(number)) table.close()
    this.tables = [...manifest.tables.values()]
      .sort((a, b) => a.level - b.level || b.number - a.number)
      .map((entry) => {
        const table = known.get(entry.number) ?? new Table(entry, this.#openTable, this.#budgets)
        table.entry = entry // Compaction may have moved it to another level.
        return table
      })
    return true
  }

  #followLogs(relist: boolean): boolean {
    if (relist && this.#manifest) {
      for (const name of liveLogNames(this.folder, this.#manifest)) {
        if (this.logs.some((log) => log.number === parseInt(name))) continue
        this.logs.push(new WriteAheadLog(this.#open(name)))
      }
      // A log that the manifest still needs stays, even if its file has just been deleted.
      const oldest = this.#manifest.logNumber
      for (const log of this.logs) if (log.number < oldest) log.file.close()
      this.logs = this.logs
        .filter((log) => log.number >= oldest)
        .sort((a, b) => b.number - a.number)
    }
    return this.logs.filter((log) => log.catchUp()).length > 0
  }
}
