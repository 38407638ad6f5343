import { ByteSink } from '../bytes/sink.js'

/** Where a null cell starts. */
export const NULL = -1

/** A row whose cells are stretches of one UTF-8 text. Numbers are their digits. It is reused. */
export class TextRow {
  readonly text = new ByteSink(4096)
  readonly starts: Int32Array
  readonly ends: Int32Array

  constructor(columns: number) {
    this.starts = new Int32Array(columns).fill(NULL)
    this.ends = new Int32Array(columns)
  }

  /** Makes a cell of text that is already there. */
  point(column: number, start: number, end: number): void {
    this.starts[column] = start
    this.ends[column] = end
  }

  /** Adds a cell's text. */
  set(column: number, cell: string | undefined): void {
    const start = this.text.length
    if (cell !== undefined) this.text.text(cell)
    this.point(column, cell === undefined ? NULL : start, this.text.length)
  }

  get(column: number): string | undefined {
    const start = this.starts[column]
    return start === NULL ? undefined : this.text.bytes.toString('utf8', start, this.ends[column])
  }
}

const LONG_COPY_BYTES = 128

/** Appends `from[start..end]`, for which the sink has room. Short copies are faster by hand. */
export function copyInto(sink: ByteSink, from: ByteSink, start: number, end: number): void {
  if (end - start > LONG_COPY_BYTES) {
    sink.append(from.bytes.subarray(start, end))
    return
  }
  const source = from.view
  const target = sink.view
  let at = sink.length
  let i = start
  for (; i + 4 <= end; i += 4, at += 4) target.setInt32(at, source.getInt32(i, true), true)
  while (i < end) target.setUint8(at++, source.getUint8(i++))
  sink.length = at
}

export const Byte = {
  quote: 0x22,
  comma: 0x2c,
  minus: 0x2d,
  point: 0x2e,
  zero: 0x30,
  nine: 0x39,
  openBracket: 0x5b,
  backslash: 0x5c,
  openBrace: 0x7b,
} as const
