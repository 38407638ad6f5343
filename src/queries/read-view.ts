import type { WorkOptions } from '../base/progress.js'
import type { HashLike } from '../bytes/hex.js'
import type { Definitions } from '../protocol/definitions.js'
import type { Entry, EntryType } from '../protocol/entry.js'
import type { LedgerHeader } from '../protocol/header.js'
import { MAX_KEYS } from '../shamap/key-finder.js'
import type { KeyRange } from '../shamap/key-range.js'
import type { SHAMap } from '../shamap/shamap.js'

/** All that a query may read of a ledger. `Ledger` documents each member. */
export interface ReadView {
  readonly sequence: number
  readonly header: LedgerHeader
  readonly definitions: Definitions
  readonly state: Pick<SHAMap, 'succ' | 'cursor'>
  get<Type extends EntryType = EntryType>(key: HashLike, type?: Type): Entry<Type> | undefined
  entries<Type extends EntryType = EntryType>(
    options: KeyRange & { readonly type?: Type },
  ): Generator<Entry<Type>>
  directoryEntries(root: HashLike): Generator<Entry>
  /** Runs a module's `ViewTask` over the whole ledger on threads, and yields in key order. */
  scan<Result>(task: URL, options: ViewScanOptions): AsyncGenerator<Result>
  /** The same ledger, for one query that looks up thousands of entries. Drop it afterwards. */
  bulk(): BulkView
}

export interface BulkView extends ReadView {
  /** What some directories list, one after another, each entry with the key of its directory. */
  listedBy(roots: Iterable<Entry>): Generator<[root: string, entry: Entry]>
  /** The entries at one of `growingBatches` of keys, where that is quick. Ask `get` for any that it leaves out. */
  peek(keys: readonly string[]): (Entry | undefined)[]
}

export interface ViewScanOptions extends WorkOptions {
  readonly type: readonly string[]
  /** Passed to every call of the task. It must survive structured cloning. */
  readonly argument: unknown
  /** About how many entries, of all types, a part should have. */
  readonly partEntries?: number
}

/**
 * A scan for the screen starts with so many entries on this thread, which often fill the screen before others could
 * start. It reads them in small parts, so that keys are answered in between.
 */
export const QUICK_START = { entries: 4096, partEntries: 256, jobs: 1 }

/** A query's work on one stretch of a ledger's keys. */
export type ViewTask<Result, Argument> = (
  part: { readonly ledger: ReadView; entries(): Generator<Entry> },
  argument: Argument,
) => Result

/**
 * Batches that double in size, so that a reader who stops early has caused little work. What came
 * before an error is yielded first.
 */
export function* growingBatches<Item>(items: Iterable<Item>): Generator<Item[]> {
  const batch: Item[] = []
  let size = 1
  try {
    for (const item of items) {
      if (batch.push(item) < size) continue
      size = Math.min(2 * size, MAX_KEYS)
      yield batch.splice(0)
    }
  } catch (error) {
    yield batch
    throw error
  }
  yield batch
}
