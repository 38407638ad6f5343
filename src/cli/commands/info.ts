import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { surveyDatabase } from '../../ledger/survey.js'
import { surveyFacts, surveyJson } from '../../present/reports/store.js'
import { ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { notice, printJson } from '../print/output.js'
import { REMEDIES } from '../print/remedies.js'
import { printFacts } from '../print/table.js'

export default ledgerCommand('info', {
  summary: "show a database's files, its ledgers and one header",
  details:
    'This reads very little, so it is quick however large the database is. It does not ' +
    'check that a ledger is complete and undamaged: `shamap verify` does that.',
  examples: ['info sample', 'info sample --ledger 25 --json'],
}).action(info)

/** Prints as much as can be learnt of a database, and then throws what stood in the way, if any. */
export function info(path: string, flags: LedgerFlags): Promise<void> {
  parseLedgerSpec(flags.ledger)
  return withDatabase(path, flags, async (database) => {
    const survey = surveyDatabase(database.finder, flags.ledger)
    if (flags.json) await printJson(surveyJson(database, survey))
    else {
      await printFacts(surveyFacts(database, survey))
      if (survey.inventory && !survey.inventory.runs) notice(REMEDIES.listLedgers)
    }
    if (survey.failures.length > 0) throw survey.failures[0]
    for (const { error } of database.indexFiles()) if (error) notice(error.message, error.remedies)
  })
}
