// Ours, because cells arrive as bytes, and a library would need a string for each.
import { kernel, reserve } from '../bytes/kernel.js'
import type { ByteSink } from '../bytes/sink.js'
import type { Codec } from './codec.js'
import { textCodec } from './text.js'
import { Byte, copyInto, NULL, type TextRow } from './text-row.js'
import type { Column } from './grid.js'

const PLAIN = /^\w[\w.-]*$/
const NUMBER = /^-\d+(\.\d+)?(e[-+]?\d+)?$/
// What makes a spreadsheet run a cell. The apostrophe is here so that the guard can be undone.
const FORMULA_START = /^(\s*[=+\-@＝＋－＠]|[\t\r\n'])/
const IS_WORD = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(PLAIN.test(String.fromCharCode(byte))),
)

const { doubleQuotes } = kernel as {
  doubleQuotes: (to: number, from: number, length: number) => number
}
// The kernel is quicker for all but short cells.
const KERNEL_CELL_BYTES = { least: 64, most: 64 * 1024 }
const input = reserve(KERNEL_CELL_BYTES.most)
const output = reserve(2 * KERNEL_CELL_BYTES.most)

/** A text cell: quoted where needed, with an apostrophe before what could pass for a formula. */
function csvText(text: string): string {
  if (PLAIN.test(text) || NUMBER.test(text)) return text
  const guard = FORMULA_START.test(text) ? "'" : ''
  return `"${guard}${text.replaceAll('"', '""')}"`
}

function isWord(bytes: Uint8Array, start: number, end: number): boolean {
  for (let i = start; i < end; i++) if (!IS_WORD[bytes[i]]) return false
  return true
}

function appendQuoted(sink: ByteSink, from: Uint8Array, start: number, end: number): void {
  const to = sink.bytes
  let at = sink.length
  to[at++] = Byte.quote
  const length = end - start
  if (length >= KERNEL_CELL_BYTES.least && length <= KERNEL_CELL_BYTES.most) {
    input.set(new Uint8Array(from.buffer, from.byteOffset + start, length))
    const written = doubleQuotes(output.byteOffset, input.byteOffset, length) - output.byteOffset
    to.set(output.subarray(0, written), at)
    at += written
  } else {
    for (let i = start; i < end; i++) {
      if ((to[at++] = from[i]) === Byte.quote) to[at++] = Byte.quote
    }
  }
  to[at++] = Byte.quote
  sink.length = at
}

/** RFC 4180 with LF line ends. Null is an empty cell, and empty text is `""`. */
export function csvCodec(columns: readonly Column[], gzip: boolean): Codec<TextRow> {
  const isFree = columns.map(({ kind }) => kind === 'text' || kind === 'json')
  const append = (sink: ByteSink, row: TextRow) => {
    const { starts, ends } = row
    const { bytes } = row.text
    for (let i = 0; i < starts.length; i++) {
      if (i > 0) sink.byte(Byte.comma)
      const start = starts[i]
      if (start === NULL) continue
      const end = ends[i]
      sink.ensure(2 * (end - start) + 2)
      const isJson = bytes[start] === Byte.openBracket || bytes[start] === Byte.openBrace
      if (start === end || isJson) appendQuoted(sink, bytes, start, end)
      else if (!isFree[i] || isWord(bytes, start, end)) copyInto(sink, row.text, start, end)
      else sink.text(csvText(row.get(i) ?? ''))
    }
  }
  const head = `${columns.map(({ name }) => csvText(name)).join(',')}\n`
  return textCodec({ append, head }, gzip)
}
