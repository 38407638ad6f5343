import * as fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { keylet } from '#src/index.js'
import { ScanCache } from '#src/ledger/catalog/scan-cache.js'
import { ScanCatalog } from '#src/ledger/catalog/scan-catalog.js'
import { LedgerFinder } from '#src/ledger/ledger-finder.js'
import { parseLedgerRange, parseLedgerSpec } from '#src/ledger/ledger-spec.js'
import { ancestorHash } from '#src/ledger/skip-list.js'
import { buildLedger, bytesOf, keyOf } from '../support/build.js'
import {
  answersOf,
  corpusPath,
  databaseOf,
  describeCorpus,
  describeStores,
  MAINNET,
} from '../support/corpus.js'
import { buildChain, filler, openForTest, runSql, writeDatabase } from '../support/database.js'
import { fingerprint, SAMPLE, scratchDir } from '../support/files.js'
import { errorLike } from '../support/trees.js'

const sequences = (ledgers) => [...ledgers].map(({ sequence }) => sequence)
const closed = (ledger, plus = 0) =>
  new Date(Date.parse(ledger.header.close_time_iso) + plus * 1000)

describeStores(['sample', 'edge', 'rocksdb', 'rotating'], (name) => {
  test("headers are the server's, by sequence and by hash", async () => {
    const db = await openForTest(databaseOf(name))
    const headers = answersOf(name, 'ledger')
      .map(({ result }) => result.ledger)
      .filter((ledger) => ledger?.ledger_hash)
    const stored = headers.filter(({ ledger_index }) => ledger_index >= db.finder.span().first)
    expect(stored.length).toBeGreaterThan(20)
    for (const header of stored) {
      const ledger = db.ledger(header.ledger_index)
      expect({ ...header, ledger_index: Number(header.ledger_index) }).toMatchObject(ledger.header)
      expect(db.ledger(header.ledger_hash.toLowerCase()).header).toEqual(ledger.header)
    }
  })
})

describe('naming a ledger', () => {
  test.each([
    [' 1,234,567 ', { sequence: 1_234_567 }],
    ['1_000', { sequence: 1000 }],
    [`0x${keyOf(1).toLowerCase()}`, { hash: keyOf(1) }],
    ['2000-01-02', { time: 86_400 }],
    ['2000-01-02 01:00:30', { time: 90_030 }],
    ['2000-01-02T01:00+01:00', { time: 86_400 }],
    ['2000-01-02t01:00-0100', { time: 93_600 }],
    ['Validated', { by: 'default' }],
  ])('%j', (text, parsed) => expect(parseLedgerSpec(text)).toMatchObject(parsed))

  test.each([
    '',
    '-1',
    '1.5',
    '1,23',
    '4294967296',
    '2025-02-30',
    '2025-13-01',
    '01/02/2024',
    keyOf(1).slice(1),
    NaN,
    new Date(NaN),
  ])('%j is refused', (spec) =>
    expect(() => parseLedgerSpec(spec)).toThrow(errorLike('INVALID_ARGUMENT')),
  )

  test.each([
    ['1,000 .. 2,000:10', { from: '1,000', to: '2,000', step: 10 }],
    ['..5', { to: '5', step: 1 }],
    ['7', { from: '7', to: '7', step: 1 }],
    [
      '2025-01-01T10:00..2025-01-01T10:30',
      { from: '2025-01-01T10:00', to: '2025-01-01T10:30', step: 1 },
    ],
  ])('the range %j', (text, range) => expect(parseLedgerRange(text)).toEqual(range))

  test.each(['', '1-5', '1..2..3', '1..5:0', '9..3', '1...5', '5:2'])(
    'the range %j is refused',
    (text) => {
      expect(() => parseLedgerRange(text)).toThrow(errorLike('INVALID_ARGUMENT', /is not a range/))
    },
  )
})

describe('with ledger.db', () => {
  const chain = buildChain(8)

  test('a time means the last ledger closed by then, across gaps', async () => {
    const rows = [0, 1, 2, 6, 7].map((i) => chain[i])
    const db = await openForTest(writeDatabase(chain, { rows }))
    for (const ledger of chain) {
      for (const plus of [0, 9]) {
        const expected = rows.findLast(({ sequence }) => sequence <= ledger.sequence)
        expect(db.ledger(closed(ledger, plus)).hash).toBe(expected.hash)
      }
    }
    expect(() => db.ledger(closed(chain[0], -1))).toThrow(
      errorLike('LEDGER_NOT_FOUND', /100 to 107/),
    )
    expect(sequences(db.ledgers({ from: closed(chain[1], 1), to: closed(chain[6]) }))).toEqual([
      102, 106,
    ])
    expect(sequences(db.ledgers({ from: 100, step: 2, reverse: true }))).toEqual([106, 102, 100])
    db.ledger(closed(chain[7], 86_400))
    expect(db.notices).toEqual([expect.stringMatching(/Using ledger 107, closed/)])
  })

  test('newer ledgers without state are passed over, with a notice', async () => {
    const omit = chain.slice(6).map(({ state }) => state.rootHash)
    const db = await openForTest(writeDatabase(chain, { omit }))
    expect(db.ledger().sequence).toBe(105)
    expect(db.notices).toEqual([expect.stringMatching(/passed over 2 newer ledgers, up to 107/)])
  })

  test("another server's ledger.db is named as such", async () => {
    const db = await openForTest(writeDatabase(chain, { rows: [buildLedger(filler(3))] }))
    expect(() => db.ledger()).toThrow(errorLike('NO_WHOLE_LEDGER', /come from one server/))
  })

  test('either the row or the header object is enough, and neither is an error', async () => {
    const folder = writeDatabase(chain, { omit: [chain[1].hash, chain[3].hash] })
    runSql(folder, 'UPDATE Ledgers SET TotalCoins = 5 WHERE LedgerSeq IN (102, 103)')
    const db = await openForTest(folder)
    for (const { sequence, hash, header } of chain.slice(1, 3)) {
      expect([db.ledger(sequence).header, db.ledger(hash).header]).toEqual([header, header])
    }
    expect(() => db.ledger(103)).toThrow(errorLike('HEADER_CORRUPT', /row of ledger 103/))
    // The search for this time passes through the damaged row.
    expect(db.ledger(closed(chain[6])).sequence).toBe(106)
    expect(db.ledger(closed(chain[0])).sequence).toBe(100)
    expect(() => db.ledger(closed(chain[3]))).toThrow(errorLike('HEADER_CORRUPT'))
  })

  test('of two ledgers with one sequence, the later ledgers decide', async () => {
    const forked = buildChain(3)
    const rival = buildLedger(filler(2), { parent: forked[0] })
    const db = await openForTest(writeDatabase(forked, { rows: [rival, ...forked] }))
    expect(db.ledger(101).hash).toBe(forked[1].hash)
  })

  test('the hash of a tree node is not a ledger', async () => {
    const db = await openForTest(SAMPLE)
    expect(() => db.ledger(db.ledger().state.rootHash)).toThrow(errorLike('LEDGER_NOT_FOUND'))
  })
})

describe('without ledger.db', () => {
  const chain = buildChain(4)

  async function scansFor(folder, spec) {
    const db = await openForTest(folder)
    const scan = vi.spyOn(db.store, 'scan')
    return [db.ledger(spec).sequence, scan.mock.calls.length]
  }

  test('a hash needs no scan, and a scan is remembered until the store changes', async () => {
    const folder = writeDatabase(chain, { rows: false })
    const before = fingerprint(folder)
    expect(await scansFor(folder, chain[1].hash)).toEqual([101, 0])
    expect(await scansFor(folder)).toEqual([103, 1])
    expect(await scansFor(folder, 102)).toEqual([102, 0])
    expect(fingerprint(folder)).toEqual(before)
    fs.utimesSync(join(folder, 'nudb/nudb.dat'), 1, 1)
    expect(await scansFor(folder)).toEqual([103, 1])
  })

  test.each(['{', 'null', '{"hashes":[5]}', `{"hashes":["${keyOf(1)}"]}`])(
    'a cache file of %s costs only a scan',
    async (content) => {
      const folder = writeDatabase(chain, { rows: false })
      await scansFor(folder)
      const cache = join(process.env.XDG_CACHE_HOME, 'xrpl-shamap')
      for (const name of fs.readdirSync(cache)) fs.writeFileSync(join(cache, name), content)
      expect(await scansFor(folder)).toEqual([103, 1])
    },
  )

  test('a scan can be stopped, and then run again', async () => {
    const onProgress = vi.fn().mockImplementationOnce(() => {
      throw new Error('stop')
    })
    const db = await openForTest(writeDatabase(chain, { rows: false }), { onProgress })
    expect(() => db.ledger()).toThrow('stop')
    expect(sequences(db.ledgers())).toEqual([100, 101, 102, 103])
  })

  test('only the newest part of a huge store is scanned unasked', () => {
    const { context } = chain[0]
    vi.spyOn(context.store, 'describe').mockReturnValue([{ path: scratchDir(), bytes: 1e13 }])
    const notices = []
    const onNotice = (notice) => notices.push(notice)
    const options = { maxBytes: 1, cache: new ScanCache(scratchDir(), []), onNotice }
    const finder = new LedgerFinder(
      context,
      () => new ScanCatalog(context.store, options),
      onNotice,
    )
    expect(finder.find().sequence).toBe(103)
    expect(notices).toEqual([expect.stringMatching(/only the newest part/)])
    expect(finder.find(102).hash).toBe(chain[2].hash)
    expect(() => finder.find(5)).toThrow(
      expect.objectContaining({ code: 'SCAN_REQUIRED', remedies: ['ledgerHash', 'scanHeaders'] }),
    )
  })
})

describe('skip lists', () => {
  test('lead to any ancestor, through the long list and through headers without state', () => {
    const list = (index, ledgers) => ({
      index,
      LedgerEntryType: 'LedgerHashes',
      Hashes: ledgers.map(({ hash }) => hash),
      LastLedgerSequence: ledgers.at(-1)?.sequence ?? 0,
    })
    // Ledgers 100 to 800. Only 512 and 800 have their lists; the state of the others is lost.
    const chain = []
    for (let sequence = 100; sequence <= 800; sequence++) {
      const lists = () => [
        list(keylet.skipList(), chain.slice(-256)),
        list(
          keylet.skipList(0),
          chain.filter((ledger) => ledger.sequence % 256 === 0),
        ),
      ]
      const [entries, header] = [512, 800].includes(sequence)
        ? [lists(), {}]
        : [[], { account_hash: keyOf(1) }]
      chain.push(buildLedger(entries, { parent: chain.at(-1), header }))
    }
    const open = (hash) => chain.find((ledger) => ledger.hash === hash)
    for (const sequence of [800, 799, 544, 543, 513, 512, 511, 257, 256, 255, 100]) {
      expect(ancestorHash(chain.at(-1), sequence, open)).toBe(chain[sequence - 100].hash)
    }
    expect([801, 50, 0].map((n) => ancestorHash(chain.at(-1), n, open))).toEqual(
      Array(3).fill(undefined),
    )
  })

  describeStores(['sample', 'edge'], (name) => {
    test("the server's own lists give every hash in ledger.db", async () => {
      const db = await openForTest(databaseOf(name))
      const [newest, ledgers] = [db.ledger(), [...db.ledgers()]]
      const hashes = ledgers.map(({ sequence }) =>
        ancestorHash(newest, sequence, (hash) => db.ledger(hash)),
      )
      expect(hashes).toEqual(ledgers.map(({ hash }) => hash))
    })
  })
})

describeCorpus('mainnet', () => {
  test.each([38_129, 40_000])('mainnet ledger %i opens by hash', async (sequence) => {
    const db = await openForTest(databaseOf('mainnet'))
    const { accountState } = JSON.parse(
      fs.readFileSync(corpusPath(`json/ledger-full-${sequence}.json`)),
    )
    const entries = [...db.ledger(MAINNET[sequence]).entries()]
    // The servers of the day padded page numbers and rates.
    const unpadded = (name, value) =>
      /Node$|^Index(Next|Previous)|^ExchangeRate/.test(name)
        ? BigInt(`0x${value}`).toString(16)
        : value
    expect(entries).toHaveLength(261)
    expect(entries.map(({ json }) => json)).toEqual(
      JSON.parse(JSON.stringify(accountState), unpadded),
    )
  })

  test('mainnet opens with no flags at ledger 40000', async () => {
    const db = await openForTest(corpusPath('mainnet'))
    expect(db.ledger().hash).toBe(MAINNET[40_000])
    expect(db.notices).toEqual([expect.stringMatching(/passed over 2 newer ledgers/)])
  })
})

test('a rotation took the header object of ledger 18, which still opens', async () => {
  const db = await openForTest(databaseOf('rotating'))
  const ledger = db.ledger(db.ledger(19).header.parent_hash)
  expect(db.store.fetch(bytesOf(ledger.hash))).toBeUndefined()
  expect([ledger.sequence, [...ledger.entries()].length]).toEqual([18, 888])
})
