import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import {
  callMethod,
  exportLedger,
  keylet,
  openDatabase,
  verifyLedger,
  verifyLedgers,
} from '#src/index.js'
import { startWebHost } from '../../dist/bench/web-host.js'
import { json, run } from '../cli/run.js'
import { hex, keyOf } from '../support/build.js'
import { databaseOf } from '../support/corpus.js'
import {
  buildChain,
  filler,
  leafOf,
  openForTest,
  runSql,
  writeDatabase,
} from '../support/database.js'
import { copyOf, flipByte, SAMPLE, scratchDir } from '../support/files.js'
import { chainOf, collect, hashesOf, modernWith, payment } from '../transactions/support.js'

const ACCOUNT = 'rMVvQe1pQEiou42Wibyw2mVeiPzr9BrzaK'
const MODERN = databaseOf('modern')

const sequences = (db) => [...db.ledgers()].map(({ sequence }) => sequence)
const taken = (db) => db.info().fallbacks.map(({ ledgers, nodes }) => [ledgers, nodes])
const newFolder = () => join(scratchDir(), 'out')

describe('nodes', () => {
  const chain = buildChain(2, (earlier) => filler(500, earlier.length))
  const leaves = [1, 2, 3, 4].map((n) => leafOf(chain[1], keyOf(n)))
  const copies = () => [
    writeDatabase(chain, { omit: [leaves[0], leaves[2]], flip: [leaves[1]] }),
    writeDatabase(chain, { omit: [leaves[3]], flip: [leaves[2]] }),
    writeDatabase(chain, { omit: leaves.slice(0, 2) }),
  ]

  // A cap on reads puts even a small walk on a worker thread.
  test.each([{}, { maxReadsPerSecond: 1e6 }])(
    'come from the first sound copy, with %j',
    async (options) => {
      const [own, ...fallback] = copies()
      const dump = async (db) => {
        const out = join(scratchDir(), 'state.ndjson')
        await exportLedger(db.ledger(), { out, binary: true })
        return readFileSync(out, 'utf8')
      }
      const db = await openForTest(own, { fallback, ...options })
      expect(await dump(db)).toBe(await dump(await openForTest(writeDatabase(chain))))
      expect(taken(db)).toEqual([
        [0, 2],
        [0, 1],
      ])
      await db.close()
      expect(db.notices).toEqual([
        `0 ledgers and 2 nodes came from ${fallback[0]}.`,
        `0 ledgers and 1 node came from ${fallback[1]}.`,
      ])
    },
  )

  test.each([true, false])('that no copy has are an error, with verify: %s', async (verify) => {
    const [own, fallback] = copies()
    const ledger = (await openForTest(own, { fallback, verify })).ledger()
    expect(ledger.state.get(keyOf(2))).toEqual(chain[1].state.get(keyOf(2)))
    const failure = expect.objectContaining({ code: 'NODE_CORRUPT' })
    if (verify) expect(() => ledger.state.get(keyOf(3))).toThrow(failure)
    expect((await verifyLedger(ledger)).problems).toMatchObject([{ hash: leaves[2] }])
  })

  test("may come from a caller's store, or go to one", async () => {
    const { store } = chain[0].context
    const fetchOnly = () => ({ fetch: (hash) => store.fetch(hash) })
    const [own] = copies()
    const mended = await openForTest(own, { fallback: fetchOnly() })
    expect(await verifyLedger(mended.ledger())).toMatchObject({ ok: true, wholeByItself: false })
    const listed = await openForTest(fetchOnly(), { fallback: own })
    expect(await verifyLedger(listed.ledger())).toMatchObject({ ok: true, wholeByItself: true })
  })
})

describe('ledgers', () => {
  const chain = buildChain(8)
  const listing = (from, to, damage) =>
    writeDatabase(chain, { rows: chain.slice(from, to), ...damage })

  test('are those of every store, each once', async () => {
    const db = await openForTest(listing(4, 6), { fallback: [listing(0, 2), listing(5, 8)] })
    expect(sequences(db)).toEqual([100, 101, 104, 105, 106, 107])
    expect(db.ledger().sequence).toBe(107)
    expect(taken(db).map(([ledgers]) => ledgers)).toEqual([2, 2])
  })

  test.each([
    ['a row', (own) => runSql(own, "UPDATE Ledgers SET LedgerHash = 'x' WHERE LedgerSeq = 103")],
    ['a field', (own) => runSql(own, 'UPDATE Ledgers SET CloseFlags = 9 WHERE LedgerSeq = 103')],
    ['ledger.db', (own) => writeFileSync(join(own, 'ledger.db'), Buffer.alloc(8192, 7))],
    ['the key file', (own) => rmSync(join(own, 'nudb/nudb.key'))],
    ['the data file', (own) => truncateSync(join(own, 'nudb/nudb.dat'), 10)],
  ])('are all there when %s of either store is ruined', async (_, ruin) => {
    const [ruined, sound] = [listing(0, 8), listing(0, 8)]
    ruin(ruined)
    for (const [own, fallback] of [
      [ruined, sound],
      [sound, ruined],
    ]) {
      const results = await collect(verifyLedgers(await openForTest(own, { fallback })))
      expect(results.map(({ ok, ledgerHash }) => ok && ledgerHash)).toEqual(
        chain.map(({ hash }) => hash),
      )
    }
  })

  test('are found by a scan where ledger.db is ruined, and their chain is still checked', async () => {
    const own = listing(4, 8)
    writeFileSync(join(own, 'ledger.db'), Buffer.alloc(8192, 7))
    const db = await openForTest(own, { fallback: listing(0, 4) })
    expect(db.notices).toEqual([expect.stringMatching(/ledger\.db.*Going on without it/)])
    expect(db.ledger().sequence).toBe(107)
    await expect(openDatabase(own, { fallback: MODERN })).rejects.toThrow(/different chains/)
  })

  test('are not called absent while a store that may have them cannot be listed', async () => {
    const own = writeDatabase(chain, { rows: false })
    rmSync(join(own, 'nudb/nudb.key'))
    const db = await openForTest(own, { fallback: listing(0, 4) })
    expect(db.ledger().sequence).toBe(103)
    expect(() => db.ledger(106)).toThrow(expect.objectContaining({ code: 'FILE_MISSING' }))
  })

  test('that a store gains are followed', async () => {
    const own = listing(4, 8)
    runSql(
      own,
      'CREATE TABLE Later AS SELECT * FROM Ledgers; DELETE FROM Ledgers WHERE LedgerSeq > 105',
    )
    const db = await openForTest(listing(0, 4), { fallback: own })
    expect(db.ledger().sequence).toBe(105)
    runSql(own, 'INSERT OR IGNORE INTO Ledgers SELECT * FROM Later')
    expect(db.ledger().sequence).toBe(107)
  })

  test('of another chain are refused, even when it is the second fallback', async () => {
    const fork = writeDatabase(buildChain(8, (earlier) => filler(20, 2 * earlier.length)))
    await expect(
      openDatabase(listing(0, 1), { fallback: [listing(1, 8), fork] }),
    ).rejects.toMatchObject({ code: 'OTHER_CHAIN' })
    expect(await run(['get', SAMPLE, 'fees', '--fallback', MODERN])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('different chains'),
    })
  })

  test('that no hash links to the others get a notice', async () => {
    const db = await openForTest(listing(6, 8), { fallback: listing(0, 2) })
    expect(db.notices).toEqual([expect.stringContaining('not proven that they are of one chain')])
  })

  test('that online deletion has emptied are no hole behind an older store', async () => {
    const paid = chainOf(
      6,
      (n) => [payment(n, 0)],
      (n) => filler(1, n),
    )
    const omit = [paid[3].state.rootHash, paid[3].transactionTree.rootHash]
    const [past, live] = [paid.slice(0, 3), paid.slice(3)].map((rows) =>
      writeDatabase(paid, { rows, omit }),
    )
    const db = await openForTest(live, { fallback: past })
    expect(await hashesOf(db.transactions({ ledgers: '..' }))).toHaveLength(5)
    expect(db.notices).toEqual(['Not in this database, and so left out: 103.'])

    // A rotation leaves another such ledger while the database is open.
    const later = writeDatabase(paid, { rows: paid.slice(2), omit })
    const following = await openForTest(later, {
      fallback: writeDatabase(paid, { rows: [paid[0]], omit }),
    })
    expect(sequences(following)).toEqual([100, 102, 103, 104, 105])
    runSql(later, 'DELETE FROM Ledgers WHERE LedgerSeq = 102')
    const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 60_000)
    onTestFinished(() => clock.mockRestore())
    expect(sequences(following)).toEqual([100, 104, 105])
  })
})

describe('verify', () => {
  const chain = buildChain(4)
  const lost = leafOf(chain[2], keyOf(0))

  test('says of each ledger whether the store has it whole by itself', async () => {
    const own = writeDatabase(chain, { omit: [lost] })
    const db = await openForTest(own, { fallback: writeDatabase(chain) })
    const results = await collect(verifyLedgers(db))
    expect(results.map(({ wholeByItself }) => wholeByItself)).toEqual([true, true, false, true])
  })

  test("checks the store's own newest ledger, and gives both verdicts", async () => {
    const whole = writeDatabase(chain)
    const own = writeDatabase(chain, { omit: [lost], rows: chain.slice(0, 3) })
    const [mended, range, sound] = await Promise.all([
      run(['verify', own, '--fallback', whole]),
      json('verify', own, '--fallback', whole, '--ledgers', '..'),
      json('verify', whole, '--fallback', own),
    ])
    expect(mended).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/102 is whole only with a fallback.*is not whole by itself/s),
      stderr: expect.stringContaining(`1 node came from ${whole}.`),
    })
    const borrowed = [{ from: 102, to: 102 }]
    expect(range).toMatchObject({ status: 0, ok: true, whole_by_itself: false, borrowed })
    expect(sound).toMatchObject({ status: 0, ok: true, whole_by_itself: true })
  })
})

test('two damaged copies give one whole extract', async () => {
  const [a, b] = [copyOf(MODERN), copyOf(MODERN)]
  const db = await openForTest(MODERN)
  const hashes = [...db.ledger().state.level(2)].slice(0, 20).map(({ node }) => node.hash)
  for (const [i, hash] of hashes.entries()) {
    const { file, offset } = db.store.locate(Buffer.from(hash, 'hex'))
    flipByte(file.replace(MODERN, i % 2 ? a : b), offset + 60)
  }
  const out = newFolder()
  expect((await run(['extract', a, '--out', newFolder()])).status).toBe(3)
  expect(await run(['extract', a, '--fallback', b, '--out', out])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining(`10 nodes came from ${b}.`),
  })
  expect(await json('verify', out)).toMatchObject({ ok: true, ledger_hash: db.ledger().hash })
  const inside = await run(['extract', a, '--fallback', b, '--out', join(b, 'new')])
  expect(inside.status).toBe(2)
})

test('a damaged transaction.db gives way to the next, and loses no row', async () => {
  const expected = await hashesOf((await openForTest(MODERN)).transactions({ account: ACCOUNT }))
  const ruined = copyOf(MODERN)
  truncateSync(join(ruined, 'transaction.db'), 40_000)
  const recent = modernWith(
    'transaction.db',
    'DELETE FROM AccountTransactions WHERE LedgerSeq < 40',
  )
  const rows = (await openForTest(ruined, { fallback: recent })).transactions({ account: ACCOUNT })
  expect(await hashesOf(rows)).toEqual(expected)
  expect(rows.coverage.indexed.at(-1).to).toBe(77)
})

describe.each(['level', 'archive', 'URL'])('the past as %s, and a server', (form) => {
  const kind = form === 'level' ? form : 'archive'
  let past, live, whole
  beforeAll(async () => {
    ;[past, live, whole] = [newFolder(), newFolder(), await openDatabase(MODERN)]
    const written = await Promise.all([
      run(['extract', MODERN, '--ledgers', '..45', '--store', kind, '--out', past]),
      run(['extract', MODERN, '--ledgers', '40..', '--store', 'nudb', '--out', live]),
    ])
    expect(written.map(({ status }) => status)).toEqual([0, 0])
    const host = form === 'URL' ? await startWebHost(past) : undefined
    past = host?.url ?? past
    return () => Promise.all([whole.close(), host?.close()])
  })

  test.each([false, true])('read as one history (the past first: %s)', async (isPastFirst) => {
    const db = await openForTest(isPastFirst ? past : live, { fallback: isPastFirst ? live : past })
    for (const options of [{ account: ACCOUNT }, { account: ACCOUNT, reverse: true, limit: 50 }]) {
      expect(await hashesOf(db.transactions(options))).toEqual(
        await hashesOf(whole.transactions(options)),
      )
    }
    const all = await collect(whole.transactions({ ledgers: '..' }))
    for (const { hash, ledgerSequence } of [all[0], all.at(-1)]) {
      expect(db.findTransaction(hash).ledgerSequence).toBe(ledgerSequence)
    }
    const versions = (it) => [...it.history(keylet.account(ACCOUNT))].map((v) => v.ledgerSequence)
    expect(versions(db)).toEqual(versions(whole))
    const time = whole.ledger(20).header.close_time_iso
    expect(db.ledger(time).hash).toBe(whole.ledger(time).hash)
    expect(db.notices).toEqual([])
  })

  test('are served as one', async () => {
    const db = await openForTest(live, { fallback: past })
    expect((await callMethod(db, 'server_info')).info.complete_ledgers).toBe('1-77')
    for (const [method, params] of [
      ['account_tx', { account: ACCOUNT, limit: 400 }],
      ['account_objects', { account: ACCOUNT, ledger_index: 20 }],
    ]) {
      expect(await callMethod(db, method, params)).toEqual(await callMethod(whole, method, params))
    }
  })

  test("mend a node of the server's", async () => {
    const ledger = whole.ledger(42)
    const lost = leafOf(ledger, keylet.account(ACCOUNT))
    const holed = { fetch: (hash) => (hex(hash) === lost ? undefined : whole.store.fetch(hash)) }
    const db = await openForTest(holed, { fallback: past })
    expect(await verifyLedger(db.ledger(42))).toMatchObject({ ok: true, wholeByItself: false })
    expect(taken(db)[0][1]).toBe(1)
  })

  test
    .runIf(form === 'URL')
    .concurrent.each([
      'txs --ledgers .. --jobs 2 --json',
      'dump --ledger 20 --jobs 2',
      'diff 20 70 --json',
      `prove ${ACCOUNT} --ledger 20 --json`,
    ])('answer `%s` as one store would', async (line) => {
    const [command, ...rest] = line.split(' ')
    const [joined, alone] = await Promise.all([
      run([command, live, ...rest, '--fallback', past], { maxBuffer: Infinity }),
      run([command, MODERN, ...rest], { maxBuffer: Infinity }),
    ])
    expect(joined).toMatchObject({ status: 0, stdout: alone.stdout })
    expect(joined.stderr).toContain(`nodes came from ${past}.`)
  })
})
