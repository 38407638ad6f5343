// From a table's items to chunks of its files, on any thread.
import type { ByteSink } from '../bytes/sink.js'
import type { Definitions } from '../protocol/definitions.js'
import type { JsonObject } from '../protocol/json.js'
import { type Codec, type Encoded, type Encoder, type Encoding, isTabular } from './codec.js'
import { csvCodec } from './csv.js'
import { Grid } from './grid.js'
import { inferColumns } from './infer-columns.js'
import { type GridCodec, jsonOf, type Layout } from './layout.js'
import { textCodec } from './text.js'
import { TextRow } from './text-row.js'

/** Encodes the items of one table in one format. */
export class TableEncoder<Item> {
  readonly #codecs = new Map<string, Codec<Item>>()
  readonly #encoders = new Map<string, Encoder<Item>>()
  #sample: readonly Item[] | undefined

  private constructor(
    private readonly table: Layout<Item> & { readonly name: string },
    private readonly encoding: Encoding,
    private readonly definitions: Definitions,
    private readonly gridCodec: GridCodec,
  ) {}

  static async load<Item>(
    table: Layout<Item> & { readonly name: string },
    encoding: Encoding,
    definitions: Definitions,
  ): Promise<TableEncoder<Item>> {
    return new TableEncoder(table, encoding, definitions, await loadGridCodec(encoding))
  }

  /** The stem of the name of the file that takes a group of items. */
  #stemOf(group: string): string {
    return isTabular(this.encoding.format) ? group : this.table.name
  }

  codecOf(stem: string): Codec<Item> {
    const codec =
      this.#codecs.get(stem) ??
      this.table.codec?.(stem, this.encoding, this.gridCodec) ??
      this.#plainCodec()
    this.#codecs.set(stem, codec)
    return codec
  }

  /** Encodes up to `limit` items, which must be 1 or more. It asks for no item too many. */
  encode(items: Iterable<Item>, limit: number): Encoded {
    const { table } = this
    if (table.infersColumns) this.#sample ??= items = [...items]
    const tallies = new Map<string, { rows: number; encoder: Encoder<Item> }>()
    let rows = 0
    for (const item of items) {
      const group = table.groupOf?.(item) ?? table.name
      let tally = tallies.get(group)
      if (!tally) tallies.set(group, (tally = { rows: 0, encoder: this.#encoderOf(group) }))
      tally.rows++
      tally.encoder.add(item)
      if (++rows === limit) break
    }
    const encoders = new Map([...tallies].map(([group, it]) => [this.#stemOf(group), it.encoder]))
    return {
      rows,
      groups: new Map([...tallies].map(([group, tally]) => [group, tally.rows])),
      chunks: new Map([...encoders].map(([stem, encoder]) => [stem, encoder.take()])),
    }
  }

  #encoderOf(group: string): Encoder<Item> {
    const stem = this.#stemOf(group)
    const encoder = this.#encoders.get(stem) ?? this.codecOf(stem).encoder()
    this.#encoders.set(stem, encoder)
    return encoder
  }

  #plainCodec(): Codec<Item> {
    const { table, definitions } = this
    const { format, gzip, onlyColumns } = this.encoding
    if (!isTabular(format)) {
      const append = (sink: ByteSink, item: Item) =>
        sink.text(table.line?.(item) ?? JSON.stringify(jsonOf(table, item)))
      const array = { isArray: true, head: '[', tail: () => '\n]\n' }
      return textCodec({ append, ...(format === 'json' && array) }, gzip)
    }
    const { infersColumns: keepsExtra = false, sorted } = table
    const sample = this.#sample?.map((item) => jsonOf(table, item)) ?? []
    const members = (keepsExtra ? inferColumns(sample, definitions) : table.columns).filter(
      ({ name, type }) => onlyColumns?.includes(type === 'amount' ? `${name}_value` : name) ?? true,
    )
    const spec = { members, keepsExtra, sorted, nativeCurrency: definitions.nativeCurrency }
    return this.gridCodec(spec, (grid) => {
      const row = new TextRow(grid.columns.length)
      return (item: Item) =>
        grid.fill(row, (table.cells?.(item) ?? jsonOf(table, item)) as JsonObject)
    })
  }
}

async function loadGridCodec({ format, gzip }: Encoding): Promise<GridCodec> {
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
