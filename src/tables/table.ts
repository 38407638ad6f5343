// What a table is. Each is defined once in this folder, and the command, the library and the browser
// all hand it to the runner in `src/export/run.ts`.
import { type Given, type Parsed, readOptions, type Shapes } from '../base/options.js'
import type { Progress, WorkOptions } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import type { Stream } from '../base/stream.js'
import type { Encoded } from '../formats/codec.js'
import type { Layout } from '../formats/layout.js'
import type { ExportFilters, ExportFormat, Manifest } from '../formats/manifest.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import type { LedgerFinder } from '../ledger/ledger-finder.js'
import type { ScanPart } from '../ledger/scan/part.js'
import type { Span } from '../ledger/span/span.js'
import type { Definitions } from '../protocol/definitions.js'
import type { JsonObject } from '../protocol/json.js'

/** A table that is read from `Source`. */
export interface TableOf<Source, Item, Options> {
  /** What the rows are, such as `holders`: the manifest's `content`, and a file's name. */
  readonly name: string
  readonly of: Source extends Ledger ? 'ledger' : 'database'
  /** Its own options. The runner has `limit`, `jobs` and those of the output. */
  readonly options: Shapes<Definitions>
  /** Checks the options, and says which rows they select. It reads none of them yet. */
  select(source: Source, options: Options): Selection<Item>
  /** For a table with a {@link Division}: its half on each thread. */
  onThread?(ledger: Ledger, question: never): ThreadWork<Item>
}

/** Rows from one ledger. Over a span of ledgers, each gets a partition. */
export type LedgerTable<Item = unknown, Options = object> = TableOf<Ledger, Item, Options>
/** Rows from several ledgers, which the table finds by itself. */
export type DatabaseTable<Item = unknown, Options = object> = TableOf<Database, Item, Options>
export type Table = LedgerTable | DatabaseTable

/** The rows that a table's options select, ready to be read. */
export interface Selection<Item = unknown> extends Layout<Item> {
  readonly name: string
  /** The ledger that the manifest names. */
  readonly ledger: Ledger
  /** The question that the rows answer, for the manifest. Equal questions must be spelt alike. */
  readonly query?: JsonObject
  readonly filters?: ExportFilters
  /** Finds the rows. The caller applies `limit`, which is only a hint here. */
  rows(work: WorkOptions & { readonly limit?: number }): Stream<Item>
  /** Present if threads can find and encode the rows. An export then does not call `rows`. */
  readonly division?: Division<Item>
  /** Present if it can be cut into partitions. */
  readonly series?: Series<Item>
  /** What a manifest says of the reading, once that is over. */
  outcome?(): Outcome
}

export type Outcome = Partial<
  Pick<Manifest, 'proven' | 'transactions' | 'holes' | 'ledgers' | 'warnings'>
>

/** A selection over a span, of which any stretch can be selected by itself. */
export interface Series<Item = unknown> {
  readonly finder: LedgerFinder
  readonly span: Span
  /** Whether an end of the span moves with the store, as when it is left open. */
  readonly isMoving: boolean
  /** Whether a partition has the rows of one ledger, or of a range. */
  readonly each: 'ledger' | 'range'
  readonly onNotice: NoticeListener
  within(span: Span): Selection<Item>
}

/** How a table's work divides. Parts depend on the data alone, and so the output does too. */
export interface Division<Item> {
  /** What the table's `onThread` is given. It must survive structured cloning. */
  readonly question: unknown
  parts(run: ExportContext): AsyncIterable<Part<Item>>
}

/** Rows that follow one another. Iterating reads them on this thread. */
export interface Part<Item> extends Iterable<Item> {
  /**
   * What a thread made of them, if one did and they are fewer than `limit`. A thread cannot know how
   * many rows come before its part, so the part that reaches the limit is read again.
   */
  take?(limit: number): Encoded | undefined
}

/** What the runner lends to a division. */
export interface ExportContext extends Tuning, Pick<WorkOptions, 'signal'> {
  readonly format: ExportFormat
  readonly limit: number
  readonly jobs: number
  /** Without a `count`, it is that of the rows. */
  readonly onProgress: (progress: Pick<Progress, 'fraction'> & Partial<Progress>) => void
  /** The scan task that calls the table's {@link ThreadWork}, and its argument. */
  readonly task: URL
  readonly argument: unknown
  /** Runs that task on a thread, with something other than keys as its part's `input`. */
  offload(input: unknown): Promise<unknown>
}

/** Tests lower these, so that small stores have several parts and use threads. */
export interface Tuning {
  readonly partEntries?: number
  readonly threadsFrom?: number
}

export interface ThreadWork<Item> {
  readonly layout: Layout<Item>
  /** Its result goes to the table's division, and must survive structured cloning. */
  read(part: ScanPart, encode: (rows: Iterable<Item>) => Encoded): unknown
}

/** A table as it is written. Its `select` gets parsed options, and leaves out what is `Known`. */
interface Draft<Source, Item, Own extends Shapes<Definitions>, Known extends keyof Selection> {
  readonly name: string
  readonly options: Own
  select(source: Source, options: Parsed<Own>): Omit<Selection<Item>, Known>
  readonly onThread?: LedgerTable<Item>['onThread']
}

const definer =
  <Source extends Ledger | Database, Known extends keyof Selection>(
    of: TableOf<Source, unknown, object>['of'],
  ) =>
  <Item, Own extends Shapes<Definitions>>(
    draft: Draft<Source, Item, Own, Known>,
  ): TableOf<Source, Item, Given<Own>> => ({
    ...draft,
    of,
    select(source, given) {
      const { name } = draft
      const options = readOptions(draft.options, given, source.definitions, `The table ${name}`)
      return { name, ledger: source, ...draft.select(source, options) } as Selection<Item>
    },
  })

export const ledgerTable = definer<Ledger, 'name' | 'ledger'>('ledger')
export const databaseTable = definer<Database, 'name'>('database')
