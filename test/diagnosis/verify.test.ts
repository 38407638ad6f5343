import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { verifyLedger, verifyLedgers } from '#src/index.js'
import { listingOf } from '#src/ledger/catalog/catalog.js'
import { verifyNewest } from '#src/diagnosis/newest.js'
import { Verifier } from '#src/diagnosis/verifier.js'
import { buildLedger, buildTree, bytesOf, keyOf, uint } from '../support/build.js'
import {
  answersOf,
  databaseOf,
  describeCorpus,
  describeStores,
  MAINNET,
} from '../support/corpus.js'
import {
  buildChain,
  filler,
  leafOf,
  openForTest,
  runSql,
  writeDatabase,
} from '../support/database.js'
import { fingerprint } from '../support/files.js'
import { anyLeaves, anyVersion, damage } from '../support/trees.js'

async function all(results) {
  const list = []
  for await (const result of results) list.push(result)
  return list
}
const entriesOf = (leaves) => leaves.map(([index, data]) => ({ index, data }))
const kinds = ({ problems }) => problems.map(({ kind }) => kind)

describe('one ledger', () => {
  test('every hole is reported with the keys that it loses', () =>
    fc.assert(
      fc.asyncProperty(
        anyLeaves,
        anyVersion,
        fc.array(fc.nat(), { maxLength: 4 }),
        async (leaves, version, picks) => {
          const tree = buildTree(leaves, { version })
          const ledger = buildLedger(entriesOf(leaves), {
            version,
            store: tree.store,
            verify: false,
          })
          expect([...ledger.state.keys()]).toHaveLength(leaves.length) // Verifying must not trust this cache.
          const holes = damage(tree, picks)
          const result = await verifyLedger(ledger)
          expect(result.problems).toMatchObject(
            holes.map(({ hash, path, code }) => ({
              hash,
              path,
              kind: code.slice(5).toLowerCase(),
              tree: 'state',
            })),
          )
          const isLost = ([key]) =>
            result.problems.some((p) => key >= p.firstKey && key <= p.lastKey)
          expect(result.entries).toBe(leaves.length - leaves.filter(isLost).length)
          expect([result.ok, result.whole]).toEqual([holes.length === 0, holes.length === 0])
        },
      ),
      { numRuns: 40 },
    ))

  test('the transaction tree is checked too, and a fault has its place on disk', async () => {
    const transactions = [1, 2, 3].map((n) => ({ tx_blob: uint(n, 20), meta_blob: '00' }))
    const built = buildLedger(filler(5), { transactions })
    const hash = built.transactionTree.cursor().first().hash
    const db = await openForTest(writeDatabase([built], { flip: [hash] }))
    expect(await verifyLedger(db.ledger())).toMatchObject({
      whole: false,
      entries: 5,
      transactions: 2,
      problems: [
        { kind: 'corrupt', tree: 'transactions', hash, ...db.store.locate(bytesOf(hash)) },
      ],
    })
  })

  test('a header that does not give its hash is a problem', async () => {
    const ledger = buildLedger(filler(2))
    ledger.header.close_time++
    expect(kinds(await verifyLedger(ledger))).toEqual(['header'])
  })

  test('what an import left out is said, and is not damage', async () => {
    const header = { transaction_hash: keyOf('not stored') }
    const record = { withoutTransactions: true, unproven: true }
    const result = await verifyLedger(buildLedger(filler(2), { header, record }))
    expect(result).toMatchObject({
      ok: true,
      notes: [/incomplete header/, /without its transactions/].map((note) =>
        expect.stringMatching(note),
      ),
    })
    expect(kinds(await verifyLedger(buildLedger(filler(2), { header })))).toEqual(['missing'])
  })

  test('past 10,000 problems, only onProblem hears of them', async () => {
    const Indexes = Array.from({ length: 10_020 }, (_, n) => uint(n + 1, 32))
    const ledger = buildLedger([{ index: keyOf(0), LedgerEntryType: 'DirectoryNode', Indexes }], {
      header: { total_coins: '0' },
    })
    let heard = 0
    const result = await verifyLedger(ledger, { deep: true, onProblem: () => heard++ })
    expect([heard, result.problemCount, result.problems.length]).toEqual([10_020, 10_020, 10_000])
  })

  test('an abort throws its reason', async () => {
    const signal = AbortSignal.abort(new Error('enough'))
    await expect(verifyLedger(buildLedger([]), { signal })).rejects.toThrow('enough')
  })
})

describe('a range', () => {
  test('checking by differences gives what checking each alone does', () => {
    const edits = fc.array(fc.tuple(fc.nat(3), anyLeaves), { minLength: 3, maxLength: 3 })
    return fc.assert(
      fc.asyncProperty(
        anyLeaves,
        edits,
        anyVersion,
        fc.array(fc.nat(), { maxLength: 5 }),
        async (first, edits, version, picks) => {
          const states = [first]
          for (const [cut, added] of edits)
            states.push([...states.at(-1).slice(cut), ...added.slice(0, 2)])
          const { store } = buildTree([])
          const ledgers = states.map((leaves) => buildLedger(entriesOf(leaves), { version, store }))
          const nodes = states.flatMap((leaves) => buildTree(leaves, { version }).nodes)
          damage(
            { store, nodes: [...new Map(nodes.map((node) => [node.hash, node])).values()] },
            picks,
          )
          const verifier = new Verifier(ledgers[0].context)
          for (const ledger of ledgers) {
            expect(await verifier.check(listingOf(ledger.record), {})).toEqual(
              await verifyLedger(ledger),
            )
          }
        },
      ),
      { numRuns: 40 },
    )
  })

  test('shared subtrees are read once, and their damage counts for each ledger', async () => {
    const chain = buildChain(4, (earlier) => filler(earlier.length < 3 ? 400 : 399, earlier.length))
    const db = await openForTest(writeDatabase(chain, { omit: [leafOf(chain[0], keyOf(399))] }))
    const progress = []
    const results = verifyLedgers(db, { onProgress: ({ fraction }) => progress.push(fraction) })
    const first = (await results.next()).value
    const reads = [vi.spyOn(db.store, 'fetch'), vi.spyOn(db.store, 'fetchBatch')]
    const rest = await all(results)
    expect(
      [first, ...rest].map((r) => [r.whole, r.entries, r.problems[0]?.ledgerSequence]),
    ).toEqual([
      ...[100, 101, 102].map((sequence) => [false, 399, sequence]),
      [true, 399, undefined],
    ])
    expect(reads[0].mock.calls.length).toBeLessThan(40)
    expect(reads[1]).not.toHaveBeenCalled()
    expect(progress).toEqual(progress.toSorted((a, b) => a - b))
    expect(progress.at(-1)).toBe(1)
  })

  test('the search for a whole ledger walks in full only once', async () => {
    const chain = buildChain(6, ({ length }) => filler(length === 0 ? 399 : 400, length))
    const faults = { omit: [leafOf(chain[1], keyOf(399))], flip: [chain[5].state.rootHash] }
    const walks = []
    const { newestWhole } = await verifyNewest(await openForTest(writeDatabase(chain, faults)), {
      onLedger: () => {},
      onProgress: ({ count }) => walks.push(count),
    })
    expect([newestWhole.ledgerSequence, walks]).toEqual([100, [0, 399]])
  })

  test('goes on past damaged rows and headers, and finds a broken parent chain', async () => {
    const chain = buildChain(7)
    const stranger = buildLedger(filler(3), { parent: chain[6], header: { parent_hash: keyOf(1) } })
    const folder = writeDatabase([...chain, stranger], {
      omit: [chain[1].hash, chain[3].hash],
      flip: [chain[4].hash],
    })
    runSql(folder, "UPDATE Ledgers SET PrevHash = 'x' WHERE LedgerSeq IN (102, 103)")
    const results = await all(verifyLedgers(await openForTest(folder)))
    expect(results.map((r) => [kinds(r).join(), r.whole, r.entries, r.notes.length])).toEqual([
      ['', true, 20, 0],
      ['', true, 20, 1],
      ['header', false, 20, 0],
      ['header', false, 0, 0],
      ['header', false, 20, 0],
      ['', true, 20, 0],
      ['', true, 20, 0],
      ['parent', true, 3, 0],
    ])
  })
})

describeStores(
  ['sample', 'edge', 'rocksdb', 'rotating', 'interrupted', 'rocksdb-v6', 'mainnet'],
  (name) => {
    test('every ledger with state is whole, and a spread of them pass the deep checks', async () => {
      const before = fingerprint(databaseOf(name))
      const db = await openForTest(databaseOf(name))
      const results = await all(verifyLedgers(db, { ledgers: { to: db.ledger().sequence } }))
      expect(results.flatMap(({ problems }) => problems)).toEqual([])
      // Most ledgers of `edge` are empty, and `interrupted` repeats `sample`.
      const changed = results.filter(
        (r, i) => i === results.length - 1 || (r.transactions > 0 && name !== 'interrupted'),
      )
      for (const { ledgerSequence, entries, transactions } of changed
        .toReversed()
        .filter((_, i) => i % 12 === 0)) {
        const result = await verifyLedger(db.ledger(ledgerSequence), { deep: true })
        expect(result).toMatchObject({ problems: [], entries, transactions })
      }
      expect(fingerprint(databaseOf(name))).toEqual(before)
    })
  },
)

test("the transactions counted are the server's", async () => {
  const results = await all(
    verifyLedgers(await openForTest(databaseOf('sample')), { ledgers: { from: 30 } }),
  )
  const replies = answersOf('sample', 'ledger').filter(
    ({ params }) => params.binary && params.ledger_index >= 30,
  )
  expect(results.map((r) => r.transactions)).toEqual(
    replies.map(({ result }) => result.ledger.transactions.length),
  )
})

describeCorpus('a partial mainnet store', () => {
  test('its holes are those that a cursor meets', async () => {
    const ledger = (await openForTest(databaseOf('mainnet-partial'))).ledger(MAINNET[50_301_506])
    const { ok, problems, entries, notes } = await verifyLedger(ledger, { deep: true })
    expect([ok, new Set(kinds({ problems })), notes.length]).toEqual([
      false,
      new Set(['missing']),
      1,
    ])
    const holes = problems.filter(({ tree }) => tree === 'state')
    const cursor = ledger.state.cursor()
    const met = { holes: [], entries: 0 }
    for (let more = true; more;) {
      try {
        if ((more = Boolean(cursor.next()))) met.entries++
      } catch (error) {
        met.holes.push(error.hash)
      }
    }
    expect(met).toEqual({ holes: holes.map(({ hash }) => hash), entries })
    expect(holes.length).toBeGreaterThan(100)
  })
})
