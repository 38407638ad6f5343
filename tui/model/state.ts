import type { Database } from '../../src/ledger/database.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import { lookUp } from '../../src/present/look-up.js'
import { typedLink } from '../detail/links.js'
import type { Span } from '../text/line.js'
import { viewOf } from '../views/index.js'
import type { Job } from './job.js'
import { BAR_LINES, Page, type Pane, PANE_FRAME, paneWidths, type Size } from './page.js'
import type { Link, Place } from './place.js'
import type { Prompt } from './prompt.js'
import type { DetailRow, Form } from './row.js'
import type { Situation } from './view.js'

const MAX_PAGES = 100

export interface Message {
  readonly text: string
  readonly tone: 'good' | 'amber' | 'bad'
}

/** What the browser asks of the terminal. */
export interface Host {
  redraw(): void
  copy(text: string): void
  quit(): void
  spanAt(x: number, y: number): Span | undefined
}

/** The whole state of the browser, and the ways from one page to another. */
export class State {
  readonly pages: Page[] = []
  prompt: Prompt | undefined
  /** What was typed at each prompt. It is not kept when the browser ends. */
  readonly typed: Record<'goTo' | 'search' | 'export', string[]> = {
    goTo: [],
    search: [],
    export: [],
  }
  message: Message | undefined
  /** An export, which goes on whatever page is shown. */
  saving: { readonly job: Job; readonly done: Promise<void> } | undefined
  /** A step to another page that waits for a web host. */
  protected travel: Job | undefined
  marked: Ledger | undefined
  form: Form = 'fields'
  isZoomed = false
  hasMouse = true
  /** Set while the browser keeps to a running server's newest ledger. */
  protected follower: NodeJS.Timeout | undefined
  host: Host | undefined

  constructor(
    readonly database: Database,
    /** What the user called the database. */
    readonly name: string,
    ledger: Ledger,
    public size: Size,
  ) {
    this.#push({ view: ledger.record.withoutState ? 'transactions' : 'entries' }, ledger, 'list')
  }

  readonly redraw = (): void => this.host?.redraw()

  get page(): Page {
    return this.pages[this.pages.length - 1]
  }

  get isFollowing(): boolean {
    return this.follower !== undefined
  }

  /** The job that the status line shows, and Esc stops. */
  get job(): Job | undefined {
    return this.travel ?? this.page.job ?? this.saving?.job
  }

  get widths(): Record<Pane, number> {
    const { focus, view } = this.page
    return paneWidths(this.size.width, focus, this.isZoomed || view.isSingle === true)
  }

  /** The lines inside a pane, while no prompt or message takes any. */
  get paneHeight(): number {
    return Math.max(1, this.size.height - BAR_LINES - PANE_FRAME.height)
  }

  get detailRows(): readonly DetailRow[] {
    const width = Math.max(1, this.widths.detail - PANE_FRAME.width)
    return this.page.detailRows({ width, height: this.paneHeight }, this.form)
  }

  get situation(): Situation {
    const { page, marked, isFollowing, hasMouse } = this
    const inDetail = page.focus === 'detail'
    return {
      place: page.place,
      view: page.view,
      isFollowing,
      hasMouse,
      ledger: page.context.ledger,
      marked,
      row: page.list.selected,
      detail: page.detail,
      field: inDetail ? this.detailRows[page.field.index] : undefined,
      inDetail,
      canGoBack: this.pages.length > 1 || inDetail,
    }
  }

  resize(size: Size): void {
    this.size = size
    this.page.resize(this.paneHeight)
    this.redraw()
  }

  say(text: string, tone: Message['tone'] = 'good'): void {
    this.message = { text, tone }
  }

  open(given: Link): void {
    const current = this.page.context.ledger
    const isHere = given.ledger === undefined || given.ledger === current.sequence
    const from = isHere ? current : this.database.ledger(given.ledger)
    if (given.view === 'lookup') {
      const meaning = lookUp(given.text, from, this.database)
      this.open({ ledger: given.ledger, ...typedLink(meaning, this.placeInOtherLedger) })
      return
    }
    const place = { ...given, ledger: undefined, inspect: undefined }
    if (from.hash !== current.hash) this.stopFollowing()
    // A page that is still opening goes on; a search for rows is taken up again on the way back.
    if (this.page.isOpen) this.page.stop()
    this.#push(
      place,
      from.hash === current.hash ? current : from,
      given.inspect ? 'detail' : 'list',
    )
    if (this.pages.length > MAX_PAGES) this.pages.shift()?.close()
  }

  /** Shows another place in the same step of the breadcrumb. */
  replace(place: Place): void {
    const { context, home } = this.page
    this.#swap(
      new Page(viewOf(place.view), place, context, home, this.redraw),
      this.paneHeight >> 1,
    )
    this.page.focus = 'list'
  }

  /** Shows the same thing in another ledger, with what differs highlighted. */
  changeLedger(ledger: Ledger): void {
    const { view, context, home, list, listHeight, focus, field } = this.page
    const next = { ...context, ledger, previous: context.ledger }
    const page = new Page(view, this.placeInOtherLedger, next, home, this.redraw)
    this.#swap(Object.assign(page, { focus, field }), list.index - list.top(listHeight))
  }

  /** Goes back until so many pages are left. */
  back(length = this.pages.length - 1): void {
    for (const page of this.pages.splice(length)) page.close()
    this.page.resize(this.paneHeight)
  }

  stopFollowing(): void {
    clearInterval(this.follower)
    this.follower = undefined
  }

  /** Stops every job, and waits until no file is being written. */
  async close(): Promise<void> {
    this.host = undefined
    this.travel?.stop()
    this.stopFollowing()
    for (const page of this.pages) page.close()
    this.saving?.job.stop()
    await this.saving?.done
  }

  get placeInOtherLedger(): Place {
    const { place, view, list } = this.page
    // A ledger that lacks the nodes must not lose the entry that the user is following.
    const row = list.selected
    const at = row?.problem && place.at ? place.at : (row?.anchor ?? row?.id ?? place.at)
    return { ...place, at: view.forgetsSelection ? undefined : at }
  }

  #push(place: Place, ledger: Ledger, home: Pane): void {
    const context = { database: this.database, ledger, marked: () => this.marked }
    this.pages.push(new Page(viewOf(place.view), place, context, home, this.redraw))
    this.page.open(this.paneHeight, this.paneHeight >> 1)
  }

  #swap(page: Page, offset: number): void {
    this.pages.splice(-1, 1, page)[0].close()
    page.open(this.paneHeight, offset)
  }
}
