import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js'
import { writeMetadata } from 'hyparquet-writer/src/metadata.js'
import { type ChunkWriter, type Codec, copyStart } from '../codec.js'
import { GENERATOR } from '../manifest.js'
import type { Outlet } from '../codec.js'
import type { TextRow } from '../text-row.js'
import type { Column } from '../grid.js'
import { type PageChunk, PageEncoder } from './pages.js'

type Metadata = Parameters<typeof writeMetadata>[1]
type RowGroup = Metadata['row_groups'][number]
type SchemaElement = Metadata['schema'][number]

const MAGIC = Buffer.from('PAR1')
// DuckDB's own size of a row group. Every table holds one back, so bytes and pages are capped too.
const GROUP_ROWS = 122_880
const GROUP_BYTES = 12 * 2 ** 20
const GROUP_CHUNKS = 512
// Readers can use a hash as a bound only if it is whole.
const BOUND_BYTES = 64

const TEXT = {
  type: 'BYTE_ARRAY',
  converted_type: 'UTF8',
  logical_type: { type: 'STRING' },
} as const
const TYPES = {
  word: TEXT,
  text: TEXT,
  // As plain text, which every reader takes and every JSON function accepts.
  json: TEXT,
  int64: { type: 'INT64' },
  // No logical type: hyparquet-writer gives its width a Thrift type that DuckDB refuses.
  uint64: { type: 'INT64', converted_type: 'UINT_64' },
  timestamp: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
  double: { type: 'DOUBLE' },
  boolean: { type: 'BOOLEAN' },
} as const satisfies Record<Column['kind'], Omit<SchemaElement, 'name'>>

const sum = <Item>(items: readonly Item[], size: (item: Item) => number): number =>
  items.reduce((total, item) => total + size(item), 0)

/** Gathers finished pages into row groups, column by column. It neither encodes nor compresses. */
export class ParquetFile implements ChunkWriter<PageChunk> {
  readonly #groups: RowGroup[] = []
  #waiting: PageChunk[] = []
  #offset = 0

  constructor(
    private readonly columns: readonly Column[],
    private readonly outlet: Outlet,
  ) {}

  async follow(path: string): Promise<void> {
    const { asyncBufferFromFile, parquetMetadataAsync } = await import('hyparquet')
    const file = await asyncBufferFromFile(path)
    const { row_groups, metadata_length } = await parquetMetadataAsync(file)
    // The footer is followed by its length and the magic word.
    this.#offset = file.byteLength - metadata_length - 4 - MAGIC.length
    this.#groups.push(...row_groups)
    await copyStart(path, this.#offset, this.outlet)
  }

  async append(chunk: PageChunk): Promise<void> {
    const waiting = this.#waiting
    waiting.push(chunk)
    const isFull =
      waiting.length >= GROUP_CHUNKS ||
      sum(waiting, ({ rows }) => rows) >= GROUP_ROWS ||
      sum(waiting, ({ bytes }) => bytes.length) >= GROUP_BYTES
    if (isFull) await this.#writeGroup()
  }

  async end(): Promise<void> {
    await this.#writeGroup()
    const fields = this.columns.map(({ name, kind }): SchemaElement => ({
      name,
      repetition_type: 'OPTIONAL',
      ...TYPES[kind],
    }))
    const footer = new ByteWriter()
    const metadata = {
      version: 1,
      created_by: GENERATOR,
      schema: [{ name: 'root', num_children: fields.length }, ...fields],
      num_rows: BigInt(sum(this.#groups, (group) => Number(group.num_rows))),
      row_groups: this.#groups,
      metadata_length: 0,
    }
    writeMetadata(footer, metadata, BOUND_BYTES)
    await this.#write([footer.getBytes(), MAGIC])
  }

  async #write(pieces: readonly Uint8Array[]): Promise<void> {
    await this.outlet.write(pieces)
    this.#offset += sum(pieces, ({ length }) => length)
  }

  async #writeGroup(): Promise<void> {
    if (this.#offset === 0) await this.#write([MAGIC])
    const chunks = this.#waiting
    if (chunks.length === 0) return
    this.#waiting = []
    const rows = BigInt(sum(chunks, (chunk) => chunk.rows))
    const groupStart = this.#offset
    const columns: RowGroup['columns'] = []
    for (const [i, { name, kind }] of this.columns.entries()) {
      const start = this.#offset
      await this.#write(
        chunks.map(({ bytes, offsets }) => bytes.subarray(offsets[i], offsets[i + 1])),
      )
      columns.push({
        file_offset: BigInt(start),
        meta_data: {
          type: TYPES[kind].type,
          encodings: ['PLAIN', 'RLE'],
          path_in_schema: [name],
          codec: 'GZIP',
          num_values: rows,
          total_uncompressed_size: BigInt(sum(chunks, ({ plainSizes }) => plainSizes[i])),
          total_compressed_size: BigInt(this.#offset - start),
          data_page_offset: BigInt(start),
          statistics: {
            null_count: BigInt(sum(chunks, ({ nulls }) => nulls[i])),
            min_value: chunks[0].bounds[i].at(0),
            max_value: chunks[chunks.length - 1].bounds[i].at(1),
          },
        },
      })
    }
    this.#groups.push({
      columns,
      num_rows: rows,
      total_byte_size: BigInt(sum(columns, (c) => Number(c.meta_data?.total_uncompressed_size))),
      file_offset: BigInt(groupStart),
      total_compressed_size: BigInt(this.#offset - groupStart),
    })
  }
}

// The pages are ours: hyparquet-writer takes 14 µs to encode a trust line, and its column chunks
// cannot be joined from the work of several threads. It writes the headers and the footer.

export function parquetCodec(columns: readonly Column[]): Codec<TextRow, PageChunk> {
  return {
    encoder: () => new PageEncoder(columns),
    writer: (outlet) => new ParquetFile(columns, outlet),
  }
}
