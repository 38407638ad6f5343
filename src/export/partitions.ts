// A span as a Hive table: a folder for each ledger or range of ledgers, each whole or absent and with
// its own manifest. Ranges start at multiples of their size whatever the span is, so that runs on
// several machines, or on several days, add up to one table.
import { invalid } from '../base/errors.js'
import type { Progress, WorkOptions } from '../base/progress.js'
import { type Manifest, manifestLedgers, type Shard } from '../formats/manifest.js'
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
import type { OutputOptions } from './destination.js'
import { PartitionFolder } from './partition-folder.js'
import { coverageOf, expectNoLoss, judge, type Verdict } from './resume.js'
import type { TableWriter } from './writer.js'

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

// About an hour of mainnet, and 100 MB of its transactions as Parquet.
const PARTITION_LEDGERS = 1000

export async function writePartitions<Item>(
  series: Series<Item>,
  writer: TableWriter<Item>,
  options: PartitionOptions,
): Promise<Manifest> {
  const { finder, each } = series
  const { partitionSize: size = each === 'range' ? PARTITION_LEDGERS : 1, shard, resume } = options
  if (!Number.isSafeInteger(size) || size < 1) {
    throw invalid(`A partition must cover 1 ledger or more, not ${size}.`)
  }
  const { force } = writer.destination
  const span = shard ? shardOf(series.span, shard, size) : series.span
  const sized = each === 'range' && { partitionSize: size }
  const { header: ledger, proven } = newestIn(finder, span, newestIn(finder, series.span))
  const head = { ...writer.head, ledger, proven, ...sized }
  const partOf = (first: number) => narrowed(span, first, first + size - 1)
  const listed = new Set(partitionsOf(series, span, size))
  const folder = new PartitionFolder(series, writer.destination, head, span)
  folder.survey({ resume, replaced: force ? listed : new Set() })

  // Every refusal comes before the first change.
  const oldest = oldestReadable(finder, each === 'range' ? 'transactions' : 'state')
  const mayGrow = series.isMoving && !shard && span.step === 1
  const held = resume ? folder.firsts : []
  const firsts = new Set([...listed, ...held.filter((n) => mayGrow || isSome(partOf(n)))])
  const verdicts = new Map<number, Verdict>()
  for (const first of [...firsts].sort((a, b) => a - b)) {
    options.signal?.throwIfAborted()
    const earlier = resume ? folder.earlier(first) : undefined
    const part = partOf(first)
    const verdict = earlier && (await judge(earlier, { finder, part, oldest, mayGrow, force }))
    if (verdict || listed.has(first)) verdicts.set(first, verdict ?? { write: part })
  }

  /** Enters the ledgers between two partitions, or two runs, that the database lacks. */
  function addGap(log: CoverageLog, after: number, before: number): void {
    const ends = span.step === 1 && { low: after + 1, high: before - 1, only: undefined }
    const gap = ends ? { ...span, ...ends } : narrowed(span, after + 1, before - 1)
    for (const { how, run } of isSome(gap) ? scanVisits(finder, gap) : []) {
      if (how !== 'scanned') log.add(how, run)
      else if (run.to < oldest) log.add('absent', run)
    }
  }

  let [done, count] = [0, 0]
  async function write(
    first: number,
    { write: part, earlier, follows }: Verdict & { write: Span },
  ) {
    const countBefore = count
    const onProgress = (progress: Progress) => {
      count = countBefore + progress.count
      options.onProgress?.({ fraction: (done + progress.fraction) / verdicts.size, count })
    }
    function seal(fresh: Manifest): Manifest {
      let manifest: Manifest = { ...fresh, ...(sized && { filters: {}, ...sized }) }
      if (earlier && follows) manifest = joined([earlier, manifest], manifest, part)
      if (earlier && !force) expectNoLoss(folder.pathOf(first), earlier, manifest)
      folder.beforeChange(first)
      return manifest
    }
    const piece = { folder: folder.pathOf(first), earlier: follows ? earlier : undefined }
    return writer.write(series.within(part), { ...piece, onProgress, seal })
  }

  /** One manifest for the rows of several, which are in order and together cover `whole`. */
  function joined(manifests: Manifest[], rest: Manifest, whole: Span): Manifest {
    const runs = manifests.map(coverageOf)
    const low = Math.min(whole.low, runs.at(0)?.from ?? Infinity)
    const high = Math.max(whole.high, runs.at(-1)?.to ?? 0)
    const log = new CoverageLog(span)
    runs.forEach((coverage, i) => {
      addGap(log, i > 0 ? runs[i - 1].to : low - 1, coverage.from)
      log.addAll(coverage)
    })
    addGap(log, runs.at(-1)?.to ?? low - 1, high + 1)
    const warnings = [...new Set(manifests.flatMap((manifest) => manifest.warnings ?? []))]
    return {
      ...rest,
      proven: rest.proven && manifests.every((manifest) => manifest.proven),
      rows: manifests.reduce((total, { rows }) => total + rows, 0),
      holes: manifests.flatMap(({ holes }) => holes),
      ledgers: manifestLedgers({ ...span, low, high }, log.coverage),
      ...(warnings.length > 0 && { warnings }),
    }
  }

  const manifests: Manifest[] = []
  const keptWarnings = new Set<string>()
  const list = []
  for (const [first, verdict] of verdicts) {
    const manifest = verdict.write ? await write(first, verdict) : verdict.earlier
    const { rows, files } = manifest
    const bytes = files.reduce((total, file) => total + file.bytes, 0)
    list.push({ name: folder.nameOf(first), rows, bytes })
    manifests.push({ ...manifest, files: [] })
    if (!verdict.write) for (const warning of manifest.warnings ?? []) keptWarnings.add(warning)
    done++
    options.onPartition?.(manifest, !verdict.write)
  }
  for (const warning of keptWarnings) series.onNotice(`An earlier run said of its rows: ${warning}`)
  const summary = joined(
    manifests,
    { ...head, rows: 0, holes: [], files: [], partitions: list },
    span,
  )
  await folder.finish(summary, manifests)
  return summary
}

const isSome = ({ low, high }: Span): boolean => low <= high

/** Where each partition starts that has a listed ledger of the span. */
function* partitionsOf({ finder, each }: Series, span: Span, size: number): Generator<number> {
  for (let at = span.low; at <= span.high;) {
    const [next, second]: Iterable<Listing | undefined> = listedIn(
      finder,
      narrowed(span, at, Infinity),
    )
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

/** A shard's share of a span, which is cut at multiples of `size` from `origin`. */
export function shardOf(span: Span, { index, count }: Shard, size: number, origin = 0): Span {
  const first = Math.floor((span.low - origin) / size)
  const pieces = Math.floor((span.high - origin) / size) - first + 1
  const startOf = (share: number) => origin + size * (first + Math.ceil((pieces * share) / count))
  return narrowed(span, startOf(index - 1), startOf(index) - 1)
}
