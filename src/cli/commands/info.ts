import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { printInfo } from '../print/info-report.js'

export default ledgerCommand('info', {
  summary: "show a database's files, which ledgers it lists and one ledger's header",
  details:
    'This reads little, however large the store. To learn whether a ledger is whole, run `shamap verify`.',
  examples: ['info sample', 'info sample --ledger 25 --json'],
}).action((path: string, flags: LedgerFlags) => {
  parseLedgerSpec(flags.ledger)
  return withDatabase(path, flags, (database) => printInfo(database, flags))
})
