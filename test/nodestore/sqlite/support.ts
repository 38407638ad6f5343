import { utimesSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { onTestFinished } from 'vitest'
import { SqliteFile } from '#src/nodestore/sqlite/file.js'
import { scratchDir } from '../../support/files.js'

export function open(path) {
  const file = new SqliteFile(path)
  onTestFinished(() => file.close())
  return file
}

/** The real library, on a new file. */
export function writer(sql, name = 'ledger.db') {
  const path = join(scratchDir(), name)
  const real = new DatabaseSync(path)
  onTestFinished(() => void (real.isOpen && real.close()))
  real.exec(`PRAGMA synchronous=OFF; ${sql}`)
  return { path, real }
}

/** A table `n` of the numbers `i` from 1, for the statement that follows. */
export const upTo = (count) =>
  `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`

/** Matchers are slow on long arrays of bytes. */
export const comparable = (value) =>
  value instanceof Uint8Array ? { hex: Buffer.from(value).toString('hex') } : value

export const valuesOf = (file, query) =>
  Array.from(file.rows(query), ({ values }) => values.map(comparable))

/** Dates a file long ago, so that no writer seems to be at work on it. */
export const age = (path) => utimesSync(path, 1, 1)
