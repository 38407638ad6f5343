import { expect, test } from 'vitest'
import { extendRuns, Gaps, runsText, serverRunsText } from '#src/ledger/runs.js'

test.each([
  [20, 40, 1, [20, 21, 21, 30], '22 to 29, 31 to 40'],
  [20, 40, 10, [20, 40], '30'],
  [20, 40, 10, [20, 30], '40'],
  [20, 40, 10, [20, 30, 40], ''],
  [20, 50, 10, [20, 50], '30, 40'],
  [10, 60, 10, [20], '10, 30 to 60 in steps of 10'],
])('%i to %i in steps of %i, with %j, lacks "%s"', (low, high, step, present, text) => {
  for (const reverse of [false, true]) {
    const inOrder = <Item>(items: Item[]) => (reverse ? items.toReversed() : items)
    const gaps = new Gaps({ low, high, step, reverse })
    const runs = [...inOrder(present).map((sequence) => gaps.before(sequence)), gaps.atEnd()]
    expect(runsText(inOrder(runs.filter((run) => run !== undefined)))).toBe(text)
  }
})

test('runs join neighbours, count a fork once and are spelt as a server spells them', () => {
  const runs = []
  expect(serverRunsText(runs)).toBe('empty')
  for (const sequence of [5, 24, 30, 31, 31, 32]) extendRuns(runs, sequence)
  expect(serverRunsText(runs)).toBe('5,24,30-32')
})
