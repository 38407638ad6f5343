// The options of the library's exports.
import type { NodeError } from '../base/errors.js'
import type { WorkOptions } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import type { ExportColumn } from '../formats/columns.js'
import type { Manifest } from '../formats/manifest.js'
import type { SpanOptions } from '../ledger/span/spec.js'
import type { JsonObject } from '../protocol/json.js'
import type { FilterOptions } from '../tables/state-filters.js'
import type { OutputOptions } from './destination.js'

/** What to export of a ledger's state, and where to. */
export interface ExportOptions extends OutputOptions, FilterOptions, WorkOptions {
  /** Hears of each node that cannot be read, and lets the export go on. Without it, the first throws. */
  readonly onHole?: (hole: NodeError) => void
}

/** What to export of several ledgers, and where to. */
export interface ExportLedgersOptions extends ExportOptions, SpanOptions {
  /** The folder that gets a `ledger_index=N` folder for each ledger. */
  readonly out: string
  /** Hears of ledgers that are left out. Default: the database's. */
  readonly onNotice?: NoticeListener
  /** Keep the ledgers that an earlier run with the same options finished. */
  readonly resume?: boolean
  /** Hears of each ledger once its folder is whole, and whether an earlier run wrote it. */
  readonly onLedger?: (manifest: Manifest, wasKept: boolean) => void
}

/** How to export rows. */
export interface ExportRowsOptions extends OutputOptions {
  /** What the rows are, such as `holders`: the manifest's `content`, and the file's name in a folder. */
  readonly name?: string
  /**
   * The columns in CSV and Parquet; other members are left out. By default they follow from the
   * first 4,096 rows, and a last column, `extra`, takes what does not fit them.
   */
  readonly columns?: readonly ExportColumn[]
  /** The question that the rows answer, for the manifest. */
  readonly query?: JsonObject
  /** Stop after this many rows. */
  readonly limit?: number
  /** Stops the export, which then throws the signal's reason. */
  readonly signal?: AbortSignal
}
