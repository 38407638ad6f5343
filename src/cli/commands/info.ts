import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { printInfo } from '../print/info-report.js'

export default ledgerCommand('info', {
  summary: "show a database's files, its ledgers and one header",
  details:
    'This reads very little, so it is quick however large the database is. It does not ' +
    'check that a ledger is complete and undamaged: `shamap verify` does that.',
  examples: ['info sample', 'info sample --ledger 25 --json'],
}).action((path: string, flags: LedgerFlags) => {
  parseLedgerSpec(flags.ledger)
  return withDatabase(path, flags, (database) => printInfo(database, flags))
})
