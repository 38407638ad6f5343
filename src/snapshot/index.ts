// Each function loads its module when it is called, so that importing the library stays quick.
import type { Ledger } from '../ledger/ledger.js'
import type { LedgerHeader } from '../protocol/header.js'
import type { ExtractOptions, ImportOptions } from './options.js'

export type { ExtractOptions, ImportOptions, SnapshotOptions } from './options.js'

/**
 * Copies what is reachable from some ledgers into a small store, and returns their headers.
 * Each ledger after the first costs only what it changed, so give them in order.
 */
export async function extractLedgers(
  ledgers: Ledger | Iterable<Ledger>,
  options: ExtractOptions,
): Promise<LedgerHeader[]> {
  return (await import('./extract.js')).extract(ledgers, options)
}

/**
 * Builds a store from dumps, `ledger` replies, `ledger_data` pages, folders of those, or a server's
 * JSON-RPC URL, and returns the headers written. Unless every rebuilt root equals its header's, it
 * throws a `StoreError` and writes nothing.
 */
export async function importLedgers(
  sources: string | readonly string[],
  options: ImportOptions,
): Promise<LedgerHeader[]> {
  return (await import('./import/import.js')).importSources([sources].flat(), options)
}
