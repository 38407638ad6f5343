import type { Database, Ledger } from '../../src/index.js'
import { viewOf } from '../views/index.js'
import { perform } from './actions.js'
import type { Job } from './job.js'
import { actionFor } from './keys.js'
import { BAR_LINES, type Pane, PANE_FRAME, paneWidths, type Size } from './layout.js'
import { lookUp } from './look-up.js'
import { Page } from './page.js'
import type { Link, Place } from './place.js'
import { choicesOf, edit, insert, type Prompt, typed } from './prompt.js'
import { type DetailRow, type Form } from './row.js'
import type { Situation } from './view.js'
import { explain } from '../text/remedies.js'

const MAX_PAGES = 100

export interface Message {
  readonly text: string
  readonly tone: 'good' | 'amber' | 'bad'
}

/** What the session asks of the terminal. */
export interface Host {
  redraw(): void
  copy(text: string): void
  quit(): void
}

/** The whole state of the browser. Keys go in; the components only read it. */
export class Session {
  readonly pages: Page[] = []
  prompt: Prompt | undefined
  message: Message | undefined
  /** An export, which goes on whatever page is shown. */
  saving: { readonly job: Job; readonly done: Promise<void> } | undefined
  marked: Ledger | undefined
  form: Form = 'fields'
  isZoomed = false
  host: Host | undefined

  constructor(
    readonly database: Database,
    /** What the user called the database. */
    readonly name: string,
    ledger: Ledger,
    public size: Size,
  ) {
    this.#push({ view: 'entries' }, ledger, 'list')
  }

  readonly redraw = (): void => this.host?.redraw()

  get page(): Page {
    return this.pages[this.pages.length - 1]
  }

  /** The job that the status line shows, and Esc stops. */
  get job(): Job | undefined {
    return this.page.job ?? this.saving?.job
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
    const { page, marked } = this
    const inDetail = page.focus === 'detail'
    return {
      place: page.place,
      ledger: page.context.ledger,
      marked,
      row: page.list.selected,
      detail: page.detail,
      field: inDetail ? this.detailRows[page.field.index] : undefined,
      inDetail,
      canGoBack: this.pages.length > 1 || inDetail,
    }
  }

  /** Takes a character, or the name of a key such as `pagedown` or `ctrl+u`. */
  press(key: string): void {
    this.message = undefined
    try {
      if (key === 'ctrl+c') this.host?.quit()
      else if (this.prompt) this.#pressInPrompt(this.prompt, key)
      else {
        const action = actionFor(key, this.situation)
        if (action) perform(this, action)
      }
    } catch (error) {
      this.say(explain(error), 'bad')
    }
    this.redraw()
  }

  /** Pasted text is never taken for keys: outside a prompt it is somewhere to go. */
  paste(text: string): void {
    if (!this.prompt) perform(this, { type: 'ask', question: 'goTo' })
    this.prompt &&= insert(this.prompt, text.replace(/\s+/g, ' ').trim())
    this.redraw()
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
    const from = given.ledger === undefined ? current : this.database.ledger(given.ledger)
    if (given.view === 'lookup') {
      const place = this.placeInOtherLedger
      this.open({ ledger: given.ledger, ...lookUp(given.text, place, from, this.database) })
      return
    }
    const place = { ...given, ledger: undefined, inspect: undefined }
    // A page that is still opening goes on; a search for rows is taken up again on the way back.
    if (this.page.isOpen) this.page.stop()
    this.#push(
      place,
      from.hash === current.hash ? current : from,
      given.inspect ? 'detail' : 'list',
    )
    if (this.pages.length > MAX_PAGES) this.pages.shift()?.stop()
  }

  /** Shows another place in the same step of the breadcrumb. */
  replace(place: Place): void {
    const { context, home } = this.page
    this.#swap(new Page(viewOf(place), place, context, home, this.redraw), this.paneHeight >> 1)
    this.page.focus = 'list'
  }

  /** Shows the same thing in another ledger, with what differs highlighted. */
  changeLedger(ledger: Ledger): void {
    const { view, context, home, list, listHeight, focus, field } = this.page
    const next = { ...context, ledger, previous: context.ledger }
    const page = new Page(view, this.placeInOtherLedger, next, home, this.redraw)
    this.#swap(Object.assign(page, { focus, field }), list.index - list.top(listHeight))
  }

  back(): void {
    this.pages.pop()?.stop()
    this.page.resize(this.paneHeight)
  }

  /** Stops every job, and waits until no file is being written. */
  async close(): Promise<void> {
    this.host = undefined
    for (const page of this.pages) page.stop()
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
    this.pages.push(new Page(viewOf(place), place, context, home, this.redraw))
    this.page.open(this.paneHeight, this.paneHeight >> 1)
  }

  #swap(page: Page, offset: number): void {
    this.pages.splice(-1, 1, page)[0].stop()
    page.open(this.paneHeight, offset)
  }

  #pressInPrompt(prompt: Prompt, key: string): void {
    this.prompt = key === 'escape' || key === 'enter' ? undefined : edit(prompt, key)
    if (key !== 'enter') return
    const text = choicesOf(prompt)[prompt.choice] ?? typed(prompt)
    try {
      if (text) prompt.question.answer(text)
    } catch (error) {
      this.prompt = { ...prompt, error: explain(error) }
    }
  }
}
