import { type LedgerStats, ledgerStats, type LevelStats } from '../../diagnosis/stats.js'
import { counted, formatBytes } from '../../present/numbers.js'
import { display } from '../../protocol/display.js'
import { jobsOption, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { printJson, printLines } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { type Column, tableLines } from '../print/table.js'

const TOP_TOKENS = 10

export default ledgerCommand('stats', {
  summary: "count a ledger's entries, nodes, currencies and issuers",
  details:
    'Entries are counted by type, and nodes by their depth in the tree. The tables show the ' +
    `${TOP_TOKENS} currencies and issuers that have the most trust lines, and --json gives them all.`,
  examples: ['stats sample', 'stats sample --ledger 25 --json'],
})
  .addOption(jobsOption())
  .action((path: string, flags: LedgerFlags & { jobs?: number }) =>
    withLedger(path, flags, async (ledger) => {
      const onProgress = showProgress('Counting')
      const stats = await ledgerStats(ledger, { jobs: flags.jobs, onProgress })
      const { sequence, hash } = ledger
      if (flags.json) return printJson({ ledger_index: sequence, ledger_hash: hash, ...stats })
      return printLines(linesOf(stats, sequence))
    }),
  )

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

function* linesOf(stats: LedgerStats, sequence: number): Generator<string> {
  const { entries, bytes, types, levels, currencies, issuers } = stats
  yield `Ledger ${sequence} has ${counted(entries, 'entry', 'entries')} of ${formatBytes(bytes)}.`
  yield `Its trust lines have ${counted(currencies.length, 'currency', 'currencies')} and ${counted(issuers.length, 'issuer')}.`
  yield ''
  yield* tableLines(types, [
    { title: 'Type', cell: (row) => row.type },
    numbers('Entries', (row) => row.entries),
    {
      title: 'Share',
      cell: (row) => `${((100 * row.entries) / entries).toFixed(1)}%`,
      align: 'right',
    },
    size,
  ])
  yield ''
  yield* tableLines(foldLevels(levels), [
    { title: 'Depth', cell: depthText, align: 'right' },
    numbers('Inner', (row) => row.inner),
    numbers('Leaves', (row) => row.leaves),
    size,
    { title: 'Branches in use', cell: occupancyText },
  ])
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
    yield* tableLines(rows.slice(0, TOP_TOKENS), [
      { title, cell: (row) => row.name },
      numbers('Lines', (row) => row.lines),
    ])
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
