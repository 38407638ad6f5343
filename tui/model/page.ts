import { muted } from '../text/line.js'
import { Job, SLICE_MS } from './job.js'
import type { Pane, Size } from './layout.js'
import { clamp, List, scrolled, type Work } from './list.js'
import type { Place } from './place.js'
import {
  type Detail,
  type DetailRow,
  type Form,
  problemDetail,
  problemRow,
  type Row,
} from './row.js'
import { matching } from './search.js'
import { listOf } from './sources.js'
import type { Content, Context, View } from './view.js'

/** One step of the breadcrumb: a place in a ledger, and where the user is in it. */
export class Page {
  focus: Pane
  /** The selected line of the detail pane, and its first line in sight. */
  field = { index: 0, top: 0 }
  content: Content
  list: List
  /** The opening of the view, or a search for more rows. */
  job: Job | undefined
  /** Whether the user stopped the job, so that only a move past the last row takes it up again. */
  isHalted = false
  isOpen = false
  #height = 1
  #shown:
    | { row: Row; detail: Detail | undefined; shape?: string; rows?: readonly DetailRow[] }
    | undefined

  constructor(
    readonly view: View,
    readonly place: Place,
    readonly context: Omit<Context, 'work'>,
    /** The pane that it was entered by. */
    readonly home: Pane,
    private readonly redraw: () => void,
  ) {
    this.focus = home
    this.content = { title: [muted(view.name)], source: listOf([]) }
    this.list = new List(this.content.source)
  }

  /** Opens the view, with the selected row `offset` lines down if there are rows above it. */
  open(height: number, offset: number): void {
    this.#height = height
    const job = new Job('Reading the ledger', this.redraw)
    const failure = (error: unknown): Content => ({
      title: this.content.title,
      source: listOf([problemRow('problem', error)]),
    })
    let opened
    try {
      opened = this.view.open(this.place, { ...this.context, work: job.options })
    } catch (error) {
      opened = failure(error)
    }
    if (!(opened instanceof Promise)) {
      this.#show(opened, offset)
      return
    }
    this.job = job
    void opened.catch(failure).then((content) => {
      if (job.isStopped) return
      this.job = undefined
      this.#show(content, offset)
      this.redraw()
    })
  }

  /** How many rows fit under the heading. */
  get listHeight(): number {
    return Math.max(1, this.#height - (this.content.heading?.(80).length ?? 0))
  }

  /** Takes a new inner height for the panes, and reads the rows that it has room for. */
  resize(height: number): void {
    this.#height = height
    this.run()
  }

  /** Runs `first` and fills the window: at once if that is quick, and otherwise as a job. */
  run(first?: Work): void {
    if (!this.isOpen) return
    this.stop()
    const work = this.#thenFill(first)
    const job = new Job('Searching', this.redraw)
    // The first slice is longer, so that quick work is done before the next key comes.
    if (job.slice(work, 2 * SLICE_MS)) return
    this.job = job
    this.isHalted = false
    void job.finish(work).then(() => {
      if (this.job === job) this.job = undefined
      this.redraw()
    })
  }

  stop(): void {
    this.job?.stop()
    this.job = undefined
  }

  get detail(): Detail | undefined {
    const row = this.list.selected
    if (!row) return undefined
    if (this.#shown?.row !== row) {
      if (this.#shown) this.field = { index: 0, top: 0 }
      try {
        this.#shown = { row, detail: row.detail?.() }
      } catch (error) {
        this.#shown = { row, detail: problemDetail(error) }
      }
    }
    return this.#shown.detail
  }

  detailRows({ width, height }: Size, form: Form): readonly DetailRow[] {
    const { detail } = this
    const shown = this.#shown
    if (!detail || !shown) return []
    const shape = `${width} ${height} ${form}`
    if (shown.shape === shape && shown.rows) return shown.rows
    shown.shape = shape
    try {
      shown.rows = detail.rows(width, form, height)
    } catch (error) {
      shown.rows = problemDetail(error).rows(width, form, height)
    }
    this.selectField(this.field.index, height)
    return shown.rows
  }

  selectField(wanted: number, height: number): void {
    const length = this.#shown?.rows?.length ?? 0
    const index = clamp(wanted, 0, length - 1)
    this.field = { index, top: scrolled(this.field.top, index, height, length) }
  }

  #show(content: Content, offset: number): void {
    const { search, at } = this.place
    const source = search ? matching(content.source, search, content.fractionOf) : content.source
    this.content = { ...content, source }
    this.list = new List(source)
    this.isOpen = true
    const start = content.start ?? at
    if (start !== undefined) this.list.seek(start, offset, content.standIn?.(start))
    this.run()
  }

  *#thenFill(first: Work | undefined): Work {
    if (first) yield* first
    if (!this.isHalted) yield* this.list.fill(this.listHeight)
  }
}
