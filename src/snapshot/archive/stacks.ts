// Every addition puts one more table on each stack, and a lookup reads them all. Merging the top of
// a stack into a new table keeps their number logarithmic, and leaves the old files as they are.
import type { Archive } from '../../archive/archive.js'
import { type StateStacks, type Table, toJson } from '../../archive/format.js'
import { joinPostings, readPostings, writePostings } from '../../archive/postings.js'
import { EVERYTHING, type MergedRow, mergeRows, type Row } from '../../archive/tables.js'
import { lastValue, writeVersion } from '../../archive/versions.js'
import { ByteSink } from '../../bytes/sink.js'
import type { Pace } from '../pace.js'
import {
  type FileWriter,
  type Packing,
  PACKING,
  SortedTableWriter,
  type TableFacts,
} from './file-writer.js'

/** So many tables that were merged equally often become one. */
const FAN_IN = 8
/** Larger tables of an index are left alone, so that no addition takes hours. */
const MAX_MERGED_INDEX_BYTES = 2 ** 29
/** A whole state is written again only over at least this many tables. */
const MIN_TABLES_OVER_STATE = 4

/** Writes a table from rows in ascending order. A row need last only until the next. */
export async function writeSortedTable(
  file: FileWriter,
  packing: Packing,
  rows: Iterable<Row>,
  facts: TableFacts,
  pace: Pace,
): Promise<Table[]> {
  const writer = new SortedTableWriter(file, packing)
  for (const { key, value } of rows) {
    writer.add(key, value)
    if (file.isBehind) await file.drain()
    if (pace.isDue()) await pace.pause(0)
  }
  const table = await writer.finish(facts)
  return table ? [table] : []
}

/** Where the tables start that are due to be merged, or the stack's length if none are. */
function dueFrom(stack: readonly Table[], mayMerge: (table: Table, at: number) => boolean) {
  let [from, merges] = [stack.length, 0]
  // The table that a merge makes may complete the next group at once.
  for (let needed = FAN_IN; ; needed = FAN_IN - 1, merges++) {
    let start = from
    while (
      start > 0 &&
      stack[start - 1].merges <= merges &&
      mayMerge(stack[start - 1], start - 1)
    ) {
      start--
    }
    if (from - start < needed) return { from, merges }
    from = start
  }
}

/** Merges stacks of finished files into the file that is being written. */
export class Merger {
  readonly #sink = new ByteSink()

  constructor(
    private readonly archive: Archive,
    private readonly file: FileWriter,
    private readonly pace: Pace,
  ) {}

  async state({ entries, slots }: StateStacks): Promise<StateStacks> {
    return {
      entries: await this.#versions(entries, PACKING.wholeState, MIN_TABLES_OVER_STATE),
      slots: await this.#versions(slots, PACKING.slots, 1),
    }
  }

  postings(stack: readonly Table[]): Promise<Table[]> {
    return this.#index(stack, (tables, { found }, first) => {
      const lists = found.map(({ source, value }) =>
        readPostings(value, tables[source].first, this.#complainOf(tables[source])),
      )
      writePostings(this.#sink, joinPostings(lists), first)
    })
  }

  /** A segment that moves to another file must now name its own. */
  segments(stack: readonly Table[]): Promise<Table[]> {
    return this.#index(stack, (tables, { key, found: [{ source, value }] }) => {
      this.#sink.append(toJson(this.archive.directory.segmentIn(tables[source], { key, value })))
    })
  }

  /** Keeps each key's last version. Once the changes outweigh what they lie on, all become one. */
  async #versions(stack: readonly Table[], packing: Packing, minAbove: number): Promise<Table[]> {
    const [bottom, ...above] = stack
    if (above.length === 0) return [...stack]
    const weight = bottom.first === bottom.last ? bottom.bytes : 0
    const isWhole =
      above.length >= minAbove && above.reduce((sum, { bytes }) => sum + bytes, 0) >= weight
    const { from, merges } = isWhole ? { from: 0, merges: 0 } : dueFrom(stack, (_, at) => at > 0)
    const tables = stack.slice(from)
    const { last } = stack[stack.length - 1]
    const facts = { first: last, last, merges }
    const merged = await this.#merge(tables, packing, facts, ({ found }) => {
      const { source, value } = found[found.length - 1]
      const latest = lastValue(value, this.#complainOf(tables[source]))
      if (latest || !isWhole) writeVersion(this.#sink, 0, latest)
    })
    return [...stack.slice(0, from), ...merged]
  }

  async #index(
    stack: readonly Table[],
    join: (tables: readonly Table[], row: MergedRow, first: number) => void,
  ): Promise<Table[]> {
    const { from, merges } = dueFrom(stack, ({ bytes }) => bytes <= MAX_MERGED_INDEX_BYTES)
    const tables = stack.slice(from)
    const first = Math.min(...tables.map((table) => table.first))
    const last = Math.max(...tables.map((table) => table.last))
    const merged = await this.#merge(tables, PACKING.index, { first, last, merges }, (row) =>
      join(tables, row, first),
    )
    return [...stack.slice(0, from), ...merged]
  }

  /** `join` writes a key's new value to the sink, or nothing to drop the key. */
  #merge(
    tables: readonly Table[],
    packing: Packing,
    facts: TableFacts,
    join: (row: MergedRow) => void,
  ) {
    const sink = this.#sink
    const sources = tables.map((table) => this.archive.tables.rows(table, EVERYTHING))
    function* rows(): Generator<Row> {
      for (const row of mergeRows(sources)) {
        sink.length = 0
        join(row)
        if (sink.length > 0) yield { key: row.key, value: sink.bytes.subarray(0, sink.length) }
      }
    }
    return writeSortedTable(this.file, packing, rows(), facts, this.pace)
  }

  #complainOf(table: Table) {
    return this.archive.tables.frames.complainOf(table)
  }
}
