// The one runner. It gives every table its formats, threads, limit, shards, partitions, manifest,
// progress and cancelling.
import { extname } from 'node:path'
import { invalid } from '../base/errors.js'
import { abortSignal, asGiven, callback, flag, readOptions, text, whole } from '../base/options.js'
import type { WorkOptions } from '../base/progress.js'
import { isTabular } from '../formats/codec.js'
import type { Manifest } from '../formats/manifest.js'
import { reportSpan } from '../ledger/span/span.js'
import { shard as shardShape } from '../tables/shapes.js'
import type { Selection } from '../tables/table.js'
import { type Destination, type OutputOptions, planDestination } from './destination.js'
import { type PartitionOptions, shardOf, writePartitions } from './partitions.js'
import { TableWriter, type WriterOptions } from './writer.js'

export type RunOptions = PartitionOptions & WriterOptions

/** The options that every table has. */
export const RUN_OPTIONS = {
  ...{ out: asGiven<OutputOptions['out']>, format: text, gzip: flag, force: flag, limit: whole },
  ...{ jobs: whole, signal: abortSignal, onProgress: callback<WorkOptions['onProgress']> },
  ...{ partitionSize: whole, shard: shardShape, resume: flag },
  ...{
    onPartition: callback<PartitionOptions['onPartition']>,
    partEntries: whole,
    threadsFrom: whole,
  },
}

export async function runTable<Item>(
  selection: Selection<Item>,
  given: RunOptions,
): Promise<Manifest> {
  const options = readOptions(RUN_OPTIONS, given) as RunOptions
  const { series } = selection
  // The state divides its keys among shards by itself.
  const shard = selection.filters?.shard ? undefined : options.shard
  const destination = destinationOf(selection, options)
  const isPartitioned = destination.isFolder && (series?.each === 'ledger' || !series?.span.only)
  checkOptions(selection, isPartitioned && !!series, { ...options, shard })

  const shared = shard ? { ...selection, filters: { shard } } : selection
  const writer = new TableWriter(shared, destination, options)
  try {
    let manifest: Manifest
    if (series && isPartitioned) {
      manifest = await writePartitions(series, writer, { ...options, shard })
    } else if (series && shard) {
      const { span } = series
      manifest = await writer.write(series.within(shardOf(span, shard, span.step, span.low)))
    } else {
      manifest = await writer.write(selection)
    }
    if (series) reportSpan(series.span, manifest.ledgers?.absent ?? [], series.onNotice)
    return manifest
  } finally {
    await writer.close()
  }
}

function destinationOf(selection: Selection, options: OutputOptions): Destination {
  const { series, groupOf, filters, formats } = selection
  const { out } = options
  if (series?.each === 'ledger' && typeof out !== 'string') {
    throw invalid('Several ledgers need a folder.').remedy('outFolder')
  }
  // For a range, a name without an extension is a folder.
  const isBare = typeof out === 'string' && extname(out) === ''
  const isSeries = series?.each === 'ledger' || (series && !series.span.only && isBare)
  const grids = !groupOf ? 'never' : filters?.type?.length === 1 ? 'table' : 'tables'
  const destination = planDestination(options, isSeries ? 'always' : grids, formats)
  if (destination.format === 'binary' && filters?.fields) {
    throw invalid('A binary dump has whole entries. Leave out the fields, or choose ndjson.')
  }
  if (grids !== 'tables' || destination.isFolder || !isTabular(destination.format))
    return destination
  const place = typeof out === 'string' ? `${out} can hold` : 'A stream can take'
  throw invalid(`${place} only one table, and each entry type has its own.`).remedy(
    'oneType',
    'outFolder',
  )
}

function checkOptions(selection: Selection, isPartitioned: boolean, options: RunOptions): void {
  const { limit = Infinity, resume, partitionSize, shard } = options
  const isOfRanges = selection.series?.each === 'range'
  if (isPartitioned && isOfRanges && (limit !== Infinity || selection.series.span.reverse)) {
    throw invalid(
      'Partitions hold whole ranges of ledgers, oldest first. For a limit or the reverse order, ' +
        'name a file, such as rows.csv.',
    )
  }
  if (!isOfRanges && (shard || partitionSize !== undefined)) {
    const name = shard ? 'shard' : 'partitionSize'
    throw invalid(`The table ${selection.name} cannot be divided by \`${name}\`. Leave that out.`)
  }
  if (!isPartitioned && (resume || partitionSize !== undefined)) {
    throw invalid(
      'Only a range of ledgers that goes to a folder has partitions. One file is always written ' +
        'from its start.',
    ).remedy('outFolder')
  }
}
