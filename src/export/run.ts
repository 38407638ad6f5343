// The one runner. It gives every table its formats, threads, limit, shards, partitions, manifest,
// progress and cancelling.
import { invalid } from '../base/errors.js'
import { abortSignal, asGiven, callback, flag, readOptions, text, whole } from '../base/options.js'
import type { Manifest } from '../formats/manifest.js'
import { reportSpan } from '../ledger/span/span.js'
import { shard } from '../tables/shapes.js'
import type { Selection } from '../tables/table.js'
import { type PartitionOptions, planDestination } from './destination.js'
import { shardOf, writePartitions } from './partitions.js'
import { TableWriter, type WriterOptions } from './writer.js'

export type RunOptions = PartitionOptions & WriterOptions

/** The options that every table has. */
export const RUN_OPTIONS = {
  out: asGiven,
  format: text,
  gzip: flag,
  force: flag,
  limit: whole,
  jobs: whole,
  signal: abortSignal,
  onProgress: callback,
  shard,
  partitionSize: whole,
  resume: flag,
  onPartition: callback,
  partEntries: whole,
  threadsFrom: whole,
}

export async function runTable<Item>(selection: Selection<Item>, given: RunOptions) {
  const parsed = readOptions(RUN_OPTIONS, given) as RunOptions
  // The state divides its keys among shards by itself.
  const options = selection.filters?.shard ? { ...parsed, shard: undefined } : parsed
  const { series } = selection
  const destination = planDestination(selection, options)
  checkOptions(selection, destination.isPartitioned, options)

  const writer = new TableWriter(selection, destination, options)
  function write(): Promise<Manifest> {
    if (series && destination.isPartitioned) return writePartitions(series, writer, options)
    if (!series || !options.shard) return writer.write(selection)
    const { span } = series
    return writer.write(series.within(shardOf(span, options.shard, span.step, span.low)))
  }
  const manifest = await write().finally(() => writer.close())
  if (series) reportSpan(series.span, manifest.ledgers?.absent ?? [], series.onNotice)
  return manifest
}

function checkOptions({ name, series }: Selection, isPartitioned: boolean, options: RunOptions) {
  const { limit = Infinity, resume, partitionSize } = options
  if (series?.each !== 'range') {
    const divider = (['shard', 'partitionSize'] as const).find((it) => options[it] !== undefined)
    if (divider)
      throw invalid(`The table ${name} cannot be divided by \`${divider}\`. Leave that out.`)
  } else if (isPartitioned && (limit !== Infinity || series.span.reverse)) {
    throw invalid(
      'Partitions hold whole ranges of ledgers, oldest first. For a limit or the reverse order, ' +
        'name a file, such as rows.csv.',
    )
  }
  if (!isPartitioned && (resume || partitionSize !== undefined)) {
    throw invalid(
      'Only a range of ledgers that goes to a folder has partitions. One file is always written ' +
        'from its start.',
    ).remedy('outFolder')
  }
}
