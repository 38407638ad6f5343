// A span as a Hive table: a folder for each ledger or range of ledgers, each whole or absent and with
// its own manifest. Ranges start at multiples of their size whatever the span is, so that runs on
// several machines, or on several days, add up to one table.
import { invalid } from '../base/errors.js'
import {
  type Manifest,
  type ManifestHead,
  manifestLedgers,
  type Shard,
} from '../formats/manifest.js'
import type { Listing } from '../ledger/catalog/catalog.js'
import { oldestReadable } from '../ledger/span/readable.js'
import {
  CoverageLog,
  listedIn,
  narrowed,
  newestIn,
  scanVisits,
  type Span,
} from '../ledger/span/span.js'
import type { Series } from '../tables/table.js'
import type { PartitionOptions } from './destination.js'
import { PartitionFolder } from './partition-folder.js'
import { coverageOf, expectNoLoss, judge, type Verdict, type Wanted } from './resume.js'
import type { TableWriter } from './writer.js'

// About an hour of mainnet, and 100 MB of its transactions as Parquet.
const PARTITION_LEDGERS = 1000

/** @internal */
export async function writePartitions<Item>(
  whole: Series<Item>,
  writer: TableWriter<Item>,
  options: PartitionOptions,
): Promise<Manifest> {
  const { finder, each } = whole
  const { partitionSize: size = each === 'range' ? PARTITION_LEDGERS : 1, shard } = options
  if (!Number.isSafeInteger(size) || size < 1) {
    throw invalid(`A partition must cover 1 ledger or more, not ${size}.`)
  }
  const span = shard ? shardOf(whole.span, shard, size) : whole.span
  const oldest = oldestReadable(finder, each === 'range' ? 'transactions' : 'state')
  const series = { ...whole, span, oldest, isMoving: whole.isMoving && !shard && span.step === 1 }
  const sized = each === 'range' && { partitionSize: size }
  const { header: ledger, proven } = newestIn(finder, span, newestIn(finder, whole.span))
  const head = { ...writer.head, ledger, proven, ...sized }
  const folder = new PartitionFolder(series, writer.destination, head)
  const verdicts = await plan(series, folder, options)
  // Readers take partitions for one table only if they have the same columns.
  writer.keepColumnsOf([...verdicts.values()].find((it) => !it.write || it.follows)?.earlier)

  const manifests: Manifest[] = []
  let count = 0
  for (const [first, { earlier, write: part, follows }] of verdicts) {
    const [out, countBefore] = [folder.pathOf(first), count]
    const manifest = !part
      ? earlier
      : await writer.write(series.within(part), {
          out,
          follows: follows ? earlier : undefined,
          onProgress(progress) {
            const fraction = (manifests.length + progress.fraction) / verdicts.size
            options.onProgress?.({ fraction, count: (count = countBefore + progress.count) })
          },
          seal(rows) {
            const own = { ...rows, ...(sized && { filters: {}, ...sized }) }
            const all = earlier && follows ? joined(series, [earlier, own], own, part) : own
            if (earlier && !options.force) expectNoLoss(out, earlier, all)
            return all
          },
          beforeMove: () => folder.beforeChange(first),
        })
    manifests.push(manifest)
    options.onPartition?.(manifest, !part)
  }

  const kept = [...verdicts.values()].flatMap((it) => (it.write ? [] : (it.earlier.warnings ?? [])))
  for (const warning of new Set(kept))
    series.onNotice(`An earlier run said of its rows: ${warning}`)
  const partitions = [...verdicts.keys()].map((first, i) => ({
    name: folder.nameOf(first),
    rows: manifests[i].rows,
    bytes: manifests[i].files.reduce((total, { bytes }) => total + bytes, 0),
  }))
  const summary = { ...joined(series, manifests, head, span), files: [], partitions }
  await folder.finish(summary, manifests)
  return summary
}

/** What to do with each partition, by its first ledger. Every refusal comes before any change. */
async function plan(series: Wanted, folder: PartitionFolder, options: PartitionOptions) {
  const { resume, force = false, signal } = options
  const partOf = (first: number) => narrowed(series.span, first, first + folder.size - 1)
  const listed = new Set(partitionsOf(series, folder.size))
  const present = folder.survey(listed, resume)
  const adopted = present.filter((first) => resume && (series.isMoving || isSome(partOf(first))))
  const verdicts = new Map<number, Verdict>()
  for (const first of [...new Set([...listed, ...adopted])].sort((a, b) => a - b)) {
    signal?.throwIfAborted()
    const earlier = resume ? folder.earlier(first) : undefined
    const verdict = earlier && (await judge(earlier, { ...series, span: partOf(first) }, force))
    if (verdict || listed.has(first)) verdicts.set(first, verdict ?? { write: partOf(first) })
  }
  return verdicts
}

/** One manifest for the rows of several, which are in order and together answer for `part`. */
function joined<Head extends ManifestHead>(
  { finder, span, oldest }: Wanted,
  manifests: readonly Manifest[],
  head: Head,
  part: Span,
) {
  const runs = manifests.map(coverageOf)
  const low = Math.min(part.low, runs.at(0)?.from ?? Infinity)
  const high = Math.max(part.high, runs.at(-1)?.to ?? 0)
  const all = { ...span, low, high, only: undefined }
  const log = new CoverageLog(all)
  for (let i = 0; i <= runs.length; i++) {
    const gap = narrowed(all, i > 0 ? runs[i - 1].to + 1 : 0, (runs.at(i)?.from ?? Infinity) - 1)
    for (const { how, run } of isSome(gap) ? scanVisits(finder, gap) : []) {
      if (how !== 'scanned' || run.to < oldest) log.add(how === 'scanned' ? 'absent' : how, run)
    }
    if (i < runs.length) log.addAll(runs[i])
  }
  const warnings = [...new Set(manifests.flatMap((manifest) => manifest.warnings ?? []))]
  return {
    ...head,
    proven: head.proven && manifests.every(({ proven }) => proven),
    rows: manifests.reduce((total, { rows }) => total + rows, 0),
    holes: manifests.flatMap(({ holes }) => holes),
    ledgers: manifestLedgers(all, log.coverage),
    ...(warnings.length > 0 && { warnings }),
  }
}

const isSome = ({ low, high }: Span): boolean => low <= high

/** Where each partition starts that has a listed ledger of the span. */
function* partitionsOf({ finder, each, span }: Series, size: number): Generator<number> {
  for (let at = span.low; at <= span.high;) {
    const rest: Iterable<Listing | undefined> = listedIn(finder, narrowed(span, at, Infinity))
    const [next, second] = rest
    if (!next) return
    if (each === 'ledger' && second?.sequence === next.sequence) {
      throw invalid(
        `The store has two ledgers ${next.sequence}, and they cannot share a folder. ` +
          'Leave it out of the range, and export the one that you want by its hash.',
      )
    }
    at = next.sequence - (next.sequence % size) + size
    yield at - size
  }
}

/**
 * A shard's share of a span, which is cut at multiples of `size` from `origin`.
 * @internal
 */
export function shardOf(span: Span, { index, count }: Shard, size: number, origin = 0): Span {
  const first = Math.floor((span.low - origin) / size)
  const pieces = Math.floor((span.high - origin) / size) - first + 1
  const startOf = (share: number) => origin + size * (first + Math.ceil((pieces * share) / count))
  return narrowed(span, startOf(index - 1), startOf(index) - 1)
}
