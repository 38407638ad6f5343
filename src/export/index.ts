// Each function loads its module when it is called, so that importing the library stays quick.
import type { Manifest } from '../formats/manifest.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import type { Proof } from '../proof/proof.js'
import type { ExportLedgersOptions, ExportOptions, ExportRowsOptions } from './options.js'
import type { SaveProofOptions } from './proof-file.js'
import type { ExportTableOptions } from './tables.js'

/**
 * Writes a ledger's entries in key order, on several threads. Files appear under their names only
 * when they are whole, with a manifest beside them. CSV and Parquet have a table for each type.
 */
export async function exportLedger(ledger: Ledger, options: ExportOptions): Promise<Manifest> {
  return (await import('./calls.js')).exportLedger(ledger, options)
}

/** Writes each ledger of a range as {@link exportLedger} does, into `out/ledger_index=N/`. */
export async function exportLedgers(
  database: Database,
  options: ExportLedgersOptions,
): Promise<void> {
  return (await import('./calls.js')).exportLedgers(database, options)
}

/**
 * Writes one of the tables that the commands write, with the same columns and manifest. Transactions
 * and balance changes over a range go to one file, or to a folder as partitions.
 */
export async function exportTable(
  database: Database,
  options: ExportTableOptions,
): Promise<Manifest> {
  return (await import('./calls.js')).exportTable(database, options)
}

/**
 * Writes any rows drawn from a ledger as `ndjson`, `json` (an array), `csv` or `parquet`, with the
 * same manifest and care as {@link exportLedger}. A row is JSON, or has `toJSON` as an entry does.
 */
export async function exportRows(
  ledger: Ledger,
  rows: Iterable<object> | AsyncIterable<object>,
  options: ExportRowsOptions,
): Promise<Manifest> {
  return (await import('./calls.js')).exportRows(ledger, rows, options)
}

/**
 * Writes a proof to a file, whole or not at all, and returns its size in bytes. Refuses a place
 * inside the database that `ledger` is from.
 */
export async function saveProof(
  ledger: Ledger,
  proof: Proof,
  options: SaveProofOptions,
): Promise<number> {
  const { writeProofFile } = await import('./proof-file.js')
  return writeProofFile(proof, options.out, { ...options, sources: ledger.context.folders })
}
