// How much disk space a rebuild takes, from samples of the store.
import { readdirSync, statfsSync } from 'node:fs'
import { join } from 'node:path'
import { readU32 } from '../bytes/bytes.js'
import type { ReadOnlyFile } from '../bytes/file.js'
import { HashPrefix } from '../bytes/hash.js'
import { statOf } from '../nodestore/folders.js'
import type { NodeStore } from '../nodestore/node-store.js'
import { DATA_HEADER_BYTES } from '../nodestore/nudb/format.js'
import { ENTRY_WORDS } from '../snapshot/key-file/partitions.js'
import { DataScanner, type ScanListener } from './data-scanner.js'

/** Estimated totals of a store. */
export interface Contents {
  records: number
  /** The space for `ledger.db` and for `transaction.db`, with their sorts. */
  ledgers: number
  transactions: number
}

// A header is kept twice, sorted twice, and has a row and two index entries.
const BYTES_PER_LEDGER = 900
// Beside its own bytes, of which pages hold about four fifths, a transaction has a row, index entries
// and sort records for each of some three accounts.
const [BYTES_PER_TRANSACTION, PAGE_FILL] = [1800, 0.8]

const [SAMPLES, SAMPLE_BYTES] = [32, 32 * 1024]
const SCANNED_BYTES = 8 * 2 ** 20

function count(contents: Contents, payload: Uint8Array, weight: number): void {
  const prefix = readU32(payload, 0)
  if (prefix === HashPrefix.ledgerHeader) contents.ledgers += weight * BYTES_PER_LEDGER
  if (prefix !== HashPrefix.transactionLeaf) return
  contents.transactions += weight * (BYTES_PER_TRANSACTION + payload.length / PAGE_FILL)
}

/** Reads short stretches all over a data file. Without `decode`, it only counts records. */
export function sampleData(data: ReadOnlyFile, { decode }: { readonly decode: boolean }): Contents {
  const contents = { records: 0, ledgers: 0, transactions: 0 }
  const stride = Math.max(SAMPLE_BYTES, Math.ceil(data.size() / SAMPLES))
  const weight = stride / SAMPLE_BYTES
  const listener: ScanListener = {
    salt: 0n,
    onRecords(entries, _headers, scanner) {
      const records = entries.length / ENTRY_WORDS
      contents.records += weight * records
      for (let number = 0; decode && number < records; number++) {
        const payload = scanner.payloadOf(entries, number)
        if (payload) count(contents, payload, weight)
      }
    },
    onSkip() {},
  }
  for (let offset = DATA_HEADER_BYTES; offset < data.size(); offset += stride) {
    const end = Math.min(data.size(), offset + SAMPLE_BYTES)
    const scanner = new DataScanner(data, end, listener, { offset, lostFrom: offset })
    while (scanner.advance());
  }
  return contents
}

/** Reads the start of a store that is in the order of its hashes, and so is alike throughout. */
export function sampleStore(store: NodeStore): Contents {
  const contents = { records: 0, ledgers: 0, transactions: 0 }
  const total = store.describe().reduce((sum, { bytes }) => sum + bytes, 0)
  const weight = Math.max(1, total / SCANNED_BYTES)
  for (const prefix of [HashPrefix.ledgerHeader, HashPrefix.transactionLeaf]) {
    let scanned = 0
    for (const { payloads, bytes } of store.scan(prefix)) {
      for (const payload of payloads) count(contents, payload, weight)
      if ((scanned += bytes) >= SCANNED_BYTES) break
    }
  }
  return contents
}

/** The free space of a folder's disk, and what the work in that folder already takes. */
export function spaceAt(folder: string): number {
  const { bavail, bsize } = statfsSync(folder)
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' })
  const blocks = names.reduce((sum, name) => sum + (statOf(join(folder, name))?.blocks ?? 0), 0)
  return bavail * bsize + 512 * blocks
}
