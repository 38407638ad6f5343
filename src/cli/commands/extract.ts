import { findSpan } from '../../ledger/span/find-span.js'
import { listedWithNotices } from '../../ledger/span/span.js'
import { NEWEST_LEDGER } from '../../ledger/span/spec.js'
import { extractLedgers } from '../../snapshot/index.js'
import { jobsOption, ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { reportSnapshot, type SnapshotFlags, withSnapshotOutput } from '../flags/snapshot-output.js'
import { type SpanFlags, withSpan } from '../flags/span.js'
import { notice } from '../print/output.js'

interface ExtractFlags extends LedgerFlags, SpanFlags, SnapshotFlags {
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

withSpan(command, 'copy a range of ledgers')
  .option('--no-transactions', 'copy the entries, and leave out the transactions')
  .addOption(jobsOption())

export default withSnapshotOutput(command).action((path: string, flags: ExtractFlags) =>
  withDatabase(path, flags, (database) => {
    const { transactions, jobs } = flags
    const { finder } = database
    const span = findSpan(finder, flags.span ?? NEWEST_LEDGER, { needs: 'trees' })
    const ledgers = Array.from(listedWithNotices(finder, span, notice), (it) => finder.open(it))
    return reportSnapshot('Extracting', flags, (options) =>
      extractLedgers(ledgers, { ...options, transactions, jobs }),
    )
  }),
)
