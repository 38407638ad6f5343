import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { LedgerRecord } from '../ledger/catalog/catalog.js'
import { SNAPSHOT_FILE } from '../ledger/catalog/snapshot-catalog.js'
import { isComplete } from '../protocol/header.js'
import { writeLedgerDb } from './ledger-db-writer.js'
import { ledgerList } from './ledger-list.js'
import { NudbWriter } from './nudb-writer.js'

/** Writes a server's data directory: `nudb/` and `ledger.db`. */
export class DataDirectoryWriter {
  readonly #nudb: NudbWriter

  constructor(private readonly folder: string) {
    this.#nudb = new NudbWriter(join(folder, 'nudb'))
  }

  put(hash: Uint8Array, payload: Uint8Array): void {
    this.#nudb.put(hash, payload)
  }

  finish(records: readonly LedgerRecord[]): void {
    this.#nudb.finish()
    const headers = records.map(({ header }) => header)
    writeLedgerDb(join(this.folder, 'ledger.db'), headers.filter(isComplete))
    if (records.some((record) => record.unproven || record.withoutTransactions)) {
      const list = JSON.stringify(Object.fromEntries(ledgerList(records)))
      writeFileSync(join(this.folder, SNAPSHOT_FILE), `${list}\n`)
    }
  }

  close(): void {
    this.#nudb.close()
  }
}
