import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { NodeError } from '#src/index.js'
import { hideNode, useDatabase } from '../queries/open.js'
import { answersOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { collect, hashesOf, modernWith, modernWithoutIndex } from './support.js'

const ACCOUNT = 'rMVvQe1pQEiou42Wibyw2mVeiPzr9BrzaK'
const MINE = `Account = '${ACCOUNT}'`
const EVERY = [{ from: 1, to: 77 }]

const modern = useDatabase('modern')
const scanned = (options) => collect(modern().transactions({ ...options, fullScan: true }))

afterEach(() => vi.restoreAllMocks())

describe("an account's history", () => {
  it.each([
    ['with', async () => modern(), 'indexed'],
    ['without', () => openForTest(modernWithoutIndex()), 'scanned'],
  ])('is every recorded account_tx, %s transaction.db', async (_, open, how) => {
    const db = await open()
    const replies = answersOf('modern', 'account_tx').filter(({ result }) => result.transactions)
    expect(replies.length).toBeGreaterThan(20)
    for (const { params, result } of replies) {
      const { account, limit, forward, marker } = params
      const rows = db.transactions({
        account,
        limit,
        reverse: !forward,
        ledgers: { from: result.ledger_index_min, to: result.ledger_index_max },
        start: marker && { ledger: marker.ledger, index: marker.seq },
      })
      const ours = (await collect(rows)).map((tx) =>
        params.binary ? Buffer.from(tx.bytes).toString('hex').toUpperCase() : tx.hash,
      )
      expect(ours).toEqual(result.transactions.map((row) => row.tx_blob ?? row.hash ?? row.tx.hash))
      const used = Object.keys(rows.coverage).filter((name) => rows.coverage[name].length > 0)
      expect(used).toEqual([how])
    }
  })

  const remove = (where) => `DELETE FROM AccountTransactions WHERE ${where}`
  const change = (what) => `UPDATE AccountTransactions SET ${what} WHERE ${MINE} AND LedgerSeq = 14`
  it.each([
    ['is pruned', remove('LedgerSeq < 20')],
    ['stops early', remove('LedgerSeq > 40')],
    ['has gaps', remove('LedgerSeq BETWEEN 12 AND 26 OR LedgerSeq = 62')],
    ['is empty', remove('1')],
    ['lacks the account', remove(MINE)],
    ['lacks its rows in one ledger', remove(`${MINE} AND LedgerSeq = 14`)],
    ['names wrong ledgers', change('LedgerSeq = 15')],
    ['names ledgers that are not stored', change('LedgerSeq = 500')],
    ['names wrong places', change('TxnSeq = 1000 - TxnSeq')],
    ['has text that is no ID', change(`TransID = 'x'`)],
    ["has another's rows", `UPDATE AccountTransactions SET ${MINE} WHERE LedgerSeq = 26`],
    ['has each row twice', 'INSERT INTO AccountTransactions SELECT * FROM AccountTransactions'],
    ['has no such table', 'DROP TABLE AccountTransactions'],
  ])('is the same when the index %s', async (_, sql) => {
    const db = await openForTest(modernWith('transaction.db', sql))
    const expected = (await scanned({ account: ACCOUNT })).map(({ hash }) => hash)
    expect(await hashesOf(db.transactions({ account: ACCOUNT }))).toEqual(expected)
    const newestFirst = db.transactions({ account: ACCOUNT, reverse: true })
    expect(await hashesOf(newestFirst)).toEqual(expected.toReversed())
    const { scanned: read, indexed } = newestFirst.coverage
    expect([...read, ...indexed].reduce((sum, { from, to }) => sum + to - from + 1, 0)).toBe(77)
  })

  it('notices any one row that is gone, if its transaction was sent by the account', async () => {
    const all = await scanned({ account: ACCOUNT })
    const sent = all.filter(({ json }) => json.Account === ACCOUNT)
    const index = modern().transactionIndex
    const accountRows = index.accountRows.bind(index)
    expect(sent.length).toBeGreaterThan(5)
    for (const gone of [sent[0], sent[sent.length >> 1], sent.at(-1)]) {
      vi.spyOn(index, 'accountRows').mockImplementation((...question) =>
        [...accountRows(...question)].filter(({ id }) => id !== gone.hash),
      )
      const onNotice = vi.fn()
      const rows = modern().transactions({ account: ACCOUNT, onNotice })
      expect(await hashesOf(rows)).toEqual(all.map(({ hash }) => hash))
      expect(onNotice).toHaveBeenCalledWith(expect.stringContaining('disagrees'), ['fullScan'])
    }
  })

  it('says which ledgers it read itself', async () => {
    const db = await openForTest(
      modernWith('transaction.db', remove('LedgerSeq BETWEEN 12 AND 14')),
    )
    const rows = db.transactions({ account: ACCOUNT, ledgers: { from: 10, to: 20 } })
    await collect(rows)
    expect(rows.coverage).toEqual({
      scanned: [{ from: 12, to: 14 }],
      indexed: [
        { from: 10, to: 11 },
        { from: 15, to: 20 },
      ],
      absent: [],
      damaged: [],
    })
  })

  it('does without a file that is not a database, and says so', async () => {
    const folder = modernWithoutIndex()
    writeFileSync(join(folder, 'transaction.db'), 'not a database'.repeat(100))
    const db = await openForTest(folder)
    const rows = db.transactions({ account: ACCOUNT })
    expect(await collect(rows)).toHaveLength((await scanned({ account: ACCOUNT })).length)
    expect(rows.coverage.scanned).toEqual(EVERY)
    expect(db.notices.join()).toContain('transaction.db')
  })
})

describe('a span', () => {
  it.each([{}, { account: ACCOUNT }])('names the ledgers that are absent: %o', async (options) => {
    const db = await openForTest(
      modernWith('ledger.db', 'DELETE FROM Ledgers WHERE LedgerSeq IN (13, 14)'),
    )
    const ledgers = { from: 10, to: 80 }
    const rows = db.transactions({ ...options, ledgers })
    const expected = (await scanned({ ...options, ledgers })).filter(
      ({ ledgerSequence }) => ![13, 14].includes(ledgerSequence),
    )
    expect(await hashesOf(rows)).toEqual(expected.map(({ hash }) => hash))
    expect(rows.coverage.absent).toEqual([
      { from: 13, to: 14 },
      { from: 78, to: 80 },
    ])
    expect(db.notices).toEqual(['Not in this database, and so left out: 13 to 14, 78 to 80.'])
  })

  it.each([true, false])('stops at damage, or lists it (fullScan: %s)', async (fullScan) => {
    const all = await scanned({ account: ACCOUNT })
    const lost = all.find(({ ledgerSequence }) => ledgerSequence === 14)
    hideNode(modern(), [...modern().ledger(14).transactionTree.path(lost.hash)].at(-1).node.hash)
    vi.spyOn(modern().store, 'fetchBatch').mockImplementation(() => {})
    const options = { account: ACCOUNT, fullScan }
    await expect(collect(modern().transactions(options))).rejects.toThrow(NodeError)
    const onDamage = vi.fn()
    const rows = modern().transactions({ ...options, onDamage })
    expect(await hashesOf(rows)).toEqual(all.filter((tx) => tx !== lost).map(({ hash }) => hash))
    expect(onDamage.mock.calls).toEqual([[expect.any(NodeError), 14]])
    expect(rows.coverage.damaged).toEqual([{ from: 14, to: 14 }])
  })

  it('keeps what each filter asks for', async () => {
    const all = await scanned({ ledgers: {} })
    const { DestinationTag: tag } = all.find(({ json }) => json.DestinationTag).json
    const cases = [
      [
        { type: ['payments', 'offer_create'] },
        ({ json }) => /^(Payment|OfferCreate)$/.test(json.TransactionType),
      ],
      [{ result: 'failed' }, ({ meta }) => meta.TransactionResult.startsWith('tec')],
      [{ result: 'no_permission' }, ({ meta }) => meta.TransactionResult === 'tecNO_PERMISSION'],
      [
        { tag, result: 'success' },
        (tx) => tx.destinationTag === tag && tx.meta.TransactionResult === 'tesSUCCESS',
      ],
      [
        { ledgers: { from: 5, to: 30, step: 7 } },
        (tx) => [5, 12, 19, 26].includes(tx.ledgerSequence),
      ],
    ]
    for (const [filter, isKept] of cases) {
      const expected = all.filter(isKept).map(({ hash }) => hash)
      expect(expected.length).toBeGreaterThan(0)
      expect(await hashesOf(modern().transactions({ ledgers: {}, ...filter }))).toEqual(expected)
    }
    expect(() => modern().transactions({ type: 'Paymnt' })).toThrow('Did you mean Payment?')
    expect(() => modern().transactions({ tag: 2 ** 32 })).toThrow('destination tag')
  })

  it('takes times as its ends, and says when the store starts later', async () => {
    const [from, to] = [14, 26].map((n) => modern().ledger(n).header.close_time_iso)
    const rows = modern().transactions({ ledgers: { from, to } })
    await collect(rows)
    expect(rows.coverage.scanned).toEqual([{ from: 14, to: 26 }])
    const db = await openForTest(
      modernWith('ledger.db', 'DELETE FROM Ledgers WHERE LedgerSeq < 20'),
    )
    for (const step of [1, 4]) {
      await collect(db.transactions({ ledgers: { from, to, step } }))
      const notice = expect.stringContaining(`has none between that and ${from}`)
      expect(db.notices.splice(0)).toEqual([notice])
    }
    expect(() => db.transactions({ ledgers: { from: to, to: from } })).toThrow('older end first')
  })

  it('reports its progress, and stops at a signal', async () => {
    const stop = new AbortController()
    const onProgress = ({ fraction }) => fraction > 0.5 && stop.abort(new Error('enough'))
    const rows = modern().transactions({ ledgers: {}, signal: stop.signal, onProgress })
    await expect(collect(rows)).rejects.toThrow('enough')
    expect(rows.coverage.scanned).toEqual([{ from: 1, to: 39 }])
  })
})
