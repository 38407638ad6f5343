import { NotYet, withoutWaiting } from '../../src/base/waiting.js'
import { unitsOf } from '../../src/present/units.js'
import { muted } from '../text/line.js'
import { Job, SLICE_MS } from './job.js'
import { clamp, List, scrolled, type Work } from './list.js'
import type { Place } from './place.js'
import {
  type Detail,
  type DetailRow,
  type Form,
  problemDetail,
  problemRow,
  type Row,
  type Source,
} from './row.js'
import { matching } from './search.js'
import { listOf } from './sources.js'
import type { Content, Scene, View } from './view.js'

export interface Size {
  readonly width: number
  readonly height: number
}

export type Pane = 'list' | 'detail'

/** The header, the tabs, the breadcrumb and the footer. */
export const BAR_LINES = 4
/** A pane's borders, and the margins inside them. */
export const PANE_FRAME: Size = { width: 4, height: 2 }

const LOADING: Detail = { title: [], rows: () => [{ line: [muted('Loading…')] }] }

const TWO_PANES_FROM = 80
// From here on both panes have room. Below it, the one with the focus takes more.
const STEADY_FROM = 140
// A field's name, a whole hash and the frame.
const WIDEST_DETAIL = 96

/** The outer width of each pane; 0 hides it. */
export function paneWidths(width: number, focus: Pane, isAlone: boolean): Record<Pane, number> {
  if (isAlone || width < TWO_PANES_FROM) return { list: 0, detail: 0, [focus]: width }
  const share = width >= STEADY_FROM ? 0.48 : focus === 'list' ? 0.44 : 0.72
  const detail = Math.min(WIDEST_DETAIL, Math.round(width * share))
  return { list: width - detail, detail }
}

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
  /** Work that completes the content while it is shown. */
  filling: Job | undefined
  #height = 1
  readonly #life = new AbortController()
  #attention = new AbortController()
  /** The content's own source, before any search. */
  #source: Source | undefined
  #shown:
    | { row: Row; detail: Detail | undefined; shape?: string; rows?: readonly DetailRow[] }
    | undefined

  constructor(
    readonly view: View,
    readonly place: Place,
    readonly context: Scene,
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
    const context = {
      ...this.context,
      work: { ...job.options, signal: this.#life.signal },
      nextSignal: () => this.#attention.signal,
    }
    const attempt = (): Content | Promise<Content> => {
      try {
        const content = withoutWaiting(() => this.view.open(this.place, context))
        if (!(content instanceof NotYet)) return content
        return content.arrived.then(() => (job.isStopped ? this.content : attempt()))
      } catch (error) {
        return failure(error)
      }
    }
    const opened = attempt()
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
    const { content } = this
    const others = [content.sections, content.titles?.(80)].filter(Boolean).length
    return Math.max(1, this.#height - (content.heading?.(80, this.#height).length ?? 0) - others)
  }

  /** Takes a new inner height for the panes, and reads the rows that it has room for. */
  resize(height: number): void {
    this.#height = height
    this.run()
  }

  /** Runs `first` and fills the window: at once if that is quick, and otherwise as a job. */
  run(first?: Work): void {
    if (!this.isOpen) return
    this.job?.stop()
    this.job = undefined
    this.#fillContent()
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

  /** Ends all its work and its threads. `run` takes up again what is needed. */
  stop(): void {
    for (const job of [this.job, this.filling]) job?.stop()
    this.job = this.filling = undefined
    this.#attention.abort()
    this.#attention = new AbortController()
  }

  close(): void {
    this.stop()
    this.#life.abort()
  }

  /** Something to draw. Undefined while its data is on the way, which is followed by a new frame. */
  ifLoaded<Value>(read: () => Value): Value | undefined {
    const value = withoutWaiting(read)
    if (!(value instanceof NotYet)) return value
    void value.arrived.then(this.redraw)
    return undefined
  }

  get detail(): Detail | undefined {
    const row = this.list.selected
    if (!row) return undefined
    if (this.#shown?.row !== row) {
      if (this.#shown) this.field = { index: 0, top: 0 }
      try {
        const detail = this.ifLoaded(() => ({ row, detail: row.detail?.() }))
        this.#shown = detail
        if (!detail) return LOADING
      } catch (error) {
        this.#shown = { row, detail: problemDetail(error) }
      }
    }
    return this.#shown?.detail
  }

  detailRows({ width, height }: Size, form: Form): readonly DetailRow[] {
    const { detail } = this
    const shown = this.#shown
    if (!detail || !shown) return detail?.rows(width, form, height) ?? []
    const shape = `${width} ${height} ${form}`
    if (shown.shape === shape && shown.rows) return shown.rows
    shown.shape = shape
    try {
      shown.rows = this.ifLoaded(() => detail.rows(width, form, height))
      if (!shown.rows) return LOADING.rows(width, form, height)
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

  /** Moves the window of the detail pane, and the selection as far as it must to stay in it. */
  scrollDetail(by: number, height: number): void {
    const top = clamp(this.field.top + by, 0, (this.#shown?.rows?.length ?? 0) - height)
    this.field = { index: clamp(this.field.index, top, top + height - 1), top }
  }

  #show(content: Content, offset: number, start = content.start ?? this.place.at): void {
    const { search } = this.place
    const { source, isSearched, fractionOf } = content
    const units = unitsOf(this.context.ledger)
    this.content = content
    this.#source = source
    this.list = new List(
      search && !isSearched ? matching(source, search, units, fractionOf) : source,
    )
    this.isOpen = true
    if (start !== undefined) this.list.seek(start, offset, () => content.standIn?.(start))
    this.run()
  }

  #fillContent(): void {
    const work = this.filling ? undefined : this.content.fill?.()
    if (!work) return
    const redraw = () => {
      if (this.#shown) this.#shown.shape = undefined
      this.redraw()
    }
    const job = (this.filling = new Job('Reading', redraw))
    const steps = this.#keepingUp(work)
    if (job.slice(steps)) this.filling = undefined
    else {
      void job.finish(steps).then(() => {
        if (this.filling === job) this.filling = undefined
        redraw()
      })
    }
  }

  /** The work, with the list started afresh whenever it replaces the content's source. */
  *#keepingUp(work: Work): Work {
    for (let step = work.next(); ; step = work.next()) {
      const { content, list } = this
      if (content.source !== this.#source) {
        // A selection at the top stays there, and any other stays on its row.
        this.#show(content, list.offset, list.index > 0 ? list.selected?.id : content.start)
        this.redraw()
      }
      if (step.done) return
      yield step.value
    }
  }

  *#thenFill(first: Work | undefined): Work {
    if (first) yield* first
    if (!this.isHalted) yield* this.list.fill(this.listHeight)
  }
}
