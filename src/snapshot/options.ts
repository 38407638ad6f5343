import type { WorkOptions } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import type { SpanOptions } from '../ledger/span/spec.js'
import type { Definitions } from '../protocol/definitions.js'
import type { LedgerHeader } from '../protocol/header.js'

/** Where and how a snapshot is written. */
export interface SnapshotOptions extends Omit<WorkOptions, 'jobs'> {
  /** The store's folder. One that `extract` or `import` wrote earlier is added to. */
  readonly out: string
  /**
   * `level`, `nudb` for a server's data directory, or `archive`. Default: the kind that is in `out`,
   * or else `level`.
   */
  readonly store?: 'level' | 'nudb' | 'archive'
  /** Replace the snapshot that is in `out`. Nothing else is ever replaced. */
  readonly force?: boolean
  /** Hears of what was written without transactions or unproven, and of waits for a server. */
  readonly onNotice?: NoticeListener
  /** False leaves the state out, and keeps headers and transactions. Default: true. */
  readonly state?: boolean
  /** Hears of the ledgers that each commit has made durable. The job waits for its promise. */
  readonly onWritten?: (headers: readonly LedgerHeader[]) => void | Promise<void>
}

/** How to extract ledgers. */
export interface ExtractOptions extends SnapshotOptions, WorkOptions, SpanOptions {
  /** False leaves the transactions out, for a source that has lost them. Default: true. */
  readonly transactions?: boolean
}

/** How to import ledgers. With no span: all that the files hold, or an endpoint's newest one. */
export interface ImportOptions extends SnapshotOptions, SpanOptions {
  /** False leaves the transactions out, for a source that has lost them. Default: true. */
  readonly transactions?: boolean
  /**
   * From an endpoint: only the ledgers that touched these accounts, without state. With no span,
   * all that the endpoint has.
   */
  readonly account?: string | readonly string[]
  /** The most requests a second to send to an endpoint. 0 lifts the limit. Default: 10. */
  readonly maxRequestsPerSecond?: number
  /** Another network's definitions, or the path of a file that holds them. */
  readonly definitions?: Definitions | string
}

/** @internal */
export const TARGET_KINDS = ['level', 'nudb', 'archive'] as const

/** @internal */
export type TargetKind = (typeof TARGET_KINDS)[number]

/** What a job added to a store. */
export interface Written {
  /** How many ledgers. Those that the store had, and that were passed over, do not count. */
  readonly ledgers: number
  /** The sequence of the first of them. */
  readonly first?: number
  /** The sequence of the last of them. */
  readonly last?: number
}
