import type { Codec } from './codec.js'
import type { Encoding } from './codec.js'
import { csvCodec } from './csv.js'
import type { TextRow } from './text-row.js'
import { Grid, type GridSpec } from './grid.js'

/** `readerFor` makes the function that gives the cells of a row. */
export type GridCodec = <Row>(
  spec: GridSpec,
  readerFor: (grid: Grid) => (row: Row) => TextRow,
) => Codec<Row>

/** What makes the codec of a table in CSV or Parquet. */
export async function loadGridCodec({ format, gzip }: Encoding): Promise<GridCodec> {
  const parquet = format === 'parquet' ? await import('./parquet/file.js') : undefined
  return (spec, readerFor) => {
    const grid = new Grid(spec, parquet !== undefined)
    const codec: Codec<TextRow> =
      parquet?.parquetCodec(grid.columns) ?? csvCodec(grid.columns, gzip)
    return {
      columns: grid.columns.map(({ name, kind }) => ({
        name,
        type: kind === 'word' ? 'text' : kind,
      })),
      encoder() {
        const [encoder, read] = [codec.encoder(), readerFor(grid)]
        return { add: (row) => encoder.add(read(row)), take: () => encoder.take() }
      },
      writer: (outlet) => codec.writer(outlet),
    }
  }
}
