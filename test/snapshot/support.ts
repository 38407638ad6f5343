import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { openDatabase, verifyLedger } from '#src/index.js'
import { answersOf } from '../support/corpus.js'
import { scratchDir } from '../support/files.js'

/** The data records of a NuDB folder, in file order. */
export function recordsIn(folder) {
  const data = readFileSync(join(folder, 'nudb.dat'))
  const records = []
  for (let offset = 92; offset < data.length;) {
    const size = data.readUIntBE(offset, 6)
    const end = offset + (size ? 38 + size : 8 + data.readUInt16BE(offset + 6))
    const key = data.toString('hex', offset + 6, offset + 38).toUpperCase()
    if (size) records.push({ offset, key, value: data.subarray(offset + 38, end) })
    offset = end
  }
  return records
}

export const newPath = (name = 'out') => join(scratchDir(), name)

/** Saves text, bytes or a JSON value in a new file. */
export function saved(content, path = newPath('input.json')) {
  const isRaw = typeof content === 'string' || content instanceof Uint8Array
  writeFileSync(path, isRaw ? content : JSON.stringify(content))
  return path
}

export async function using(path, use) {
  const db = await openDatabase(path)
  try {
    return await use(db)
  } finally {
    await db.close()
  }
}

/** What a store says of each of its ledgers, every one of which must pass `verify`. */
export const verified = (path) =>
  using(path, async (db) => {
    const found = []
    for (const ledger of db.ledgers()) {
      const { ok, problems, entries } = await verifyLedger(ledger)
      expect({ ok, problems }).toEqual({ ok: true, problems: [] })
      const { hash, proven, record } = ledger
      found.push({ hash, proven, entries, transactions: !record.withoutTransactions })
    }
    return found
  })

/** rippled's own replies for one ledger: to `ledger`, and every page of `ledger_data`. */
export function repliesFor(sequence, binary, name = 'sample') {
  const results = (method) =>
    answersOf(name, method)
      .filter(({ params }) => params.ledger_index === sequence && params.binary === binary)
      .map(({ result }) => structuredClone(result))
  const [reply] = results('ledger')
  const pages = results('ledger_data')
  const state = pages.flatMap((page) => page.state)
  const full = { ...reply, ledger: { accountState: state, ...reply.ledger } }
  const whole = { hash: reply.ledger_hash, proven: true, entries: state.length, transactions: true }
  return { reply, pages, state, full, whole }
}
