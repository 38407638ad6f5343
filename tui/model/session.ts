import { NotYet, withoutWaiting } from '../../src/base/waiting.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import { abbreviate } from '../../src/present/text.js'
import { counted } from '../../src/protocol/display.js'
import { textOf } from '../text/line.js'
import { explain } from '../text/remedies.js'
import { Job } from './job.js'
import type { KeyListener, MouseEvent } from './key-reader.js'
import { actionFor } from './keys.js'
import type { Page } from './page.js'
import type { Link } from './place.js'
import { ask, choicesOf, edit, insert, remember, type Prompt, typed } from './prompt.js'
import { questions } from './questions.js'
import { type Form, FORMS, type Row, type Step } from './row.js'
import { State } from './state.js'
import type { Action } from './view.js'

const WHEEL_LINES = 3
// A ledger closes every three or four seconds.
const FOLLOW_MS = 500

/** The browser's state, and what keys and the mouse do to it. The components only read it. */
export class Session extends State implements KeyListener {
  /** Takes a character, or the name of a key such as `pagedown` or `ctrl+u`. */
  press(key: string): void {
    this.#respond(() => {
      if (key === 'ctrl+c') this.host?.quit()
      else if (this.prompt) this.#pressInPrompt(this.prompt, key)
      else this.#perform(actionFor(key, this.situation))
    })
  }

  /** Pasted text is never taken for keys: outside a prompt it is somewhere to go. */
  paste(text: string): void {
    const prompt = this.prompt ?? ask(questions.goTo(this))
    this.prompt = insert(prompt, text.replace(/\s+/g, ' ').trim())
    this.redraw()
  }

  mouse({ kind, x, y }: MouseEvent): void {
    const { page, prompt } = this
    this.#respond(() => {
      if (kind === 'click') this.host?.spanAt(x, y)?.onClick?.()
      else if (prompt) this.prompt = edit(prompt, kind)
      else {
        const by = kind === 'up' ? -WHEEL_LINES : WHEEL_LINES
        if (x < this.widths.list) page.run(page.list.move(by, page.listHeight, true))
        else page.scrollDetail(by, this.paneHeight)
      }
      // A click that leads elsewhere leaves the question behind.
      if (this.page !== page && this.prompt === prompt) this.prompt = undefined
    })
  }

  /** Selects a row on line `offset` of the list. If it is selected already, follows it. */
  clickRow(row: Row | undefined, offset: number): void {
    const { page } = this
    const { list } = page
    if (!row || this.prompt || !list.rows.includes(row)) return
    if (row === list.selected && page.focus === 'list') this.press('enter')
    else {
      Object.assign(list, { index: list.rows.indexOf(row), offset })
      page.focus = 'list'
    }
  }

  /** Presses the key of a tab, which an open prompt would take for text. */
  clickTab(key: string): void {
    this.prompt = undefined
    this.press(key)
  }

  clickField(page: Page, index: number, link?: Link): void {
    if (page !== this.page || this.prompt) return
    page.focus = 'detail'
    page.selectField(index, this.paneHeight)
    if (link) this.#perform({ type: 'open', link })
  }

  /** Answers the prompt with one of its choices. */
  choose(choice: number): void {
    if (this.prompt && choice < choicesOf(this.prompt).length) {
      this.#pressInPrompt({ ...this.prompt, choice }, 'enter')
    }
  }

  showAs(form: Form): void {
    this.form = form
    this.page.field = { index: 0, top: 0 }
  }

  #respond(act: () => void): void {
    this.message = undefined
    try {
      act()
    } catch (error) {
      this.say(explain(error), 'bad')
    }
    this.redraw()
  }

  /**
   * Takes a step that reads before it changes anything. If it must wait for a web host, it is taken
   * when the data has come, unless the user has gone elsewhere or asked for another step by then.
   */
  #travel(step: () => void, fail = (error: unknown) => this.say(explain(error), 'bad')): void {
    const { page } = this
    this.travel?.stop()
    this.travel = undefined
    try {
      const outcome = withoutWaiting(step)
      if (!(outcome instanceof NotYet)) return
      const job = (this.travel = new Job('Loading', this.redraw))
      void outcome.arrived.then(() => {
        if (job.isStopped) return
        this.travel = undefined
        if (this.page === page) this.#travel(step, fail)
        this.redraw()
      })
    } catch (error) {
      fail(error)
    }
  }

  #pressInPrompt(prompt: Prompt, key: string): void {
    this.prompt = key === 'escape' || key === 'enter' ? undefined : edit(prompt, key)
    if (key !== 'enter') return
    const text = choicesOf(prompt)[prompt.choice] ?? typed(prompt)
    if (!text) return
    const { question } = prompt
    const fail = (error: unknown) => void (this.prompt = { ...prompt, error: explain(error) })
    remember(question, text)
    try {
      if (question.isJourney) this.#travel(() => question.answer(text), fail)
      else question.answer(text)
    } catch (error) {
      fail(error)
    }
  }

  #perform(action: Action | undefined): void {
    if (!action) return
    const handle = this.#handlers[action.type] as (action: Action) => void
    handle(action)
  }

  readonly #handlers: { [Type in Action['type']]: (action: Action & { type: Type }) => void } = {
    move: ({ by, unit }) => this.#move(by, unit === 'page'),
    jump: ({ step }) => this.#jump(step),
    open: ({ link }) => this.#travel(() => this.open(link)),
    replace: ({ place }) => this.replace(place),
    back: () => this.#escape(),
    stepLedger: ({ step }) => this.#travel(() => this.#stepLedger(step)),
    refresh: () => this.#refresh(),
    follow: () => this.#toggleFollowing(),
    mark: ({ ledger }) => this.#mark(this.database.ledger(ledger)),
    copy: ({ whole }) => this.#copy(whole),
    later: (action) =>
      this.#travel(() => {
        const resolved = withoutWaiting(() => action.resolve())
        if (resolved instanceof NotYet) throw new NotYet(resolved.arrived)
        this.#perform(resolved)
      }),
    refuse: ({ reason }) => this.say(reason, 'amber'),
    quit: () => this.host?.quit(),
    ask: ({ question }) => (this.prompt = ask(questions[question](this))),
    switchPane: () => (this.page.focus = this.page.focus === 'list' ? 'detail' : 'list'),
    zoom: () => (this.isZoomed = !this.isZoomed),
    nextForm: () => this.showAs(FORMS[(FORMS.indexOf(this.form) + 1) % FORMS.length]),
    toggleMouse: () => {
      this.hasMouse = !this.hasMouse
      this.say(
        this.hasMouse
          ? 'The mouse is on.'
          : 'The mouse is off, so you can select text. Press M to turn it on.',
      )
    },
  }

  #jump(step: Step): void {
    const { page } = this
    if (page.focus === 'detail') this.#move(step * Infinity, false)
    else {
      page.isHalted = false
      page.run(page.list.jump(step, page.listHeight))
    }
  }

  #move(by: number, inPages: boolean): void {
    const { page, paneHeight } = this
    const distance = (height: number) =>
      inPages ? Math.sign(by) * Math.ceil(Math.abs(by) * height) : by
    if (page.focus === 'list')
      page.run(page.list.move(distance(page.listHeight), page.listHeight, inPages))
    else page.selectField(page.field.index + distance(paneHeight), paneHeight)
  }

  #escape(): void {
    const { page, pages, saving } = this
    const isInspecting = page.focus === 'detail' && (page.home === 'list' || pages.length === 1)
    if (this.travel) {
      this.travel.stop()
      this.travel = undefined
    } else if (page.job && page.isOpen) {
      page.stop()
      page.isHalted = true
      this.say('Stopped searching. To search further, move down past the last row.', 'amber')
    } else if (saving && !page.job) saving.job.stop()
    else if (page.isOpen && isInspecting) page.focus = 'list'
    else if (pages.length > 1) this.back()
  }

  /** To the next ledger in the database, over any gap. */
  #stepLedger(step: Step): void {
    const { sequence } = this.page.context.ledger
    const range =
      step > 0 ? { from: sequence + 1 } : { to: Math.max(0, sequence - 1), reverse: true }
    for (const ledger of this.database.ledgers(range)) {
      if (ledger.sequence === sequence) continue
      this.stopFollowing()
      this.changeLedger(ledger)
      return
    }
    throw new Error(`Ledger ${sequence} is the ${step > 0 ? 'newest' : 'oldest'} in this database.`)
  }

  /** True if there was a newer ledger to move on to. */
  #moveOn(): boolean {
    const newest = this.database.ledger()
    const isNewer = newest.sequence > this.page.context.ledger.sequence
    if (isNewer) this.changeLedger(newest)
    return isNewer
  }

  #refresh(): void {
    if (!this.#moveOn()) this.say('There is no newer ledger whose entries are stored.', 'amber')
    else this.say(`Moved on to ledger ${this.page.context.ledger.sequence}, the newest.`)
  }

  #toggleFollowing(): void {
    if (this.isFollowing) {
      this.stopFollowing()
      this.say('Stopped following.')
      return
    }
    this.#moveOn()
    this.follower = setInterval(() => this.#follow(), FOLLOW_MS).unref()
    this.say('Each new ledger is shown as soon as the server stores it. Press R to stop.')
  }

  #follow(): void {
    // A search that takes longer than a ledger would otherwise never end.
    if (this.prompt || this.page.job || this.page.filling) return
    try {
      if (!this.#moveOn()) return
      this.message = undefined
    } catch (error) {
      this.say(explain(error), 'bad')
    }
    this.redraw()
  }

  #mark(ledger: Ledger): void {
    this.marked = this.marked?.hash === ledger.hash ? undefined : ledger
    this.say(
      this.marked
        ? `Marked ledger ${ledger.sequence}. Press 4 in any other ledger to see what changed between the two.`
        : 'The mark is removed, so Changes compares with the previous ledger.',
    )
  }

  #copy(whole = false): void {
    const { row, field, detail } = this.situation
    const selected = field
      ? (field.copy ?? textOf(field.line).trim())
      : (row?.copy ?? row?.key ?? row?.transaction?.hash ?? textOf(row?.line(200) ?? []).trim())
    const text = whole ? detail?.text?.(this.form) : selected
    if (!text) throw new Error('There is nothing to copy here.')
    this.host?.copy(text)
    this.say(`Copied ${whole ? counted(text.length, 'character') : abbreviate(text, 64)}`)
  }
}
