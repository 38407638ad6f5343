// The pages are ours: hyparquet-writer takes 14 µs to encode a trust line, and its column chunks
// cannot be joined from the work of several threads. It writes the headers and the footer.
import type { Codec } from '../codec.js'
import type { TextRow } from '../tables/row.js'
import type { Column } from '../tables/table.js'
import { ParquetFile } from './file.js'
import { type PageChunk, PageEncoder } from './pages.js'

export function parquetCodec(columns: readonly Column[]): Codec<TextRow, PageChunk> {
  return {
    encoder: () => new PageEncoder(columns),
    writer: (outlet) => new ParquetFile(columns, outlet),
  }
}
