import { InputError, StoreError } from '../../base/errors.js'
import type { Database } from '../../ledger/database.js'
import { type LedgerRange, parseLedgerSpec } from '../../ledger/ledger-spec.js'
import type { LedgerHeader } from '../../protocol/header.js'
import { databaseCommand, type DatabaseFlags, withDatabase } from '../flags/command.js'
import { printJsonLines } from '../print/output.js'
import { printTable } from '../print/table.js'

type Row = Partial<LedgerHeader> & { has_state: boolean; error?: string }

export default databaseCommand('ledgers', {
  summary: 'list the ledgers, and whether the state root of each is stored',
  details: 'A stored root does not make a ledger whole: `shamap verify --ledgers` checks that.',
  examples: [
    'ledgers sample',
    'ledgers sample --from 40 --json',
    'ledgers sample --from 2026-12-21T03:16:30Z --to 2026-12-21T03:16:35Z',
  ],
})
  .option('--from <LEDGER>', 'the first to list: a sequence, a hash or an ISO time')
  .option('--to <LEDGER>', 'the last to list')
  .action((path: string, flags: DatabaseFlags & { from?: string; to?: string }) => {
    const [from, to] = [flags.from, flags.to].map(parseLedgerSpec)
    if (
      (from.by === 'sequence' && to.by === 'sequence' && from.sequence > to.sequence) ||
      (from.by === 'time' && to.by === 'time' && from.time > to.time)
    ) {
      throw new InputError('INVALID_ARGUMENT', '--from is after --to. Swap the two.')
    }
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

/** A damaged ledger gets its row like any other, and the first damage is thrown at the end. */
function* rowsOf({ finder }: Database, { from, to }: LedgerRange): Generator<Row> {
  let damage: StoreError | undefined
  let row: Row | undefined
  for (const listing of finder.listings({ from, to })) {
    row = { ledger_index: listing.sequence, ledger_hash: listing.hash, has_state: false }
    try {
      const ledger = finder.open(listing)
      row = { ...ledger.header, has_state: false }
      row.has_state = ledger.hasState()
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
      row.error = error.code
      damage ??= error
    }
    yield row
  }
  if (damage) throw damage
  if (!row) finder.noneInRange()
}
