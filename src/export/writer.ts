import { checkJobs } from '../base/process.js'
import type { Progress, WorkOptions } from '../base/progress.js'
import { batchesOf, Pacer, unlessAborted } from '../base/stream.js'
import { ZERO_HASH } from '../bytes/hex.js'
import { isTabular } from '../formats/codec.js'
import { TableEncoder } from '../formats/encoder.js'
import {
  fingerprintOf,
  GENERATOR,
  type Manifest,
  MANIFEST_VERSION,
  type ManifestHead,
  type Shard,
} from '../formats/manifest.js'
import { startThreads, type Threads } from '../ledger/scan/scan.js'
import type { Part, Selection, Tuning } from '../tables/table.js'
import { type DataFiles, deliver } from './deliver.js'
import type { Destination } from './destination.js'
import type { EncodeArgument } from './encode-task.js'

export interface WriterOptions extends WorkOptions, Tuning {
  readonly limit?: number
  readonly shard?: Shard
}

/** What is different about writing one partition. */
interface Partition {
  readonly out: string
  /** The manifest of the rows that the folder has, if the new ones follow those. */
  readonly follows?: Manifest
  readonly onProgress: WorkOptions['onProgress']
  /** Gives the manifest to write. It may refuse, and so may `beforeMove`. */
  readonly seal: (manifest: Manifest) => Manifest
  readonly beforeMove: () => void
}

const TASK = new URL('./encode-task.js', import.meta.url)
const PART_ROWS = 4096

/** Writes the rows of a selection, or of one stretch of it after another with the same threads. */
export class TableWriter<Item> {
  /** The start of the whole selection's manifest. */
  readonly head: ManifestHead
  #argument: EncodeArgument
  readonly #jobs: number
  #threads: Promise<Threads> | undefined

  constructor(
    private readonly whole: Selection<Item>,
    readonly destination: Destination,
    private readonly options: WriterOptions,
  ) {
    const { format, gzip } = destination
    const { name, division, query, filters, ledger } = whole
    const { limit = Infinity, shard } = options
    this.#jobs = checkJobs(options.jobs)
    this.#argument = { name, question: division?.question, format, gzip, limit }
    const cut = limit !== Infinity && { limit }
    this.head = {
      generator: GENERATOR,
      version: MANIFEST_VERSION,
      content: name,
      format,
      gzip,
      // A table without filters has its limit in its query.
      filters: filters ? { ...filters, ...cut, ...(shard && { shard }) } : {},
      ...(cut && !filters ? { query: { ...query, ...cut } } : query && { query }),
      ledger: ledger.header,
      proven: ledger.proven,
      verified: ledger.context.verify,
      nativeCurrency: ledger.definitions.nativeCurrency,
    }
  }

  /** Goes on with the columns of an earlier run, which may be fewer than the table has now. */
  keepColumnsOf(earlier: Manifest | undefined): void {
    const onlyColumns = earlier?.files.at(0)?.columns?.map(({ name }) => name)
    this.#argument = { ...this.#argument, onlyColumns }
  }

  async write(selection: Selection<Item>, partition?: Partition): Promise<Manifest> {
    const { header, proven, definitions, context } = selection.ledger
    const { signal, onProgress } = { ...this.options, ...partition }
    const encoder = await TableEncoder.load(selection, this.#argument, definitions)
    const codecOf = (stem: string) => encoder.codecOf(stem)
    const place = { ...this.destination, ...(partition && { ...partition, force: true }) }
    const unknownsBefore = definitions.unknownsMet
    return deliver({ ...place, sources: context.folders, signal, codecOf }, async (files) => {
      if (partition?.follows?.rows) await files.follow(partition.follows, partition.out)
      const counts = await this.#fill(selection, encoder, files, onProgress)
      const { warnings = [], holes = [], ...outcome } = selection.outcome?.() ?? {}
      const fellShort = definitions.unknownsMet > unknownsBefore
      const said = fellShort ? [...warnings, definitions.unknownNotice] : warnings
      const manifest = {
        ...this.head,
        ledger: header,
        proven,
        ...counts,
        holes,
        ...outcome,
        ...(said.length > 0 && { warnings: said }),
        ...((fellShort || !definitions.bundledName) && { definitions: fingerprintOf(definitions) }),
        files: await files.finish(),
      }
      return partition?.seal(manifest) ?? manifest
    })
  }

  async close(): Promise<void> {
    await (await this.#threads?.catch(() => undefined))?.close()
  }

  async #fill(
    selection: Selection<Item>,
    encoder: TableEncoder<Item>,
    files: DataFiles,
    onProgress: WorkOptions['onProgress'],
  ): Promise<Pick<Manifest, 'rows' | 'types'>> {
    const { limit, format } = this.#argument
    const { signal } = this.options
    const types = new Map<string, number>()
    const pacer = new Pacer(signal)
    let rows = 0
    let reached = { fraction: 0, count: 0 }
    const work = {
      ...this.options,
      limit,
      jobs: this.#jobs,
      onProgress: ({ fraction, count = rows }: Partial<Progress> & { fraction: number }) =>
        onProgress?.((reached = { fraction: Math.max(fraction, rows / limit || 0), count })),
    }
    const offload = (input: unknown) => this.#offload(input)
    const parts: AsyncIterable<Part<Item>> =
      selection.division?.parts({
        ...work,
        format,
        task: TASK,
        argument: this.#argument,
        offload,
      }) ?? batchesOf(selection.rows(work), PART_ROWS, work)

    for await (const part of parts) {
      const encoded = part.take?.(limit - rows) ?? encoder.encode(part, limit - rows)
      for (const [stem, chunk] of encoded.chunks) await files.append(stem, chunk)
      for (const [type, count] of encoded.groups) types.set(type, (types.get(type) ?? 0) + count)
      if ((rows += encoded.rows) === limit) break
      if (pacer.isDue) await pacer.pause()
    }
    // A file that was asked for exists even without rows.
    const isSplit = selection.groupOf && isTabular(format)
    for (const stem of isSplit ? (selection.filters?.type ?? []) : [selection.name]) {
      await files.append(stem)
    }
    signal?.throwIfAborted()
    if (reached.fraction < 1) work.onProgress({ fraction: 1, count: Math.max(rows, reached.count) })
    const sorted = [...types].sort(([a], [b]) => (a < b ? -1 : 1))
    return { rows, ...(selection.groupOf && { types: Object.fromEntries(sorted) }) }
  }

  async #offload(input: unknown): Promise<unknown> {
    const plan = { task: TASK.href, argument: this.#argument, skipHoles: false, maxEntries: 0 }
    const threads = await (this.#threads ??= startThreads(this.whole.ledger, plan, this.#jobs))
    const outcome = threads.run({ from: ZERO_HASH, to: ZERO_HASH, isFirst: false, input })
    return (await unlessAborted(outcome, this.options.signal)).result
  }
}
