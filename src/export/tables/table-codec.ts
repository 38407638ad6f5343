import type { JsonObject } from '../../protocol/json.js'
import type { Codec } from '../codec.js'
import type { Encoding } from '../destination.js'
import { csvCodec } from './csv.js'
import { type Cell, Table, type TableSpec } from './table.js'

export type TableCodec = <Row>(spec: TableSpec, jsonOf: (row: Row) => JsonObject) => Codec<Row>

/** What makes the codec of a table in CSV or Parquet. */
export async function loadTableCodec({ format, gzip }: Encoding): Promise<TableCodec> {
  const parquet = format === 'parquet' ? await import('../parquet/codec.js') : undefined
  return (spec, jsonOf) => {
    const table = new Table(spec, parquet !== undefined)
    const codec: Codec<Cell[]> =
      parquet?.parquetCodec(table.columns) ?? csvCodec(table.columns, gzip)
    return {
      encoder() {
        const encoder = codec.encoder()
        return { add: (row) => encoder.add(table.cells(jsonOf(row))), take: () => encoder.take() }
      },
      writer: (outlet) => codec.writer(outlet),
    }
  }
}
