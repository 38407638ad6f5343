import { formatBytes } from '../../base/wording.js'
import type { LedgerStats, LevelStats } from '../../diagnosis/stats.js'
import { counted, display } from '../../protocol/display.js'
import { share } from '../numbers.js'
import { type Column, tableLines } from '../table.js'
import type { Screen } from '../text.js'

/** How many currencies and issuers are shown. */
export const TOP_TOKENS = 10

const numbers = <Row>(title: string, value: (row: Row) => number): Column<Row> => ({
  title,
  cell: (row) => display.number(value(row)),
  align: 'right',
})
const size: Column<{ bytes: number }> = {
  title: 'Size',
  cell: ({ bytes }) => formatBytes(bytes),
  align: 'right',
}

export function* statsLines(
  stats: LedgerStats,
  sequence: number,
  screen: Screen,
): Generator<string> {
  const { entries, bytes, types, levels, currencies, issuers } = stats
  yield `Ledger ${sequence} has ${counted(entries, 'entry', 'entries')} of ${formatBytes(bytes)}.`
  yield `Its trust lines have ${counted(currencies.length, 'currency', 'currencies')} and ${counted(issuers.length, 'issuer')}.`
  yield ''
  yield* tableLines(
    types,
    [
      { title: 'Type', cell: (row) => row.type },
      numbers('Entries', (row) => row.entries),
      {
        title: 'Share',
        cell: (row) => share(row.entries / entries),
        align: 'right',
      },
      size,
    ],
    screen,
  )
  yield ''
  yield* tableLines(
    foldLevels(levels),
    [
      { title: 'Depth', cell: depthText, align: 'right' },
      numbers('Inner', (row) => row.inner),
      numbers('Leaves', (row) => row.leaves),
      size,
      { title: 'Branches in use', cell: occupancyText },
    ],
    screen,
  )
  const tokens = {
    Currency: currencies.map(({ currency, lines }) => ({
      name: display.currency(currency),
      lines,
    })),
    Issuer: issuers.map(({ issuer, lines }) => ({ name: issuer, lines })),
  }
  for (const [title, rows] of Object.entries(tokens)) {
    if (rows.length === 0) continue
    yield ''
    yield* tableLines(
      rows.slice(0, TOP_TOKENS),
      [{ title, cell: (row) => row.name }, numbers('Lines', (row) => row.lines)],
      screen,
    )
    if (rows.length > TOP_TOKENS) yield `and ${display.number(rows.length - TOP_TOKENS)} more`
  }
}

type LevelRun = LevelStats & { deepest: number }

// Order books hang from chains of single-branch nodes, which make dozens of equal rows.
function foldLevels(levels: readonly LevelStats[]): LevelRun[] {
  const shape = ({ leaves, bytes, occupancy }: LevelStats) => [leaves, bytes, ...occupancy].join()
  const runs: LevelRun[] = []
  for (const level of levels) {
    const last = runs.at(-1)
    if (last && shape(last) === shape(level)) last.deepest = level.depth
    else runs.push({ ...level, deepest: level.depth })
  }
  return runs
}

const depthText = ({ depth, deepest }: LevelRun) =>
  depth === deepest ? depth : `each of ${depth}-${deepest}`

function occupancyText({ inner, occupancy }: LevelStats): string {
  if (inner === 0) return ''
  const [fewest, most] = [occupancy.findIndex(Boolean), occupancy.findLastIndex(Boolean)]
  const mean = occupancy.reduce((sum, nodes, branches) => sum + nodes * branches, 0) / inner
  return fewest === most ? `${most}` : `${fewest} to ${most}, mean ${mean.toFixed(1)}`
}
