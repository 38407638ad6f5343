import { invalid } from '../../base/errors.js'
import type { Database } from '../../ledger/database.js'
import { isBackwards, type LedgerRange } from '../../ledger/ledger-spec.js'
import { surveyLedgers } from '../../ledger/survey.js'
import type { LedgerHeader } from '../../protocol/header.js'
import { databaseCommand, type DatabaseFlags, withDatabase } from '../flags/command.js'
import { printJsonLines } from '../print/output.js'
import { printTable } from '../print/table.js'

type Row = Partial<LedgerHeader> & { has_state: boolean; error?: string }

export default databaseCommand('ledgers', {
  summary: 'list the ledgers in a database',
  details:
    "The State column says whether the root of a ledger's state tree is stored. Nodes below " +
    'the root may still be missing: `shamap verify --ledgers A..B` checks them all.',
  examples: [
    'ledgers sample',
    'ledgers sample --from 40 --json',
    'ledgers sample --from 2026-12-21T03:16:30Z --to 2026-12-21T03:16:35Z',
  ],
})
  .option('--from <LEDGER>', 'the first ledger to list: a sequence, a hash or an ISO time')
  .option('--to <LEDGER>', 'the last ledger to list')
  .action((path: string, flags: DatabaseFlags & { from?: string; to?: string }) => {
    if (isBackwards(flags)) throw invalid('--from is after --to. Swap the two.')
    return withDatabase(path, flags, (database) => {
      const rows = rowsOf(database, flags)
      if (flags.json) return printJsonLines(rows)
      return printTable(rows, [
        { title: 'Ledger', cell: (row) => row.ledger_index ?? '', align: 'right' },
        { title: 'Closed', cell: (row) => row.close_time_iso ?? '' },
        { title: 'State', cell: (row) => (row.error ? 'damaged' : row.has_state ? 'yes' : 'no') },
        { title: 'Hash', cell: (row) => row.ledger_hash ?? '' },
      ])
    })
  })

function* rowsOf({ finder }: Database, { from, to }: LedgerRange): Generator<Row> {
  for (const { sequence, hash, ledger, hasState, damage } of surveyLedgers(finder, { from, to })) {
    const header = ledger?.header ?? { ledger_index: sequence, ledger_hash: hash }
    yield { ...header, has_state: hasState, ...(damage && { error: damage.code }) }
  }
}
