// The flags that say where rows go, and sending them there.
import { type Command, Option } from 'commander'
import { invalid } from '../../base/errors.js'
import type { WorkOptions } from '../../base/progress.js'
import { formatBytes } from '../../base/wording.js'
import type { OutputOptions } from '../../export/destination.js'
import type { ExportFormat, Manifest, Shard } from '../../formats/manifest.js'
import type { Column } from '../../present/table.js'
import { counted } from '../../protocol/display.js'
import type { Selection } from '../../tables/table.js'
import { clearStatusLine, notice } from '../print/output.js'
import { printTable } from '../print/table.js'
import { suggesting } from './choice.js'
import { wholeNumber } from './command.js'

export interface OutputFlags {
  readonly limit?: number
  readonly format?: string
  readonly out?: string
  readonly gzip?: boolean
  readonly force?: boolean
  readonly jobs?: number
  readonly shard?: Shard
  readonly partitionSize?: number
  readonly resume?: boolean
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

/** Whether the flags ask for `writeTable`, and not for the command's usual output. */
export const wantsRowOutput = ({ format, out, gzip }: OutputFlags): boolean =>
  format !== undefined || out !== undefined || gzip === true

function outputOptions({ format, out = '-', gzip, force }: OutputFlags): OutputOptions {
  if (out === '-' && process.stdout.isTTY && (gzip || format?.toLowerCase() === 'parquet')) {
    throw invalid(
      'This output is not text, and would garble the terminal. Name a place for it with --out.',
    )
  }
  // The export checks the format.
  return { out: out === '-' ? process.stdout : out, format: format as ExportFormat, gzip, force }
}

/** Whether rows that the flags send somewhere scroll past in the terminal. */
export const isOnScreen = ({ out = '-' }: OutputFlags): boolean =>
  out === '-' && process.stdout.isTTY

/** Writes a table as the flags say. With `--json` alone, that is a line each on stdout. */
export async function writeTable<Item>(
  selection: Selection<Item>,
  flags: OutputFlags,
  onProgress?: WorkOptions['onProgress'],
): Promise<Manifest> {
  const { limit, jobs, shard, partitionSize, resume, out = '-' } = flags
  const { name, series, ledger } = selection
  const [kept, written] = [[], []] as Manifest[][]
  const { runTable } = await import('../../export/run.js')
  const manifest = await runTable(selection, {
    ...{ ...outputOptions(flags), limit, jobs, shard, partitionSize, resume, onProgress },
    onPartition: (partition, wasKept) => (wasKept ? kept : written).push(partition),
  }).finally(clearStatusLine)

  if (!manifest.partitions) written.push(manifest)
  const piece = series?.each === 'ledger' ? 'ledger' : 'partition'
  if (kept.length > 0) notice(`Kept ${counted(kept.length, piece)} from the earlier run.`)
  if (out === '-' || (kept.length > 0 && written.length === 0)) return manifest
  const rows = written.reduce((sum, part) => sum + part.rows, 0)
  const bytes = written.flatMap(({ files }) => files).reduce((sum, file) => sum + file.bytes, 0)
  const source = series ? counted(written.length, 'ledger') : `ledger ${ledger.sequence}`
  const what =
    name === 'state' ? `${counted(rows, 'entry', 'entries')} of ${source}` : counted(rows, 'row')
  notice(`Wrote ${what} to ${out} (${formatBytes(bytes)}).`)
  return manifest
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
export async function showTable<Item>(
  selection: Selection<Item>,
  flags: OutputFlags & { readonly json?: boolean },
  { columns, nothing, printJson }: Looks<Item>,
  onProgress?: WorkOptions['onProgress'],
): Promise<void> {
  const { limit, jobs, json } = flags
  if (wantsRowOutput(flags) || (json && !printJson)) await writeTable(selection, flags, onProgress)
  else if (json && printJson) await printJson()
  else await printTable(selection.rows({ limit, jobs, onProgress }), columns, nothing, limit)
}
