import { type Command, Option } from 'commander'
import { HEADER_COLUMNS } from '../../present/reports/store.js'
import { counted } from '../../protocol/display.js'
import type { LedgerHeader } from '../../protocol/header.js'
import type { SnapshotOptions } from '../../snapshot/index.js'
import { clearStatusLine, notice, printJsonLines } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { printTable } from '../print/table.js'
import { suggesting } from './choice.js'

export interface SnapshotFlags extends Pick<SnapshotOptions, 'out' | 'store' | 'force'> {
  readonly json?: boolean
}

/** Adds `--out`, `--store` and `--force`. */
export function withSnapshotOutput(command: Command): Command {
  const options = [
    new Option(
      '-o, --out <DIR>',
      'a new folder, or an earlier level store to add the ledgers to',
    ).makeOptionMandatory(),
    suggesting(
      new Option(
        '--store <KIND>',
        'the kind of store to write: level, which can be added to later, or nudb, which a ' +
          'server can load',
      ),
      () => ['level', 'nudb'],
    )
      .argParser((text) => text.trim().toLowerCase())
      .default('level'),
    new Option(
      '--force',
      'replace the store that extract or import wrote in DIR, with all its ledgers',
    ),
  ]
  for (const option of options) command.addOption(option.helpGroup('Output:'))
  return command
}

/** Runs a job that writes a snapshot, and prints the ledgers that it wrote. */
export async function reportSnapshot(
  activity: string,
  { out, store, force, json }: SnapshotFlags,
  write: (options: SnapshotOptions) => Promise<LedgerHeader[]>,
): Promise<void> {
  const options = { out, store, force, onNotice: notice, onProgress: showProgress(activity) }
  const headers = await write(options).finally(clearStatusLine)
  if (json) return printJsonLines(headers)
  await printTable(headers, HEADER_COLUMNS)
  notice(`Wrote ${counted(headers.length, 'ledger')} to ${out}.`)
}
