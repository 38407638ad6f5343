import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { run } from '../cli/run.js'
import { useDatabase } from '../queries/open.js'
import { jsonLines } from '../support/cli.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { writeDatabase } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { chainOf, payment } from './support.js'

const modern = useDatabase('modern')
const replies = () =>
  answersOf('modern', 'tx').flatMap(({ result }) => (result.tx_json && result.meta ? result : []))

it('shows people what a partial payment delivered, and not its Amount', async () => {
  const { hash, ledger_index, tx_json, meta } = replies().find(
    (it) =>
      it.meta.DeliveredAmount?.currency &&
      it.meta.DeliveredAmount.value !== it.tx_json.DeliverMax.value,
  )
  const { stdout } = await run(['txs', databaseOf('modern'), '-l', ledger_index, '-t', 'payment'])
  const line = stdout.split('\n').find((text) => text.includes(hash))
  expect(line).toContain(tx_json.Destination)
  expect(line.replaceAll(',', '')).toContain(` ${meta.DeliveredAmount.value} `)
})

it('finds a transaction by its CTID, but not by that of another network or place', () => {
  for (const { ctid, hash } of replies().slice(0, 40)) {
    expect(modern().findTransaction(ctid).hash).toBe(hash)
  }
  expect(() => modern().findTransaction('C000000200000001')).toThrow('is of network 1')
  expect(() => modern().findTransaction('C000100000000001')).toThrow('is of network 1')
  expect(() => modern().findTransaction('C000100000000000')).toThrow('Ledger 4096 is not')
  expect(() => modern().findTransaction('C00000020FFF0000')).toThrow('nothing at place 4095')
})

it('exits as dump does where ledgers are absent or damaged, also on threads', async () => {
  const chain = chainOf(120, (n) => [payment(n, 0)])
  const omit = [chain[110].header.transaction_hash]
  const db = writeDatabase(chain, { omit, rows: chain.filter(({ sequence }) => sequence !== 103) })
  const out = join(scratchDir(), 'rows.ndjson')
  const [absent, none, skipped] = await Promise.all([
    run(['txs', db, '--ledgers', '100..205', '--json', '--jobs', 2]),
    run(['balance-changes', db, '--ledgers', '1..99']),
    run(['txs', db, '--ledgers', '200..', '--skip-missing', '--out', out]),
  ])
  expect(absent).toMatchObject({ status: 0, stderr: expect.stringContaining('left out: 103.') })
  expect(jsonLines(absent.stdout)).toHaveLength(105)
  expect(none.status).toBe(1)
  expect(skipped).toMatchObject({ status: 3, stderr: expect.stringContaining('read whole: 210.') })
  expect(JSON.parse(readFileSync(`${out}.manifest.json`, 'utf8'))).toMatchObject({
    rows: 19,
    ledgers: { damaged: [{ from: 210, to: 210 }] },
  })
})

it('does not say that a ledger moved no balance when only the asset is absent', async () => {
  const asset = 'ZZZ.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
  const { stderr } = await run(['balance-changes', 'sample', '--ledger', 24, '--asset', asset])
  expect(stderr).toContain('Ledger 24 has no such balance changes.')
})

it("writes an entry's history as a table", async () => {
  const account = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
  const { stdout } = await run(['history', 'sample', account, '--format', 'csv'])
  const lines = stdout.trim().split('\n')
  expect(lines[0]).toBe('ledger_index,close_time_iso,index,change,LedgerEntryType,before,after')
  expect(lines.at(-1)).toMatch(/^2,\d{4}-.*Z,\w{64},created,AccountRoot,,"\{/)
})
