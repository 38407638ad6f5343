// Ours, because nearly every cell is known to need no quoting, and a library must test each one.
import type { ByteSink } from '../../bytes/sink.js'
import type { Codec } from '../codec.js'
import { textCodec } from '../text-codec.js'
import type { Cell, Column } from './table.js'

const PLAIN = /^\w[\w.-]*$/
const NUMBER = /^-\d+(\.\d+)?(e[-+]?\d+)?$/
// What makes a spreadsheet run a cell. The apostrophe is here so that the guard can be undone.
const FORMULA_START = /^(\s*[=+\-@＝＋－＠]|[\t\r\n'])/

/** A text cell: quoted where needed, with an apostrophe before what could pass for a formula. */
export function csvText(text: string): string {
  if (PLAIN.test(text) || NUMBER.test(text)) return text
  const guard = FORMULA_START.test(text) ? "'" : ''
  return `"${guard}${text.replaceAll('"', '""')}"`
}

/** RFC 4180 with LF line ends. Null is an empty cell, and empty text is `""`. */
export function csvCodec(columns: readonly Column[], gzip: boolean): Codec<Cell[]> {
  const isFree = columns.map(({ kind }) => kind === 'text' || kind === 'json')
  const append = (sink: ByteSink, cells: Cell[]) => {
    let line = ''
    for (let i = 0; i < cells.length; i++) {
      const cell = cells[i]
      if (i > 0) line += ','
      if (cell !== undefined)
        line += isFree[i] || cell === '' ? csvText(cell as string) : String(cell)
    }
    sink.text(line)
  }
  return textCodec(
    { append, head: `${columns.map(({ name }) => csvText(name)).join(',')}\n` },
    gzip,
  )
}
