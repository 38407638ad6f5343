// Reads a server's SQLite files without SQLite, which writes beside any file that it opens.
import { StoreError } from '../../base/errors.js'
import type { FileAccess } from '../../bytes/file.js'
import type { NoticeListener } from '../../base/remedy.js'
import {
  type Cell,
  cellsOf,
  compareKeys,
  type Key,
  rowOf,
  type SqlValue,
  type Tree,
} from './btree.js'
import { Pager, type Pages } from './pager.js'
import { findTable, type Index, schemaOf, type Table } from './schema.js'

export type { SqlValue }

/** Rows of one table, in the order of some of its columns. */
export interface Query {
  readonly table: string
  /** The columns to sort by. Default: none, which gives the order of the table. */
  readonly by?: readonly string[]
  /** The columns to give after those of `by`. */
  readonly columns?: readonly string[]
  /** The least values of the first columns of `by`, compared as a whole, and included. */
  readonly low?: Key
  /** The greatest. */
  readonly high?: Key
  readonly reverse?: boolean
  /** Give one row of those that agree in all of `by`. */
  readonly distinct?: boolean
  /** Where an index lists a row that cannot be read, give it with `damage` and go on. */
  readonly keepDamaged?: boolean
}

export interface Row {
  /** The values of `by`, and then of `columns`. */
  readonly values: readonly SqlValue[]
  readonly rowid: SqlValue
  /** Why there are only those of `by`. */
  readonly damage?: StoreError
}

export interface SqliteOptions {
  readonly access?: FileAccess
  /** Hears, once, that the write-ahead log is damaged. Reads then give the last commit before that. */
  readonly onNotice?: NoticeListener
}

/** A row, and the key in its tree after which to go on. */
interface Found extends Row {
  readonly key: Key
}

/** Rows that one read found. */
interface Batch {
  readonly found: Found[]
  /** The key after which the next batch starts, unless this is the last. */
  readonly next?: Key
  /** What ended the read early. The rows before it are good. */
  readonly damage?: StoreError
}

// Most callers want one row, and to learn whether there is a second.
const FIRST_BATCH = 2
const MAX_BATCH = 2048
/** How many rows are held while sorting without an index. More rows than this take more passes. */
const MAX_SORTED = 16_384

/** A SQLite file that is only ever read. Every call sees what has been committed by then. */
export class SqliteFile {
  readonly #pager: Pager
  readonly #tables = new Map<string, { table: Table; schemaVersion: string }>()
  #hasNoticed = false

  /** Damage shows at the first read, not here. */
  constructor(
    readonly path: string,
    private readonly options: SqliteOptions = {},
  ) {
    this.#pager = new Pager(path, options.access)
  }

  /**
   * Reads rows as they are asked for, in batches that each see one committed state. So a row that
   * is there throughout comes exactly once, and one that is added or removed meanwhile may or may not.
   * Rows that agree in all of `by` share a batch, so one that is written again does not come twice.
   */
  *rows(query: Query): Generator<Row> {
    let after: Key | undefined
    let plan: Plan | undefined
    // Each distinct row takes a seek of its own, so none is read ahead at first.
    for (let size = query.distinct ? 1 : FIRST_BATCH; ; size = Math.min(4 * size, MAX_BATCH)) {
      const batch = this.#read(query.table, (pages, table, attempt) => {
        const current = new Plan(pages, table, query)
        if (plan && plan.order !== current.order)
          throw pages.damaged('its indexes changed while it was read')
        // A shorter read is likelier to fit between two writes.
        const rows = current.isSorted
          ? current.batch(after, Math.ceil(size / (1 + attempt ** 2)))
          : undefined
        return { plan: current, rows }
      })
      plan = batch.plan
      yield* batch.rows?.found ?? this.#sorted(query, plan.sortedBy)
      if (batch.rows?.damage) throw batch.rows.damage
      after = batch.rows?.next
      if (!after) return
    }
  }

  /** Whether a table has an index that is sorted by these columns. */
  hasIndex(table: string, by: readonly string[]): boolean {
    return this.#read(table, (pages, tree) => new Plan(pages, tree, { table, by }).isSorted)
  }

  /** A bound on the rows of a table, from its first and last rowid. */
  maxRows(table: string): number {
    return this.#read(table, (pages, tree) => {
      const [[first], [last]] = [false, true].map((reverse) =>
        cellsOf(pages, tree, undefined, reverse),
      )
      return first ? Number(last.key[0]) - Number(first.key[0]) + 1 : 0
    })
  }

  /** Throws if the header, the schema or the log is damaged. An empty file is a new database. */
  checkSchema(): void {
    if (!this.#pager.isEmpty()) this.#pager.read(schemaOf)
    const damage = this.logDamage()
    if (damage) throw damage
  }

  /** The damage that hid the newest commits from the last read, if any did. */
  logDamage(): StoreError | undefined {
    return this.#pager.logDamage()
  }

  /** Text that changes when something is committed. */
  version(): string {
    return this.#pager.version()
  }

  close(): void {
    this.#pager.close()
  }

  #read<T>(name: string, action: (pages: Pages, table: Table, attempt: number) => T): T {
    const known = this.#tables.get(name)
    const { value, ...current } = this.#pager.read((pages, attempt) => {
      const { schemaVersion } = pages
      const table = known?.schemaVersion === schemaVersion ? known.table : findTable(pages, name)
      return { table, schemaVersion, value: action(pages, table, attempt) }
    })
    this.#tables.set(name, current)
    const damage = this.#hasNoticed ? undefined : this.logDamage()
    if (damage) {
      this.#hasNoticed = true
      this.options.onNotice?.(damage.message, damage.remedies)
    }
    return value
  }

  /** Sorts what an index of the first `sortedBy` columns, or else the whole table, gives. */
  *#sorted(query: Query, sortedBy: number): Generator<Row> {
    const { table, by = [], columns = [], low = [], high = [], reverse, distinct } = query
    const source: Query = {
      table,
      by: by.slice(0, sortedBy),
      columns: [...by.slice(sortedBy), ...columns],
      low: low.slice(0, sortedBy),
      high: high.slice(0, sortedBy),
    }
    const compare = (a: Key, b: Key): number => (reverse ? -1 : 1) * compareKeys(a, b)
    for (let after: Key | undefined; ;) {
      let kept: Found[] = []
      let limit: Key | undefined
      const trim = (): void => {
        kept.sort((a, b) => compare(a.key, b.key))
        if (distinct) kept = kept.filter(({ key }, i) => i === 0 || compare(key, kept[i - 1].key))
        if (kept.length > MAX_SORTED) limit = kept[(kept.length = MAX_SORTED) - 1].key
      }
      for (const { values, rowid } of this.rows(source)) {
        const key = values.slice(0, by.length)
        if (compareKeys(key, low) < 0 || compareKeys(key, high) > 0) continue
        if (!distinct) key.push(rowid) // The rowid breaks ties.
        if ((after && compare(key, after) <= 0) || (limit && compare(key, limit) > 0)) continue
        if (kept.push({ values, rowid, key }) === 2 * MAX_SORTED) trim()
      }
      trim()
      yield* kept
      if (!limit) return
      after = limit
    }
  }
}

/** How one read answers a query: which tree it walks, and where each value comes from. */
class Plan {
  /** How many of the columns to sort by the tree is sorted by. */
  readonly sortedBy: number = 0
  readonly isSorted: boolean
  readonly #index: Index | undefined
  /** For each value, its place in the index's key (or -1) and in the table's record. */
  readonly #sources: { inKey: number; inRecord: number; isRowid: boolean }[]
  readonly #recordColumns: number

  constructor(
    private readonly pages: Pages,
    private readonly table: Table,
    private readonly query: Query,
  ) {
    const { by = [], columns = [] } = query
    for (const index of table.indexes) {
      let shared = 0
      while (shared < by.length && index.columns[shared] === by[shared].toLowerCase()) shared++
      if (shared > this.sortedBy) [this.sortedBy, this.#index] = [shared, index]
    }
    this.isSorted = this.sortedBy === by.length
    this.#sources = [...by, ...columns].map((given) => {
      const name = given.toLowerCase()
      const inRecord = table.columns.indexOf(name)
      if (inRecord < 0) throw pages.damaged(`its table ${query.table} has no column ${given}`)
      const inKey = this.#index?.columns.indexOf(name) ?? -1
      return { inKey, inRecord, isRowid: name === table.rowidColumn }
    })
    this.#recordColumns = Math.max(
      0,
      ...this.#sources.map(({ inKey, inRecord }) => (inKey < 0 ? inRecord + 1 : 0)),
    )
  }

  /** What the keys of the tree consist of. */
  get order(): string {
    return this.#index?.columns.join() ?? ''
  }

  batch(after: Key | undefined, size: number): Batch {
    const found: Found[] = []
    try {
      for (const cell of this.#cells(after)) {
        const last = found.at(-1)?.key
        if (last && (found.length >= size || this.pages.isOverBudget)) {
          // A row that is written again gets a new rowid, so the next batch starts after its ties.
          const group = this.#index ? last.slice(0, this.sortedBy) : last
          if (compareKeys(cell.key, group) !== 0) return { found, next: group }
          if (found.length >= size + MAX_BATCH) return { found, next: last }
        }
        const row = this.#row(cell)
        if (found.push(row) >= size && this.query.distinct) return { found, next: row.key }
      }
      return { found }
    } catch (error) {
      if (found.length === 0 || !this.#isLasting(error)) throw error
      return { found, damage: error }
    }
  }

  *#cells(after: Key | undefined): Generator<Cell> {
    const { low = [], high = [], reverse = false, distinct } = this.query
    const [first, last] = reverse ? [high, low] : [low, high]
    const tree: Tree = this.#index ?? this.table
    for (let isSeeking = true; isSeeking;) {
      isSeeking = false
      const start = { key: after ?? first, isIncluded: !after }
      for (const cell of cellsOf(this.pages, tree, start, reverse)) {
        if ((reverse ? -1 : 1) * compareKeys(cell.key, last) > 0) return
        after = this.#placeOf(cell)
        yield cell
        if ((isSeeking = distinct === true)) break
      }
    }
  }

  #placeOf({ key }: Cell): Key {
    return this.query.distinct ? key.slice(0, this.sortedBy) : key
  }

  #row(cell: Cell): Found {
    const key = this.#placeOf(cell)
    const width = (this.#index?.columns.length ?? 0) + 1
    if (cell.key.length !== width) throw this.pages.damaged('an index does not match its table')
    const rowid = cell.key[width - 1]
    let record: SqlValue[] = []
    try {
      if (this.#recordColumns > 0) {
        record = (this.#index ? this.#cellOf(rowid) : cell).values(this.#recordColumns)
      }
    } catch (error) {
      if (!this.query.keepDamaged || !this.#index || !this.#isLasting(error)) throw error
      return { key, rowid, values: cell.key.slice(0, this.sortedBy), damage: error }
    }
    const values = this.#sources.map(({ inKey, inRecord, isRowid }) =>
      inKey >= 0 ? cell.key[inKey] : isRowid ? rowid : (record[inRecord] ?? null),
    )
    return { key, rowid, values }
  }

  #cellOf(rowid: SqlValue): Cell {
    const cell = rowOf(this.pages, this.table, rowid)
    if (cell) return cell
    throw this.pages.damaged(`an index lists a row that its table ${this.query.table} lacks`)
  }

  #isLasting(error: unknown): error is StoreError {
    return error instanceof StoreError && !this.pages.mayMend
  }
}
