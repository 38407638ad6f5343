import { invalid } from '../../base/errors.js'
import { first } from '../../base/stream.js'
import { isBackwards, parseListing } from '../../ledger/span/spec.js'
import { LEDGER_COLUMNS } from '../../present/reports/store.js'
import { ledgerRows, LEDGERS } from '../../tables/store.js'
import { databaseCommand, type DatabaseFlags, withDatabase } from '../flags/command.js'
import { type OutputFlags, wantsRowOutput, withRows, writeTable } from '../flags/row-output.js'
import { type SpanFlags, withSpan } from '../flags/span.js'
import { printJsonLines } from '../print/output.js'
import { printTable } from '../print/table.js'

type Flags = DatabaseFlags & SpanFlags & OutputFlags & { from?: string; to?: string }

const command = databaseCommand('ledgers', {
  summary: 'list the ledgers in a database',
  details:
    "The State column says whether the root of a ledger's state tree is stored. Nodes below " +
    'the root may still be missing: `shamap verify --ledgers A..B` checks them all.',
  examples: [
    'ledgers sample',
    'ledgers sample --from 40 --json',
    'ledgers sample --out ledgers.csv',
    'ledgers sample --from 2026-12-21T03:16:30Z --to 2026-12-21T03:16:35Z',
  ],
})
  .option('--from <LEDGER>', 'the first ledger to list: a sequence, a hash or an ISO time')
  .option('--to <LEDGER>', 'the last ledger to list')

withSpan(command, 'list a range of ledgers')

export default withRows(command).action((path: string, flags: Flags) => {
  const range = parseListing(flags)
  if (!flags.span && isBackwards(range)) throw invalid('--from is after --to. Swap the two.')
  return withDatabase(path, flags, async (database) => {
    if (wantsRowOutput(flags)) {
      await writeTable(LEDGERS.select(database, { span: range }), flags)
      return
    }
    // Unlike a file, these show the rows of a range that has a damaged ledger.
    const rows = first(ledgerRows(database, range), flags.limit)
    await (flags.json ? printJsonLines(rows) : printTable(rows, LEDGER_COLUMNS))
  })
})
