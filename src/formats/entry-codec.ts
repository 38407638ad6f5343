import type { ByteSink } from '../bytes/sink.js'
import { entryAt } from '../ledger/entries.js'
import { appendEntryBinary, appendEntryJson } from '../ledger/fast-json.js'
import type { Ledger } from '../ledger/ledger.js'
import type { JsonObject } from '../protocol/json.js'
import type { TreeWalk } from '../shamap/walk.js'
import type { Codec } from './codec.js'
import { type Encoding, isTabular } from './codec.js'
import { EntryCells } from './entry-cells.js'
import { entryGrid } from './entry-grid.js'
import { TextRow } from './text-row.js'
import type { Grid } from './grid.js'
import { loadGridCodec } from './grid-codec.js'
import { textCodec } from './text.js'

export interface StateEncoding extends Encoding {
  readonly fields?: readonly string[]
}

/** The stem of the one file that a format other than a table has. */
export const STATE_STEM = 'state'

/**
 * The codec of each file of a state export, by stem. Its rows are a walk's current leaf.
 * `transactions` gives what ends a `json` document; without it, the document has no such list.
 */
export async function loadStateCodecs(
  ledger: Ledger,
  { format, gzip, fields }: StateEncoding,
  transactions?: () => readonly unknown[] | undefined,
): Promise<(stem: string) => Codec<TreeWalk>> {
  const { definitions } = ledger
  const jsonAt = (walk: TreeWalk) => entryAt(walk, definitions).json as JsonObject
  if (isTabular(format)) {
    const gridCodec = await loadGridCodec({ format, gzip })
    const readerFor = (grid: Grid) => {
      const [cells, row] = [new EntryCells(grid, definitions), new TextRow(grid.columns.length)]
      return (walk: TreeWalk) => cells.read(walk) ?? grid.fill(row, jsonAt(walk))
    }
    return (type) => gridCodec(entryGrid(ledger, type, fields), readerFor)
  }

  let append = (sink: ByteSink, walk: TreeWalk) => appendEntryJson(sink, walk, definitions)
  if (format === 'binary') append = appendEntryBinary
  if (fields) {
    const kept = [...new Set([...fields, 'index'])]
    append = (sink, walk) => {
      const json = jsonAt(walk)
      const picked: JsonObject = {}
      for (const name of kept) picked[name] = name === 'ledger_index' ? ledger.sequence : json[name]
      sink.text(JSON.stringify(picked))
    }
  }
  if (format !== 'json') return () => textCodec({ append }, gzip)

  // The header comes first, so that a streaming reader knows the ledger before its entries.
  const header = JSON.stringify({ ...ledger.header, closed: true }).slice(0, -1)
  const head = `{"ledger":${header},"accountState":[`
  const tail = () => {
    const lines = transactions?.()?.map((transaction) => `\n${JSON.stringify(transaction)}`)
    const list = lines ? `,"transactions":[${lines.join(',')}\n]` : ''
    return `\n]${list}},"ledger_hash":"${ledger.hash}","ledger_index":${ledger.sequence}}\n`
  }
  return () => textCodec({ append, head, tail, isArray: true }, gzip)
}
