import { NotYet, patiently, withoutWaiting } from '../../src/base/waiting.js'
import { isPause, type Pause, problemRow, type Row, type Source, type Step } from './row.js'

/** Work that can be stopped at any pause. A list that is stopped loses nothing that it has found. */
export type Work = Generator<Pause, void>

const MAX_ROWS = 1000

/** One end of the rows in hand: how to read on, or that there is no more. */
interface Edge {
  readonly step: Step
  reader?: Iterator<Row | Pause, unknown>
  isEnd: boolean
}

// A reader may have threads to end.
function renewed({ step, reader }: Edge, isEnd: boolean): Edge {
  reader?.return?.()
  return { step, isEnd }
}

export const clamp = (value: number, low: number, high: number): number =>
  Math.max(low, Math.min(high, value))

/** The first line to show, as near to `top` as keeps line `index` in sight. */
export const scrolled = (top: number, index: number, height: number, length: number): number =>
  clamp(clamp(top, index - height + 1, index), 0, length - height)

/** A selection and a window in a list of any length. It reads only the rows that come into view. */
export class List {
  rows: Row[] = []
  index = 0
  /** Where the selected row is wanted in the window. */
  offset = 0
  #anchor: string | undefined
  /** Set until it has been asked, which is before any row is read. */
  #standIn: (() => Row | undefined) | undefined
  #start: Edge = { step: -1, isEnd: true }
  #end: Edge = { step: 1, isEnd: false }

  constructor(readonly source: Source) {}

  get selected(): Row | undefined {
    return this.rows[this.index]
  }

  /** Whether every row is in hand. */
  get isWhole(): boolean {
    return this.#start.isEnd && this.#end.isEnd
  }

  top(height: number): number {
    return scrolled(this.index - this.offset, this.index, height, this.rows.length)
  }

  /** Selects the row with an ID, or `standIn`, or else the nearest row. */
  seek(id: string, offset: number, standIn?: () => Row | undefined): void {
    this.#reset(id, false, false)
    this.offset = offset
    this.#standIn = standIn
  }

  *jump(step: Step, height: number): Work {
    if (!(step > 0 ? this.#end : this.#start).isEnd) this.#reset(undefined, step < 0, step > 0)
    this.index = step > 0 ? Math.max(0, this.rows.length - 1) : 0
    this.offset = step > 0 ? height - 1 : 0
    yield* this.fill(height)
  }

  /** Moves the selection. With `turnPage` the window moves along with it. */
  *move(by: number, height: number, turnPage = false): Work {
    const offset = this.index - this.top(height)
    yield* this.#read(this.#end, () => this.index + by < this.rows.length)
    yield* this.#read(this.#start, () => this.index + by >= 0)
    this.index = clamp(this.index + by, 0, this.rows.length - 1)
    this.offset = clamp(turnPage ? offset : offset + by, 0, height - 1)
    this.#trim()
  }

  /** Reads until the window is full. */
  *fill(height: number): Work {
    const offset = Math.min(this.offset, height - 1)
    const below = () => this.rows.length - this.index
    yield* this.#read(this.#end, () => below() >= height - offset)
    yield* this.#read(this.#start, () => this.index >= Math.max(offset, height - below()))
    yield* this.#read(this.#end, () => this.rows.length >= height)
  }

  #reset(anchor: string | undefined, isStart: boolean, isEnd: boolean): void {
    this.rows = []
    this.index = 0
    this.#anchor = anchor
    this.#standIn = undefined
    this.#start = renewed(this.#start, isStart)
    this.#end = renewed(this.#end, isEnd)
  }

  *#read(edge: Edge, isEnough: () => boolean): Work {
    if (this.#standIn) {
      const row = yield* patiently(this.#standIn)
      this.#standIn = undefined
      if (row) this.rows.push(row)
    }
    while (!edge.isEnd && !isEnough()) {
      const outermost = this.rows.at(edge.step > 0 ? -1 : 0)
      let item: Row | Pause
      try {
        const next = withoutWaiting(() => {
          edge.reader ??= this.source(outermost?.id ?? this.#anchor, edge.step)[Symbol.iterator]()
          return edge.reader.next()
        })
        if (next instanceof NotYet) {
          // A new reader will go on from the outermost row.
          edge.reader?.return?.()
          edge.reader = undefined
          item = next.arrived
        } else if (next.done) {
          edge.isEnd = true
          return
        } else item = next.value
      } catch (error) {
        edge.isEnd = true
        item = problemRow('problem', error)
      }
      if (isPause(item)) yield item
      else if (item.id === outermost?.id) continue
      else if (edge.step > 0) this.rows.push(item)
      else if (this.rows.unshift(item) > 1) this.index++
    }
  }

  #trim(): void {
    if (this.rows.length <= 2 * MAX_ROWS) return
    const first = clamp(this.index - MAX_ROWS / 2, 0, this.rows.length - MAX_ROWS)
    if (first > 0) this.#start = renewed(this.#start, false)
    if (first + MAX_ROWS < this.rows.length) this.#end = renewed(this.#end, false)
    this.rows = this.rows.slice(first, first + MAX_ROWS)
    this.index -= first
  }
}
