import { statSync } from 'node:fs'
import { extname } from 'node:path'
import { invalid } from '../base/errors.js'
import type { WorkOptions } from '../base/progress.js'
import { didYouMean } from '../base/suggest.js'
import { quote } from '../bytes/hex.js'
import { resolveOutput } from '../files/output-path.js'
import { type Encoding, isTabular } from '../formats/codec.js'
import type { ExportFormat, Manifest, Shard } from '../formats/manifest.js'
import type { Selection } from '../tables/table.js'

/** What an export needs of a stream. Every writable stream of Node is one. */
export interface OutputStream {
  /** Must call `done` once the bytes are taken: the export waits for that. */
  write(bytes: Uint8Array, done: (error?: Error | null) => void): unknown
  once(event: 'error', listener: () => void): unknown
  off(event: 'error', listener: () => void): unknown
}

/** Where an export goes, and in what form. */
export interface OutputOptions {
  /** A file, a folder, or a stream, which is left open and gets no manifest file. */
  readonly out: string | OutputStream
  /** Default: what the name of `out` says, or else `ndjson`. */
  readonly format?: ExportFormat
  /** Compress with gzip. Default: whether the name of `out` ends in `.gz`. */
  readonly gzip?: boolean
  /** Replace existing files. */
  readonly force?: boolean
}

/** Where the rows of a range of ledgers go, and how the range is divided. */
export interface PartitionOptions extends OutputOptions, WorkOptions {
  /** In a folder: how many ledgers each partition covers. Default: 1,000. */
  readonly partitionSize?: number
  /** Only this share of the ledgers, or in a folder of the partitions. */
  readonly shard?: Shard
  /** In a folder: keep the partitions that an earlier run with the same options finished. */
  readonly resume?: boolean
  /** Hears of each partition once its folder is whole, and whether an earlier run wrote it. */
  readonly onPartition?: (manifest: Manifest, wasKept: boolean) => void
}

/** @internal */
export interface Destination extends Encoding {
  readonly out: OutputOptions['out']
  readonly isFolder: boolean
  readonly isPartitioned: boolean
  readonly force: boolean
}

const FORMATS = ['ndjson', 'json', 'csv', 'parquet'] as const

const BY_EXTENSION = new Map<string, ExportFormat>([
  ['ndjson', 'ndjson'],
  ['jsonl', 'ndjson'],
  ['binary', 'binary'],
  ['json', 'json'],
  ['csv', 'csv'],
  ['parquet', 'parquet'],
])

// People ask for these by name, and would get NDJSON that the program they have in mind cannot open.
const UNWRITTEN = /\.(xlsx?|ods|tsv|duckdb|sqlite3?)$/i

function parseFormat(text: string, allowed: readonly ExportFormat[]): ExportFormat {
  const format = BY_EXTENSION.get(text.trim().toLowerCase())
  if (format && allowed.includes(format)) return format
  throw invalid(
    `${quote(text)} is not one of the formats ${allowed.join(', ')}.${didYouMean(text, allowed)}`,
  )
}

/**
 * The name of a table's file, or of a line format's, in a folder.
 * @internal
 */
export function fileName(stem: string, { format, gzip }: Encoding): string {
  return `${stem}.${format === 'binary' ? 'binary.ndjson' : format}${gzip ? '.gz' : ''}`
}

function readName(path: string): Partial<Encoding> {
  const [, binary, extension = '', gz] =
    /(\.binary(?=\.(?:ndjson|jsonl)))?(?:\.(?!gz$)(\w+))?(\.gz)?$/.exec(path.toLowerCase()) ?? []
  return { format: binary ? 'binary' : BY_EXTENSION.get(extension), gzip: gz ? true : undefined }
}

/**
 * Settles the format, and whether `out` is a folder. It is one if it exists as one or ends in a
 * slash. A name without an extension is one for a range, and for the state as CSV or Parquet.
 * @internal
 */
export function planDestination(selection: Selection, options: OutputOptions): Destination {
  const { series, filters, formats = FORMATS } = selection
  const { out, force = false } = options
  const isPath = typeof out === 'string'
  if (!isPath && typeof (out as Partial<OutputStream> | undefined)?.write !== 'function') {
    throw invalid('An export needs `out`: a path or a writable stream.')
  }
  const looksLikeFolder =
    isPath &&
    (/[/\\]$/.test(out) || !!statSync(resolveOutput(out), { throwIfNoEntry: false })?.isDirectory())
  const named = isPath ? readName(out.replace(/[/\\]+$/, '')) : {}
  if (isPath && !looksLikeFolder && options.format === undefined && UNWRITTEN.test(out)) {
    throw invalid(
      `There is no ${extname(out)} format. End the name in .csv for a spreadsheet, or in .parquet ` +
        'for a database.',
    )
  }
  const format = parseFormat(options.format ?? named.format ?? 'ndjson', formats)
  const gzip = options.gzip ?? named.gzip ?? false
  const isBare = isPath && extname(out) === ''
  const isRange = series?.each === 'range' && !series.span.only
  const isSplit = selection.groupOf !== undefined && isTabular(format)
  const hasSeveralFiles = isSplit && filters?.type?.length !== 1
  const isFolder =
    looksLikeFolder ||
    series?.each === 'ledger' ||
    (hasSeveralFiles ? isPath && !named.format && !named.gzip : isBare && (isRange || isSplit))
  if (isFolder && !isPath) throw invalid('Several ledgers need a folder.').remedy('outFolder')

  const clashes =
    named.format && named.format !== format && (isTabular(format) || isTabular(named.format))
  if (isPath && !isFolder && clashes) {
    throw invalid(
      `${out} is named as ${named.format ?? ''}, but the format is ${format}. Change one.`,
    )
  }
  if (gzip && format === 'parquet') {
    throw invalid('Parquet is compressed inside, and no reader takes it gzipped. Leave gzip out.')
  }
  if (format === 'binary' && filters?.fields) {
    throw invalid('A binary dump has whole entries. Leave out the fields, or choose ndjson.')
  }
  if (hasSeveralFiles && !isFolder) {
    const place = isPath ? `${out} can hold` : 'A stream can take'
    const problem = `${place} only one table, and each entry type has its own.`
    throw invalid(problem).remedy('oneType', 'outFolder')
  }
  const isPartitioned = isFolder && (isRange || series?.each === 'ledger')
  return { out, format, gzip, isFolder, isPartitioned, force }
}
