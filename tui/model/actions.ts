import type { Ledger } from '../../src/index.js'
import { textOf } from '../text/line.js'
import { abbreviate, count } from '../text/values.js'
import { ask } from './prompt.js'
import { questions } from './questions.js'
import { FORMS, type Step } from './row.js'
import type { Session } from './session.js'
import type { Action } from './view.js'

type Handler<Type> = (session: Session, action: Action & { readonly type: Type }) => void

const HANDLERS: { [Type in Action['type']]: Handler<Type> } = {
  move: (session, { by, unit }) => move(session, by, unit === 'page'),
  jump: (session, { step }) => jump(session, step),
  open: (session, { link }) => session.open(link),
  replace: (session, { place }) => session.replace(place),
  back,
  stepLedger: (session, { step }) => session.changeLedger(neighbour(session, step)),
  refresh,
  mark: (session, { ledger }) => mark(session, session.database.ledger(ledger)),
  copy: (session, { whole }) => copy(session, whole),
  later: (session, action) => perform(session, action.resolve()),
  refuse: (session, { reason }) => session.say(reason, 'amber'),
  quit: (session) => session.host?.quit(),
  ask(session, { question }) {
    session.prompt = ask(questions[question](session))
  },
  switchPane({ page }) {
    page.focus = page.focus === 'list' ? 'detail' : 'list'
  },
  zoom(session) {
    session.isZoomed = !session.isZoomed
  },
  nextForm(session) {
    session.form = FORMS[(FORMS.indexOf(session.form) + 1) % FORMS.length]
    session.page.field = { index: 0, top: 0 }
  },
}

/** Carries out what a key asks for. */
export function perform(session: Session, action: Action): void {
  const handle = HANDLERS[action.type] as Handler<Action['type']>
  handle(session, action)
}

function jump(session: Session, step: Step): void {
  const { page } = session
  if (page.focus === 'detail') {
    move(session, step * Infinity, false)
    return
  }
  page.isHalted = false
  page.run(page.list.jump(step, page.listHeight))
}

function move({ page, paneHeight }: Session, by: number, inPages: boolean): void {
  const distance = (height: number) =>
    inPages ? Math.sign(by) * Math.ceil(Math.abs(by) * height) : by
  if (page.focus === 'detail') page.selectField(page.field.index + distance(paneHeight), paneHeight)
  else page.run(page.list.move(distance(page.listHeight), page.listHeight, inPages))
}

function back(session: Session): void {
  const { page, saving } = session
  if (page.job && page.isOpen) {
    page.stop()
    page.isHalted = true
    session.say('Stopped. Move past the last row to go on.', 'amber')
  } else if (saving && !page.job) saving.job.stop()
  else if (
    page.isOpen &&
    page.focus === 'detail' &&
    (page.home === 'list' || session.pages.length === 1)
  ) {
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
  } else session.say('There is no newer ledger with its state stored.', 'amber')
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
  if (!text) throw new Error('There is nothing to copy here.')
  session.host?.copy(text)
  session.say(`Copied ${whole ? count(text.length, 'character') : abbreviate(text, 64)}`)
}
