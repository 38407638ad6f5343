import { existsSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterAll, describe, expect, test } from 'vitest'
import { importHistory, importLedgers, openDatabase } from '#src/index.js'
import { run } from '../../cli/run.js'
import { keyOf } from '../../support/build.js'
import { corpusPath, databaseOf, describeCorpus } from '../../support/corpus.js'
import { buildChain, openForTest } from '../../support/database.js'
import { catlOf, newOut, provenIn, recordsOf, saved, sealed } from './support.js'

const database = await openDatabase(databaseOf('modern'))
afterAll(() => database.close())
const between = (from, to) => [...database.ledgers({ from, to })]
const hashesOf = (ledgers) => ledgers.map(({ hash }) => hash)
const sequencesOf = (headers) => headers.map(({ ledger_index }) => ledger_index)
const ledgers = between(40, 77)
const records = recordsOf(ledgers)
const timeOf = (sequence) => database.ledger(sequence).header.close_time_iso

describeCorpus("Xahau's own files", () => {
  test.each(['xahau-1-100.catl', 'xahau-1-100-zlib.catl'])('%s needs no flag', async (name) => {
    const out = newOut()
    const { status, stderr } = await run(['import', corpusPath('catl', name), '--out', out])
    expect([status, stderr]).toEqual([0, `shamap: Wrote 100 ledgers to ${out}.\n`])
    const hashes = await provenIn(out)
    expect(hashes).toHaveLength(100)
    expect([hashes[0], hashes[99]].map((hash) => hash.slice(0, 8))).toEqual([
      'AEDC861F',
      '75EDBA75',
    ])
    const copy = await openForTest(out)
    expect([...copy.ledger().entries({ type: 'HookDefinition' })]).toHaveLength(2)
    expect(copy.notices).toEqual([])
  })
})

test.each([
  ['level', { level: 0 }],
  ['nudb', { level: 6, zeros: true }],
])("a server's ledgers come back whole in %s, from a file with %j", async (store, form) => {
  expect(records.flatMap(({ state }) => state).filter(([, data]) => !data)).not.toEqual([])
  const unsorted = records.map((it) => ({
    ...it,
    state: it.state.toReversed(),
    transactions: it.transactions.toReversed(),
  }))
  const out = newOut()
  await importHistory(saved(catlOf(unsorted, form)), { out, store })
  expect(await provenIn(out)).toEqual(hashesOf(ledgers))
})

describe('a span', () => {
  const file = () => saved(catlOf(records, { level: 1 }))
  const closedWith = (sequence) =>
    ledgers
      .filter(({ header }) => header.close_time_iso === timeOf(sequence))
      .map((l) => l.sequence)

  test.each([
    [{ ledger: 70 }, [70]],
    [{ ledger: 'latest' }, [77]],
    [{ ledger: database.ledger(55).hash }, [55]],
    [{ ledger: timeOf(60) }, closedWith(60).slice(-1)],
    [{ ledger: '2099-01-01' }, [77]],
    [{ ledgers: '..41' }, [40, 41]],
    [{ ledgers: '45..:15' }, [45, 60, 75]],
    [{ ledgers: { from: timeOf(50), to: timeOf(50) } }, closedWith(50)],
    [{ ledgers: { from: database.ledger(66).hash, to: database.ledger(68).hash } }, [66, 67, 68]],
    [{ last: 2 }, [76, 77]],
  ])('%j', async (span, sequences) => {
    const [out, notices] = [newOut(), []]
    await importHistory(file(), { out, ...span, onNotice: (text) => notices.push(text) })
    expect(await provenIn(out)).toEqual(sequences.map((sequence) => database.ledger(sequence).hash))
    if (span.ledger !== '2099-01-01') expect(notices).toEqual([])
  })

  test.each([
    { ledgers: '76..90' },
    { ledgers: '3..41' },
    { ledgers: '2001-01-01..41' },
    { ledgers: '76..2099-01-01T00:00' },
  ])('says that the file has only part of %j', async (span) => {
    const notices = []
    const options = { out: newOut(), ...span, onNotice: (text) => notices.push(text) }
    expect(await importLedgers(file(), options)).toHaveLength(2)
    expect(notices).toEqual([expect.stringContaining('only ledgers 40 to 77')])
  })

  test.each([
    { ledger: 39 },
    { ledgers: '78..' },
    { period: '2001' },
    { ledger: keyOf(1) },
    { ledger: '2001-01-01' },
  ])('and that it has none of %j', async (span) => {
    const out = newOut()
    await expect(importHistory(file(), { out, ...span })).rejects.toMatchObject({
      code: 'LEDGER_NOT_FOUND',
      message: expect.stringContaining('ledgers 40 to 77'),
    })
    expect(existsSync(out)).toBe(false)
  })
})

test('a store is extended on either side, and what it has is not written again', async () => {
  const [file, out] = [saved(catlOf(records)), newOut()]
  const written = async (span) => sequencesOf(await importLedgers(file, { out, ledgers: span }))
  expect(await written('50..51')).toEqual([50, 51])
  expect(await written('52..53')).toEqual([52, 53])
  expect(await written('49..54')).toEqual([49, 54])
  expect(await written('49..54')).toEqual([])
  expect(await provenIn(out)).toEqual(hashesOf(between(49, 54)))
})

test('state or transactions can be left out, and added later', async () => {
  const file = saved(catlOf(records))
  for (const without of [{ state: false }, { transactions: false }]) {
    const out = newOut()
    await importHistory(file, { out, last: 10, ...without })
    const copy = await openDatabase(out)
    expect(copy.ledger(77).hasState()).toBe(without.state !== false)
    await copy.close()
    await importHistory(file, { out, last: 10 })
    expect(await provenIn(out)).toEqual(hashesOf(between(68, 77)))
  }
})

test('several files, or their folder, are read in the order of their ledgers', async () => {
  const later = saved(catlOf(recordsOf(between(63, 66))))
  const earlier = `${later}-2`
  writeFileSync(earlier, catlOf(recordsOf(between(60, 62)), { level: 9 }))
  for (const sources of [[later, earlier], dirname(later)]) {
    const out = newOut()
    await importHistory(sources, { out })
    expect(await provenIn(out)).toEqual(hashesOf(between(60, 66)))
  }
  const chain = buildChain(4)
  const halves = [chain.slice(0, 2), chain.slice(2)].map((half) => saved(catlOf(recordsOf(half))))
  const options = { out: newOut(), ledger: chain[1].header.close_time_iso }
  expect(sequencesOf(await importLedgers(halves, options))).toEqual([101])
  await expect(importHistory([later, saved('{}')], options)).rejects.toThrow('is not')
  const foreign = saved(catlOf(records, { network: 21337 }))
  await expect(importHistory([later, foreign], options)).rejects.toThrow('different networks')
})

test('ledgers of another chain do not enter a store', async () => {
  const out = newOut()
  await importHistory(saved(catlOf(records)), { out, ledgers: '40..41' })
  const sample = await openForTest(databaseOf('sample'))
  const other = saved(catlOf(recordsOf([...sample.ledgers({ from: 40 })])))
  for (const ledgers of ['40..', '42..', '43..']) {
    await expect(importHistory(other, { out, ledgers })).rejects.toMatchObject({
      code: 'OTHER_CHAIN',
    })
  }
  expect(await provenIn(out)).toEqual(hashesOf(between(40, 41)))
})

describe('a bad file', () => {
  const few = records.slice(0, 4)
  const changed = (change) => catlOf(few.with(2, { ...few[2], ...change }))
  const flipped = (file, at) => Buffer.from(file.with(at, file.at(at) ^ 1))
  const [plain, packed] = [catlOf(few), catlOf(few, { level: 6 })]

  test.each([
    ['a flipped bit in its hash', flipped(plain, 30), /altered: its SHA-512/, 4],
    ['another network ID', flipped(plain, 14), /altered: its SHA-512/, 4],
    ['a flipped bit in the checksum of zlib', flipped(packed, -1), /altered: its SHA-512/, 4],
    ['an entry left out', changed({ state: few[2].state.slice(1) }), /entries of ledger 42/, 2],
    ['a transaction left out', changed({ transactions: [] }), /transactions of ledger 42/, 2],
    [
      'a changed header',
      changed({ header: { ...few[2].header, total_coins: 1 } }),
      /header of ledger 42/,
      1,
    ],
    ['a ledger left out', catlOf(few.toSpliced(2, 1)), /ledger 43 in place of 42/, 1],
    ['a ledger too few', sealed(Buffer.from(plain.with(8, 44))), /ends before its last/, 3],
    ['an unknown kind of item', sealed(Buffer.from(plain.with(252, 9))), /unknown kind 9/, 0],
    ['a huge item', sealed(Buffer.from(plain.with(288, 255))), /an item of \d+ bytes/, 0],
    ['bytes after its end', Buffer.concat([plain, Buffer.of(0)]), /altered: it has more/, 0],
    ['its end cut off', packed.subarray(0, -1), /cut off: it has \d+ of its/, 0],
    ['half a header', plain.subarray(0, 40), /cut off/, 0],
    ['no size and no hash', Buffer.from(plain).fill(0, 16, 88), /unfinished/, 0],
    ['no hash', Buffer.from(plain).fill(0, 24, 88), /unfinished/, 0],
  ])('with %s is refused, and only proven ledgers are kept', async (_, file, words, kept) => {
    const out = newOut()
    await expect(importHistory(saved(file), { out })).rejects.toMatchObject({
      name: 'StoreError',
      message: expect.stringMatching(words),
    })
    expect(existsSync(out) ? await provenIn(out) : []).toEqual(hashesOf(ledgers.slice(0, kept)))
  })

  test('never passes, wherever a bit is flipped', async () => {
    const chain = recordsOf(buildChain(3))
    for (const file of [catlOf(chain), catlOf(chain, { level: 6 })]) {
      for (let at = 4; at < file.length; at += Math.ceil(file.length / 12)) {
        const importing = importHistory(saved(flipped(file, at)), { out: newOut() })
        await expect(importing, String(at)).rejects.toMatchObject({ name: 'StoreError' })
      }
    }
  })

  test('makes the command exit with 3, even after the span and on a second run', async () => {
    const args = ['import', saved(flipped(plain, -10)), '--ledger', 40, '--out', newOut()]
    for (let i = 0; i < 2; i++) expect((await run(args)).status).toBe(3)
  })

  test('of another version, or in gzip, is explained', async () => {
    const refusal = (file) => expect(importHistory(saved(file), { out: newOut() })).rejects
    await refusal(sealed(Buffer.from(plain.with(12, 2)))).toThrow('version 2')
    await refusal(gzipSync(plain)).toThrow('CATL file in a pipe or in gzip')
  })
})
