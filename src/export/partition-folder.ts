import { existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { InputError, unlessFailing } from '../base/errors.js'
import { explainWriteError, resolveOutput } from '../files/output-path.js'
import { outputExists, stageFile } from '../files/staging.js'
import { isWorkFolder } from '../files/work-folder.js'
import {
  FOLDER_MANIFEST,
  LEDGER_LIST,
  type Manifest,
  type ManifestHead,
  readManifest,
  writeManifest,
} from '../formats/manifest.js'
import { chainOfDatabase, chainOfHeaders, compareChains } from '../ledger/same-chain.js'
import type { Series } from '../tables/table.js'
import type { Destination } from './destination.js'
import type { Earlier } from './resume.js'

/** What the partitions of one table have in common. */
const SHARED = ['content', 'format', 'gzip', 'query', 'nativeCurrency', 'partitionSize'] as const
const SUMMARY = /^_(manifest|shard-\d+-of-\d+\.manifest)\.json$/
const LOOK_EVERY_MS = 1000

const usableManifest = (path: string) => unlessFailing(() => readManifest(path))

const notOurs = (path: string, why: string): InputError =>
  new InputError(
    'OUTPUT_EXISTS',
    `${path} is from another export: ${why}. Use the options of that export, or another folder.`,
  )

/**
 * The folder of a table in partitions. A reader takes all that is in it for one table, so this keeps
 * out those of other exports, which may be running at the same time. A summary is a manifest at the
 * top: it is written last, and removed as soon as it is untrue.
 */
export class PartitionFolder {
  /** How many ledgers a partition covers. */
  readonly size: number
  readonly #root: string
  readonly #column: string
  readonly #summaryName: string
  /** The partitions that are there, by their first ledger. Undefined for one that is unfinished. */
  readonly #partitions = new Map<number, Manifest | undefined>()
  readonly #summaries = new Map<string, Manifest | undefined>()
  #lookedAt = -Infinity

  constructor(
    private readonly series: Series,
    private readonly destination: Destination,
    private readonly head: ManifestHead,
  ) {
    const isOfRanges = series.each === 'range'
    const shard = isOfRanges ? head.filters.shard : undefined
    this.size = head.partitionSize ?? 1
    this.#root = resolveOutput(destination.out as string, series.finder.context.folders)
    this.#column = isOfRanges ? 'first_ledger' : 'ledger_index'
    this.#summaryName = shard
      ? `_shard-${shard.index}-of-${shard.count}.manifest.json`
      : isOfRanges
        ? FOLDER_MANIFEST
        : LEDGER_LIST
  }

  nameOf = (first: number): string => `${this.#column}=${first}`
  pathOf = (first: number): string => join(this.#root, this.nameOf(first))

  /**
   * Reads what is there, and returns where each partition starts. It refuses any that is not this
   * table's, unless `force` lets one of the `listed` replace it.
   */
  survey(listed: ReadonlySet<number>, resume?: boolean): number[] {
    const { force, out } = this.destination
    const { low, high } = this.series.span
    const names = this.#names()
    // Other shards may be writing to the same folder.
    const isOwn = (first = NaN) => low < first + this.size && first <= high
    const isShard = this.#summaryName.startsWith('_shard')
    const isTaken = names.some(
      (name) => !isShard || name === this.#summaryName || isOwn(this.#firstIn(name)),
    )
    if (isTaken && !force && !resume) throw outputExists(out as string).remedy('resume', 'force')
    this.#look(names, (first) => force && (listed.has(first) || this.series.each === 'ledger'))
    return [...this.#partitions.keys()]
  }

  /** What an earlier run of this export left of a partition. */
  earlier(first: number): Earlier | undefined {
    if (!this.#partitions.has(first)) return undefined
    const manifest = this.#partitions.get(first)
    const name = this.nameOf(first)
    const summary =
      manifest ??
      [...this.#summaries.values()].find((it) =>
        it?.partitions?.some((partition) => partition.name === name),
      )
    const range = { from: first, to: first + this.size - 1 }
    return { path: this.pathOf(first), range, manifest, summary }
  }

  /** To be called just before a partition gets its name. */
  beforeChange(first: number): void {
    // Another run may have written this very partition since the last look.
    if (!this.destination.force) this.#partitions.delete(first)
    this.#look([this.nameOf(first)], () => this.destination.force)
    this.#partitions.set(first, undefined)
    if (performance.now() - this.#lookedAt > LOOK_EVERY_MS) this.#lookAgain()
    const end = first + this.size
    for (const [name, summary] of this.#summaries) {
      const { from = 0, to = Infinity } = summary?.ledgers ?? {}
      const isOtherShard = name.startsWith('_shard') && name !== this.#summaryName
      if (isOtherShard && (to < first || from >= end)) continue
      rmSync(join(this.#root, name), { force: true })
      this.#summaries.delete(name)
    }
  }

  /** Writes the summary, after a last look at whether each partition is still this table's. */
  async finish(summary: Manifest, partitions: readonly Manifest[]): Promise<void> {
    for (const { name } of summary.partitions ?? [])
      this.#partitions.delete(this.#firstIn(name) ?? 0)
    this.#lookAgain()
    const { generator, version } = summary
    const ledgers = partitions.map(({ ledger: { ledger_index, ledger_hash }, rows, holes }) => ({
      ...{ ledger_index, ledger_hash, rows, holes: holes.length },
    }))
    const json = this.series.each === 'range' ? summary : { generator, version, ledgers }
    const path = join(this.#root, this.#summaryName)
    await stageFile(path, { force: true }, (file) => writeManifest(file, json))
  }

  #lookAgain(): void {
    this.#look(this.#names())
    this.#lookedAt = performance.now()
  }

  /** Takes in the partitions that are new, and the summaries. */
  #look(names: readonly string[], isReplaced?: (first: number) => boolean): void {
    for (const name of names) {
      const [path, first] = [join(this.#root, name), this.#firstIn(name)]
      if (first === undefined || this.#partitions.has(first)) continue
      const manifest = usableManifest(join(path, FOLDER_MANIFEST))
      const fault = manifest && this.#faultOf(manifest)
      if (fault && !isReplaced?.(first)) throw notOurs(path, fault)
      this.#partitions.set(first, fault ? undefined : manifest)
    }
    for (const name of names.filter((it) => SUMMARY.test(it) || it === LEDGER_LIST)) {
      const path = join(this.#root, name)
      const summary = name === LEDGER_LIST ? undefined : usableManifest(path)
      if (summary?.files.length) throw notOurs(this.#root, 'it holds a table without partitions')
      const fault = summary && this.#faultOf(summary)
      if (fault && !this.destination.force) throw notOurs(path, fault)
      this.#summaries.set(name, fault ? undefined : summary)
    }
  }

  /** Why a manifest is not of this table. */
  #faultOf(manifest: Manifest): string | undefined {
    const { finder, each } = this.series
    const head = JSON.parse(JSON.stringify(this.head)) as ManifestHead
    const parts = [
      ...SHARED,
      'verified' as const,
      ...(each === 'ledger' ? (['filters'] as const) : []),
    ]
    const changed = parts.find((part) => !isDeepStrictEqual(manifest[part], head[part]))
    if (changed) return `its manifest differs in "${changed}"`
    const chains = compareChains(
      chainOfHeaders([manifest.ledger], 'the export'),
      chainOfDatabase(finder, 'the database'),
    )
    return chains.verdict === 'different'
      ? `it is of another chain, as ${chains.reason}`
      : undefined
  }

  #firstIn(name: string): number | undefined {
    const [column, digits] = name.split('=')
    return column === this.#column && /^\d+$/.test(digits) ? Number(digits) : undefined
  }

  #names(): string[] {
    try {
      return existsSync(this.#root) ? readdirSync(this.#root).filter((it) => !isWorkFolder(it)) : []
    } catch (error) {
      throw explainWriteError(this.#root, error)
    }
  }
}
