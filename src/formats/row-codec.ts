import type { ByteSink } from '../bytes/sink.js'
import type { TableLayout } from './layout.js'
import type { JsonObject } from '../protocol/json.js'
import type { Codec } from './codec.js'
import { type Encoding, isTabular } from './codec.js'
import type { ExportFormat } from './manifest.js'
import { TextRow } from './text-row.js'
import type { GridSpec } from './grid.js'
import { loadGridCodec } from './grid-codec.js'
import { textCodec } from './text.js'

/** The formats of every table but the state's. */
export const ROW_FORMATS: readonly ExportFormat[] = ['ndjson', 'json', 'csv', 'parquet']

export type RowCodec = <Item>(
  layout: TableLayout<Item>,
  spec: Omit<GridSpec, 'members'>,
) => Codec<Item>

/** What makes the codec of a table's items in one format. */
export async function loadRowCodec(encoding: Encoding): Promise<RowCodec> {
  const { format, gzip } = encoding
  const gridCodec = isTabular(format) ? await loadGridCodec(encoding) : undefined
  return <Item>(layout: TableLayout<Item>, spec: Omit<GridSpec, 'members'>) => {
    if (gridCodec) {
      return gridCodec({ ...spec, members: layout.columns }, (grid) => {
        const row = new TextRow(grid.columns.length)
        return (item: Item) =>
          grid.fill(row, (layout.cells?.(item) ?? layout.json(item)) as JsonObject)
      })
    }
    const append = (sink: ByteSink, item: Item) =>
      sink.text(layout.line?.(item) ?? JSON.stringify(layout.json(item)))
    const array = { isArray: true, head: '[', tail: () => '\n]\n' }
    return textCodec({ append, ...(format === 'json' && array) }, gzip)
  }
}
