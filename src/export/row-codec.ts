import type { ByteSink } from '../bytes/sink.js'
import type { TableLayout } from '../datasets/dataset.js'
import type { JsonObject } from '../protocol/json.js'
import type { Codec } from './codec.js'
import { type Encoding, isTabular } from './destination.js'
import type { ExportFormat } from './manifest.js'
import { TextRow } from './tables/row.js'
import type { TableSpec } from './tables/table.js'
import { loadTableCodec } from './tables/table-codec.js'
import { textCodec } from './text-codec.js'

/** The formats of every table but the state's. */
export const ROW_FORMATS: readonly ExportFormat[] = ['ndjson', 'json', 'csv', 'parquet']

export type RowCodec = <Item>(
  layout: TableLayout<Item>,
  spec: Omit<TableSpec, 'members'>,
) => Codec<Item>

/** What makes the codec of a table's items in one format. */
export async function loadRowCodec(encoding: Encoding): Promise<RowCodec> {
  const { format, gzip } = encoding
  const tableCodec = isTabular(format) ? await loadTableCodec(encoding) : undefined
  return <Item>(layout: TableLayout<Item>, spec: Omit<TableSpec, 'members'>) => {
    if (tableCodec) {
      return tableCodec({ ...spec, members: layout.columns }, (table) => {
        const row = new TextRow(table.columns.length)
        return (item: Item) =>
          table.fill(row, (layout.cells?.(item) ?? layout.json(item)) as JsonObject)
      })
    }
    const append = (sink: ByteSink, item: Item) =>
      sink.text(layout.line?.(item) ?? JSON.stringify(layout.json(item)))
    const array = { isArray: true, head: '[', tail: () => '\n]\n' }
    return textCodec({ append, ...(format === 'json' && array) }, gzip)
  }
}
