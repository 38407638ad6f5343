/**
 * How a member of a row is stored.
 * - `integer`: a number or its digits, as a signed 64-bit integer
 * - `decimal`: exact text, with `NAME_double` beside it in Parquet
 * - `timestamp`: a time in UTC such as `2025-01-31T12:00:00Z`, which Parquet stores as a time
 * - `amount`: `NAME_value`, `NAME_currency`, `NAME_issuer`, `NAME_drops` and in Parquet `NAME_double`
 */
export type ColumnType =
  'text' | 'integer' | 'decimal' | 'boolean' | 'amount' | 'json' | 'timestamp'

/** A member of a row, and how it is stored. */
export interface ExportColumn {
  /** The member's name. */
  readonly name: string
  /** How it is stored. */
  readonly type: ColumnType
}

/** A `json` cell that is text already. */
export class JsonText {
  constructor(readonly text: string) {}
}

/** How items are written as the rows of a table. */
export interface TableLayout<Item> {
  /** What the rows are, such as `holders`: the manifest's `content`, and a file's name. */
  readonly name: string
  /** The columns in CSV and Parquet. A new one goes last. */
  readonly columns: readonly ExportColumn[]
  /** An item as JSON and NDJSON have it. */
  json(item: Item): object
  /** The text of `json`, where there is a faster way to it. */
  line?(item: Item): string
  /** An item with a member for each column, where `json` does not have them all. */
  cells?(item: Item): object
}
