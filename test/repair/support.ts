import { execFileSync } from 'node:child_process'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { reindexDatabase, verifyLedgers } from '#src/index.js'
import { newPath, using } from '../snapshot/support.js'
import { databaseOf } from '../support/corpus.js'
import { copyOf } from '../support/files.js'

/** A copy of a store without some of its files. */
export function copyWithout(name, ...files) {
  const db = copyOf(databaseOf(name))
  for (const file of files) rmSync(join(db, file), { force: true })
  return db
}

export const INDEXES = ['nudb/nudb.key', 'ledger.db', 'transaction.db']

export function edit(path, change) {
  const bytes = readFileSync(path)
  writeFileSync(path, change(bytes) ?? bytes)
}

/** Rebuilds into a new folder. `notices` has what it said. */
export async function rebuilt(db, options = {}) {
  const [out, notices] = [options.out ?? newPath(), []]
  const result = await reindexDatabase(db, { onNotice: (it) => notices.push(it), ...options, out })
  return { ...result, out, notices, kinds: result.files.map(({ kind }) => kind) }
}

/** Rebuilds, and runs the commands that put the files in place. */
export async function repaired(db, options = {}) {
  const result = await rebuilt(db, options)
  execFileSync('sh', ['-ec', result.commands.join('\n')])
  return result
}

/** The problems of the deep check. */
export const problemsIn = (db, span = {}) =>
  using(db, async (database) => {
    const problems = []
    for await (const result of verifyLedgers(database, { deep: true, jobs: 1, ...span })) {
      problems.push(...result.problems)
    }
    return problems
  })

export const hashesIn = (db) => using(db, (it) => Array.from(it.ledgers(), ({ hash }) => hash))

/** The entries of a NuDB folder's key file as "offset size", read with nothing of ours. */
export function entriesIn(folder, keyFile = join(folder, 'nudb.key')) {
  const [data, keys] = [join(folder, 'nudb.dat'), keyFile].map((path) => readFileSync(path))
  const blockSize = keys.readUInt16BE(44)
  const entries = []
  for (let at = blockSize; at < keys.length; at += blockSize) {
    for (let bucket = keys.subarray(at); bucket;) {
      for (let i = 0; i < bucket.readUInt16BE(); i++) {
        entries.push([8, 14].map((field) => bucket.readUIntBE(field + 18 * i, 6)))
      }
      const spill = bucket.readUIntBE(2, 6)
      bucket = spill && data.subarray(spill)
    }
  }
  return entries.sort((a, b) => a[0] - b[0]).map((entry) => entry.join(' '))
}
