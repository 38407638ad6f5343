import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { Definitions, exportLedgers, exportTable } from '#src/index.js'
import { databaseOf } from '../support/corpus.js'
import { openForTest, writeDatabase } from '../support/database.js'
import { flipByte, scratchDir } from '../support/files.js'
import { chainOf, payment } from '../transactions/support.js'
import { contentOf, sql } from './helpers.js'

// Ledgers 100 to 139, each with two transactions.
const chain = chainOf(40, (n) => [payment(n, 0), payment(n, 1)])
const storeOf = (from, to, options = {}) =>
  openForTest(writeDatabase(chain.slice(from - 100, to - 99), options))
const manifestIn = (folder, name = '_manifest.json') =>
  JSON.parse(readFileSync(join(folder, name), 'utf8'))

async function nightly(db, out, options = {}) {
  const written = []
  const manifest = await exportTable(db, {
    ...{ table: 'transactions', ledgers: '..', partitionSize: 10, resume: true, out },
    onPartition: ({ ledgers }, wasKept) => wasKept || written.push(ledgers.from),
    ...options,
  })
  return { ...manifest, written }
}

describe('beside online deletion', () => {
  test.each([
    ['ndjson', false],
    ['json', false],
    ['json', true],
    ['csv', true],
    ['parquet', false],
  ])('the old partitions stay and the last is completed: %s, gzip %s', async (format, gzip) => {
    const [out, whole] = [scratchDir(), scratchDir()]
    await nightly(await storeOf(100, 113), out, { format, gzip })
    const first = contentOf(join(out, 'first_ledger=100'))
    expect((await nightly(await storeOf(112, 116), out, { format, gzip })).written).toEqual([110])
    const last = await nightly(await storeOf(115, 131), out, { format, gzip })
    expect(last.written).toEqual([110, 120, 130])
    expect(contentOf(join(out, 'first_ledger=100'))).toEqual(first)

    const fresh = await nightly(await storeOf(100, 131), whole, { format, gzip })
    expect([last.rows, last.ledgers]).toEqual([64, fresh.ledgers])
    expect(last.partitions.map(({ rows }) => rows)).toEqual([20, 20, 20, 4])
    const name = `transactions.${format}${gzip ? '.gz' : ''}`
    const read = (folder) => {
      if (format === 'parquet') {
        return sql(`SELECT * FROM '${folder}/*/${name}' WHERE ledger_index > 111 ORDER BY 2, 3`)
      }
      const bytes = readFileSync(join(folder, 'first_ledger=110', name))
      return String(gzip ? gunzipSync(bytes) : bytes)
    }
    expect(await read(out)).toEqual(await read(whole))
    expect((await nightly(await storeOf(125, 131), out, { format, gzip })).written).toEqual([])
  })

  test('ledgers that were deleted before any run saw them are named', async () => {
    const out = scratchDir()
    await nightly(await storeOf(100, 112), out)
    const db = await storeOf(116, 121)
    const { rows, ledgers } = await nightly(db, out)
    expect(rows).toBe(2 * (13 + 6))
    expect(ledgers.absent).toEqual([{ from: 113, to: 115 }])
    expect(db.notices).toEqual(['Not in this database, and so left out: 113 to 115.'])
  })

  test('the oldest ledger may be listed without its nodes', async () => {
    const out = scratchDir()
    await nightly(await storeOf(100, 113), out)
    const { account_hash, transaction_hash } = chain[12].header
    const db = await openForTest(
      writeDatabase(chain.slice(12, 18), { omit: [transaction_hash, account_hash] }),
    )
    const { rows, ledgers } = await nightly(db, out)
    expect([rows, ledgers.scanned]).toEqual([36, [{ from: 100, to: 117 }]])
  })

  test('a dump of each ledger goes on listing the deleted ones', async () => {
    const options = { out: scratchDir(), ledgers: '..', resume: true }
    await exportLedgers(await storeOf(100, 102), options)
    await exportLedgers(await storeOf(102, 103), options)
    const { ledgers } = manifestIn(options.out, '_ledgers.json')
    expect(ledgers.map(({ ledger_index }) => ledger_index)).toEqual([100, 101, 102, 103])
  })
})

test('a table that an older release started keeps its columns', async () => {
  const out = scratchDir()
  await nightly(await storeOf(100, 103), out, { format: 'csv' })
  const folder = join(out, 'first_ledger=100')
  const [path, manifest] = [join(folder, 'transactions.csv'), manifestIn(folder)]
  const older = readFileSync(path, 'utf8').replace(/,[^,\n]*$/gm, '')
  writeFileSync(path, older)
  manifest.files[0].columns.pop()
  manifest.files[0].sha256 = createHash('sha256').update(older).digest('hex')
  writeFileSync(join(folder, '_manifest.json'), JSON.stringify(manifest))

  await nightly(await storeOf(102, 115), out, { format: 'csv', jobs: 2, threadsFrom: 1 })
  const rows = await sql(`SELECT * FROM read_csv('${out}/*/*.csv', hive_partitioning = false)`)
  expect(rows).toHaveLength(32)
  expect(Object.keys(rows[31])).toEqual(manifest.files[0].columns.map(({ name }) => name))
})

describe('a refused resume changes nothing', () => {
  test.each([
    ['altered', 105, (folder) => flipByte(join(folder, 'transactions.ndjson'), 50)],
    [
      'altered, and all its ledgers are gone',
      112,
      (it) => flipByte(join(it, 'transactions.ndjson'), 5),
    ],
    ['without its manifest', 105, (folder) => rmSync(join(folder, '_manifest.json'))],
  ])('when a partition is %s', async (_, oldest, spoil) => {
    const out = scratchDir()
    await nightly(await storeOf(100, 113), out)
    spoil(join(out, 'first_ledger=100'))
    const before = contentOf(out)
    await expect(nightly(await storeOf(oldest, 125), out)).rejects.toMatchObject({
      message: expect.stringMatching(/would drop some rows.*: 100 to 10\d/),
      remedies: ['force'],
    })
    expect(contentOf(out)).toEqual(before)
    expect((await nightly(await storeOf(100, 113), out)).written).toEqual([100])
  })

  test('when the store has since lost a node of a partition that is to grow', async () => {
    const out = scratchDir()
    await nightly(await storeOf(100, 103), out)
    const before = contentOf(out)
    const db = await storeOf(100, 108, { flip: [chain[2].header.transaction_hash] })
    await expect(nightly(db, out, { onDamage() {} })).rejects.toThrow(
      'damaged in the database now: 102',
    )
    await expect(nightly(db, out)).rejects.toThrow('In ledger 102')
    expect(contentOf(out)).toEqual(before)
  })

  test.each([
    ['a filter', { type: 'Payment' }, {}],
    ['no filter', {}, { type: 'Payment' }],
  ])('when the earlier run had %s', async (_, earlier, later) => {
    const [out, db] = [scratchDir(), await storeOf(100, 125)]
    await nightly(db, out, earlier)
    const before = contentOf(out)
    await expect(nightly(db, out, later)).rejects.toThrow('differs in "query"')
    expect(contentOf(out)).toEqual(before)
  })

  test.each(['100..125', '120..125'])('when it is of another chain, for %s', async (ledgers) => {
    const out = scratchDir()
    await nightly(await storeOf(100, 113), out)
    const before = contentOf(out)
    const other = await openForTest(writeDatabase(chainOf(26, (n) => [payment(n, 0)])))
    await expect(nightly(other, out, { ledgers })).rejects.toThrow('another chain')
    expect(contentOf(out)).toEqual(before)
  })
})

test('of two runs at once with other options, none calls the mixture finished', async () => {
  const [out, db] = [scratchDir(), await storeOf(100, 139)]
  const ends = await Promise.allSettled([nightly(db, out), nightly(db, out, { binary: true })])
  const refused = ends.filter(({ status }) => status === 'rejected')
  expect(refused[0].reason.message).toContain('differs in "query"')
  const partitions = readdirSync(out).filter((name) => name.startsWith('first_'))
  const kinds = new Set(partitions.map((name) => manifestIn(join(out, name)).query?.binary))
  expect(existsSync(join(out, '_manifest.json'))).toBe(refused.length === 1)
  if (refused.length === 1) expect(kinds.size).toBe(1)
})

test('a summary goes as soon as a partition that it lists is written again', async () => {
  const [out, db] = [scratchDir(), await storeOf(100, 135)]
  const summaries = () => readdirSync(out).filter((name) => name.startsWith('_'))
  for (const shard of ['1/2', '2/2']) await nightly(db, out, { ledgers: '100..133', shard })
  await nightly(db, out)
  expect(summaries()).toEqual(['_manifest.json', '_shard-1-of-2.manifest.json'])
  await nightly(db, out, { force: true, binary: true })
  expect(summaries()).toEqual(['_manifest.json'])
  await nightly(await storeOf(100, 139), out, { shard: '2/2', binary: true })
  expect(summaries()).toEqual(['_shard-2-of-2.manifest.json'])
})

test.each([1, 2])('outdated definitions show in the manifest, with %i jobs', async (jobs) => {
  const source = structuredClone(Definitions.xrpl.source)
  delete source.TRANSACTION_TYPES.NFTokenMint
  const outdated = await openForTest(databaseOf('modern'), {
    definitions: Definitions.parse(source),
  })
  const [out, whole] = [scratchDir(), scratchDir()]
  const options = { ledgers: '2..59', partitionSize: 20, jobs, threadsFrom: 1 }
  const { warnings } = await nightly(outdated, out, options)
  expect(warnings).toEqual([expect.stringContaining('given definitions lack')])
  expect(manifestIn(join(out, 'first_ledger=0')).warnings).toBeUndefined()
  expect((await nightly(outdated, out, options)).written).toEqual([])

  const db = await openForTest(databaseOf('modern'))
  await nightly(db, out, options)
  await nightly(db, whole, options)
  expect(contentOf(out)).toEqual(contentOf(whole))
})
