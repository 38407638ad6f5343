import { extname } from 'node:path'
import { invalid } from '../../base/errors.js'
import type { Database } from '../../ledger/database.js'
import type { BalanceChangeOptions } from '../../ledger/span/options.js'
import { type RowKind, SpanReader } from '../../ledger/span/reader.js'
import { lengthOf, narrowed, newestIn, type Span } from '../../ledger/span/span.js'
import { type Destination, type OutputOptions, planDestination } from '../destination.js'
import { readFilters, shareOf } from '../filters.js'
import { type Manifest, manifestHead, type Shard } from '../../formats/manifest.js'
import { ROW_FORMATS } from '../../formats/row-codec.js'
import { loadSpanCodec } from './encode.js'
import { type PartitionOptions, writePartitions } from './partitions.js'
import { SpanWriter } from './writer.js'

/** The options of both tables. Each ignores what only the other takes. */
export type ExportSpanOptions = BalanceChangeOptions &
  PartitionOptions & { readonly binary?: boolean }

export async function exportSpan(
  database: Database,
  kind: RowKind,
  options: ExportSpanOptions,
): Promise<Manifest> {
  const { finder, definitions } = database
  const { limit, shard } = options
  const binary = kind === 'transactions' && !!options.binary
  const filters = readFilters({ limit, shard }, definitions)
  const reader = new SpanReader(database, kind, options)
  const { span, question } = reader
  const destination = destinationOf(span, options)
  const isPartitioned = destination.isFolder && !span.only
  checkOptions(isPartitioned, options)

  const { format, gzip } = destination
  const ledger = newestIn(finder, span)
  const { networkId } = finder.context
  const query = {
    ...question.filter,
    ...(question.reverse && { reverse: true }),
    ...(binary && { binary }),
    // It is part of each CTID, so partitions that differ in it are not one table.
    ...(kind === 'transactions' && !binary && networkId && { network_id: networkId }),
    ...(options.fullScan && question.filter.account && { full_scan: true }),
  }
  const about = { content: kind, format, gzip, ...(Object.keys(query).length > 0 && { query }) }
  const headOf = (part: Span, own = filters) =>
    manifestHead(newestIn(finder, part, ledger), { ...about, filters: own })
  const encoding = { format, gzip, question, binary }
  const codec = await loadSpanCodec(encoding, definitions)
  const writer = new SpanWriter(reader, ledger, encoding, codec, options)
  try {
    const part = shard && !isPartitioned ? shardOf(span, shard) : span
    const manifest = isPartitioned
      ? await writePartitions({ database, span, destination, writer, headOf }, options)
      : await writer.write(part, destination, headOf(part))
    reader.reportAbsent(manifest.ledgers?.absent ?? [])
    return manifest
  } finally {
    await writer.close()
  }
}

/** For a range, a name without an extension is a folder. */
function destinationOf(span: Span, options: OutputOptions): Destination {
  const { out } = options
  const isFolder = !span.only && typeof out === 'string' && extname(out) === ''
  return planDestination(options, isFolder ? 'always' : 'never', ROW_FORMATS)
}

function checkOptions(isPartitioned: boolean, options: ExportSpanOptions): void {
  const { limit, reverse, resume, partitionSize } = options
  if (isPartitioned && (limit !== undefined || reverse)) {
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

function shardOf(span: Span, shard: Shard): Span {
  const [start, end] = shareOf(lengthOf(span), shard)
  return narrowed(span, span.low + start * span.step, span.low + end * span.step - 1)
}
