import { Option } from 'commander'
import { type LedgerRange, parseLedgerRange } from '../../ledger/ledger-spec.js'
import { Gaps } from '../../ledger/runs.js'
import { extractLedgers } from '../../snapshot/index.js'
import { jobsOption, ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { reportSnapshot, type SnapshotFlags, withSnapshotOutput } from '../flags/snapshot-output.js'
import { notice } from '../print/output.js'

interface ExtractFlags extends LedgerFlags, SnapshotFlags {
  readonly ledgers?: LedgerRange
  readonly transactions: boolean
  readonly jobs?: number
}

const command = ledgerCommand('extract', {
  summary: 'copy some ledgers into a small new store',
  details:
    'Only the nodes of those ledgers are copied, and a node that several of them share is ' +
    'written once. Every command accepts the new store as its DB.',
  examples: [
    'extract sample --out snapshot',
    'extract sample --ledgers 20..40:10 --out snapshot',
    'extract sample --store nudb --out server-db',
  ],
})
  .addOption(
    new Option('--ledgers <A..B[:STEP]>', 'copy each ledger from A to B, or every STEPth')
      .argParser(parseLedgerRange)
      .conflicts('ledger'),
  )
  .option('--no-transactions', 'copy the entries, and leave out the transactions')
  .addOption(jobsOption())

export default withSnapshotOutput(command).action((path: string, flags: ExtractFlags) =>
  withDatabase(path, flags, (database) => {
    const { transactions, jobs } = flags
    const { finder } = database
    const ledgers = flags.ledgers ? finder.everyLedger(flags.ledgers) : finder.find(flags.ledger)
    return reportSnapshot('Extracting', flags, async (options) => {
      const headers = await extractLedgers(ledgers, { ...options, transactions, jobs })
      const gaps = new Gaps(flags.ledgers ?? {})
      for (const header of headers) gaps.reach(header.ledger_index)
      gaps.report(notice)
      return headers
    })
  }),
)
