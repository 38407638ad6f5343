// The database that is being repaired: its folders and files, none of which has to open.
import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { InputError } from '../base/errors.js'
import { type FileAccess, ReadOnlyFile } from '../bytes/file.js'
import { readLimit } from '../bytes/read-limit.js'
import { COVERAGE_FILE } from '../ledger/catalog/coverage-file.js'
import { SNAPSHOT_FILE } from '../ledger/catalog/snapshot-catalog.js'
import { chooseStore } from '../ledger/choose-store.js'
import { locate } from '../ledger/open-store.js'
import { kindOf } from '../nodestore/backends.js'
import { membersOf, statOf } from '../nodestore/folders.js'
import type { DatabaseFiles } from '../nodestore/locate.js'
import { DATA_HEADER_BYTES, readDataUid } from '../nodestore/nudb/format.js'
import type { ReindexOptions } from './options.js'

/** A NuDB folder: the store, or one part of a rotating store. */
export interface NudbFolder {
  readonly path: string
  readonly data: ReadOnlyFile
  /** Where its new key file goes, within the output. */
  readonly keyName: string
}

export class Subject {
  readonly nudb: NudbFolder[] = []
  readonly rocksdb: string[] = []

  static async open(path: string, { maxReadsPerSecond: rate, onNotice }: ReindexOptions) {
    const access: FileAccess = rate === undefined ? {} : { limit: readLimit(rate) }
    const files = await chooseStore({ ...locate(path), access })
    for (const notice of files.notices) onNotice?.(notice)
    const subject = new Subject(files)
    try {
      subject.#findFolders()
      return subject
    } catch (error) {
      subject.close()
      throw error
    }
  }

  private constructor(readonly files: DatabaseFiles) {}

  /** The folder where a server looks for its SQLite files. */
  get sqliteFolder(): string {
    const { ledgerDb, transactionDb, databasePath, root, store } = this.files
    const found = ledgerDb ?? transactionDb
    if (found) return dirname(found)
    const isStockName = root === store.path && /^(nudb|rocksdb)$/i.test(basename(root))
    return databasePath ?? (isStockName ? dirname(root) : root)
  }

  /** Whether it is a snapshot that was written without the state of some ledgers. */
  get mayLackState(): boolean {
    return [COVERAGE_FILE, SNAPSHOT_FILE].some((name) => existsSync(join(this.files.root, name)))
  }

  /** A file or folder that belongs to the user whom the server runs as. */
  get owned(): string {
    return this.nudb.at(0)?.data.path ?? this.rocksdb[0]
  }

  close(): void {
    for (const { data } of this.nudb) data.close()
  }

  #findFolders(): void {
    const { store, access, root } = this.files
    if (!['nudb', 'rocksdb', 'rotating'].includes(store.kind)) {
      throw new InputError(
        'UNSUPPORTED',
        `${root} is not a server's NuDB or RocksDB store, so it has no nudb.key, ledger.db or transaction.db. ` +
          'To get those, extract its ledgers to a NuDB store.',
      )
    }
    const isRotating = store.kind === 'rotating'
    for (const path of isRotating ? membersOf(store.path) : [store.path]) {
      const kind = isRotating ? kindOf(path) : store.kind
      if (kind === 'rocksdb') this.rocksdb.push(path)
      if (kind !== 'nudb') continue
      const dataPath = join(path, 'nudb.dat')
      // A rotation that was cut short leaves a folder with no data, which a server removes.
      if (isRotating && (statOf(dataPath)?.size ?? Infinity) < DATA_HEADER_BYTES) continue
      const data = new ReadOnlyFile(dataPath, access)
      this.nudb.push({ path, data, keyName: join(isRotating ? basename(path) : '', 'nudb.key') })
      readDataUid(data) // Throws if no key file could make a server accept this one.
    }
  }
}
