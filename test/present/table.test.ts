import { describe, expect, test } from 'vitest'
import { factLines, numberColumn, tableLines as linesOn } from '#src/present/table.js'
import { widthOf } from '#src/present/text.js'

const tableLines = (rows, columns, width) =>
  linesOn(rows, columns, { width, styled: (_, text) => text })

const HASH = '0123456789ABCDEF'.repeat(4)
const ADDRESS = 'rvYAfWj5gh67oV6fW32ZzP3Aw4Eubs59B'
const rows = [
  { value: '1234567.25', note: 'a note of several words, 漢字 among them' },
  { value: '3.000001', note: '' },
]
const hash = { title: 'Hash', cell: () => HASH }
const account = { title: 'Account', cell: () => ADDRESS }
const amount = numberColumn('Amount', (row) => row.value)
const note = { title: 'Note', cell: (row) => row.note }

describe('a table', () => {
  test('is never shortened in a pipe, and lines up decimal points', () => {
    const [, first, second] = tableLines(rows, [hash, account, amount, note], Infinity)
    expect(first).toBe(`${HASH}  ${ADDRESS}  1,234,567.25      ${rows[0].note}`)
    expect(second).toBe(`${HASH}  ${ADDRESS}          3.000001`)
  })

  test('fits every width, and keeps every digit and word', () => {
    for (let room = 30; room < 170; room++) {
      const lines = tableLines(rows, [hash, account, amount, note], room)
      expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(room)
      for (const word of ['1,234,567.25', '3.000001', ...rows[0].note.split(' ')]) {
        expect(lines.join('\n')).toContain(word)
      }
    }
  })

  test('abbreviates hashes before addresses, and never a whole column', () => {
    expect(tableLines(rows, [hash, account], 80)[1]).toMatch(new RegExp(`….*${ADDRESS}$`))
    expect(tableLines(rows, [{ ...hash, whole: true }, account], 80)[1]).toBe(
      `${HASH}  rvYAfWj…s59B`,
    )
  })

  test('leaves out optional columns before it wraps', () => {
    const columns = [{ ...hash, optional: 1 }, { ...account, optional: 2 }, amount, note]
    expect(tableLines(rows, columns, 70)[0].split(/ +/)).toEqual(['Hash', 'Amount', 'Note'])
  })
})

test('facts keep a hash whole in 80 columns', () => {
  const facts = [
    ['Ledger', 5],
    ['Transaction root', HASH],
    ['State root', HASH],
    ['Absent', undefined],
  ]
  expect(factLines(facts, 80)).toEqual([
    'Ledger            5',
    'Transaction root',
    `                ${HASH}`,
    `State root      ${HASH}`,
  ])
})
