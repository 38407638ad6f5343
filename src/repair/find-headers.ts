// The sources of headers other than a NuDB data file. Each writes a file of their payloads.
import { join } from 'node:path'
import { StoreError, unlessDamaged } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import { HashPrefix } from '../bytes/hash.js'
import { hashPayload } from '../bytes/native-hash.js'
import { fetchHeader, MAX_SEQUENCE } from '../ledger/catalog/catalog.js'
import { SqlCatalog } from '../ledger/catalog/sql-catalog.js'
import type { LedgerContext } from '../ledger/ledger.js'
import type { NodeStore } from '../nodestore/node-store.js'
import { encodeHeader, HEADER_PAYLOAD_BYTES, isComplete } from '../protocol/header.js'
import { WorkFile } from '../snapshot/work-file.js'

const ROWS_PER_STEP = 4096

function* intoFile(
  folder: string,
  fill: (file: WorkFile) => Iterable<number>,
): Generator<Progress, string> {
  const file = new WorkFile(join(folder, 'headers'))
  try {
    for (const fraction of fill(file)) yield { fraction, count: file.size / HEADER_PAYLOAD_BYTES }
    file.sync()
    return file.path
  } finally {
    file.close()
  }
}

/** The headers in a RocksDB store. */
export const storedHeaders = (store: NodeStore, folder: string) =>
  intoFile(folder, function* (file) {
    const total = store.describe().reduce((sum, { bytes }) => sum + bytes, 0)
    let scanned = 0
    for (const { payloads, bytes } of store.scan(HashPrefix.ledgerHeader)) {
      // A damaged header hashes to a key that the store does not have.
      const isSound = (payload: Uint8Array) =>
        unlessDamaged(() => fetchHeader(store, hashPayload(payload)))
      for (const payload of payloads.filter(isSound)) file.append(payload)
      yield (scanned += bytes) / total
    }
  })

/** The sound rows of a `ledger.db`. A rotation can leave a row whose header object is gone. */
export const listedHeaders = ({ indexFiles, store, access }: LedgerContext, folder: string) =>
  intoFile(folder, function* (file) {
    if (!indexFiles?.ledgerDb) return
    const catalog = new SqlCatalog(indexFiles.ledgerDb, store, { access })
    // What lies beyond a damaged page may still be reached from the other end.
    try {
      let [rows, low] = [0, 0]
      for (const reverse of [false, true]) {
        try {
          for (const listing of catalog.between(low, MAX_SEQUENCE, reverse)) {
            const header = unlessDamaged(() => listing.read().header)
            if (header && isComplete(header)) file.append(encodeHeader(header))
            if (header && !reverse) low = listing.sequence
            if (++rows % ROWS_PER_STEP === 0) yield rows / catalog.maxRows()
          }
          return
        } catch (error) {
          if (!(error instanceof StoreError)) throw error
        }
      }
    } finally {
      catalog.close()
    }
  })
