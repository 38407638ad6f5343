import { readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { exportLedgers } from '#src/index.js'
import { scratchDir } from '../support/files.js'
import { contentOf, open, sql } from './helpers.js'

const database = await open()
const options = { ledgers: { from: 20, to: 43, step: 10 }, format: 'parquet', type: 'account' }

async function run(out, more = {}) {
  const kept = []
  await exportLedgers(database, {
    ...options,
    out,
    onLedger: (_, wasKept) => kept.push(wasKept),
    ...more,
  })
  return kept
}

test.each(['csv', 'parquet'])('DuckDB reads the folders as partitions of %s', async (format) => {
  const out = scratchDir()
  await run(out, { format })
  const counts = await sql(
    `SELECT ledger_index::INT AS ledger_index, count(*)::INT AS rows
     FROM read_${format}('${out}/*/AccountRoot.${format}', hive_partitioning = true) GROUP BY 1 ORDER BY 1`,
  )
  const rowsOf = (sequence) => [...database.ledger(sequence).entries({ type: 'account' })].length
  expect(counts).toEqual([20, 30, 40].map((n) => ({ ledger_index: n, rows: rowsOf(n) })))
  expect(JSON.parse(readFileSync(join(out, '_ledgers.json'), 'utf8')).ledgers).toMatchObject(counts)
})

test('an interrupted export resumes, and ends with the same bytes', async () => {
  const [out, whole] = [scratchDir(), scratchDir()]
  await run(whole)
  const controller = new AbortController()
  const onProgress = ({ fraction }) => fraction > 0.7 && controller.abort(new Error('stop'))
  await expect(run(out, { signal: controller.signal, onProgress })).rejects.toThrow('stop')
  expect(readdirSync(out).sort()).toEqual(['ledger_index=20', 'ledger_index=30'])

  await expect(run(out)).rejects.toMatchObject({ remedies: ['resume', 'force'] })
  expect(await run(out, { resume: true })).toEqual([true, true, false])
  expect(contentOf(out)).toEqual(contentOf(whole))

  truncateSync(join(out, 'ledger_index=30/AccountRoot.parquet'), 10)
  expect(await run(out, { resume: true })).toEqual([true, false, true])
  expect(contentOf(out)).toEqual(contentOf(whole))
})

test('a manifest that lists no columns is resumed from', async () => {
  const out = scratchDir()
  await run(out)
  const path = join(out, 'ledger_index=30/_manifest.json')
  const manifest = JSON.parse(readFileSync(path, 'utf8'))
  expect(manifest.files[0].columns).toContainEqual({ name: 'Balance_drops', type: 'int64' })
  delete manifest.files[0].columns
  writeFileSync(path, JSON.stringify(manifest))
  expect(await run(out, { resume: true })).toEqual([true, true, true])
})

test('resuming with other options is refused, unless forced', async () => {
  const out = scratchDir()
  await run(out)
  const before = contentOf(out)
  await expect(run(out, { resume: true, limit: 5 })).rejects.toThrow(/differs in "filters"/)
  expect(contentOf(out)).toEqual(before)
  expect(await run(out, { resume: true, limit: 5, force: true })).toEqual([false, false, false])
})

test('a range with no ledger is an error', async () => {
  await expect(run(scratchDir(), { ledgers: { from: 500 } })).rejects.toMatchObject({
    code: 'LEDGER_NOT_FOUND',
  })
})
