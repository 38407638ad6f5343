// A long span as a Hive table: a folder `first_ledger=N` for each range of ledgers, each whole or
// absent and with its own manifest. Ranges start at multiples of their size whatever the span is,
// so that runs on several machines, or on several days, add up to one table.
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { InputError, invalid } from '../../base/errors.js'
import type { WorkOptions } from '../../base/progress.js'
import { resolveOutput } from '../../files/output-path.js'
import { outputExists, stageFile } from '../../files/staging.js'
import { firstOf } from '../../ledger/catalog/catalog.js'
import type { Database } from '../../ledger/database.js'
import { runOf } from '../../ledger/runs.js'
import { CoverageLog, narrowed, scanVisits, type Span } from '../../ledger/span/span.js'
import { folderManifest } from '../deliver.js'
import type { Destination, OutputOptions } from '../destination.js'
import { shareOf } from '../filters.js'
import {
  type ExportFilters,
  FOLDER_MANIFEST,
  type Manifest,
  type ManifestHead,
  type ManifestHole,
  type ManifestLedgers,
  manifestLedgers,
  type Shard,
  writeManifest,
} from '../../formats/manifest.js'
import { finishedEarlier, hasContent, removeOutput } from '../resume.js'
import type { SpanWriter } from './writer.js'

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
  /** @internal */
  readonly threadsFrom?: number
}

interface Table {
  readonly database: Database
  readonly span: Span
  readonly destination: Destination
  readonly writer: SpanWriter
  readonly headOf: (part: Span, filters?: ExportFilters) => ManifestHead
}

// About an hour of mainnet, and 100 MB of its transactions as Parquet.
const PARTITION_LEDGERS = 1000
const PARTITION_NAME = /^first_ledger=(\d+)$/
/** What the partitions of one table have in common. */
const SHARED = ['content', 'format', 'gzip', 'query', 'nativeCurrency', 'partitionSize'] as const

export async function writePartitions(table: Table, options: PartitionOptions): Promise<Manifest> {
  const { database, destination, writer, headOf } = table
  const { partitionSize = PARTITION_LEDGERS, shard, resume } = options
  if (!Number.isSafeInteger(partitionSize) || partitionSize < 1) {
    throw invalid(`A partition must cover 1 ledger or more, not ${partitionSize}.`)
  }
  const { force } = destination
  const out = destination.out as string
  const root = resolveOutput(out, database.files.folders)
  const span = shard ? shardOf(table.span, shard, partitionSize) : table.span
  const head = { ...headOf(span), partitionSize }
  const summary = shard ? `_shard-${shard.index}-of-${shard.count}.manifest.json` : FOLDER_MANIFEST
  const isOwn = (first: number) => span.low < first + partitionSize && first <= span.high
  const firsts = hasContent(root) ? readdirSync(root).flatMap(firstLedgerIn) : undefined
  // Other shards may be writing to the same folder.
  const isTaken = shard ? firsts?.some(isOwn) || existsSync(join(root, summary)) : !!firsts
  if (isTaken && !force && !resume) throw outputExists(out).remedy('resume', 'force')

  const partOf = (first: number) => narrowed(span, first, first + partitionSize - 1)
  const listedFrom = (sequence: number) => nextListed(database, narrowed(span, sequence, Infinity))
  const isReplaced = (first: number) =>
    force && first % partitionSize === 0 && listedFrom(first) < first + partitionSize
  for (const first of firsts ?? []) {
    if (!isReplaced(first)) checkBelongs(join(root, nameOf(first)), head)
  }
  if (folderManifest(root)?.files.length) throw notOurs(root, 'it holds a table without partitions')
  removeOutput(join(root, summary))

  const log = new CoverageLog(span)
  const partitions = []
  const holes: ManifestHole[] = []
  let proven = head.proven
  for (let at = span.low; at <= span.high;) {
    const listed = listedFrom(at)
    const first = listed - (listed % partitionSize)
    const skipped = narrowed(span, at, listed === Infinity ? Infinity : first - 1)
    if (skipped.low <= skipped.high) log.add('absent', runOf(skipped.low, skipped.high, span.step))
    if (listed === Infinity) break
    at = first + partitionSize

    const [part, name] = [partOf(first), nameOf(first)]
    const folder = join(root, name)
    const own = { ...headOf(part, {}), partitionSize }
    const kept = resume ? await keptEarlier(database, folder, part, own, force) : undefined
    const manifest =
      kept ?? (await writer.write(part, { ...destination, out: folder, force: true }, own))
    const { rows, files, ledgers } = manifest
    if (ledgers) log.addAll(ledgers)
    for (const hole of manifest.holes) holes.push(hole)
    proven &&= manifest.proven
    partitions.push({ name, rows, bytes: files[0].bytes })
    options.onPartition?.(manifest, kept !== undefined)
  }

  const rows = partitions.reduce((total, partition) => total + partition.rows, 0)
  const ledgers = manifestLedgers(span, log.coverage)
  const manifest = { ...head, proven, rows, holes, ledgers, files: [], partitions }
  // Written last, so that a table without it is known to be unfinished.
  await stageFile(join(root, summary), { force: true }, (file) => writeManifest(file, manifest))
  return manifest
}

const nameOf = (first: number): string => `first_ledger=${first}`

const firstLedgerIn = (name: string): number[] =>
  PARTITION_NAME.exec(name)?.slice(1).map(Number) ?? []

/** The first ledger of a span that the database lists, or Infinity. */
function nextListed({ finder }: Database, span: Span): number {
  for (const { how, run } of scanVisits(finder, span)) if (how === 'scanned') return run.from
  return Infinity
}

function shardOf(span: Span, shard: Shard, size: number): Span {
  const first = Math.floor(span.low / size)
  const [start, end] = shareOf(Math.floor(span.high / size) - first + 1, shard)
  return narrowed(span, (first + start) * size, (first + end) * size - 1)
}

const notOurs = (folder: string, why: string): InputError =>
  new InputError(
    'OUTPUT_EXISTS',
    `${folder} is from another export: ${why}. Use the options of that export, or another folder.`,
  )

/** A reader takes every partition in the folder for one table, so none may be of another. */
function checkBelongs(folder: string, head: ManifestHead): void {
  const manifest = folderManifest(folder)
  const changed = manifest && SHARED.find((part) => !isDeepStrictEqual(manifest[part], head[part]))
  if (changed) throw notOurs(folder, `its manifest differs in "${changed}"`)
}

/** The manifest of a partition that need not be written again. */
async function keptEarlier(
  database: Database,
  folder: string,
  part: Span,
  head: ManifestHead,
  force: boolean,
): Promise<Manifest | undefined> {
  const earlier = folderManifest(folder)?.ledgers
  if (!earlier) return undefined
  const { from, to, step = 1, absent, damaged } = earlier
  // What was missing then may have been stored since.
  const isStale =
    from !== part.low ||
    to !== part.high ||
    (from < to && step !== part.step) ||
    damaged.length > 0 ||
    absent.some((run) => firstOf(database.finder.listings(run)))
  if (!isStale) return finishedEarlier(folder, head, force)
  if (force || !wouldDrop(database, earlier, part)) return undefined
  throw new InputError(
    'OUTPUT_EXISTS',
    `${folder} has ledgers ${from} to ${to}, and writing it again would drop some: they are ` +
      'outside this range, or no longer in the database.',
  ).remedy('force')
}

/** Whether a partition has rows from a ledger that reading `part` would not reach. */
function wouldDrop({ finder }: Database, earlier: ManifestLedgers, part: Span): boolean {
  const reached = new Set<number>()
  for (const { how, run } of scanVisits(finder, part)) if (how === 'scanned') reached.add(run.from)
  for (const { from, to, step = 1 } of [
    ...earlier.scanned,
    ...earlier.indexed,
    ...earlier.damaged,
  ]) {
    for (let sequence = from; sequence <= to; sequence += step) {
      if (!reached.has(sequence)) return true
    }
  }
  return false
}
