import type { Progress } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import type { LedgerRun } from '../ledger/runs.js'
import type { Definitions } from '../protocol/definitions.js'

/** An index that can be rebuilt: `nudb.key`, `ledger.db` or `transaction.db`. */
export type IndexKind = 'key' | 'ledgers' | 'transactions'

export const INDEX_KINDS: readonly IndexKind[] = ['key', 'ledgers', 'transactions']

/** How far one task of a rebuild has come. The fraction starts again with each task. */
export interface ReindexProgress extends Progress {
  /** For people, such as "Writing transaction.db". */
  readonly task: string
  /** What `count` counts, in the plural. */
  readonly unit: string
}

/** What to rebuild, and where. */
export interface ReindexOptions {
  /** The folder for the new files. Unfinished work that is there is taken up. */
  readonly out: string
  /** The files to write, whatever their state. Default: those that are missing or damaged. */
  readonly only?: IndexKind | readonly IndexKind[]
  /** Replace files and other unfinished work in `out`, and start even if space looks short. */
  readonly force?: boolean
  /** The network's definitions, as for `openDatabase`. */
  readonly definitions?: Definitions | string
  /** A cap on reads, as for `openDatabase`. */
  readonly maxReadsPerSecond?: number
  /** Stops the work, which is saved for the next call. This one throws the signal's reason. */
  readonly signal?: AbortSignal
  /** Called now and then as each task goes on. */
  readonly onProgress?: (progress: ReindexProgress) => void
  /** Hears why each file is rebuilt, and of what is left out. */
  readonly onNotice?: NoticeListener
}

/** A file that was written. */
export interface RebuiltFile {
  /** Which index it is. */
  readonly kind: IndexKind
  /** Where it was written. */
  readonly path: string
  /** Where it belongs in the database. */
  readonly target: string
  /** Its size. */
  readonly bytes: number
  /** How many records, ledgers or transactions it lists. */
  readonly count: number
}

/** Bytes of a data file that hold no record that can be used. */
export interface SkippedBytes {
  /** The path of the data file. */
  readonly file: string
  /** Where they start. */
  readonly offset: number
  /** How many they are. */
  readonly bytes: number
  /** Whether they end the file, as after a crash or an unfinished copy. */
  readonly isTail: boolean
}

/** What a rebuild did. */
export interface Reindexing {
  /** Empty if nothing was missing or damaged. */
  readonly files: readonly RebuiltFile[]
  /** The first 1,000 stretches of each data file that were skipped. */
  readonly skipped: readonly SkippedBytes[]
  /** How many bytes were skipped in all. */
  readonly skippedBytes: number
  /** The newest ledgers that a new `ledger.db` leaves out, because their nodes were not all stored. */
  readonly unfinished: readonly LedgerRun[]
  /** The ledgers that have no rows in a new `transaction.db`, because their transactions are lost. */
  readonly withoutRows: readonly LedgerRun[]
  /** Shell commands that put the files in place. Run them while the server is stopped. */
  readonly commands: readonly string[]
}
