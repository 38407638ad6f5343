import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { findManifest } from '#src/formats/manifest.js'
import { exportRows } from '#src/index.js'
import { buildLedger } from '../support/build.js'
import { jsonLines } from '../support/cli.js'
import { scratchDir } from '../support/files.js'
import { account, ALICE, captured, sql } from './helpers.js'

const ledger = buildLedger([account(1), account(2)])
const text = async (rows, options) =>
  String(await captured((out) => exportRows(ledger, rows, { out, ...options })))

async function throughParquet(rows, columns) {
  const out = join(scratchDir(), 'rows.parquet')
  await exportRows(ledger, rows, { out, columns })
  return sql(`FROM '${out}'`)
}

test('rows become lines or an array, over several batches', async () => {
  const rows = Array.from({ length: 9000 }, (_, n) => ({ n }))
  expect(jsonLines(await text(rows))).toEqual(rows)
  expect(JSON.parse(await text(rows, { format: 'json' }))).toEqual(rows)
  expect(JSON.parse(await text([], { format: 'json' }))).toEqual([])
})

test('entries are rows, and the manifest says what was asked', async () => {
  const out = join(scratchDir(), 'mine.csv')
  await exportRows(ledger, ledger.entries(), { out, name: 'accounts', query: { owner: ALICE } })
  expect(
    await sql(`SELECT Account, sum(Balance_drops)::INT AS n FROM '${out}' GROUP BY 1`),
  ).toEqual([{ Account: ALICE, n: 3 }])
  expect(findManifest(out)).toMatchObject({
    content: 'accounts',
    query: { owner: ALICE },
    rows: 2,
    ledger: ledger.header,
  })
})

test('any values come back from Parquet', async () => {
  const nullable = (values) => fc.option(values, { freq: 3 })
  const row = fc.record({
    text: nullable(fc.string({ unit: 'grapheme' })),
    integer: nullable(
      fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String), fc.maxSafeInteger()),
    ),
    boolean: nullable(fc.boolean()),
  })
  const columns = ['text', 'integer', 'boolean'].map((type) => ({ name: type, type }))
  const rows = fc.sample(row, 5000)
  const expected = rows.map((given) => ({ ...given, integer: given.integer?.toString() ?? null }))
  for (const count of [0, 1, 8, 9, 1025, 5000]) {
    expect(await throughParquet(rows.slice(0, count), columns)).toEqual(expected.slice(0, count))
  }
})

test('a column that is filled only early or late keeps its rows', async () => {
  const rows = Array.from({ length: 4000 }, (_, n) => ({
    a: n < 2 ? 'x' : null,
    b: n > 3997 ? 'y' : null,
  }))
  expect(
    await throughParquet(rows, [
      { name: 'a', type: 'text' },
      { name: 'b', type: 'text' },
    ]),
  ).toEqual(rows)
})

test('CSV quotes what it must and guards formulas', async () => {
  const cells = {
    '=1+1': `"'=1+1"`,
    ' +A1': `"' +A1"`,
    '-2+3': `"'-2+3"`,
    '\tx': `"'\tx"`,
    "'a": `"''a"`,
    'a,"b"\nc': '"a,""b""\nc"',
    '-1000000000000000e-96': '-1000000000000000e-96',
    '': '""',
  }
  const rows = Object.keys(cells).map((a) => ({ a }))
  const csv = await text(rows, { format: 'csv', columns: [{ name: 'a', type: 'text' }] })
  expect(csv).toBe(['a', ...Object.values(cells), ''].join('\n'))
})

test('columns follow from the first rows, and extra takes what comes later', async () => {
  const first = {
    n: 1,
    ok: true,
    price: 0.5,
    amount: { currency: 'USD', issuer: ALICE, value: '2' },
    list: [1],
  }
  const rows = await throughParquet([
    ...Array(4096).fill(first),
    { n: 'many', amount: '7', late: 1 },
  ])
  expect(rows[0]).toMatchObject({
    n: '1',
    ok: true,
    price_double: 0.5,
    amount_value: '2',
    list: '[1]',
    extra: null,
  })
  expect(rows.at(-1)).toMatchObject({ n: null, amount_drops: '7', extra: '{"n":"many","late":1}' })
})

test('a value that does not fit its column is refused, and leaves nothing', async () => {
  const folder = scratchDir()
  const options = { out: join(folder, 'a.csv'), columns: [{ name: 'n', type: 'integer' }] }
  await expect(exportRows(ledger, [{ n: 1.5 }], options)).rejects.toThrow(
    /column n has the type integer/,
  )
  expect(readdirSync(folder)).toEqual([])
})

test('rows are not asked for when the output is refused', async () => {
  const out = join(scratchDir(), 'a.ndjson')
  await exportRows(ledger, [{ n: 1 }], { out })
  const rows = { [Symbol.iterator]: vi.fn() }
  await expect(exportRows(ledger, rows, { out })).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' })
  expect(rows[Symbol.iterator]).not.toHaveBeenCalled()
  expect(readFileSync(out, 'utf8')).toBe('{"n":1}\n')
})
