import { Option } from 'commander'
import { isEndpointUrl } from '../../net/address.js'
import { parseAddress } from '../../protocol/address.js'
import { importHistory, type ImportOptions } from '../../snapshot/index.js'
import { definitionsOption, listOf, plainCommand, wholeNumber } from '../flags/command.js'
import { reportSnapshot, type SnapshotFlags, withSnapshotOutput } from '../flags/snapshot-output.js'
import { type SpanFlags, withSpan } from '../flags/span.js'
import { showProgress } from '../print/progress.js'
import { savingOnSignals } from '../signals.js'

type ImportFlags = SnapshotFlags &
  SpanFlags &
  Pick<ImportOptions, 'account' | 'definitions' | 'transactions' | 'maxRequestsPerSecond'>

const command = plainCommand('import', {
  summary: 'build a store from an endpoint, published files, dumps or saved replies',
  details:
    "Each ledger's trees are rebuilt, and it is written only if their hashes are those in its " +
    'header. From an endpoint, the state is downloaded once and then follows the changes of each ' +
    'ledger. If that is interrupted, run the same command again to go on.',
  examples: [
    'dump sample --out state.ndjson.gz',
    'import state.ndjson.gz --out snapshot',
    'import pages/*.json ledger.json --out snapshot',
    'import http://localhost:5005 --out snapshot',
    'import http://localhost:5005 --last 1000 --no-state --out recent',
    'import http://localhost:5005 --account rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh --period 2025 --out year',
  ],
})
  .argument(
    '<SOURCE...>',
    "an endpoint's URL (http, https, ws or wss); a CATL file or its URL; or a dump, a saved reply of ledger or " +
      'ledger_data, a folder of such files, or "-" for the standard input',
  )
  .option(
    '-l, --ledger <LEDGER>',
    'import only the ledger with this sequence, hash or time (default: every ledger in the ' +
      "files, or the endpoint's newest validated one)",
  )

withSpan(command, 'import a range of ledgers')
  .option(
    '-a, --account <ADDRESS>',
    'from an endpoint, import only the ledgers that touched this account, without state; repeat ' +
      'it for several (default span: all that the endpoint has)',
    listOf(parseAddress),
  )
  .option('--no-state', 'import only headers and transactions, at about one request a ledger')
  .addOption(
    new Option(
      '--no-transactions',
      'import only the entries, for a source that lacks the transactions',
    ).conflicts('account'),
  )
  .option(
    '--max-requests-per-second <N>',
    'ask an endpoint no faster than this; 0 lifts the limit, for a server of your own (default: 10)',
    wholeNumber,
  )
  .option('--json', 'print JSON')
  .addOption(definitionsOption())
  // An import always resumes. The flag is accepted because people know it from `dump`.
  .addOption(new Option('--resume').hideHelp())

export default withSnapshotOutput(command).action((sources: string[], flags: ImportFlags) => {
  const { span, account, definitions, transactions, maxRequestsPerSecond } = flags
  const given = { span, account, definitions, transactions, maxRequestsPerSecond }
  return reportSnapshot(showProgress('Importing'), flags, (options) => {
    const run = (signal?: AbortSignal) => importHistory(sources, { ...options, ...given, signal })
    return sources.some(isEndpointUrl) ? savingOnSignals(run) : run()
  })
})
