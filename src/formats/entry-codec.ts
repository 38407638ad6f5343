import type { ByteSink } from '../bytes/sink.js'
import { entryAt } from '../ledger/entries.js'
import { appendEntryBinary, appendEntryJson } from '../ledger/fast-json.js'
import type { Ledger } from '../ledger/ledger.js'
import { entryTypeAt } from '../protocol/entry-type.js'
import type { JsonObject } from '../protocol/json.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import type { TreeWalk } from '../shamap/walk.js'
import type { Codec } from './codec.js'
import { type Encoding, isTabular } from './codec.js'
import { EntryCells } from './entry-cells.js'
import { entryGrid } from './entry-grid.js'
import { TextRow } from './text-row.js'
import type { Grid } from './grid.js'
import type { Layout } from './layout.js'
import { textCodec } from './text.js'

/**
 * How a walk's leaves are written. `transactions` gives what ends a `json` document. Without it, the
 * document has no such list.
 */
export function entryLayout(
  ledger: Ledger,
  fields: readonly string[] | undefined,
  transactions?: () => readonly unknown[] | undefined,
): Layout<TreeWalk> {
  const { definitions } = ledger
  const json = (walk: TreeWalk) => entryAt(walk, definitions).json as JsonObject
  function readerFor(grid: Grid) {
    const [cells, row] = [new EntryCells(grid, definitions), new TextRow(grid.columns.length)]
    return (walk: TreeWalk) => cells.read(walk) ?? grid.fill(row, json(walk))
  }
  return {
    columns: [],
    groupOf: (walk) => entryTypeAt(walk.bytes, walk.start + PREFIX_BYTES, definitions),
    formats: ['ndjson', 'binary', 'json', 'csv', 'parquet'],
    codec: (type, encoding, gridCodec) =>
      isTabular(encoding.format)
        ? gridCodec(entryGrid(ledger, type, fields), readerFor)
        : lineCodec(ledger, encoding, fields, transactions),
  }
}

function lineCodec(
  ledger: Ledger,
  { format, gzip }: Encoding,
  fields?: readonly string[],
  transactions?: () => readonly unknown[] | undefined,
): Codec<TreeWalk> {
  const { definitions } = ledger
  let append = (sink: ByteSink, walk: TreeWalk) => appendEntryJson(sink, walk, definitions)
  if (format === 'binary') append = appendEntryBinary
  if (fields) {
    const kept = [...new Set([...fields, 'index'])]
    append = (sink, walk) => {
      const json = entryAt(walk, definitions).json as JsonObject
      const picked: JsonObject = {}
      for (const name of kept) picked[name] = name === 'ledger_index' ? ledger.sequence : json[name]
      sink.text(JSON.stringify(picked))
    }
  }
  if (format !== 'json') return textCodec({ append }, gzip)

  // The header comes first, so that a streaming reader knows the ledger before its entries.
  const header = JSON.stringify({ ...ledger.header, closed: true }).slice(0, -1)
  const head = `{"ledger":${header},"accountState":[`
  const tail = () => {
    const lines = transactions?.()?.map((transaction) => `\n${JSON.stringify(transaction)}`)
    const list = lines ? `,"transactions":[${lines.join(',')}\n]` : ''
    return `\n]${list}},"ledger_hash":"${ledger.hash}","ledger_index":${ledger.sequence}}\n`
  }
  return textCodec({ append, head, tail, isArray: true }, gzip)
}
