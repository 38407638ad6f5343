import fc from 'fast-check'
import { expect, test } from 'vitest'
import { EntryCells } from '#src/formats/entry-cells.js'
import { entryGrid } from '#src/formats/entry-grid.js'
import { TextRow } from '#src/formats/text-row.js'
import { Grid } from '#src/formats/grid.js'
import { decodeEntry } from '#src/protocol/entry.js'
import { entryTypeAt } from '#src/protocol/entry-type.js'
import { TreeWalk } from '#src/shamap/walk.js'
import { buildLedger, hex, keyOf } from '../support/build.js'
import { databaseOf, describeStores } from '../support/corpus.js'
import { account, open } from './helpers.js'

/** Holds the fast way to the plain one on every entry, and returns the share that it took on. */
function compare(ledger, fields) {
  const { definitions } = ledger
  const readers = new Map()
  const rows = { fast: [], plain: [] }
  let count = 0
  const walk = new TreeWalk(ledger.state)
  for (let kind = walk.next(); kind; kind = walk.next()) {
    if (kind !== 'leaf') continue
    count++
    const bytes = ledger.state.get(walk.key)
    const type = entryTypeAt(bytes, 0, definitions)
    if (!readers.has(type)) {
      const table = new Grid(entryGrid(ledger, type, fields), true)
      readers.set(type, [table, new EntryCells(table, definitions)])
    }
    const [table, cells] = readers.get(type)
    const textOf = (row) => JSON.stringify(table.columns.map((_, i) => row.get(i)))
    const fast = cells.read(walk)
    if (!fast) continue
    const json = decodeEntry(walk.key, bytes, definitions)
    rows.fast.push(textOf(fast))
    rows.plain.push(textOf(table.fill(new TextRow(table.columns.length), json)))
  }
  expect(rows.fast).toEqual(rows.plain)
  return rows.fast.length / count
}

const CHOICES = [undefined, ['Flags', 'Balance', 'OwnerNode', 'Indexes']]

describeStores(['sample', 'edge'], (name) => {
  test.each(CHOICES.map((fields) => [fields]))('cells are the plain ones (%j)', async (fields) => {
    // The kernel declines an MPT issuance.
    expect(compare((await open(databaseOf(name))).ledger(), fields)).toBeGreaterThan(0.99)
  })
})

test('so they are for drops of every length', () => {
  const drops = Array.from({ length: 17 }, (_, zeros) => '0'.repeat(zeros))
  const balances = ['0', ...drops.flatMap((zeros) => [`1${zeros}`, `1${zeros}`.replace(/0$/, '7')])]
  expect(compare(buildLedger(balances.map((Balance, n) => account(n, { Balance }))))).toBe(1)
})

test('so they are for entries with a changed byte, or cut short', async () => {
  const entries = [...(await open()).ledger().entries()]
  const changes = fc.sample(fc.tuple(fc.nat(), fc.nat(), fc.nat(255), fc.nat(9)), 1500)
  const changed = changes.map(([which, where, byte, cut], n) => {
    const bytes = Buffer.from(entries[which % entries.length].bytes)
    bytes[where % bytes.length] = byte
    return { index: keyOf(n), data: hex(bytes.subarray(0, cut ? undefined : 12 + (where % 60))) }
  })
  const ledger = buildLedger(changed)
  for (const fields of CHOICES) expect(compare(ledger, fields)).toBeGreaterThan(0.5)
})
