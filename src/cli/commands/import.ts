import { Option } from 'commander'
import { importLedgers } from '../../snapshot/index.js'
import { definitionsOption, plainCommand } from '../flags/command.js'
import { reportSnapshot, type SnapshotFlags, withSnapshotOutput } from '../flags/snapshot-output.js'

interface ImportFlags extends SnapshotFlags {
  readonly ledger?: string
  readonly definitions?: string
  readonly transactions: boolean
}

const command = plainCommand('import', {
  summary: 'build a store from dumps, saved replies or a server',
  details:
    "Nothing is written unless the rebuilt state has the header's account_hash. An interrupted " +
    'download goes on when the command is run again.',
  examples: [
    'dump sample --out state.ndjson.gz',
    'import state.ndjson.gz --out snapshot',
    'import pages/*.json ledger.json --out snapshot',
    'import http://localhost:5005 --out snapshot',
  ],
})
  .argument(
    '<SOURCE...>',
    'dumps, ledger replies, ledger_data pages, folders of those, "-", or a JSON-RPC URL',
  )
  .option(
    '-l, --ledger <LEDGER>',
    "only this sequence or hash (default: all in the files, or the server's newest validated)",
  )
  .option('--no-transactions', 'take the state alone, from a source that has lost the transactions')
  .option('--json', 'print JSON')
  .addOption(definitionsOption())
  // Those who know it from `dump` will type it.
  .addOption(new Option('--resume').hideHelp())

export default withSnapshotOutput(command).action((sources: string[], flags: ImportFlags) => {
  const { ledger, definitions, transactions } = flags
  return reportSnapshot('Importing', flags, (options) =>
    importLedgers(sources, { ...options, ledger, definitions, transactions }),
  )
})
