import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { Writable } from 'node:stream'
import { DuckDBInstance } from '@duckdb/node-api'
import { afterAll } from 'vitest'
import { exportLedger, openDatabase } from '#src/index.js'
import { buildLedger, bytesOf, keyOf } from '../support/build.js'

export const ALICE = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'

const databases = []
let duckdb

afterAll(async () => {
  for (const database of databases.splice(0)) await database.close()
  ;(await duckdb)?.closeSync()
})

/** A database that is closed after the test file. */
export async function open(path = 'sample', options = {}) {
  databases.push(await openDatabase(path, options))
  return databases.at(-1)
}

/** The rows of a DuckDB query, with 64-bit integers as text. */
export async function sql(query) {
  duckdb ??= DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    threads: '1',
  }).then((instance) => instance.connect())
  return (await (await duckdb).runAndReadAll(query)).getRowObjectsJson()
}

/** What `run` writes to the stream that it is given. */
export async function captured(run) {
  const chunks = []
  await run(new Writable({ write: (chunk, _, done) => done(void chunks.push(chunk)) }))
  return Buffer.concat(chunks)
}

export const dumped = async (ledger, options = {}) =>
  String(await captured((out) => exportLedger(ledger, { out, ...options })))

/** The content of every file under a folder, by path. */
export function contentOf(folder) {
  const paths = readdirSync(folder, { recursive: true }).sort()
  const files = paths.filter((path) => statSync(join(folder, path)).isFile())
  return Object.fromEntries(files.map((path) => [path, readFileSync(join(folder, path), 'latin1')]))
}

export const account = (n, fields = {}) => ({
  index: keyOf(n),
  LedgerEntryType: 'AccountRoot',
  Flags: 0,
  Account: ALICE,
  Balance: String(n),
  Sequence: 1,
  OwnerCount: 0,
  ...fields,
})

/** A ledger of accounts whose store lacks the node that `pick` chooses from the whole one. */
export function ledgerWithout(count, pick) {
  const whole = buildLedger(Array.from({ length: count }, (_, n) => account(n)))
  const { store } = whole.context
  const lost = pick(whole).hash
  const copy = new store.constructor()
  const keep = (placed) => {
    if (placed.node.hash === lost) return
    copy.put(store.fetch(bytesOf(placed.node.hash)), placed.node.hash)
    for (const { branch } of placed.node.children?.() ?? []) {
      keep(whole.state.fetchChild(placed, branch))
    }
  }
  keep(whole.state.fetchRoot())
  const cache = new whole.context.cache.constructor()
  return {
    whole,
    damaged: new whole.constructor(whole.record, { ...whole.context, store: copy, cache }),
  }
}
