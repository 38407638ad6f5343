// The flags that say where rows go, and sending them there.
import { type Command, Option } from 'commander'
import { invalid } from '../../base/errors.js'
import type { WorkOptions } from '../../base/progress.js'
import { type Dataset, firstRows, limited } from '../../tables/dataset.js'
import type { OutputOptions } from '../../export/destination.js'
import { exportDataset, type ExportFormat, type Manifest } from '../../export/index.js'
import { formatBytes } from '../../present/numbers.js'
import type { Column } from '../../present/table.js'
import { counted } from '../../protocol/display.js'
import { notice } from '../print/output.js'
import { printTable } from '../print/table.js'
import { suggesting } from './choice.js'
import { wholeNumber } from './command.js'

export interface OutputFlags {
  readonly limit?: number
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
    throw invalid('--limit must be 1 or more.')
  })

/** Adds `--limit` too. */
export const withRows = (command: Command): Command =>
  withRowOutput(command.addOption(limitOption()))

/** Whether the flags ask for `writeDataset`, and not for the command's usual output. */
export const wantsRowOutput = ({ format, out, gzip }: OutputFlags): boolean =>
  format !== undefined || out !== undefined || gzip === true

export function outputOptions({ format, out = '-', gzip, force }: OutputFlags): OutputOptions {
  if (out === '-' && process.stdout.isTTY && (gzip || format?.toLowerCase() === 'parquet')) {
    throw invalid(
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
  const options = { ...work, ...outputOptions(flags) }
  const manifest = await exportDataset(limited(dataset, flags.limit), options)
  reportWritten(counted(manifest.rows, 'row'), bytesOf(manifest), flags)
}

/** How a command shows a table when it is not asked for a file. */
export interface Looks<Item> {
  readonly columns: readonly Column<Item>[]
  /** What to say if it has no rows. */
  readonly nothing?: string
  /** Prints what `--json` asks for, if that is not the lines of NDJSON. */
  readonly printJson?: () => Promise<void>
}

/** Sends a table's rows where the flags say: to a file, to a script or to the screen. */
export function showDataset<Item>(
  dataset: Dataset<Item>,
  flags: OutputFlags & { readonly json?: boolean },
  { columns, nothing, printJson }: Looks<Item>,
  work: WorkOptions = {},
): Promise<void> {
  if (wantsRowOutput(flags) || (flags.json && !printJson)) return writeDataset(dataset, flags, work)
  if (flags.json && printJson) return printJson()
  return printTable(firstRows(dataset.rows(work), flags.limit), columns, nothing)
}
