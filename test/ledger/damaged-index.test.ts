import * as fs from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { describe, expect, test } from 'vitest'
import { verifyLedgers } from '#src/index.js'
import { serverRunsText } from '#src/ledger/runs.js'
import { json, run } from '../cli/run.js'
import { overwrite } from '../nodestore/stores.js'
import { databaseOf } from '../support/corpus.js'
import { buildChain, openForTest, runSql, writeDatabase } from '../support/database.js'
import { copyOf, SAMPLE, scratchDir } from '../support/files.js'
import { errorLike } from '../support/trees.js'
import { openScreen } from '../tui/screen.js'

const sequences = (ledgers) => [...ledgers].map(({ sequence }) => sequence)
const chain = buildChain(8)

/** Ledgers 100 to 107, of which these have a damaged row and no header object. */
function withDamaged(...damaged) {
  const folder = writeDatabase(chain, {
    omit: damaged.map((sequence) => chain[sequence - 100].hash),
  })
  runSql(folder, `UPDATE Ledgers SET TotalCoins = 5 WHERE LedgerSeq IN (${damaged})`)
  return folder
}

describe('a damaged row', () => {
  test('is passed over, with one notice however often it is met', async () => {
    const db = await openForTest(withDamaged(102, 103, 107))
    expect(db.ledger().sequence).toBe(106)
    expect(sequences(db.ledgers())).toEqual([100, 101, 104, 105, 106])
    expect(sequences(db.ledgers({ reverse: true }))).toEqual([106, 105, 104, 101, 100])
    expect(db.notices).toEqual([
      expect.stringMatching(/^Passed over ledger 107, whose header is damaged in .*ledger\.db/),
      expect.stringMatching(/^Passed over ledgers 102 to 103,/),
    ])
    expect(() => [...db.ledgers({ from: 102, to: 103 })]).toThrow(errorLike('HEADER_CORRUPT'))
    expect(() => db.ledger(107)).toThrow(errorLike('HEADER_CORRUPT'))
  })

  test('is passed over however wrong its sequence is', async () => {
    const folder = withDamaged(106, 107)
    runSql(folder, 'UPDATE Ledgers SET LedgerSeq = 4000000000 WHERE LedgerSeq = 107')
    expect((await openForTest(folder)).ledger().sequence).toBe(105)
  })

  test('does not hide a ledger that has no row', async () => {
    const folder = withDamaged(107)
    runSql(folder, 'DELETE FROM Ledgers WHERE LedgerSeq = 103')
    expect((await openForTest(folder)).ledger(103).hash).toBe(chain[3].hash)
  })

  test('is never left out of a copy', async () => {
    const out = join(scratchDir(), 'out')
    const { status, stderr } = await run([
      'extract',
      withDamaged(103),
      '--ledgers',
      '100..',
      '--out',
      out,
    ])
    expect([status, stderr]).toEqual([3, expect.stringMatching(/row of ledger 103/)])
  })

  test('is one row in the browser, and a step goes past it', async () => {
    const screen = await openScreen(withDamaged(100, 106))
    await screen.press('[')
    expect(screen.header()).toContain('ledger 105 ')
    await screen.press('5')
    expect(screen.list().map((line) => line.match(/^\d+|damaged|stored/g).join(' '))).toEqual(
      chain
        .toReversed()
        .map(({ sequence: n }) => `${n} ${n === 100 || n === 106 ? 'damaged' : 'stored'}`),
    )
  })
})

test('a damaged page of ledger.db costs only its own rows', async () => {
  const folder = copyOf(SAMPLE)
  const path = join(folder, 'ledger.db')
  const { account_hash } = (await openForTest(SAMPLE)).ledger(43).header
  overwrite(path, fs.readFileSync(path).lastIndexOf(account_hash) & -4096, Buffer.alloc(4096))
  const db = await openForTest(folder)
  const { sequence } = db.ledger()
  expect(sequence).toBeGreaterThan(29)
  expect(db.notices).toEqual([expect.stringContaining(`ledgers ${sequence + 1} to 43`)])
})

test('a cut data file points to verifying', async () => {
  const folder = copyOf(SAMPLE)
  fs.truncateSync(join(folder, 'nudb/nudb.dat'), 2_600_001)
  const results = await Promise.all([
    run(['holders', folder, 'XRP']),
    run(['extract', folder, '--out', join(scratchDir(), 'out')]),
  ])
  for (const { status, stderr } of results) {
    expect([status, stderr]).toEqual([
      3,
      expect.stringMatching(/`shamap verify`.*which ledger is whole/),
    ])
  }
})

describe('transaction.db', () => {
  const IN_24 = 'B914A4479BA6A578B95D47F0E92DBDE857B79F2594AF3B076136330A85A1195B'

  test('a wrong row that names a damaged ledger does not end the search', async () => {
    const folder = copyOf(databaseOf('sample'))
    runSql(folder, "UPDATE Ledgers SET LedgerHash = 'x' WHERE LedgerSeq = 30")
    const index = new DatabaseSync(join(folder, 'transaction.db'))
    index.exec(`UPDATE Transactions SET LedgerSeq = 30 WHERE TransID = '${IN_24}'`)
    index.close()
    expect((await openForTest(folder)).findTransaction(IN_24).ledgerSequence).toBe(24)
  })

  test.runIf(process.platform === 'linux')('searches leave no file open', async () => {
    const folder = copyOf(databaseOf('sample'))
    const openFiles = () =>
      fs
        .readdirSync('/proc/self/fd')
        .map((fd) => `/proc/self/fd/${fd}`)
        .filter((link) => fs.existsSync(link) && fs.readlinkSync(link).startsWith(folder)).length
    const db = await openForTest(folder)
    db.findTransaction(IN_24)
    const afterOne = openFiles()
    for (let i = 0; i < 50; i++) db.findTransaction(IN_24)
    expect([afterOne > 0, openFiles()]).toEqual([true, afterOne])
    await db.close()
    expect(openFiles()).toBe(0)
  })
})

describe('gaps', () => {
  const rows = [0, 2, 5, 6, 7].map((i) => chain[i])

  test('are shown by info, and follow the file', async () => {
    const folder = writeDatabase(chain, { rows })
    expect((await json('info', folder)).ledgers).toMatchObject({
      complete: false,
      complete_ledgers: '100,102,105-107',
    })
    const { finder } = await openForTest(folder)
    expect(finder.inventory()).toBe(finder.inventory())
    runSql(folder, 'DELETE FROM Ledgers WHERE LedgerSeq = 106')
    expect(serverRunsText(finder.inventory().runs)).toBe('100,102,105,107')
  })

  test('are looked for among few ledgers far apart, and not among very many', async () => {
    const folder = writeDatabase(chain)
    runSql(folder, 'UPDATE Ledgers SET LedgerSeq = 90000000 WHERE LedgerSeq = 100')
    const { finder } = await openForTest(folder)
    expect(serverRunsText(finder.inventory().runs)).toBe('101-107,90000000')
    runSql(folder, 'UPDATE Ledgers SET rowid = LedgerSeq')
    expect(finder.inventory()).toMatchObject({ first: 101, last: 90_000_000, runs: undefined })
    expect((await run(['info', folder])).stdout).toContain('Gaps were not looked for')
  })

  test('leave nothing to verify, which is an error', async () => {
    const db = await openForTest(writeDatabase(chain, { rows }))
    for (const ledgers of [
      { from: 103, to: 104 },
      { from: 101, to: 103, step: 2 },
      { from: 200 },
    ]) {
      await expect(verifyLedgers(db, { ledgers }).next()).rejects.toThrow(
        errorLike('LEDGER_NOT_FOUND'),
      )
    }
  })
})
