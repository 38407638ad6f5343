import { checkJobs } from '../base/process.js'
import type { Progress, WorkOptions } from '../base/progress.js'
import { batchesOf, first, Pacer, unlessAborted } from '../base/stream.js'
import { ZERO_HASH } from '../bytes/hex.js'
import { isTabular } from '../formats/codec.js'
import { TableEncoder } from '../formats/encoder.js'
import {
  fingerprintOf,
  type Manifest,
  manifestHead,
  type ManifestHead,
} from '../formats/manifest.js'
import { startThreads, type Threads } from '../ledger/scan/scan.js'
import type { Part, Run, Selection, Tuning } from '../tables/table.js'
import { deliver, type FileSet } from './deliver.js'
import type { Destination } from './destination.js'
import type { EncodeArgument } from './encode-task.js'

export interface WriterOptions extends WorkOptions, Tuning {
  readonly limit?: number
}

/** What is different about writing one partition. */
export interface Piece {
  readonly folder: string
  /** The manifest of the rows that the folder has, which the new ones follow. */
  readonly earlier?: Manifest
  readonly onProgress: (progress: Progress) => void
  /** Gives the manifest to write. It is called before anything is replaced, and may refuse. */
  seal(manifest: Manifest): Manifest
}

const TASK = new URL('./encode-task.js', import.meta.url)
const PART_ROWS = 4096

/** Writes the rows of a selection, or of one stretch of it after another with the same threads. */
export class TableWriter<Item> {
  /** The start of the whole selection's manifest. */
  readonly head: ManifestHead
  readonly #argument: EncodeArgument
  readonly #jobs: number
  #threads: Promise<Threads> | undefined

  constructor(
    private readonly whole: Selection<Item>,
    readonly destination: Destination,
    private readonly options: WriterOptions,
  ) {
    const { format, gzip } = destination
    const { name, division, query, filters } = whole
    const { limit = Infinity } = options
    this.#jobs = checkJobs(options.jobs)
    this.#argument = { name, question: division?.question, format, gzip, limit }
    // Manifests have always had the limit among the filters of a table that has any.
    const cut = limit !== Infinity && { limit }
    const about = filters
      ? { filters: { ...filters, ...cut }, ...(query && { query }) }
      : { filters: {}, ...((query ?? cut) && { query: { ...query, ...cut } }) }
    this.head = manifestHead(whole.ledger, { content: name, format, gzip, ...about })
  }

  async write(selection: Selection<Item>, piece?: Piece): Promise<Manifest> {
    const { ledger } = selection
    const { definitions } = ledger
    const encoder = await TableEncoder.load(selection, this.destination, definitions)
    const destination = { ...this.destination, ...(piece && { out: piece.folder, force: true }) }
    const unknownsBefore = definitions.unknownsMet
    return deliver(destination, {
      sources: ledger.context.folders,
      signal: this.options.signal,
      codecOf: (stem) => encoder.codecOf(stem),
      earlier: piece?.earlier,
      fill: async (files) => {
        const onProgress = piece?.onProgress ?? this.options.onProgress
        const counts = await this.#fill(selection, encoder, files, onProgress)
        const { warnings = [], ...outcome } = selection.outcome?.() ?? {}
        const hasUnknown = definitions.unknownsMet > unknownsBefore
        const said = hasUnknown ? [...warnings, definitions.unknownNotice] : warnings
        const manifest = {
          ...{ ...this.head, ledger: ledger.header, proven: ledger.proven, ...counts },
          ...{ holes: [], ...outcome, ...(said.length > 0 && { warnings: said }) },
          ...((hasUnknown || !definitions.bundledName) && {
            definitions: fingerprintOf(definitions),
          }),
          files: await files.finish(),
        }
        return piece?.seal(manifest) ?? manifest
      },
    })
  }

  async close(): Promise<void> {
    await (await this.#threads?.catch(() => undefined))?.close()
  }

  async #fill(
    selection: Selection<Item>,
    encoder: TableEncoder<Item>,
    files: FileSet,
    onProgress: WorkOptions['onProgress'],
  ): Promise<Pick<Manifest, 'rows' | 'types'>> {
    const { limit, format } = this.#argument
    const { signal, partEntries, threadsFrom } = this.options
    const types = new Map<string, number>()
    const pacer = new Pacer(signal)
    let rows = 0
    let reached = { fraction: 0, count: 0 }
    const run: Run = {
      ...{ format, limit, signal, partEntries, threadsFrom, jobs: this.#jobs },
      ...{ task: TASK, argument: this.#argument, offload: (input) => this.#offload(input) },
      onProgress: ({ fraction, count = rows }) =>
        onProgress?.((reached = { fraction: Math.max(fraction, rows / limit || 0), count })),
    }

    for await (const part of selection.division?.parts(run) ?? partsInTurn(selection, run)) {
      // A thread cannot know how many rows come before its part, and a chunk cannot be cut. So the
      // part that reaches the limit is encoded again.
      let { encoded } = part
      if (encoded && rows + encoded.rows < limit) part.accept?.()
      else encoded = encoder.encode(part.rows(), limit - rows)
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
    if (reached.fraction < 1) run.onProgress({ fraction: 1, count: Math.max(rows, reached.count) })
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

/** The parts of a table whose rows come to this thread one by one. */
async function* partsInTurn<Item>(
  selection: Selection<Item>,
  run: Run,
): AsyncGenerator<Part<Item>> {
  const { jobs, signal, onProgress, limit } = run
  const rows = first(selection.rows({ jobs, signal, onProgress, limit }), limit)
  for await (const batch of batchesOf(rows, PART_ROWS, signal)) yield { rows: () => batch }
}
