import type { JsonObject } from '../protocol/json.js'
import type { Codec, Encoding } from './codec.js'
import type { ExportColumn } from './columns.js'
import type { Grid, GridSpec } from './grid.js'
import type { ExportFormat } from './manifest.js'
import type { TextRow } from './text-row.js'

/** How items are written as the rows of a table. */
export interface Layout<Item> {
  /** The columns in CSV and Parquet. A new one goes last. */
  readonly columns: readonly ExportColumn[]
  /** Set where the first rows decide the columns. A last one, `extra`, takes what does not fit. */
  readonly infersColumns?: boolean
  /** Columns whose values never decrease. */
  readonly sorted?: readonly string[]
  /** An item as JSON and NDJSON have it. Default: the item itself. */
  json?(item: Item): object
  /** The text of `json`, where there is a faster way to it. */
  line?(item: Item): string
  /** An item with a member for each column, where `json` does not have them all. */
  cells?(item: Item): object
  /** Sorts items into groups, each of which has its own file in CSV and Parquet. */
  groupOf?(item: Item): string
  /** For a table with formats of its own: all that it has, and the codec of each file. */
  readonly formats?: readonly ExportFormat[]
  codec?(stem: string, encoding: Encoding, gridCodec: GridCodec): Codec<Item>
}

/** Makes the codec of CSV or Parquet. `readerFor` makes the function that gives an item's cells. */
export type GridCodec = <Item>(
  spec: GridSpec,
  readerFor: (grid: Grid) => (item: Item) => TextRow,
) => Codec<Item>

export const jsonOf = <Item>(layout: Layout<Item>, item: Item) =>
  (layout.json?.(item) ?? item) as JsonObject
