import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { printInfo } from '../print/info-report.js'

export default ledgerCommand('info', {
  summary: "show a database's files, its range of ledgers and one ledger's header",
  details: 'This reads a few blocks. To learn whether a ledger is whole, run `shamap verify`.',
  examples: ['info sample', 'info sample --ledger 25 --json'],
}).action((path: string, flags: LedgerFlags) => {
  parseLedgerSpec(flags.ledger)
  return withDatabase(path, flags, (database) => printInfo(database, flags))
})
