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

export const COLUMN_TYPES: readonly ColumnType[] = [
  'text',
  'integer',
  'decimal',
  'boolean',
  'amount',
  'json',
  'timestamp',
]

/** A `json` cell that is text already. */
export class JsonText {
  constructor(readonly text: string) {}
}
