import type { WorkOptions } from '../base/progress.js'
import type { HashLike } from '../bytes/hex.js'
import type { Definitions } from '../protocol/definitions.js'
import type { Entry, EntryType } from '../protocol/entry.js'
import type { LedgerHeader } from '../protocol/header.js'
import type { KeyRange } from '../shamap/key-range.js'
import type { SHAMap } from '../shamap/shamap.js'

/** All that a query may read of a ledger. `Ledger` documents each member. */
export interface ReadView {
  readonly sequence: number
  readonly header: LedgerHeader
  readonly definitions: Definitions
  readonly state: Pick<SHAMap, 'succ' | 'cursor'>
  get<Type extends EntryType = EntryType>(key: HashLike, type?: Type): Entry<Type> | undefined
  entries<Type extends EntryType>(
    options: KeyRange & { readonly type: Type },
  ): Generator<Entry<Type>>
  directoryEntries(root: HashLike): Generator<Entry>
  /** Runs a module's `ViewTask` over the whole ledger on threads, and yields in key order. */
  scan<Result>(task: URL, options: ViewScanOptions): AsyncGenerator<Result>
}

export interface ViewScanOptions extends WorkOptions {
  readonly type: readonly string[]
  /** Passed to every call of the task. It must survive structured cloning. */
  readonly argument: unknown
}

/** A query's work on one stretch of a ledger's keys. */
export type ViewTask<Result, Argument> = (
  part: { readonly ledger: ReadView; entries(): Generator<Entry> },
  argument: Argument,
) => Result
