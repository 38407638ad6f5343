import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js'
import { writePageHeader } from 'hyparquet-writer/src/datapage.js'
import type { Chunk, Encoder } from '../codec.js'
import { NULL, type TextRow } from '../text-row.js'
import type { Column } from '../grid.js'
import { ColumnBuffer } from './column-buffer.js'
import { gzipPage } from './gzip.js'

/** One data page for each column, back to back in `bytes`. */
export interface PageChunk extends Chunk {
  /** Where each page starts, and where the last ends. */
  readonly offsets: Uint32Array
  /** Each page's size before compression, with its header. */
  readonly plainSizes: Uint32Array
  readonly nulls: Uint32Array
  /** The first and the last value of each sorted column. */
  readonly bounds: readonly (readonly (string | bigint)[])[]
}

export class PageEncoder implements Encoder<TextRow, PageChunk> {
  readonly #buffers: ColumnBuffer[]
  readonly #output = new ByteWriter()
  #rows = 0

  constructor(columns: readonly Column[]) {
    this.#buffers = columns.map((column) => new ColumnBuffer(column))
  }

  add({ text, starts, ends }: TextRow): void {
    const row = this.#rows++
    for (let i = 0; i < starts.length; i++) {
      if (starts[i] !== NULL) this.#buffers[i].add(row, text, starts[i], ends[i])
    }
  }

  take(): PageChunk {
    const rows = this.#rows
    const buffers = this.#buffers
    const output = this.#output
    output.offset = output.index = 0
    const offsets = new Uint32Array(buffers.length + 1)
    const plainSizes = new Uint32Array(buffers.length)
    const nulls = Uint32Array.from(buffers, ({ count }) => rows - count)
    const bounds = buffers.map((buffer) => buffer.bounds())
    for (const [i, buffer] of buffers.entries()) {
      const page = buffer.takePage(rows)
      // Gzip halves hex text, which Snappy shrinks by 7%.
      const packed = gzipPage(page, buffer.column.isRandom)
      writePageHeader(output, {
        type: 'DATA_PAGE',
        uncompressed_page_size: page.length,
        compressed_page_size: packed.length,
        data_page_header: {
          num_values: rows,
          encoding: 'PLAIN',
          definition_level_encoding: 'RLE',
          repetition_level_encoding: 'RLE',
        },
      })
      plainSizes[i] = output.offset - offsets[i] + page.length
      output.appendBytes(packed)
      offsets[i + 1] = output.offset
    }
    this.#rows = 0
    return { rows, bytes: new Uint8Array(output.getBytes()), offsets, plainSizes, nulls, bounds }
  }
}
