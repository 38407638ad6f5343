import type { Ledger } from '../../src/index.js'
import { textOf } from '../text/line.js'
import { abbreviate, count } from '../text/values.js'
import { ask } from './prompt.js'
import { questions } from './questions.js'
import { FORMS, type Step } from './row.js'
import type { Session } from './session.js'
import type { Action } from './view.js'

/** Carries out what a key asks for. */
export function perform(session: Session, action: Action): void {
  const { page } = session
  switch (action.type) {
    case 'move':
      return move(session, action.by, action.unit === 'page')
    case 'jump':
      if (page.focus === 'detail') return move(session, action.step * Infinity, false)
      page.isHalted = false
      return page.run(page.list.jump(action.step, page.listHeight))
    case 'open':
      return session.open(action.link)
    case 'replace':
      return session.replace(action.place)
    case 'back':
      return back(session)
    case 'stepLedger':
      return session.changeLedger(neighbour(session, action.step))
    case 'refresh':
      return refresh(session)
    case 'mark':
      return mark(session, session.database.ledger(action.ledger))
    case 'copy':
      return copy(session, action.whole)
    case 'later':
      return perform(session, action.resolve())
    case 'refuse':
      return session.say(action.reason, 'amber')
    case 'quit':
      return session.host?.quit()
    case 'ask':
      session.prompt = ask(questions[action.question](session))
      return
    case 'switchPane':
      page.focus = page.focus === 'list' ? 'detail' : 'list'
      return
    case 'zoom':
      session.isZoomed = !session.isZoomed
      return
    case 'nextForm':
      session.form = FORMS[(FORMS.indexOf(session.form) + 1) % FORMS.length]
      page.field = { index: 0, top: 0 }
  }
}

function move({ page, paneHeight }: Session, by: number, inPages: boolean): void {
  const distance = (height: number) =>
    inPages ? Math.sign(by) * Math.ceil(Math.abs(by) * height) : by
  if (page.focus === 'detail') page.selectField(page.field.index + distance(paneHeight), paneHeight)
  else page.run(page.list.move(distance(page.listHeight), page.listHeight, inPages))
}

function back(session: Session): void {
  const { page, saving } = session
  if (page.job) {
    page.stop()
    page.isHalted = true
    session.say(
      `Stopped. ${page.isOpen ? 'Move past the last row to go on' : 'Press r to start again'}.`,
      'amber',
    )
  } else if (saving) saving.job.stop()
  else if (page.focus === 'detail' && (page.home === 'list' || session.pages.length === 1)) {
    page.focus = 'list'
  } else if (session.pages.length > 1) session.back()
}

/** The next ledger in the database, over any gap. */
function neighbour({ database, page }: Session, step: Step): Ledger {
  const { sequence } = page.context.ledger
  const range = step > 0 ? { from: sequence + 1 } : { to: Math.max(0, sequence - 1), reverse: true }
  for (const ledger of database.ledgers(range)) if (ledger.sequence !== sequence) return ledger
  throw new Error(`Ledger ${sequence} is the ${step > 0 ? 'newest' : 'oldest'} in this database.`)
}

function refresh(session: Session): void {
  const { page } = session
  const newest = session.database.ledger()
  if (newest.sequence > page.context.ledger.sequence) {
    session.changeLedger(newest)
    session.say(`Moved on to ledger ${newest.sequence}, the newest.`)
  } else if (page.isOpen) session.say(`There is no newer ledger with its state stored.`, 'amber')
  else session.replace(page.place)
}

function mark(session: Session, ledger: Ledger): void {
  session.marked = session.marked?.hash === ledger.hash ? undefined : ledger
  session.say(
    session.marked
      ? `Marked ledger ${ledger.sequence}. In any other ledger, 4 now shows what changed between the two.`
      : 'Took the mark off.',
  )
}

function copy(session: Session, whole = false): void {
  const { row, field, detail } = session.situation
  const selected = field
    ? (field.copy ?? textOf(field.line).trim())
    : (row?.copy ?? row?.key ?? row?.transaction ?? textOf(row?.line(200) ?? []).trim())
  const text = whole ? detail?.text?.(session.form) : selected
  if (!text) return session.say('There is nothing to copy here.', 'amber')
  session.host?.copy(text)
  session.say(`Copied ${whole ? count(text.length, 'character') : abbreviate(text, 64)}`)
}
