import { type Command, Option } from 'commander'
import { HEADER_COLUMNS } from '../../present/reports/store.js'
import { counted } from '../../protocol/display.js'
import type { LedgerHeader } from '../../protocol/header.js'
import { type SnapshotOptions, TARGET_KINDS, type Written } from '../../snapshot/options.js'
import { clearStatusLine, notice, printJsonLines } from '../print/output.js'
import { printTable } from '../print/table.js'
import { suggesting } from './choice.js'

export interface SnapshotFlags extends Pick<SnapshotOptions, 'out' | 'store' | 'force' | 'state'> {
  readonly json?: boolean
}

/** Adds `--out`, `--store` and `--force`. */
export function withSnapshotOutput(command: Command): Command {
  const options = [
    new Option(
      '-o, --out <DIR>',
      'a new folder, or an earlier store to add the ledgers to',
    ).makeOptionMandatory(),
    suggesting(
      new Option(
        '--store <KIND>',
        'the kind of store to write: level; nudb, which a server can load; or archive, which is ' +
          'smallest and can be read from a web host (default: the kind that is in DIR, or level)',
      ),
      () => [...TARGET_KINDS],
    ).argParser((text) => text.trim().toLowerCase()),
    new Option(
      '--force',
      'replace the store that extract or import wrote in DIR, with all its ledgers',
    ),
  ]
  for (const option of options) command.addOption(option.helpGroup('Output:'))
  return command
}

/** More ledgers than this are summed up in a line, and not listed. */
const MAX_LISTED = 100

/** Runs a job that writes a snapshot, and prints the ledgers that it wrote. */
export async function reportSnapshot(
  onProgress: SnapshotOptions['onProgress'],
  { out, store, force, state, json }: SnapshotFlags,
  write: (options: SnapshotOptions) => Promise<Written>,
): Promise<void> {
  const listed: LedgerHeader[] = []
  const onWritten = async (headers: readonly LedgerHeader[]): Promise<void> => {
    if (json) await printJsonLines(headers)
    else listed.push(...headers.slice(0, MAX_LISTED - listed.length))
  }
  const options = { out, store, force, state, onNotice: notice, onProgress, onWritten }
  const { ledgers, first, last } = await write(options).finally(clearStatusLine)
  if (json) return
  if (ledgers === 0) {
    notice(`Wrote no ledger: ${out} has them all already.`)
    return
  }
  if (ledgers <= MAX_LISTED) await printTable(listed, HEADER_COLUMNS)
  const which = ledgers > MAX_LISTED ? `, from ${first ?? ''} to ${last ?? ''},` : ''
  notice(`Wrote ${counted(ledgers, 'ledger')}${which} to ${out}.`)
}
