import type { Codec } from '../codec.js'
import type { Encoding } from '../destination.js'
import { csvCodec } from './csv.js'
import type { TextRow } from './row.js'
import { Table, type TableSpec } from './table.js'

/** `readerFor` makes the function that gives the cells of a row. */
export type TableCodec = <Row>(
  spec: TableSpec,
  readerFor: (table: Table) => (row: Row) => TextRow,
) => Codec<Row>

/** What makes the codec of a table in CSV or Parquet. */
export async function loadTableCodec({ format, gzip }: Encoding): Promise<TableCodec> {
  const parquet = format === 'parquet' ? await import('../parquet/file.js') : undefined
  return (spec, readerFor) => {
    const table = new Table(spec, parquet !== undefined)
    const codec: Codec<TextRow> =
      parquet?.parquetCodec(table.columns) ?? csvCodec(table.columns, gzip)
    return {
      columns: table.columns.map(({ name, kind }) => ({
        name,
        type: kind === 'word' ? 'text' : kind,
      })),
      encoder() {
        const [encoder, read] = [codec.encoder(), readerFor(table)]
        return { add: (row) => encoder.add(read(row)), take: () => encoder.take() }
      },
      writer: (outlet) => codec.writer(outlet),
    }
  }
}
