import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { writeLedgerDb } from '../../dist/bench/generate/ledger-db.js'
import { openDatabase } from '#src/index.js'
import { NudbWriter } from '../nodestore/nudb-writer.js'
import { buildLedger, bytesOf, hashOf, keyOf } from './build.js'
import { scratchDir } from './files.js'
import { runSqlOn } from './sqlite.js'

/**
 * Writes built ledgers that share a store as a data directory. The objects whose hashes are in
 * `omit` are left out, and those in `flip` get a wrong byte. `rows: false` writes no ledger.db.
 */
export function writeDatabase(ledgers, { omit = [], flip = [], rows = ledgers } = {}) {
  const folder = scratchDir()
  const objects = ['MIN', 'INR', 'MLN', 'SND', 'LWR']
    .flatMap((prefix) => [
      ...ledgers[0].context.store.scan(Buffer.from(`${prefix}\0`).readUInt32BE()),
    ])
    .flatMap(({ payloads }) => payloads.map((payload) => [hashOf(payload), payload]))
    .filter(([hash]) => !omit.includes(hash))
    .map(([hash, payload]) => ({
      hash: bytesOf(hash),
      payload: flip.includes(hash) ? payload.with(10, payload[10] ^ 1) : payload,
    }))
  new NudbWriter(join(folder, 'nudb'), { buckets: 1 + (objects.length >> 6) })
    .commit(objects)
    .close()
  if (rows)
    writeLedgerDb(
      join(folder, 'ledger.db'),
      rows.map(({ header }) => header),
    )
  return folder
}

/** `count` ledgers from 100 on, each the child of the one before. `entriesAt` gets the earlier ones. */
export function buildChain(count, entriesAt = (earlier) => filler(20, earlier.length)) {
  const chain = []
  while (chain.length < count) chain.push(buildLedger(entriesAt(chain), { parent: chain.at(-1) }))
  return chain
}

/** Entries of no interest, with evenly spread keys. `revision` changes the first alone. */
export const filler = (count, revision = 0) =>
  Array.from({ length: count }, (_, n) => ({
    index: keyOf(n),
    data: `11005422${(n === 0 ? revision : 0).toString(16).padStart(8, '0')}`,
  }))

/** The hash of the leaf that holds a key. */
export const leafOf = (ledger, key) => [...ledger.state.path(key)].at(-1).node.hash

export const runSql = (folder, sql) => runSqlOn(join(folder, 'ledger.db'), sql)

/** Opens a database for the length of the test. `notices` collects what it says. */
export async function openForTest(path, options = {}) {
  const notices = []
  const db = await openDatabase(path, { onNotice: (notice) => notices.push(notice), ...options })
  onTestFinished(() => db.close())
  return Object.assign(db, { notices })
}
