import { setImmediate } from 'node:timers/promises'
import { invalid } from '../base/errors.js'
import { quote } from '../bytes/hex.js'
import type { ByteSink } from '../bytes/sink.js'
import type { Ledger } from '../ledger/ledger.js'
import type { JsonObject } from '../protocol/json.js'
import type { Codec } from './codec.js'
import type { WorkOptions } from '../base/progress.js'
import type { Dataset, ExportColumn } from '../datasets/dataset.js'
import { deliver } from './deliver.js'
import { isTabular, type OutputOptions, planDestination } from './destination.js'
import { type ExportFormat, type Manifest, manifestHead } from './manifest.js'
import { inferColumns } from './tables/infer-columns.js'
import { TextRow } from './tables/row.js'
import { loadTableCodec } from './tables/table-codec.js'
import { textCodec } from './text-codec.js'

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

export type Rows = Iterable<object> | AsyncIterable<object>

const ROW_FORMATS: readonly ExportFormat[] = ['ndjson', 'json', 'csv', 'parquet']
const BATCH_ROWS = 4096

export function exportDataset<Item>(
  dataset: Dataset<Item>,
  options: OutputOptions & WorkOptions,
): Promise<Manifest> {
  const { ledger, name, columns, query } = dataset
  const isTable = isTabular(planDestination(options, 'never', ROW_FORMATS).format)
  async function* rows() {
    for await (const item of dataset.rows(options)) {
      yield isTable && dataset.cells ? dataset.cells(item) : dataset.json(item)
    }
  }
  return exportRows(ledger, rows(), { ...options, name, columns, query })
}

export async function exportRows(
  ledger: Ledger,
  rows: Rows,
  options: ExportRowsOptions,
): Promise<Manifest> {
  const { name = 'rows', columns, query, signal } = options
  if (!/^\w[\w.-]*$/.test(name) || name === 'state') {
    throw invalid(`Rows cannot be named ${quote(name)}: give a word other than "state".`)
  }
  const destination = planDestination(options, 'never', ROW_FORMATS)
  const { format, gzip } = destination
  const tableCodec = isTabular(format) ? await loadTableCodec(destination) : undefined
  const codecFor = (sample: readonly JsonObject[]): Codec<JsonObject> => {
    if (!tableCodec) return jsonCodec(format === 'json', gzip)
    const { definitions } = ledger
    const { nativeCurrency } = definitions
    const members = columns ?? inferColumns(sample, definitions)
    return tableCodec({ members, keepsExtra: !columns, nativeCurrency }, (table) => {
      const row = new TextRow(table.columns.length)
      return (json: JsonObject) => table.fill(row, json)
    })
  }
  let codec: Codec<JsonObject> | undefined

  return deliver(destination, {
    sources: ledger.context.folders,
    signal,
    codecOf: () => (codec ??= codecFor([])),
    async fill(files) {
      let count = 0
      let encoder
      for await (const batch of batchesOf(rows, signal)) {
        encoder ??= (codec = codecFor(batch)).encoder()
        for (const row of batch) encoder.add(row)
        await files.append(name, encoder.take())
        count += batch.length
      }
      await files.append(name)
      const about = { content: name, format, gzip, filters: {}, ...(query && { query }) }
      return { ...manifestHead(ledger, about), rows: count, holes: [] }
    },
  })
}

function jsonCodec(isArray: boolean, gzip: boolean): Codec<JsonObject> {
  const append = (sink: ByteSink, row: JsonObject) => sink.text(JSON.stringify(row))
  return textCodec({ append, ...(isArray && { isArray, head: '[', tail: () => '\n]\n' }) }, gzip)
}

async function* batchesOf(rows: Rows, signal?: AbortSignal): AsyncGenerator<JsonObject[]> {
  let batch: JsonObject[] = []
  for await (const row of rows) {
    signal?.throwIfAborted()
    batch.push((row as { toJSON?: () => JsonObject }).toJSON?.() ?? (row as JsonObject))
    if (batch.length < BATCH_ROWS) continue
    yield batch
    batch = []
    await setImmediate() // Lets signals and keys in.
  }
  signal?.throwIfAborted()
  if (batch.length > 0) yield batch
}
