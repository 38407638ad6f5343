import type { SqliteFile, SqlValue } from '../../nodestore/sqlite/file.js'
import { damaged } from '../../nodestore/sqlite/pager.js'
import type { SchemaItem } from '../../nodestore/sqlite/server-schemas.js'

export type Schema = Readonly<Record<string, SchemaItem>>

const ROWS_PER_STEP = 2048

/** Throws a `StoreError` unless a file has the tables and indexes of a schema. */
export function checkSchema(file: SqliteFile, schema: Schema): void {
  file.checkSchema()
  for (const [name, { type, table, columns }] of Object.entries(schema)) {
    if (type === 'index' && !file.hasIndex(table, columns)) {
      throw damaged(file.path, `it lacks the index ${name}`)
    }
  }
}

/**
 * Reads every page of every table and index, and throws a `StoreError` if one is damaged or if an
 * index does not list the rows of its table. It yields the fraction that is done.
 */
export function* checkPages(file: SqliteFile, schema: Schema): Generator<number> {
  const items = Object.entries(schema)
  const total = items.reduce((sum, [, { table }]) => sum + file.maxRows(table), 0)
  const version = file.version()
  let done = 0
  for (const [table, { type, columns }] of items) {
    if (type !== 'table') continue
    // Sums of checksums compare two lists in any order, without holding either.
    const indexes = items
      .filter(([, item]) => item.type === 'index' && item.table === table)
      .map(([name, { columns: by }]) => ({ name, by, at: by.map((it) => columns.indexOf(it)) }))
    const sums = new Int32Array(indexes.length)
    for (const { values, rowid } of file.rows({ table, columns })) {
      for (const [i, { at }] of indexes.entries()) {
        sums[i] += checksum([...at.map((column) => values[column]), rowid])
      }
      if (++done % ROWS_PER_STEP === 0) yield done / total
    }
    for (const [i, { name, by }] of indexes.entries()) {
      for (const { values, rowid } of file.rows({ table, by })) {
        sums[i] -= checksum([...values, rowid])
        if (++done % ROWS_PER_STEP === 0) yield done / total
      }
      // Beside a running server, the two lists are of different moments.
      if (sums[i] !== 0 && file.version() === version) {
        throw damaged(file.path, `the index ${name} does not list the rows of ${table}`)
      }
    }
  }
}

// FNV-1a, with a last round that spreads a change in the final character.
function checksum(values: readonly SqlValue[]): number {
  const text = values.join()
  let hash = 0x811c_9dc5
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x0100_0193)
  return Math.imul(hash ^ (hash >>> 15), 0x2c1b_3c6d)
}
