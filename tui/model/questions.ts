import { parseEntryType } from '../../src/index.js'
import { type Line, muted, span } from '../text/line.js'
import { Job } from './job.js'
import type { Question } from './prompt.js'
import { saverOf } from './save.js'
import type { Session } from './session.js'
import { explain } from '../text/remedies.js'

const ALL_TYPES = 'All types'

const hint = (what: string, examples: string): Line => [span(what.padEnd(13)), muted(examples)]

const GO_TO_HINTS = [
  hint('Entry', 'a key, its first digits, or a keylet: fees, offer:ADDRESS:SEQ'),
  hint('Account', 'an address'),
  hint('Ledger', 'a sequence, a hash, or a time: 2025-01-31T12:00'),
  hint('Transaction', 'its ID'),
  hint('Order book', 'a pair: XRP/USD.ISSUER'),
]

function goTo(session: Session): Question {
  return {
    title: 'Go to',
    hints: GO_TO_HINTS,
    answer: (text) => session.open({ view: 'lookup', text }),
  }
}

function search(session: Session): Question {
  const { place, view } = session.page
  return {
    title: `Search ${view.name}`,
    initial: place.search,
    hints: [[muted('Keeps the rows that hold every word, in the name or the value of any field.')]],
    answer(text) {
      // The tree's place is its selection; every other search starts at the top.
      const next = { ...place, search: text, at: place.view === 'tree' ? place.at : undefined }
      if (place.search) session.replace(next)
      else session.open(next)
    },
  }
}

function entryType(session: Session): Question {
  const { definitions } = session.database
  const { place } = session.page
  const names = [ALL_TYPES, ...definitions.entryTypeNames, 'Unknown']
  const meaningOf = (text: string) => {
    try {
      return [parseEntryType(text, definitions)]
    } catch {
      return []
    }
  }
  return {
    title: 'Show one type',
    choices: (text) => [
      ...new Set([
        ...meaningOf(text),
        ...names.filter((name) => name.toLowerCase().startsWith(text.toLowerCase())),
        ...names.filter((name) => name.toLowerCase().includes(text.toLowerCase())),
      ]),
    ],
    answer(text) {
      const { search } = place
      const isFiltered = place.view === 'entries' && place.type !== undefined
      if (text === ALL_TYPES) {
        session.replace({ view: 'entries', search, at: session.page.list.selected?.id })
        return
      }
      const next = { view: 'entries', search, type: parseEntryType(text, definitions) } as const
      if (isFiltered) session.replace(next)
      else session.open(next)
    },
  }
}

function exportView(session: Session): Question {
  if (session.saving)
    throw new Error('An export is still running. Wait for it, or stop it with Esc.')
  const saver = saverOf(session.page)
  return {
    title: `Write ${saver.what} to`,
    initial: saver.name,
    hints: [[muted(saver.hint)]],
    answer(path) {
      const job = new Job(`Writing ${path}`, session.redraw)
      const done = saver
        .save(path, job.options)
        .then(
          (what) => session.say(`Wrote ${what} to ${path}`),
          (error: unknown) => {
            if (job.isStopped) session.say(`Stopped writing ${path}.`, 'amber')
            else session.say(explain(error), 'bad')
          },
        )
        .finally(() => {
          session.saving = undefined
          session.redraw()
        })
      session.saving = { job, done }
    },
  }
}

/** What each prompt asks, and does with the answer. */
export const questions = { goTo, search, entryType, export: exportView }
