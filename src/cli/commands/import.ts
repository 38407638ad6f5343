import { Option } from 'commander'
import type { Definitions } from '../../protocol/definitions.js'
import { importHistory } from '../../snapshot/index.js'
import { definitionsOption, plainCommand } from '../flags/command.js'
import { reportSnapshot, type SnapshotFlags, withSnapshotOutput } from '../flags/snapshot-output.js'
import { showProgress } from '../print/progress.js'

interface ImportFlags extends SnapshotFlags {
  readonly ledger?: string
  readonly definitions?: Definitions
  readonly transactions: boolean
}

const command = plainCommand('import', {
  summary: 'build a store from dumps, saved replies or a server',
  details:
    "The ledger's state tree is rebuilt from its entries, and nothing is written unless its " +
    "hash is the one in the ledger's header. If a download is interrupted, run the same " +
    'command again to continue it.',
  examples: [
    'dump sample --out state.ndjson.gz',
    'import state.ndjson.gz --out snapshot',
    'import pages/*.json ledger.json --out snapshot',
    'import http://localhost:5005 --out snapshot',
  ],
})
  .argument(
    '<SOURCE...>',
    'a dump, a saved reply of ledger or ledger_data, a folder of such files, "-" for the ' +
      "standard input, or a server's JSON-RPC URL",
  )
  .option(
    '-l, --ledger <LEDGER>',
    'import only the ledger with this sequence or hash (default: every ledger in the files, ' +
      "or the server's newest validated one)",
  )
  .option('--no-transactions', 'import only the entries, for a source that lacks the transactions')
  .option('--json', 'print JSON')
  .addOption(definitionsOption())
  // Those who know it from `dump` will type it.
  .addOption(new Option('--resume').hideHelp())

export default withSnapshotOutput(command).action((sources: string[], flags: ImportFlags) => {
  const { ledger, definitions, transactions } = flags
  return reportSnapshot(showProgress('Importing'), flags, (options) =>
    importHistory(sources, { ...options, ledger, definitions, transactions }),
  )
})
