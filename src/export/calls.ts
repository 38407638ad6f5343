// The library's calls. Each selects rows and hands them to the runner.
import { invalid } from '../base/errors.js'
import { text, unknownOptions } from '../base/options.js'
import { didYouMean } from '../base/suggest.js'
import { quote } from '../bytes/hex.js'
import { COLUMN_TYPES, type ExportColumn } from '../formats/columns.js'
import type { Manifest } from '../formats/manifest.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import { SPAN_OPTIONS } from '../ledger/span/options.js'
import { NEWEST_LEDGER, parseSpan } from '../ledger/span/spec.js'
import type { JsonObject } from '../protocol/json.js'
import { eachLedger } from '../tables/each-ledger.js'
import { STATE } from '../tables/state.js'
import type { ExportLedgersOptions, ExportOptions, ExportRowsOptions } from './options.js'
import { RUN_OPTIONS, runTable } from './run.js'
import { type ExportTableOptions, TABLES } from './tables.js'

export function exportLedger(ledger: Ledger, options: ExportOptions): Promise<Manifest> {
  // Programs share one set of options with `exportLedgers`.
  return runTable(STATE.select(ledger, options), { ...options, resume: false })
}

export async function exportLedgers(database: Database, options: ExportLedgersOptions) {
  if (!parseSpan(options)) {
    throw invalid('Say which ledgers to export, with `ledgers`, `period` or `last`.')
  }
  await runTable(eachLedger(STATE, database, options), {
    ...options,
    onPartition: options.onLedger,
  })
}

export function exportTable(database: Database, options: ExportTableOptions): Promise<Manifest> {
  const table = TABLES.find(({ name }) => name === options.table)
  if (!table) {
    const [name, names] = [text(options.table, 'table'), TABLES.map((it) => it.name)]
    const hint = didYouMean(name, names) || ` Choose from ${names.join(', ')}.`
    throw invalid(`${quote(name)} is not a table.${hint}`)
  }
  const onNotice = typeof options.onNotice === 'function' ? options.onNotice : database.onNotice
  const shared = { table, onNotice, ...(table.of === 'ledger' && SPAN_OPTIONS) }
  const known = { ...shared, ...RUN_OPTIONS, ...table.options }
  for (const notice of unknownOptions(options, known, `The table ${table.name}`)) onNotice(notice)
  if (table.of === 'database') return runTable(table.select(database, options), options)
  const spec = parseSpan(options) ?? NEWEST_LEDGER
  if (spec.kind !== 'one') return runTable(eachLedger(table, database, options), options)
  return runTable(table.select(database.finder.findParsed(spec.ledger), options), options)
}

export function exportRows(
  ledger: Ledger,
  rows: Iterable<object> | AsyncIterable<object>,
  options: ExportRowsOptions,
): Promise<Manifest> {
  const { name = 'rows', columns, query } = options
  if (!/^\w[\w.-]*$/.test(name) || name === STATE.name) {
    throw invalid(`Rows cannot be named ${quote(name)}: give a word other than "state".`)
  }
  if (columns && !(Array.isArray(columns) && columns.every(isColumn))) {
    throw invalid(
      `\`columns\` is a list of { name, type }, with the types ${COLUMN_TYPES.join(', ')}.`,
    )
  }
  // A row is read at once, in case its source goes on to change it.
  async function* jsonRows() {
    for await (const row of rows) {
      yield (row as { toJSON?: () => JsonObject }).toJSON?.() ?? (row as JsonObject)
    }
  }
  const layout = { columns: columns ?? [], infersColumns: !columns }
  return runTable({ ...layout, name, ledger, query, rows: jsonRows }, options)
}

const isColumn = (column?: Partial<ExportColumn>): boolean =>
  typeof column?.name === 'string' && COLUMN_TYPES.some((type) => type === column.type)
