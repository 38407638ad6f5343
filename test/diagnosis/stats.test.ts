import { expect, test } from 'vitest'
import { ledgerStats } from '#src/index.js'
import { buildLedger, buildTree, bytesOf, keyOf } from '../support/build.js'
import { databaseOf, describeStores, recordedStates } from '../support/corpus.js'
import { filler, leafOf, openForTest } from '../support/database.js'
import { errorLike } from '../support/trees.js'

function tally(names, amountAt = () => 1) {
  const counts = {}
  names.forEach((name, i) => (counts[name] = (counts[name] ?? 0) + amountAt(i)))
  return counts
}
const table = (rows, name, value) => Object.fromEntries(rows.map((row) => [row[name], row[value]]))

function issuersOf({ Balance, LowLimit, HighLimit }) {
  if (Balance.value !== '0') return [Balance.value.startsWith('-') ? LowLimit : HighLimit]
  return [LowLimit.value !== '0' && HighLimit, HighLimit.value !== '0' && LowLimit].filter(Boolean)
}

describeStores(['sample', 'edge'], (name) => {
  test("the counts are those of the server's ledger_data", async () => {
    const [sequence, state] = [...recordedStates(name, false)].at(-1)
    const binary = recordedStates(name, true).get(sequence)
    const stats = await ledgerStats((await openForTest(databaseOf(name))).ledger(sequence))

    const types = state.map((entry) => entry.LedgerEntryType)
    expect(table(stats.types, 'type', 'entries')).toEqual(tally(types))
    expect(table(stats.types, 'type', 'bytes')).toEqual(
      tally(types, (i) => binary[i].data.length / 2),
    )
    expect([stats.entries, stats.bytes]).toEqual([
      state.length,
      binary.map(({ data }) => data).join('').length / 2,
    ])

    const lines = state.filter((entry) => entry.LedgerEntryType === 'RippleState')
    expect(table(stats.currencies, 'currency', 'lines')).toEqual(
      tally(lines.map(({ Balance }) => Balance.currency)),
    )
    expect(table(stats.issuers, 'issuer', 'lines')).toEqual(
      tally(lines.flatMap(issuersOf).map(({ issuer }) => issuer)),
    )

    const { nodes, store } = buildTree(binary.map(({ index, data }) => [index, data]))
    const children = tally(nodes.slice(1).map(({ path }) => path.slice(0, -1)))
    const levels = Array.from(
      { length: Math.max(...nodes.map(({ level }) => level)) + 1 },
      (_, depth) => {
        const here = nodes.filter(({ level }) => level === depth)
        const inner = here.filter(({ key }) => !key)
        const occupancy = Array.from(
          { length: 17 },
          (_, n) => inner.filter(({ path }) => children[path] === n).length,
        )
        const bytes = here.reduce((sum, { hash }) => sum + store.fetch(bytesOf(hash)).length, 0)
        return { depth, inner: inner.length, leaves: here.length - inner.length, bytes, occupancy }
      },
    )
    expect(stats.levels).toEqual(levels)
  })
})

test('an empty ledger has nothing, and a cut-off trust line only its type', async () => {
  expect(await ledgerStats(buildLedger([]))).toEqual({
    entries: 0,
    bytes: 0,
    types: [],
    levels: [],
    currencies: [],
    issuers: [],
  })
  const stats = await ledgerStats(buildLedger([{ index: keyOf(1), data: '1100726280' }]))
  expect(stats).toMatchObject({ types: [{ type: 'RippleState', entries: 1 }], currencies: [] })
})

test('a ledger that is not whole has no statistics', async () => {
  const ledger = buildLedger(filler(40))
  ledger.context.store.delete(leafOf(buildLedger(filler(40)), keyOf(3)))
  await expect(ledgerStats(ledger)).rejects.toThrow(errorLike('NODE_MISSING'))
})
