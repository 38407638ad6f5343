// Real SQLite, as the judge of the files that we write.
import { chmodSync, copyFileSync, existsSync } from 'node:fs'
import { basename, join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { scratchDir } from './files.js'

/** Runs `use` on a copy, since SQLite writes beside what it opens. */
export function withSqlite(path, use) {
  const copy = join(scratchDir(), basename(path))
  for (const suffix of ['', '-wal'].filter((suffix) => existsSync(path + suffix))) {
    copyFileSync(path + suffix, copy + suffix)
    chmodSync(copy + suffix, 0o644)
  }
  const database = new DatabaseSync(copy)
  try {
    return use((sql) => database.prepare(sql).all().map(Object.values))
  } finally {
    database.close()
  }
}

/** A file's integrity check, its schema, and every row of each table in order, as SQL text. */
export const contentsOf = (path) =>
  withSqlite(path, (query) => {
    const schema = query('SELECT type, name, tbl_name, sql FROM sqlite_master')
    const rowsOf = (table) => {
      const columns = query(`SELECT name FROM pragma_table_info('${table}')`)
      const row = columns.map(([name]) => `quote(${name})`).join(" || ',' || ")
      return query(`SELECT ${row} FROM ${table} ORDER BY rowid`).flat()
    }
    return {
      integrity: query('PRAGMA integrity_check').join(),
      schema: schema.map((item) => item.join(' ').replace(/\s+/g, ' ')),
      ...Object.fromEntries(
        schema.filter(([type]) => type === 'table').map(([, name]) => [name, rowsOf(name)]),
      ),
    }
  })

export function runSqlOn(path, sql) {
  const database = new DatabaseSync(path, { defensive: false })
  database.exec(sql)
  database.close()
}
