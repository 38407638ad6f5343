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
const STEP = 16

/** Appends `from[start..end]`, for which the sink has room. Short copies are faster by hand. */
export function copyInto(sink: ByteSink, from: ByteSink, start: number, end: number): void {
  const length = end - start
  const hasSlack =
    end + STEP <= from.bytes.length && sink.length + length + STEP <= sink.bytes.length
  if (length > LONG_COPY_BYTES || !hasSlack) {
    sink.append(from.bytes.subarray(start, end))
    return
  }
  const source = from.view
  const target = sink.view
  // It may run past the end, which is quicker than stopping there.
  for (let i = start, at = sink.length; i < end; i += STEP, at += STEP) {
    target.setInt32(at, source.getInt32(i, true), true)
    target.setInt32(at + 4, source.getInt32(i + 4, true), true)
    target.setInt32(at + 8, source.getInt32(i + 8, true), true)
    target.setInt32(at + 12, source.getInt32(i + 12, true), true)
  }
  sink.length += length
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
