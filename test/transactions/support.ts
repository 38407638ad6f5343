import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { databaseOf } from '../support/corpus.js'
import { copyOf } from '../support/files.js'

export async function collect(rows) {
  const all = []
  for await (const row of rows) all.push(row)
  return all
}

export const hashesOf = async (rows) => (await collect(rows)).map(({ hash }) => hash)

export function changeFile(folder, file, sql) {
  const database = new DatabaseSync(join(folder, file))
  database.exec(sql)
  database.close()
  return folder
}

/** A copy of `modern` in which some SQL has changed a file. */
export const modernWith = (file, sql) => changeFile(copyOf(databaseOf('modern')), file, sql)

export function modernWithoutIndex() {
  const folder = copyOf(databaseOf('modern'))
  for (const end of ['', '-wal', '-shm'])
    rmSync(join(folder, `transaction.db${end}`), { force: true })
  return folder
}
