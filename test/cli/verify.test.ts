import { spawnSync } from 'node:child_process'
import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { verifyLedgers } from '#src/index.js'
import { buildLedger, hex, keyOf } from '../support/build.js'
import { CLI } from '../support/cli.js'
import { corpusPath, describeCorpus, MAINNET } from '../support/corpus.js'
import {
  buildChain,
  filler,
  leafOf,
  openForTest,
  runSql,
  writeDatabase,
} from '../support/database.js'
import { json, run } from './run.js'

// Ledgers 100 to 105. An entry that is added in 102 is lost, and so is the root of 105.
const chain = buildChain(6, ({ length }) => filler(length < 2 ? 30 : 31, length))
const [lostLeaf, lostRoot] = [leafOf(chain[2], keyOf(30)), chain[5].state.rootHash]
const named = (i) => ({ ledger_index: chain[i].sequence, ledger_hash: chain[i].hash })

test('a whole ledger', async () => {
  expect(await json('verify', 'sample', '--deep')).toMatchObject({
    status: 0,
    ok: true,
    entries: 1543,
    problems: [],
    ledger_hash: expect.stringMatching(/^5DAD0ECC/),
  })
})

test('says why a server will not start, and which ledger is the newest whole one', async () => {
  const folder = writeDatabase(chain, { omit: [lostLeaf, lostRoot] })
  expect(await json('verify', folder)).toMatchObject({
    ...{ status: 3, ok: false, whole: false, entries: 30, ...named(4), newest_whole: named(1) },
    problems: [
      { kind: 'missing', hash: lostRoot, path: '', ledger_index: 105, tree: 'state' },
      { kind: 'missing', hash: lostLeaf, ledger_index: 104, first_key: expect.any(String) },
    ],
  })
  const { stdout } = await run(['verify', folder])
  expect(stdout).toMatch(
    /Ledger 105 is not whole[^]*Ledger 104 is not whole[^]*newest whole ledger is 101/,
  )
})

test('a newer row without state is a fault, but a newer header alone is not', async () => {
  const [listed, scanned] = await Promise.all(
    [chain, false].map((rows) => json('verify', writeDatabase(chain, { omit: [lostRoot], rows }))),
  )
  expect(listed).toMatchObject({ status: 3, ok: false, whole: true, newest_whole: named(4) })
  expect(scanned).toMatchObject({ status: 0, ok: true, ...named(4) })
})

test('with no state at all, no ledger is whole', async () => {
  const omit = chain.map(({ state }) => state.rootHash)
  for (const rows of [chain, false]) {
    expect(await json('verify', writeDatabase(chain, { omit, rows }))).toMatchObject({
      status: 3,
      ...named(5),
      newest_whole: null,
    })
  }
})

test('a header that is lost in both places, by default and by name', async () => {
  const folder = writeDatabase(chain, { omit: [chain[5].hash] })
  runSql(folder, 'UPDATE Ledgers SET ClosingTime = 1 WHERE LedgerSeq = 105')
  const problems = [{ kind: 'header', hash: chain[5].hash, file: join(folder, 'ledger.db') }]
  expect(await json('verify', folder)).toMatchObject({
    status: 3,
    problems,
    newest_whole: named(4),
  })
  expect(await json('verify', folder, '-l', 105)).toMatchObject({ status: 3, problems })
})

test('a ledger.db that cannot be read is reported, and the nodestore is still checked', async () => {
  const folder = writeDatabase(chain)
  writeFileSync(join(folder, 'ledger.db'), 'junk'.repeat(2000))
  const problems = [{ kind: 'catalog', file: join(folder, 'ledger.db') }]
  expect(await json('verify', folder)).toMatchObject({
    status: 3,
    problems,
    newest_whole: named(5),
  })
})

test('a transaction.db that a server could not open is reported, and an empty one is not', async () => {
  const folder = writeDatabase(chain)
  const file = join(folder, 'transaction.db')
  writeFileSync(file, 'junk'.repeat(2000))
  const problems = [{ kind: 'catalog', file }]
  expect(await json('verify', folder)).toMatchObject({ status: 3, problems, whole: true })
  writeFileSync(file, '')
  expect(await json('verify', folder)).toMatchObject({ status: 0, problems: [] })
})

test('a range counts shared damage for each ledger, and shows it once', async () => {
  const args = ['verify', writeDatabase(chain, { omit: [lostLeaf] }), '--ledgers', '101..']
  const result = await json(...args)
  expect(result).toMatchObject({
    status: 3,
    ledgers: 5,
    damaged: [{ from: 102, to: 105 }],
    newest_whole: named(1),
  })
  expect(result.problems.map(({ ledger_index }) => ledger_index)).toEqual([102, 103, 104, 105])
  expect((await run(args)).stdout.split(lostLeaf)).toHaveLength(2)
})

test('ledgers of a range that the database lacks are named', async () => {
  const folder = writeDatabase(chain, { rows: chain.toSpliced(2, 2) })
  expect(await json('verify', folder, '--ledgers', '98..106')).toMatchObject({
    ...{ status: 1, ok: false, problems: [] },
    absent: [
      { from: 98, to: 99 },
      { from: 102, to: 103 },
      { from: 106, to: 106 },
    ],
  })
  expect(await json('verify', folder, '--ledgers', '100..106:4')).toMatchObject({
    status: 0,
    ledgers: 2,
    absent: [],
  })
})

test.skipIf(process.platform === 'win32')(
  'damage still exits with 3 when nobody reads the report',
  () => {
    const script = '{ "$0" "$1" verify "$2"; echo "exit $?" >&2; } | true'
    const args = ['-c', script, process.execPath, CLI, writeDatabase(chain, { omit: [lostLeaf] })]
    expect(spawnSync('sh', args, { encoding: 'utf8' }).stderr).toBe('exit 3\n')
  },
)

describeCorpus('mainnet', () => {
  test('the whole ledger passes, and the partial one reports its holes', async () => {
    expect(await json('verify', corpusPath('mainnet'), '--deep')).toMatchObject({
      status: 0,
      ledger_hash: MAINNET[40_000],
      entries: 261,
    })
    const partial = await json('verify', corpusPath('mainnet-partial'))
    expect(partial).toMatchObject({
      status: 3,
      ledger_hash: MAINNET[50_301_506],
      newest_whole: null,
    })
    expect(partial.problems.length).toBeGreaterThan(100)
  })
})

test('--json gives a verdict on a store that cannot be opened', async () => {
  const folder = writeDatabase(chain)
  rmSync(join(folder, 'nudb/nudb.key'))
  const error = { code: 'FILE_MISSING', message: expect.stringContaining('nudb.key') }
  expect(await json('verify', folder)).toMatchObject({
    ...{ status: 3, ok: false, whole: false, error },
    problems: [{ kind: 'catalog', message: error.message }],
  })
  expect(await json('verify', join(folder, 'none'))).toMatchObject({
    status: 2,
    ok: false,
    problems: [],
  })
})

test("waits for a server's commit, even if its clock is far ahead", async () => {
  const ledger = buildLedger(filler(3), { header: { close_time: 4_000_000_000 } })
  const db = await openForTest(writeDatabase([ledger]))
  const fetch = db.store.fetch.bind(db.store)
  const uncommitted = vi
    .spyOn(db.store, 'fetch')
    .mockImplementation((hash) => (hex(hash) === ledger.state.rootHash ? undefined : fetch(hash)))
  setTimeout(() => uncommitted.mockRestore(), 500)
  expect((await verifyLedgers(db).next()).value).toMatchObject({ ok: true })
})
