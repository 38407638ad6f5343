import { setImmediate } from 'node:timers/promises'
import { invalid } from '../base/errors.js'
import type { WorkOptions } from '../base/progress.js'
import { quote } from '../bytes/hex.js'
import type { Dataset, Rows } from '../tables/dataset.js'
import type { ExportColumn } from '../formats/layout.js'
import type { Ledger } from '../ledger/ledger.js'
import type { JsonObject } from '../protocol/json.js'
import type { Codec } from '../formats/codec.js'
import { deliver } from './deliver.js'
import { isTabular } from '../formats/codec.js'
import { type OutputOptions, planDestination } from './destination.js'
import { type Manifest, manifestHead } from '../formats/manifest.js'
import { loadRowCodec, ROW_FORMATS } from '../formats/row-codec.js'
import { inferColumns } from '../formats/infer-columns.js'

/** How to export rows. */
export interface ExportRowsOptions extends OutputOptions {
  /** What the rows are, such as `holders`: the manifest's `content`, and the file's name in a folder. */
  readonly name?: string
  /**
   * The columns in CSV and Parquet; other members are left out. By default they follow from the
   * first 4,096 rows, and a last column, `extra`, takes what does not fit them.
   */
  readonly columns?: readonly ExportColumn[]
  /** The question that the rows answer, for the manifest. */
  readonly query?: JsonObject
  /** Stops the export, which then throws the signal's reason. */
  readonly signal?: AbortSignal
}

const BATCH_ROWS = 4096

export async function exportRows(
  ledger: Ledger,
  rows: Rows<object>,
  options: ExportRowsOptions,
): Promise<Manifest> {
  const { name = 'rows', columns, query } = options
  if (!/^\w[\w.-]*$/.test(name) || name === 'state') {
    throw invalid(`Rows cannot be named ${quote(name)}: give a word other than "state".`)
  }
  async function* jsonRows() {
    for await (const row of rows) {
      yield (row as { toJSON?: () => JsonObject }).toJSON?.() ?? (row as JsonObject)
    }
  }
  const json = (row: JsonObject) => row
  const layout = { name, columns: columns ?? [], infersColumns: !columns, json }
  return exportDataset({ ...layout, ledger, query, rows: jsonRows }, options)
}

export async function exportDataset<Item>(
  dataset: Dataset<Item>,
  options: OutputOptions & WorkOptions,
): Promise<Manifest> {
  const { name, ledger, query, infersColumns = false } = dataset
  const { jobs, signal, onProgress } = options
  const destination = planDestination(options, 'never', ROW_FORMATS)
  const { format, gzip } = destination
  const rowCodec = await loadRowCodec(destination)
  const { definitions } = ledger
  const spec = { keepsExtra: infersColumns, nativeCurrency: definitions.nativeCurrency }
  const codecFor = (sample: readonly Item[]) => {
    if (!infersColumns || !isTabular(format)) return rowCodec(dataset, spec)
    const rows = sample.map((item) => dataset.json(item) as JsonObject)
    return rowCodec({ ...dataset, columns: inferColumns(rows, definitions) }, spec)
  }
  let codec: Codec<Item> | undefined

  return deliver(destination, {
    sources: ledger.context.folders,
    signal,
    codecOf: () => (codec ??= codecFor([])),
    async fill(files) {
      let count = 0
      let encoder
      for await (const batch of batchesOf(dataset.rows({ jobs, signal, onProgress }), signal)) {
        encoder ??= (codec = codecFor(batch)).encoder()
        for (const item of batch) encoder.add(item)
        await files.append(name, encoder.take())
        count += batch.length
      }
      await files.append(name)
      const about = { content: name, format, gzip, filters: {}, ...(query && { query }) }
      return { ...manifestHead(ledger, about), rows: count, holes: [] }
    },
  })
}

async function* batchesOf<Item>(items: Rows<Item>, signal?: AbortSignal): AsyncGenerator<Item[]> {
  let batch: Item[] = []
  for await (const item of items) {
    signal?.throwIfAborted()
    if (batch.push(item) < BATCH_ROWS) continue
    yield batch
    batch = []
    await setImmediate() // Lets signals and keys in.
  }
  signal?.throwIfAborted()
  if (batch.length > 0) yield batch
}
