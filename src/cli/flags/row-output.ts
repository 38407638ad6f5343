// The flags that say where data goes. A command with rows uses them so:
//
//   withRowOutput(ledgerCommand('holders', …)).action((path, flags: LedgerFlags & OutputFlags) =>
//     withLedger(path, flags, (ledger) =>
//       wantsRowOutput(flags) ? writeDataset(holdersDataset(ledger, …), flags) : …))
import { type Command, Option } from 'commander'
import { InputError } from '../../base/errors.js'
import type { WorkOptions } from '../../base/progress.js'
import type { Dataset } from '../../datasets/dataset.js'
import type { OutputOptions } from '../../export/destination.js'
import { type ExportFormat, exportDataset, type Manifest } from '../../export/index.js'
import { counted, formatBytes } from '../../present/numbers.js'
import { notice } from '../print/output.js'
import { suggesting } from './choice.js'
import { wholeNumber } from './command.js'

export interface OutputFlags {
  readonly format?: string
  readonly out?: string
  readonly gzip?: boolean
  readonly force?: boolean
}

/** Adds `--format`, `--out`, `--gzip` and `--force`. */
export function withRowOutput(
  command: Command,
  formats = 'ndjson, json, csv or parquet',
  out = 'a file',
): Command {
  const options = [
    suggesting(
      new Option(
        '-f, --format <FORMAT>',
        `write ${formats} (default with --out: its extension, or else ndjson)`,
      ),
      () => formats.split(/, | or /),
    ),
    new Option(
      '-o, --out <PATH>',
      `write to ${out}, and add a manifest that says what was written`,
    ),
    new Option('--gzip', 'compress the output; a name that ends in .gz does the same'),
    new Option('--force', 'replace existing files'),
  ]
  for (const option of options) command.addOption(option.helpGroup('Output:'))
  return command
}

export const limitOption = (description = 'stop after this many rows'): Option =>
  new Option('-n, --limit <N>', description).argParser((text) => {
    const limit = wholeNumber(text)
    if (limit >= 1) return limit
    throw new InputError('INVALID_ARGUMENT', '--limit must be 1 or more.')
  })

/** The first `limit` rows of a table. Its manifest says that it was cut. */
export function limited<Item>(dataset: Dataset<Item>, limit: number | undefined): Dataset<Item> {
  if (limit === undefined) return dataset
  return {
    ...dataset,
    query: { ...dataset.query, limit },
    async *rows(work) {
      let count = 0
      for await (const item of dataset.rows(work)) {
        yield item
        if (++count >= limit) return
      }
    },
  }
}

/** Whether the flags ask for `writeDataset`, and not for the command's usual output. */
export const wantsRowOutput = ({ format, out, gzip }: OutputFlags): boolean =>
  format !== undefined || out !== undefined || gzip === true

export function outputOptions({ format, out = '-', gzip, force }: OutputFlags): OutputOptions {
  if (out === '-' && process.stdout.isTTY && (gzip || format?.toLowerCase() === 'parquet')) {
    throw new InputError(
      'INVALID_ARGUMENT',
      'This output is not text, and would garble the terminal. Name a place for it with --out.',
    )
  }
  // The export checks the format.
  return { out: out === '-' ? process.stdout : out, format: format as ExportFormat, gzip, force }
}

export const bytesOf = ({ files }: Manifest): number =>
  files.reduce((total, { bytes }) => total + bytes, 0)

/** Says on stderr what went into `--out`. */
export function reportWritten(what: string, bytes: number, { out = '-' }: OutputFlags): void {
  if (out !== '-') notice(`Wrote ${what} to ${out} (${formatBytes(bytes)}).`)
}

/** Writes a table as the flags say. With `--json` alone, that is a line each on stdout. */
export async function writeDataset<Item>(
  dataset: Dataset<Item>,
  flags: OutputFlags,
  work: WorkOptions = {},
): Promise<void> {
  const manifest = await exportDataset(dataset, { ...work, ...outputOptions(flags) })
  reportWritten(counted(manifest.rows, 'row'), bytesOf(manifest), flags)
}
