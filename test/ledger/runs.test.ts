import { expect, test } from 'vitest'
import { parseLedgerRange } from '#src/ledger/ledger-spec.js'
import { extendRuns, Gaps, runsText, serverRunsText } from '#src/ledger/runs.js'

test.each([
  ['20..40', [20, 21, 30], '22 to 29, 31 to 40'],
  ['20..40:10', [20, 40], '30'],
  ['20..45:10', [20, 30], '40'],
  ['20..45:10', [20, 30, 40], ''],
  ['20..50:10', [20, 50], '30, 40'],
  ['10..65:10', [20], '10, 30 to 60 in steps of 10'],
])('%s with %j lacks "%s"', (range, present, text) => {
  const gaps = new Gaps(parseLedgerRange(range))
  for (const sequence of present) gaps.reach(sequence)
  expect(runsText(gaps.runs)).toBe(text)
})

test('runs join neighbours, count a fork once and are spelt as a server spells them', () => {
  const runs = []
  expect(serverRunsText(runs)).toBe('empty')
  for (const sequence of [5, 24, 30, 31, 31, 32]) extendRuns(runs, sequence)
  expect(serverRunsText(runs)).toBe('5,24,30-32')
})
