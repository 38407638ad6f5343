import type { ColumnType, ExportColumn } from './columns.js'
import type { Definitions } from '../protocol/definitions.js'
import { FieldType } from '../protocol/field-types.js'
import type { JsonObject, JsonValue } from '../protocol/json.js'
import { isAmount } from './grid.js'

function typeOf(values: readonly JsonValue[], isAmountField: boolean): ColumnType {
  if (values.length === 0) return 'text'
  // Drops alone would pass for text.
  if (isAmountField && values.every(isAmount)) return 'amount'
  if (values.every((value) => typeof value === 'boolean')) return 'boolean'
  if (values.every(Number.isSafeInteger)) return 'integer'
  if (values.every((value) => typeof value === 'number')) return 'decimal'
  if (values.every((value) => typeof value !== 'object')) return 'text'
  return values.every(isAmount) ? 'amount' : 'json'
}

/** A column for each member that some row has, in the order in which they first come. */
export function inferColumns(
  rows: readonly JsonObject[],
  definitions: Definitions,
): ExportColumn[] {
  return [...new Set(rows.flatMap((row) => Object.keys(row)))].map((name) => {
    const values = rows.map((row) => row[name] ?? null).filter((value) => value !== null)
    return { name, type: typeOf(values, definitions.field(name)?.typeCode === FieldType.Amount) }
  })
}
