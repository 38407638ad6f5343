/**
 * How a member of a row is stored.
 * - `integer`: a number or its digits, as a signed 64-bit integer
 * - `decimal`: exact text, with `NAME_double` beside it in Parquet
 * - `amount`: `NAME_value`, `NAME_currency`, `NAME_issuer`, `NAME_drops` and in Parquet `NAME_double`
 */
export type ColumnType = 'text' | 'integer' | 'decimal' | 'boolean' | 'amount' | 'json'

/** A member of a row, and how it is stored. */
export interface ExportColumn {
  /** The member's name. */
  readonly name: string
  /** How it is stored. */
  readonly type: ColumnType
}
