import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Writable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { findManifest } from '#src/formats/manifest.js'
import { exportLedger } from '#src/index.js'
import { buildLedger, keyOf } from '../support/build.js'
import { jsonLines } from '../support/cli.js'
import { answersOf, databaseOf, describeStores, recordedStates } from '../support/corpus.js'
import { scratchDir } from '../support/files.js'
import { account, contentOf, dumped, ledgerWithout, open } from './helpers.js'

const sample = (await open()).ledger()
const all = jsonLines(await dumped(sample))
const keysOf = async (ledger, options) =>
  jsonLines(await dumped(ledger, options)).map((e) => e.index)

describeStores(['sample', 'edge', 'rocksdb', 'rotating', 'interrupted', 'rocksdb-v6'], (name) => {
  test.each(['ndjson', 'binary'])('%s equals every ledger_data answer', async (format) => {
    const database = await open(databaseOf(name))
    const states = recordedStates(name, format === 'binary')
    expect(states.size).toBeGreaterThan(0)
    for (const [sequence, state] of states) {
      if (name === 'rotating' && sequence < 18) continue
      expect(jsonLines(await dumped(database.ledger(sequence), { format }))).toEqual(state)
    }
  })
})

describe('json', () => {
  test("has the server's header, state and transactions", async () => {
    const { ledger: reply } = answersOf('sample', 'ledger').find(
      ({ params }) => params.ledger_index === 43 && !params.binary,
    ).result
    const { ledger, ledger_hash } = JSON.parse(
      await dumped(sample, { format: 'json', partEntries: 50 }),
    )
    const { accountState, transactions, ...header } = ledger
    expect(reply).toMatchObject({ ...header, ledger_index: '43', ledger_hash })
    expect(accountState).toEqual(all)
    expect(transactions).toHaveLength(reply.transactions.length)
    expect(Object.keys(transactions[0])).toEqual(['hash', 'ledger_index', 'tx_json', 'meta'])
    for (const [i, { hash, tx_json, meta }] of transactions.entries()) {
      expect(reply.transactions[i]).toMatchObject({ ...tx_json, hash, metaData: meta })
    }
  })

  test('is a document when there is nothing to list', async () => {
    const { ledger } = JSON.parse(await dumped(buildLedger([]), { format: 'json' }))
    expect(ledger).toMatchObject({ accountState: [], transactions: [] })
  })

  test('does not pass off unstored transactions as none', async () => {
    const options = {
      header: { transaction_hash: keyOf(1) },
      record: { withoutTransactions: true },
    }
    const { ledger } = JSON.parse(await dumped(buildLedger([], options), { format: 'json' }))
    expect(ledger).not.toHaveProperty('transactions')
  })
})

describe('filters', () => {
  test('type, range and limit agree with a filtered array', async () => {
    const key = fc.option(fc.constantFrom(...all.map((entry) => entry.index)), { nil: undefined })
    const type = fc.option(fc.constantFrom(['Offer'], ['Check', 'AccountRoot']), { nil: undefined })
    const limit = fc.option(fc.nat(300), { nil: undefined })
    const filters = fc.record({
      from: key,
      to: key,
      type,
      limit,
      partEntries: fc.integer({ min: 8, max: 99 }),
    })
    await fc.assert(
      fc.asyncProperty(filters, async (options) => {
        const { from = '', to = 'G', type, limit } = options
        fc.pre(from <= to)
        const expected = all
          .filter(({ index }) => index >= from && index < to)
          .filter((entry) => type?.includes(entry.LedgerEntryType) ?? true)
        expect(await keysOf(sample, options)).toEqual(expected.slice(0, limit).map((e) => e.index))
      }),
      { numRuns: 40 },
    )
  })

  test.each([1, 2, 3, 7])(
    '%i shards partition the keys, those at their borders too',
    async (count) => {
      const borders = Array.from(
        { length: count + 1 },
        (_, i) => (BigInt(i) << 256n) / BigInt(count),
      )
      const keys = borders
        .flatMap((border) => [border - 1n, border, border + 1n])
        .filter((key) => key >= 0n && key < 1n << 256n)
        .map((key) => key.toString(16).toUpperCase().padStart(64, '0'))
      const ledger = buildLedger(keys.map((index) => account(1, { index })))
      for (const range of [{}, { from: keys[1], to: keys.at(-1) }]) {
        const shards = []
        for (let index = 1; index <= count; index++) {
          shards.push(await keysOf(ledger, { ...range, shard: { index, count } }))
        }
        expect(shards.flat()).toEqual(range.from ? keys.slice(1, -1) : keys)
        expect(shards.every((shard) => shard.length > 0)).toBe(true)
      }
    },
  )

  test('fields keeps index and what was asked for, in any case', async () => {
    const [line] = jsonLines(
      await dumped(sample, { type: 'account', fields: ['balance', 'ledger_index'] }),
    )
    const { Balance, index } = all.find((entry) => entry.LedgerEntryType === 'AccountRoot')
    expect(line).toEqual({ Balance, index, ledger_index: 43 })
  })

  test.each([
    [{ fields: ['Balanse'] }, /Did you mean Balance/],
    [{ fields: ['TakerPays'], type: 'account' }, /not a field of AccountRoot/],
    [{ fields: ['Balance'], format: 'binary' }, /whole entries/],
    [{ shard: { index: 0, count: 4 } }, /from 1\/N to N\/N/],
    [{ limit: -1 }, /whole number/],
    [{ from: 'F'.repeat(64), to: '1'.repeat(64) }, /after its end/],
    [{ format: 'cvs' }, /Did you mean csv/],
    [{ format: 'csv' }, /only one table/],
    [{ format: 'parquet', gzip: true }, /compressed inside/],
    [{ out: undefined }, /needs `out`/],
  ])('refuses %j', async (options, message) => {
    await expect(dumped(sample, options)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringMatching(message),
    })
  })
})

test.each([
  ['a.ndjson.gz', {}],
  ['a.json', { limit: 700 }],
  ['a.binary.ndjson', {}],
  ['csv', { format: 'csv', gzip: true }],
  ['parquet', { format: 'parquet', limit: 1000 }],
])('%s has the same bytes on any number of threads', async (name, options) => {
  const contents = []
  for (const jobs of [1, 3]) {
    const folder = scratchDir()
    const threads = { jobs, threadsFrom: 0, partEntries: 100 }
    await exportLedger(sample, { out: join(folder, name), ...options, ...threads })
    contents.push(contentOf(folder))
  }
  expect(Object.keys(contents[0]).length).toBeGreaterThan(1)
  expect(contents[1]).toEqual(contents[0])
})

test('a .gz name compresses, and the manifest describes the file', async () => {
  const out = join(scratchDir(), 'offers.jsonl.gz')
  const returned = await exportLedger(sample, { out, type: 'offers', partEntries: 100 })
  const bytes = readFileSync(out)
  const offers = all.filter((entry) => entry.LedgerEntryType === 'Offer')
  expect(jsonLines(String(gunzipSync(bytes)))).toEqual(offers)
  const [rows, sha256] = [offers.length, createHash('sha256').update(bytes).digest('hex')]
  expect(findManifest(out)).toEqual(returned)
  expect(returned).toMatchObject({
    ...{ format: 'ndjson', gzip: true, ledger: sample.header, filters: { type: ['Offer'] } },
    ...{ rows, types: { Offer: rows }, holes: [] },
    files: [{ name: 'offers.jsonl.gz', rows, bytes: bytes.length, sha256 }],
  })

  await exportLedger(sample, { out, limit: 0, force: true })
  expect(readFileSync(out).length).toBeGreaterThan(0)
  expect(gunzipSync(readFileSync(out))).toHaveLength(0)
})

test('a reader that stalls holds the export back, and a signal still ends it', async () => {
  const controller = new AbortController()
  const [write, onProgress] = [vi.fn(), vi.fn()]
  const options = { out: new Writable({ write }), onProgress, signal: controller.signal }
  const running = exportLedger(sample, { ...options, partEntries: 20 })
  await vi.waitFor(() => expect(write).toHaveBeenCalled(), 10_000)
  await setTimeout(50)
  expect(onProgress).toHaveBeenCalledTimes(1)
  controller.abort(new Error('enough'))
  await expect(running).rejects.toThrow('enough')
})

test('a stream that fails rejects the export', async () => {
  const full = Object.assign(new Error('no space'), { code: 'ENOSPC' })
  const out = new Writable({ write: (_chunk, _encoding, done) => done(full) })
  await expect(exportLedger(sample, { out })).rejects.toThrow(/disk is full/)
})

describe('a missing node', () => {
  const { whole, damaged } = ledgerWithout(
    200,
    ({ state }) => state.fetchChild(state.fetchRoot(), 8).node,
  )
  const keys = [...whole.state.keys()]

  test('leaves nothing behind', async () => {
    const folder = scratchDir()
    for (const name of ['deep/a.ndjson', 'tables']) {
      const format = name === 'tables' ? 'parquet' : undefined
      const running = exportLedger(damaged, { out: join(folder, name), format, partEntries: 10 })
      await expect(running).rejects.toMatchObject({ code: 'NODE_MISSING', path: '8' })
    }
    expect(readdirSync(folder)).toEqual([])
  })

  test('can be skipped, and is then in the manifest', async () => {
    const [out, onHole] = [join(scratchDir(), 'a.ndjson'), vi.fn()]
    await exportLedger(damaged, { out, onHole, partEntries: 4 })
    const saved = jsonLines(readFileSync(out, 'utf8')).map((entry) => entry.index)
    expect(saved).toEqual(keys.filter((key) => key[0] !== '8'))
    expect(onHole).toHaveBeenCalledTimes(1)
    const { hash } = onHole.mock.calls[0][0]
    expect(findManifest(out).holes).toEqual([
      { code: 'NODE_MISSING', tree: 'state', hash, path: '8' },
    ])
  })

  test.each([4, 70, 4096])('beyond the limit is no fault, in parts of %i', async (partEntries) => {
    const limit = keys.filter((key) => key < '8').length
    expect(await keysOf(damaged, { limit, partEntries })).toEqual(keys.slice(0, limit))
    await expect(keysOf(damaged, { limit: limit + 1, partEntries })).rejects.toThrow(/missing/)
  })
})
