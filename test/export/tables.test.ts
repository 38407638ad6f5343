import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { encode } from 'ripple-binary-codec'
import { describe, expect, test } from 'vitest'
import { Definitions, exportLedger } from '#src/index.js'
import { buildLedger, keyOf } from '../support/build.js'
import { jsonLines } from '../support/cli.js'
import { databaseOf, describeStores, recordedStates } from '../support/corpus.js'
import { scratchDir } from '../support/files.js'
import { account, ALICE, dumped, open, sql } from './helpers.js'

const FORMATS = ['csv', 'parquet']
const source = (file) =>
  file.endsWith('.parquet')
    ? `'${file}'`
    : `read_csv('${file}', all_varchar = true, allow_quoted_nulls = false)`

async function tablesOf(ledger, format, options = {}) {
  const out = join(scratchDir(), 'tables')
  await exportLedger(ledger, { out, format, ...options })
  return (type) => sql(`FROM ${source(join(out, `${type}.${format}`))}`)
}

const XRP_COLUMNS = {
  AccountRoot: 'Balance_drops',
  Escrow: 'Amount_drops',
  PayChannel: 'Amount_drops - Balance_drops',
}

// What a table must say of a member of the server's JSON.
function expectedCells(name, value, format) {
  const type = Definitions.xrpl.field(name)?.type
  const guarded = (text) => (format === 'csv' ? text.replace(/^[=+\-@]/, "'$&") : text)
  if (type === 'UInt64') return { [name]: String(BigInt(`0x${value}`)) }
  if (type === 'Currency') return { [name]: guarded(value) }
  if (type !== 'Amount')
    return { [name]: typeof value === 'object' ? JSON.stringify(value) : String(value) }
  const isXrp = typeof value === 'string'
  return {
    [`${name}_currency`]: isXrp ? 'XRP' : guarded(value.currency),
    [`${name}_issuer`]: value.issuer ?? null,
    [`${name}_drops`]: isXrp ? value : null,
    ...(!isXrp && { [`${name}_value`]: value.value }),
    ...(format === 'parquet' && {
      [`${name}_double`]: Number(isXrp ? `${value}e-6` : value.value),
    }),
  }
}

describeStores(['sample', 'edge'], (name) => {
  test.each(FORMATS)("DuckDB finds the server's entries, and all XRP, in %s", async (format) => {
    const [sequence, state] = [...recordedStates(name, false)].at(-1)
    const ledger = (await open(databaseOf(name))).ledger(sequence)
    const out = join(scratchDir(), 'tables')
    const manifest = await exportLedger(ledger, { out, format, partEntries: 300 })
    const types = [...new Set(state.map((entry) => entry.LedgerEntryType))].sort()
    expect(readdirSync(out).sort()).toEqual([
      ...types.map((t) => `${t}.${format}`),
      '_manifest.json',
    ])

    let drops = 0n
    for (const type of types) {
      const file = join(out, `${type}.${format}`)
      const entries = state.filter((entry) => entry.LedgerEntryType === type)
      const cellsOf = (entry) =>
        Object.entries(entry).map(([key, value]) => expectedCells(key, value, format))
      const common = { ledger_index: String(sequence), extra: null }
      expect(await sql(`FROM ${source(file)}`)).toMatchObject(
        entries.map((entry) => Object.assign({}, common, ...cellsOf(entry))),
      )
      const [{ rows, held }] = await sql(
        `SELECT count(*)::INT AS rows, sum(${XRP_COLUMNS[type] ?? 0}) AS held FROM '${file}'`,
      )
      expect([rows, manifest.types[type]]).toEqual([entries.length, entries.length])
      drops += BigInt(held)
    }
    expect(String(drops)).toBe(ledger.header.total_coins)
  })
})

describe.each(FORMATS)('%s', (format) => {
  const MPT = `00000001${'B5F762798A53D543A014CAF8B297CFF8F2F937E8'}`

  test('amounts keep every digit, and absent fields are null or their default', async () => {
    const read = await tablesOf(
      buildLedger([
        account(1, { Balance: '99999999999999999', Domain: '' }),
        {
          index: keyOf(2),
          LedgerEntryType: 'Escrow',
          Amount: { mpt_issuance_id: MPT, value: '9223372036854775807' },
          OwnerNode: 'FFFFFFFFFFFFFFFF',
        },
        { index: keyOf(3), LedgerEntryType: 'Loan', LoanScale: -3, PeriodicPayment: '-12.5' },
      ]),
      format,
    )
    expect(await read('AccountRoot')).toMatchObject([
      {
        Balance_drops: '99999999999999999',
        Balance_value: '99999999999.999999',
        Domain: '',
        RegularKey: null,
        MintedNFTokens: '0',
      },
    ])
    expect(await read('Escrow')).toMatchObject([
      {
        Amount_value: '9223372036854775807',
        Amount_currency: MPT,
        Amount_issuer: ALICE,
        Amount_drops: null,
        OwnerNode: '18446744073709551615',
      },
    ])
    expect(await read('Loan')).toMatchObject([
      { LoanScale: '-3', PeriodicPayment: '-12.5', LoanServiceFee: '0' },
    ])
  })

  test('unknown types and fields, and fields out of place, go to extra', async () => {
    const { index, ...fields } = account(1)
    const entries = [
      { index, data: `${encode(fields)}20FA00000007` },
      { index: keyOf(2), data: '11EEEE2200000005' },
      { index: keyOf(3), LedgerEntryType: 'Ticket', Domain: 'AB' },
      { index: keyOf(4), data: 'FFFFFFFFFFFFFFFFFFFFFFFF' },
    ]
    const read = await tablesOf(buildLedger(entries), format)
    const extras = async (type) => (await read(type)).map((row) => JSON.parse(row.extra))
    expect(await extras('AccountRoot')).toMatchObject([{ Unknown_2_250: 7, data: entries[0].data }])
    expect((await extras('Unknown')).map(({ data }) => data).sort()).toEqual([
      entries[1].data,
      entries[3].data,
    ])
    expect(await extras('Ticket')).toEqual([{ Domain: 'AB' }])
  })

  test('a type that was asked for has its columns even with no entries', async () => {
    const columns = async (ledger) => {
      const out = join(scratchDir(), `a.${format}`)
      await exportLedger(ledger, { out, type: 'account' })
      return (await sql(`DESCRIBE FROM '${out}'`)).map((column) => column.column_name)
    }
    const empty = await columns(buildLedger([]))
    expect(empty.slice(0, 2)).toEqual(['index', 'ledger_index'])
    expect(empty).toEqual(await columns(buildLedger([account(1)])))
  })

  test('fields chooses columns, in the order given', async () => {
    const read = await tablesOf(buildLedger([account(1)]), format, {
      fields: ['Sequence', 'Account', 'Owner'],
    })
    expect(Object.keys((await read('AccountRoot'))[0])).toEqual([
      'index',
      'ledger_index',
      'Sequence',
      'Account',
    ])
  })

  test("a network without formats borrows the XRP Ledger's, and names its own currency", async () => {
    const source = { ...Definitions.xrpl.source, LEDGER_ENTRY_FORMATS: undefined }
    const definitions = Definitions.parse({ ...source, native_currency_code: 'XAH' })
    const read = await tablesOf(buildLedger([account(5)], { definitions }), format)
    expect(await read('AccountRoot')).toMatchObject([
      { Account: ALICE, Balance_currency: 'XAH', extra: null },
    ])
  })
})

test('no two columns of any table differ only in case', async () => {
  for (const type of Definitions.xrpl.entryTypeNames) {
    const names = (await dumped(buildLedger([]), { format: 'csv', type })).toLowerCase().split(',')
    expect(new Set(names).size, type).toBe(names.length)
  }
})

test('the line formats keep unknown entries too', async () => {
  const entry = { index: keyOf(1), data: '11EEEE2200000005' }
  for (const format of ['ndjson', 'binary']) {
    expect(jsonLines(await dumped(buildLedger([entry]), { format }))).toMatchObject([entry])
  }
})

test('a currency that looks like a formula stays text, and a negative value a number', async () => {
  const Balance = { currency: '@A1', issuer: ALICE, value: '-1.5' }
  const ledger = buildLedger([{ index: keyOf(1), LedgerEntryType: 'RippleState', Balance }])
  expect(await dumped(ledger, { format: 'csv', type: 'state' })).toContain(`,-1.5,"'@A1",${ALICE},`)
})

test('DuckDB reads a gzipped table of many parts', async () => {
  const out = join(scratchDir(), 'offers.csv.gz')
  await exportLedger((await open()).ledger(), { out, type: 'Offer', partEntries: 50 })
  expect(readFileSync(out).readUInt16BE()).toBe(0x1f8b)
  expect(await sql(`SELECT count(DISTINCT index)::INT AS n FROM '${out}'`)).toEqual([{ n: 348 }])
})

test('Parquet has compressed row groups, whose bounds find a key', async () => {
  const ledger = buildLedger(
    Array.from({ length: 1500 }, (_, n) => ({ index: keyOf(n), data: '1100612200000000' })),
  )
  const out = join(scratchDir(), 'a.parquet')
  await exportLedger(ledger, { out, type: 'account', fields: ['Flags'], partEntries: 1 })
  const groups = await sql(`FROM parquet_metadata('${out}') WHERE path_in_schema = 'index'`)
  expect(groups.length).toBeGreaterThan(1)
  const keys = [...ledger.state.keys()]
  for (const group of groups) {
    const own = keys.splice(0, Number(group.num_values))
    expect(group).toMatchObject({
      compression: 'GZIP',
      stats_min_value: own[0],
      stats_max_value: own.at(-1),
    })
    expect(
      await sql(`SELECT index FROM '${out}' WHERE index = '${own.at(-1)}' AND ledger_index = 100`),
    ).toHaveLength(1)
  }
  expect(keys).toEqual([])
})

test('one table goes to a file whatever its extension, and to a folder without one', async () => {
  const folder = scratchDir()
  for (const name of ['a.txt', 'b']) {
    await exportLedger(buildLedger([]), { out: join(folder, name), format: 'csv', type: 'Offer' })
  }
  expect(readdirSync(folder, { recursive: true }).sort()).toEqual([
    'a.txt',
    'a.txt.manifest.json',
    'b',
    'b/Offer.csv',
    'b/_manifest.json',
  ])
})
