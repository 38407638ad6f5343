import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { basename, dirname, join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { extractLedgers, openDatabase, reindexDatabase } from '#src/index.js'
import { newPath, recordsIn } from '../snapshot/support.js'
import { buildLedger } from '../support/build.js'
import { databaseOf, describeStores } from '../support/corpus.js'
import { buildChain, filler, openForTest, writeDatabase } from '../support/database.js'
import { copyOf, fingerprint } from '../support/files.js'
import { contentsOf, runSqlOn } from '../support/sqlite.js'
import {
  copyWithout,
  edit,
  entriesIn,
  hashesIn,
  INDEXES,
  problemsIn,
  rebuilt,
  repaired,
} from './support.js'

/** Makes every disk seem to have so many bytes free, until the test ends. */
function pretendFree(bytes) {
  const spy = vi.spyOn(fs, 'statfsSync').mockReturnValue({ bavail: bytes, bsize: 1 })
  syncBuiltinESMExports()
  onTestFinished(() => (spy.mockRestore(), syncBuiltinESMExports()))
}

describeStores(['markets', 'modern', 'xahau'], (name) => {
  test('from nudb.dat alone come the entries, rows and indexes that the server wrote', async () => {
    const [db, original] = [copyWithout(name, ...INDEXES), databaseOf(name)]
    const before = fingerprint(db)
    const { out, kinds, skipped, withoutRows } = await rebuilt(db)
    expect({ kinds, skipped, withoutRows }).toEqual({
      kinds: ['key', 'ledgers', 'transactions'],
      skipped: [],
      withoutRows: [],
    })
    expect(fingerprint(db)).toEqual(before)
    expect(fs.readdirSync(out)).toEqual(['ledger.db', 'nudb.key', 'transaction.db'])
    const store = join(original, 'nudb')
    expect(entriesIn(store, join(out, 'nudb.key'))).toEqual(entriesIn(store))
    for (const file of ['ledger.db', 'transaction.db']) {
      const [ours, theirs] = [out, original].map((folder) => contentsOf(join(folder, file)))
      for (const { Ledgers } of [ours, theirs]) Ledgers?.sort()
      expect(ours).toEqual(theirs)
    }
  })
})

describeStores(['modern', 'xahau', 'rotated'], (name) => {
  test('a healthy store needs nothing, and no folder is left', async () => {
    const { files, out, notices } = await rebuilt(databaseOf(name))
    expect([files, notices, fs.existsSync(out)]).toEqual([[], [], false])
  })
})

describe('what is damaged is rebuilt, and the commands make the store whole', () => {
  const sql = (file, text) => (db) => runSqlOn(join(db, file), text)
  const bytes = (file, change) => (db) => edit(join(db, file), change)
  const KEY = 'nudb/nudb.key'
  test.each([
    ['key', 'cut off', bytes(KEY, (it) => it.subarray(0, -4096))],
    ['key', 'with an emptied bucket', bytes(KEY, (it) => it.fill(0, 4096, 8192))],
    ['key', 'with a wrong offset', bytes(KEY, (it) => void it[4096 + 13]++)],
    ['key', 'with a ruined header', bytes(KEY, (it) => it.fill(7, 0, 200))],
    ['key', 'of another store', bytes(KEY, () => fs.readFileSync(join(databaseOf('edge'), KEY)))],
    ['ledgers', 'with a ruined page', bytes('ledger.db', (it) => it.fill(9, 4096, 8192))],
    ['ledgers', 'that is empty', bytes('ledger.db', () => Buffer.of())],
    [
      'ledgers',
      'with a wrong row',
      sql('ledger.db', 'UPDATE Ledgers SET CloseFlags=1 WHERE LedgerSeq=4'),
    ],
    ['ledgers', 'without a row', sql('ledger.db', 'DELETE FROM Ledgers WHERE LedgerSeq=5')],
    ['ledgers', 'without its newest', sql('ledger.db', 'DELETE FROM Ledgers WHERE LedgerSeq>6')],
    [
      'transactions',
      'with a ruined page',
      bytes('transaction.db', (it) => it.fill(9, 8192, 12_288)),
    ],
    [
      'transactions',
      'without a row',
      sql('transaction.db', 'DELETE FROM AccountTransactions WHERE rowid=3'),
    ],
  ])('%s %s', async (kind, _, damage) => {
    const db = copyOf(databaseOf('xahau'))
    damage(db)
    const { kinds, notices } = await repaired(db)
    expect(kinds).toEqual([kind])
    expect(notices[0]).toContain(
      { key: 'nudb.key', ledgers: 'ledger.db' }[kind] ?? 'transaction.db',
    )
    expect(await problemsIn(db)).toEqual([])
    expect(await hashesIn(db)).toEqual(await hashesIn(databaseOf('xahau')))
    expect((await rebuilt(db)).files).toEqual([])
  })
})

test('the commands keep old files, move old logs away, and survive odd paths', async () => {
  const db = join(dirname(copyWithout('interrupted')), "it's a $db")
  fs.renameSync(join(dirname(db), 'db'), db)
  fs.writeFileSync(join(db, 'ledger.db.old'), 'kept')
  fs.copyFileSync(join(databaseOf('rotating'), 'ledger.db-wal'), join(db, 'ledger.db-wal'))
  await repaired(db, { only: ['key', 'ledgers'] })
  expect(fs.readdirSync(db, { recursive: true }).sort().join(' ')).toBe(
    'ledger.db ledger.db.old ledger.db.old2 ledger.db.old2-wal nudb nudb/nudb.dat nudb/nudb.key nudb/nudb.key.old nudb/nudb.log.old',
  )
  expect(await problemsIn(db, { last: 2 })).toEqual([])
})

test("a log that was left beside a new key file is refused, and doesn't hide keys", async () => {
  const db = copyWithout('interrupted')
  const { files } = await rebuilt(db, { only: 'key' })
  fs.renameSync(files[0].path, files[0].target)
  await expect(openDatabase(db)).rejects.toThrow(/nudb\.log belongs to an earlier nudb\.key/)
})

test('a rotating store gets a key file for each folder that needs one, and keeps a row without a header', async () => {
  const [db, original] = [
    copyWithout('rotating', 'nudb/rippledb.fbcb/nudb.key'),
    databaseOf('rotating'),
  ]
  const names = ({ files, out }) => files.map(({ path }) => path.slice(out.length + 1))
  expect(names(await repaired(db))).toEqual(['rippledb.fbcb/nudb.key', 'transaction.db'])
  expect(names(await repaired(db, { only: ['key', 'ledgers'] }))).toEqual([
    'rippledb.2cdf/nudb.key',
    'rippledb.fbcb/nudb.key',
    'ledger.db',
  ])
  expect(await hashesIn(db)).toEqual(expect.arrayContaining(await hashesIn(original)))
  expect(await problemsIn(db, { last: 2 })).toEqual([])
})

test('RocksDB gives the SQLite files, and has no key file', async () => {
  const db = copyWithout('rocksdb', 'ledger.db')
  const { kinds, out } = await rebuilt(db)
  expect(kinds).toEqual(['ledgers', 'transactions'])
  const rows = (folder) => contentsOf(join(folder, 'ledger.db')).Ledgers.sort()
  expect(rows(out)).toEqual(rows(databaseOf('rocksdb')))
  expect(contentsOf(join(out, 'transaction.db')).Transactions).toHaveLength(1486)
  await expect(rebuilt(db, { only: 'key' })).rejects.toThrow(/has no key file/)
})

test('one file alone is written even if the others are needed for it', async () => {
  const { out } = await rebuilt(copyWithout('xahau', ...INDEXES), { only: 'transactions' })
  expect(fs.readdirSync(out)).toEqual(['transaction.db'])
  const [ours, theirs] = [out, databaseOf('xahau')].map((at) =>
    contentsOf(join(at, 'transaction.db')),
  )
  expect(ours).toEqual(theirs)
})

describe('the chain', () => {
  const forkOf = (parent, header = {}) =>
    buildLedger(filler(5, 77), { parent, header: { close_time: 900_000_000, ...header } })
  const listed = async (ledgers, options = {}) => {
    const db = writeDatabase(ledgers, { rows: false, ...options })
    const result = await repaired(db, { only: 'ledgers' })
    return { ...result, hashes: await hashesIn(db) }
  }
  const hashes = (ledgers) => ledgers.map(({ hash }) => hash)

  test('is followed down from the newest ledger, past forks of any length', async () => {
    const chain = buildChain(6)
    forkOf(forkOf(chain[1]))
    const result = await listed(chain)
    expect(result.hashes).toEqual(hashes(chain))
    expect(result.notices.join()).toMatch(/2 headers not on the chain/)
  })

  test('ends at the newest ledger that has its state, though a fork is longer', async () => {
    const chain = buildChain(4)
    const header = { account_hash: 'AB'.repeat(32) }
    forkOf(forkOf(chain[2], header), header)
    const result = await listed(chain)
    expect([result.hashes, result.unfinished]).toEqual([hashes(chain), [{ from: 104, to: 104 }]])
  })

  test('ends at the one of two that the old ledger.db lists', async () => {
    const chain = buildChain(3)
    forkOf(chain[1])
    expect((await listed(chain, { rows: chain })).hashes).toEqual(hashes(chain))
  })

  test('does not take a fork for a ledger whose header is lost', async () => {
    const chain = buildChain(4)
    forkOf(chain[1])
    const result = await listed(chain, { omit: [chain[2].hash] })
    expect(result.hashes).toEqual(hashes(chain.toSpliced(2, 1)))
  })
})

describe('a damaged data file', () => {
  const DATA = 'nudb/nudb.dat'

  test('is read past a hole, and ledgers that lost transactions get no rows', async () => {
    const db = copyWithout('modern', ...INDEXES)
    const records = recordsIn(join(db, 'nudb'))
    const [start, end] = [300_001, 340_003]
    edit(join(db, DATA), (bytes) => bytes.fill(0, start, end))
    const { skipped, withoutRows, notices } = await repaired(db)
    const [first, next] = [start, end - 4].map((at) =>
      records.findIndex(({ offset }) => offset > at),
    )
    const { offset } = records[first - 1]
    expect(skipped).toEqual([
      { file: join(db, DATA), offset, bytes: records[next].offset - offset, isTail: false },
    ])
    expect(notices.join()).toContain(`at offset ${offset}`)
    expect(entriesIn(join(db, 'nudb'))).toHaveLength(records.length - (next - first + 1))
    expect(withoutRows.length).toBeGreaterThan(0)
    const kinds = new Set((await problemsIn(db, { last: 1 })).map(({ kind }) => kind))
    expect([...kinds].filter((kind) => kind !== 'missing')).toEqual([])
  })

  test.each([[INDEXES], [[]]])(
    'with a torn tail leaves a store that is whole (without %j)',
    async (lost) => {
      const db = copyWithout('sample', ...lost)
      edit(join(db, DATA), (bytes) => bytes.subarray(0, -3011))
      const { skipped, unfinished, kinds } = await repaired(db)
      expect(skipped.map(({ isTail }) => isTail)).toEqual([true])
      expect([kinds.slice(0, 2), unfinished.at(-1).to]).toEqual([['key', 'ledgers'], 43])
      expect(await problemsIn(db, { last: 2 })).toEqual([])
    },
  )

  test('that has a record twice gets an entry for the sound copy', async () => {
    const db = copyWithout('xahau', 'nudb/nudb.key')
    const records = recordsIn(join(db, 'nudb'))
    const { offset, value } = records.find((it) => it.value[0] === 2)
    edit(join(db, DATA), (bytes) => {
      const twice = Buffer.concat([bytes, bytes.subarray(92)])
      twice[offset + 38 + value.length - 1]++
      return twice
    })
    await repaired(db, { only: 'key' })
    expect(entriesIn(join(db, 'nudb'))).toHaveLength(records.length)
    expect(await problemsIn(db)).toEqual([])
  })

  test('that grows meanwhile gets no key file, until it stands still', async () => {
    const [db, out] = [copyWithout('xahau'), newPath()]
    const onProgress = () => fs.appendFileSync(join(db, DATA), Buffer.alloc(10))
    await expect(rebuilt(db, { only: 'key', out, onProgress })).rejects.toThrow(/Stop the server/)
    expect(fs.existsSync(join(out, 'nudb.key'))).toBe(false)
    expect((await rebuilt(db, { only: 'key', out })).skipped).toMatchObject([{ isTail: true }])
  })
})

test('a run that is stopped again and again ends with the files of one that is not', async () => {
  const db = copyWithout('sample', ...INDEXES)
  const [whole, out] = [await rebuilt(db), newPath()]
  const tasks = []
  for (let isDone = false; !isDone;) {
    const controller = new AbortController()
    const onProgress = ({ task, fraction }) => {
      if (fraction === 1) return
      tasks.push(task)
      // A task that cannot be saved starts again, so it is stopped only once.
      if (task.startsWith('Writing') || tasks.at(-2) !== task) controller.abort('stop')
    }
    const run = rebuilt(db, { out, onProgress, signal: controller.signal })
    isDone = await run.then(Boolean, (error) => void expect(error).toBe('stop'))
    expect(tasks.length).toBeLessThan(60)
  }
  expect(tasks.filter((task) => task === 'Writing nudb.key').length).toBeGreaterThan(1)
  expect(tasks.filter((task) => task === 'Writing transaction.db').length).toBeGreaterThan(5)
  expect(fs.readdirSync(out)).toEqual(fs.readdirSync(whole.out))
  for (const { path } of whole.files) {
    expect(fs.readFileSync(join(out, basename(path))).equals(fs.readFileSync(path))).toBe(true)
  }
})

describe('is refused', () => {
  const refusal = (db, options) =>
    rebuilt(db, options).then(
      () => 'done',
      (error) => error,
    )

  test('inside the database, over earlier files, and for a store that is no server’s', async () => {
    const db = copyWithout('xahau', 'ledger.db', 'transaction.db')
    for (const path of [db, join(db, 'nudb')]) {
      expect((await refusal(path, { out: join(db, 'new') })).code).toBe('UNWRITABLE')
    }
    const { out } = await rebuilt(db, { only: 'ledgers' })
    expect(await refusal(db, { out })).toMatchObject({ code: 'OUTPUT_EXISTS', remedies: ['force'] })
    expect(await refusal(db, { out, only: 'key' })).toBe('done')
    expect(await refusal(db, { out, force: true })).toBe('done')
    expect((await refusal(db, { only: ['ledger'] })).message).toMatch(/Did you mean ledgers/)
    const level = newPath()
    await extractLedgers((await openForTest(db)).ledger(), { out: level })
    expect((await refusal(level)).code).toBe('UNSUPPORTED')
  })

  test('beside another run, and over the unfinished work of another', async () => {
    const [db, out] = [copyWithout('sample', ...INDEXES), newPath()]
    const controller = new AbortController()
    let second
    const onProgress = () => {
      second ??= refusal(db, { out }).finally(() => controller.abort())
    }
    await reindexDatabase(db, { out, onProgress, signal: controller.signal }).catch(() => {})
    expect((await second).message).toMatch(/Another program is writing/)
    expect((await refusal(databaseOf('xahau'), { out })).message).toContain(`unfinished work on`)
  })

  test('before it starts, if the disk is too small for what it then writes', async () => {
    const db = copyWithout('sample', ...INDEXES)
    const written = (await rebuilt(db)).files.reduce((sum, { bytes }) => sum + bytes, 0)
    const onProgress = vi.fn()
    pretendFree(written)
    expect((await refusal(db, { onProgress })).message).toMatch(/need about \d.* free/)
    expect(onProgress).not.toHaveBeenCalled()
    expect(await refusal(db, { force: true, only: 'key' })).toBe('done')
    pretendFree(3 * written)
    expect(await refusal(db)).toBe('done')
  })
})
