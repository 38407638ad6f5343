import { extract, sourceOfSpan } from '../../snapshot/extract.js'
import { jobsOption, ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { reportSnapshot, type SnapshotFlags, withSnapshotOutput } from '../flags/snapshot-output.js'
import { type SpanFlags, withSpan } from '../flags/span.js'
import { showProgress } from '../print/progress.js'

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
  .option('--no-state', 'copy headers and transactions, and leave out the entries')
  .addOption(jobsOption())

export default withSnapshotOutput(command).action((path: string, flags: ExtractFlags) =>
  withDatabase(path, flags, (database) => {
    const { transactions, jobs } = flags
    const ledgers = sourceOfSpan(database, flags)
    const onProgress = showProgress('Extracting', flags.state === false ? 'ledgers' : 'entries')
    return reportSnapshot(onProgress, flags, (options) =>
      extract(ledgers, { ...options, transactions, jobs }),
    )
  }),
)
