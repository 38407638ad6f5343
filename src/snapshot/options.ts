import type { WorkOptions } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import type { HashLike } from '../bytes/hex.js'
import type { Definitions } from '../protocol/definitions.js'

/** Where and how a snapshot is written. */
export interface SnapshotOptions extends Omit<WorkOptions, 'jobs'> {
  /** The store's folder. A Level store that is already there is added to. */
  readonly out: string
  /** `level` (the default), or `nudb` for a server's data directory. */
  readonly store?: 'level' | 'nudb'
  /** Replace the snapshot that is in `out`. Nothing else is ever replaced. */
  readonly force?: boolean
  /** Hears of what was written without transactions or unproven, and of waits for a server. */
  readonly onNotice?: NoticeListener
}

/** How to extract ledgers. */
export interface ExtractOptions extends SnapshotOptions, WorkOptions {
  /** False leaves the transactions out, for a source that has lost them. Default: true. */
  readonly transactions?: boolean
}

/** How to import ledgers. */
export interface ImportOptions extends SnapshotOptions {
  /** A sequence or a hash. Default: all that the files hold, or a server's newest validated one. */
  readonly ledger?: number | HashLike
  /** False leaves the transactions out, for a source that has lost them. Default: true. */
  readonly transactions?: boolean
  /** Another network's definitions, or the path of a file that holds them. */
  readonly definitions?: Definitions | string
}
