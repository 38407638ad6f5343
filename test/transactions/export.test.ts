import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { exportTable, NodeError } from '#src/index.js'
import { captured, contentOf, sql } from '../export/helpers.js'
import { useDatabase } from '../queries/open.js'
import { jsonLines } from '../support/cli.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { openForTest, writeDatabase } from '../support/database.js'
import { flipByte, scratchDir } from '../support/files.js'
import { chainOf, collect, modernWith, payment } from './support.js'

const ACCOUNT = 'rMVvQe1pQEiou42Wibyw2mVeiPzr9BrzaK'
const THREADS = { jobs: 2, threadsFrom: 1 }

const exportTransactions = (db, options) => exportTable(db, { table: 'transactions', ...options })
const exportBalanceChanges = (db, options) =>
  exportTable(db, { table: 'balance_changes', ...options })

const modern = useDatabase('modern')
const place = (name) => join(scratchDir(), name)
const textOf = async (db, options, write = exportTransactions) =>
  String(await captured((out) => write(db, { ledgers: {}, ...options, out })))
const linesOf = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('')

describe('one file', () => {
  it.each([{}, { account: ACCOUNT, reverse: true }, { type: 'Payment', limit: 100 }])(
    'has the rows of the iterators: %o',
    async (options) => {
      const question = { ledgers: {}, ...options }
      const transactions = await collect(modern().transactions(question))
      expect(await textOf(modern(), options)).toBe(linesOf(transactions))
      const changes = await collect(modern().balanceChanges(question))
      expect(await textOf(modern(), options, exportBalanceChanges)).toBe(linesOf(changes))
    },
  )

  it('has the same bytes from threads, also where a limit cuts a batch', async () => {
    const bytesFrom = async (options) => {
      const folder = scratchDir()
      const out = join(folder, 'rows.parquet')
      await exportTransactions(modern(), { ledgers: { to: 90 }, limit: 700, out, ...options })
      return contentOf(folder)
    }
    expect(await bytesFrom(THREADS)).toEqual(await bytesFrom({ jobs: 1 }))
  })

  it('goes on after ledgers that are too full for one batch', async () => {
    const sizes = [4100, 3, 2]
    const chain = chainOf(3, (n) => Array.from({ length: sizes[n] }, (_, i) => payment(n, i)))
    const rows = jsonLines(await textOf(await openForTest(writeDatabase(chain)), THREADS))
    expect(rows.map((row) => [row.ledger_index - 100, row.meta.TransactionIndex])).toEqual(
      sizes.flatMap((size, n) => Array.from({ length: size }, (_, i) => [n, i])),
    )
  })

  it.each(['parquet', 'csv'])("gives DuckDB the server's answers as %s", async (format) => {
    const out = place(`rows.${format}`)
    const { files } = await exportTransactions(modern(), { ledgers: {}, out })
    const source = format === 'csv' ? `read_csv('${out}', all_varchar = true)` : `'${out}'`
    const rows = await sql(
      `SELECT hash, ctid, tx_json, DestinationTag::VARCHAR AS tag,
         strftime(close_time_iso::TIMESTAMP, '%Y-%m-%dT%H:%M:%SZ') AS time,
         coalesce(delivered_amount_drops::VARCHAR, delivered_amount_value) AS delivered FROM ${source}`,
    )
    const byHash = new Map(rows.map((row) => [row.hash, row]))
    const replies = answersOf('modern', 'tx').filter(({ result }) => result.tx_json && result.meta)
    for (const { result } of replies) {
      const { tx_json, ...row } = byHash.get(result.hash)
      const amount = result.meta.delivered_amount
      expect(row).toEqual({
        hash: result.hash,
        ctid: result.ctid,
        tag: result.tx_json.DestinationTag?.toString() ?? null,
        time: result.close_time_iso,
        delivered: amount?.value ?? amount ?? null,
      })
      expect(JSON.parse(tx_json).TxnSignature).toBe(result.tx_json.TxnSignature)
    }
    expect(replies.length).toBeGreaterThan(100)

    const described = await sql(`DESCRIBE SELECT * FROM ${source}`)
    expect(files[0].columns.map(({ name }) => name)).toEqual(described.map((it) => it.column_name))
    expect(
      files[0].columns
        .slice(0, 11)
        .map(({ name }) => name)
        .join(),
    ).toBe(
      'hash,ledger_index,TransactionIndex,TransactionType,TransactionResult,Account,Sequence,Fee,Destination,tx_json,meta',
    )
    if (format === 'csv') return
    const types = {
      text: 'VARCHAR',
      json: 'VARCHAR',
      int64: 'BIGINT',
      double: 'DOUBLE',
      timestamp: 'TIMESTAMP',
    }
    expect(files[0].columns.map(({ type }) => types[type])).toEqual(
      described.map((it) => it.column_type),
    )
  })

  it('decodes memos, and keeps what is not text or could act on a terminal harmless', async () => {
    const hex = (text) => Buffer.from(text).toString('hex')
    const text = '=1+1 é \x1b[2J \u009b \u202e'
    const Memos = [
      { Memo: { MemoType: hex('note'), MemoData: hex(text) } },
      { Memo: { MemoData: 'FF00' } },
    ]
    const { meta_blob } = payment(0, 0)
    const chain = chainOf(1, () => [
      { tx_json: { TransactionType: 'AccountSet', Memos }, meta_blob },
    ])
    const out = place('rows.csv')
    await exportTransactions(await openForTest(writeDatabase(chain)), { out })
    const [{ memos }] = await sql(`SELECT memos FROM read_csv('${out}', all_varchar = true)`)
    expect(JSON.parse(memos)).toEqual([{ type: 'note', data: text }, { data_hex: 'FF00' }])
    expect(memos).toMatch(/^[ -~é]+$/)
  })

  it('is the whole when its shards are joined, though some are empty', async () => {
    const ledgers = { from: 12, to: 14 }
    let joined = ''
    for (const index of [1, 2, 3, 4, 5]) {
      joined += await textOf(modern(), { ledgers, shard: { index, count: 5 } })
    }
    expect(joined).toBe(await textOf(modern(), { ledgers }))
  })

  it('is not written if a ledger is damaged, unless that is to be listed', async () => {
    const chain = chainOf(20, (n) => [payment(n, 0), payment(n, 1)])
    const [lost] = chain[11].transactions()
    const leaf = [...chain[11].transactionTree.path(lost.hash)].at(-1).node.hash
    const db = await openForTest(writeDatabase(chain, { flip: [leaf] }))
    const folder = scratchDir()
    const options = { ledgers: {}, out: join(folder, 'rows.csv'), ...THREADS }
    await expect(exportTransactions(db, options)).rejects.toThrow('In ledger 111')
    expect(readdirSync(folder)).toEqual([])
    const onDamage = vi.fn()
    const { rows, holes, ledgers } = await exportTransactions(db, { ...options, onDamage })
    expect(onDamage.mock.calls).toEqual([[expect.any(NodeError), 111]])
    expect(rows).toBe(39)
    expect(holes).toMatchObject([{ code: 'NODE_CORRUPT', hash: leaf, ledger_index: 111 }])
    expect(ledgers.damaged).toEqual([{ from: 111, to: 111 }])
  })
})

describe('partitions', () => {
  const TABLE = { ledgers: { from: 5, to: 70 }, format: 'parquet', partitionSize: 20 }
  const write = async (db, out, options = {}) => {
    const written = []
    const onPartition = ({ ledgers }, wasKept) => wasKept || written.push(ledgers.from)
    const manifest = await exportBalanceChanges(db, { ...TABLE, out, onPartition, ...options })
    return { ...manifest, written }
  }

  it('are one table to DuckDB, also when shards write them', async () => {
    const [whole, shared] = [place('table'), place('table')]
    const { rows } = await write(modern(), whole)
    for (const index of [2, 1, 3]) await write(modern(), shared, { shard: { index, count: 3 } })
    const data = (folder) => Object.entries(contentOf(folder)).filter(([name]) => name[0] !== '_')
    expect(data(shared)).toEqual(data(whole))
    const groups = await sql(
      `SELECT first_ledger::INT AS first, min(ledger_index)::INT AS low, count(*)::INT AS count
       FROM '${shared}/*/*.parquet' GROUP BY 1 ORDER BY 1`,
    )
    expect(groups.map(({ first, low }) => [first, low])).toEqual([
      [0, 5],
      [20, 20],
      [40, 40],
      [60, 60],
    ])
    const changes = await collect(modern().balanceChanges({ ledgers: TABLE.ledgers }))
    expect(groups.reduce((sum, { count }) => sum + count, 0)).toBe(changes.length)
    expect(rows).toBe(changes.length)
    await expect(write(modern(), shared, { shard: { index: 1, count: 3 } })).rejects.toThrow(
      'already exists',
    )
  })

  it('are written again on resuming only if gone, altered, or short of the range', async () => {
    const out = place('table')
    await write(modern(), out)
    const before = contentOf(out)
    await expect(write(modern(), out)).rejects.toMatchObject({ remedies: ['resume', 'force'] })
    rmSync(join(out, 'first_ledger=0'), { recursive: true })
    flipByte(join(out, 'first_ledger=40/balance_changes.parquet'), 100)
    expect((await write(modern(), out, { resume: true })).written).toEqual([5, 40])
    expect(contentOf(out)).toEqual(before)
    expect((await write(modern(), out, { resume: true, ledgers: { from: 5 } })).written).toEqual([
      60,
    ])
    await expect(write(modern(), out, { resume: true })).rejects.toThrow('would drop some')
  })

  it('list absent ledgers, and take them in once they are stored', async () => {
    const gone = 'DELETE FROM Ledgers WHERE LedgerSeq BETWEEN 15 AND 39'
    const db = await openForTest(modernWith('ledger.db', gone))
    const out = place('table')
    expect((await write(db, out)).written).toEqual([5, 40, 60])
    const { ledgers } = JSON.parse(readFileSync(join(out, '_manifest.json'), 'utf8'))
    expect(ledgers.absent).toEqual([{ from: 15, to: 39 }])
    expect(db.notices).toEqual(['Not in this database, and so left out: 15 to 39.'])
    expect((await write(db, out, { resume: true })).written).toEqual([])
    expect((await write(modern(), out, { resume: true })).written).toEqual([5, 20])
  })

  it('do not lose the rows of ledgers that the server has deleted since, unless forced', async () => {
    const out = place('table')
    await write(modern(), out, { ledgers: { from: 20, to: 25 } })
    const partition = () => contentOf(join(out, 'first_ledger=20'))
    const before = partition()
    const pruned = await openForTest(
      modernWith('ledger.db', 'DELETE FROM Ledgers WHERE LedgerSeq < 23'),
    )
    const ledgers = { from: 20, to: 45 }
    for (const [db, step] of [
      [pruned, 1],
      [modern(), 2],
    ]) {
      const resumed = write(db, out, { ledgers: { ...ledgers, step }, resume: true })
      await expect(resumed).rejects.toThrow('would drop some')
    }
    expect(partition()).toEqual(before)
    expect((await write(pruned, out, { ledgers, resume: true, force: true })).written).toEqual([
      20, 40,
    ])
  })

  it('never share a folder with those of another table', async () => {
    const out = place('table')
    await write(modern(), out, { ledgers: { from: 20, to: 59 } })
    writeFileSync(join(out, 'notes.txt'), 'mine')
    const before = contentOf(out)
    for (const [options, part] of [
      [{ resume: true, asset: 'XRP' }, 'query'],
      [{ force: true, partitionSize: 30 }, 'partitionSize'],
      [{ force: true, format: 'csv', ledgers: { from: 20, to: 39 } }, 'format'],
    ]) {
      await expect(write(modern(), out, options)).rejects.toThrow(`differs in "${part}"`)
    }
    await expect(write(modern(), out, { force: true, limit: 5 })).rejects.toThrow('name a file')
    expect(contentOf(out)).toEqual(before)
  })

  it('are not kept if their CTIDs name another network', async () => {
    const options = { ledgers: { from: 70 }, out: place('table'), resume: true }
    await exportTransactions(modern(), options)
    const renamed = await openForTest(databaseOf('modern'), { networkId: 2 })
    await expect(exportTransactions(renamed, options)).rejects.toThrow('differs in "query"')
  })

  it('are refused inside the database', async () => {
    await expect(write(modern(), join(databaseOf('modern'), 'table'))).rejects.toThrow('database')
  })
})
