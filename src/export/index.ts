// Each function loads its module when it is called, so that importing the library stays quick.
import type { WorkOptions } from '../base/progress.js'
import type { Dataset } from '../tables/dataset.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import type { Proof } from '../proof/proof.js'
import type { OutputOptions } from './destination.js'
import type { ExportOptions } from './export-ledger.js'
import type { ExportLedgersOptions } from './export-ledgers.js'
import type { ExportRowsOptions } from './export-rows.js'
import type { ExportTableOptions } from './export-table.js'
import type { Manifest } from '../formats/manifest.js'
import type { SaveProofOptions } from './proof-file.js'
import type { ExportSpanOptions } from './span/export-span.js'

export type { ExportLedgersOptions, ExportOptions, ExportRowsOptions }
export type { ExportFormat, Manifest, Shard } from '../formats/manifest.js'
export type { ExportColumn } from '../formats/layout.js'

/**
 * Writes a ledger's entries in key order, on several threads. Files appear under their names only
 * when they are whole, with a manifest beside them. CSV and Parquet have a table for each type.
 */
export async function exportLedger(ledger: Ledger, options: ExportOptions): Promise<Manifest> {
  return (await import('./export-ledger.js')).exportLedger(ledger, options)
}

/** Writes each ledger of a range as {@link exportLedger} does, into `out/ledger_index=N/`. */
export async function exportLedgers(
  database: Database,
  options: ExportLedgersOptions,
): Promise<void> {
  return (await import('./export-ledgers.js')).exportLedgers(database, options)
}

/**
 * Writes one of the tables that the commands write, with the same columns and manifest. Transactions
 * and balance changes over a range go to one file, or to a folder as partitions.
 */
export async function exportTable(
  database: Database,
  options: ExportTableOptions,
): Promise<Manifest> {
  return (await import('./export-table.js')).exportTable(database, options)
}

/** The table `transactions`, without loading the code of the others. */
export async function exportTransactions(
  database: Database,
  options: ExportSpanOptions,
): Promise<Manifest> {
  return (await import('./span/export-span.js')).exportSpan(database, 'transactions', options)
}

/** The same for `balance_changes`. */
export async function exportBalanceChanges(
  database: Database,
  options: ExportSpanOptions,
): Promise<Manifest> {
  return (await import('./span/export-span.js')).exportSpan(database, 'balance_changes', options)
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
  return (await import('./export-rows.js')).exportRows(ledger, rows, options)
}

/** Writes one of the package's own tables, as {@link exportRows} writes any rows. */
export async function exportDataset<Item>(
  dataset: Dataset<Item>,
  options: OutputOptions & WorkOptions,
): Promise<Manifest> {
  return (await import('./export-rows.js')).exportDataset(dataset, options)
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
