import type { JsonObject, JsonValue } from '../../protocol/json.js'
import { type ColumnType, type ExportColumn, isAmount } from './table.js'

function typeOf(values: readonly JsonValue[]): ColumnType {
  if (values.length === 0) return 'text'
  if (values.every((value) => typeof value === 'boolean')) return 'boolean'
  if (values.every(Number.isSafeInteger)) return 'integer'
  if (values.every((value) => typeof value === 'number')) return 'decimal'
  if (values.every((value) => typeof value !== 'object')) return 'text'
  return values.every(isAmount) ? 'amount' : 'json'
}

/** A column for each member that some row has, in the order in which they first come. */
export function inferColumns(rows: readonly JsonObject[]): ExportColumn[] {
  const names = new Set(rows.flatMap((row) => Object.keys(row)))
  return [...names].map((name) => ({
    name,
    type: typeOf(rows.flatMap((row) => [row[name] ?? null]).filter((value) => value !== null)),
  }))
}
