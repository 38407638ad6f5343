import { parseEntryType } from '../../src/protocol/entry-type.js'
import { type Line, muted, span } from '../text/line.js'
import { explain } from '../text/remedies.js'
import { Job } from './job.js'
import type { Question } from './prompt.js'
import { saverOf } from './save.js'
import type { State } from './state.js'

const ALL_TYPES = 'All types'

const hint = (what: string, examples: string): Line => [span(what.padEnd(13)), muted(examples)]

const GO_TO_HINTS = [
  hint('Entry', 'its key or the start of it, or a name like offer:ADDRESS:SEQ'),
  hint('Account', 'its address'),
  hint('Ledger', 'its number or its hash, or a time such as 2025-01-31T12:00'),
  hint('Transaction', 'its hash or its CTID'),
  hint('Holders', 'an asset, such as XRP, USD.ISSUER or the ID of an MPT'),
  hint('Order book', 'two assets, such as XRP/USD.ISSUER'),
]

function goTo(state: State): Question {
  return {
    title: 'Go to',
    hints: GO_TO_HINTS,
    history: state.typed.goTo,
    isJourney: true,
    answer: (text) => state.open({ view: 'lookup', text }),
  }
}

function search(state: State): Question {
  const { place, view } = state.page
  return {
    title: `Search ${view.name}`,
    initial: place.search,
    history: state.typed.search,
    hints: [
      [
        muted(
          'This lists the rows that have every word that you type, in their summary, their fields or their JSON.',
        ),
      ],
    ],
    answer(text) {
      // The tree's place is its selection; every other search starts at the top.
      const next = { ...place, search: text, at: place.view === 'tree' ? place.at : undefined }
      if (place.search) state.replace(next)
      else state.open(next)
    },
  }
}

function entryType(state: State): Question {
  const { definitions } = state.database
  const { place } = state.page
  const names = [ALL_TYPES, ...definitions.entryTypeNames, 'Unknown']
  const meaningOf = (text: string) => {
    try {
      return [parseEntryType(text, definitions)]
    } catch {
      return []
    }
  }
  return {
    title: 'Show only one type',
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
        state.replace({ view: 'entries', search, at: state.page.list.selected?.id })
        return
      }
      const next = { view: 'entries', search, type: parseEntryType(text, definitions) } as const
      if (isFiltered) state.replace(next)
      else state.open(next)
    },
  }
}

function exportView(state: State): Question {
  if (state.saving) throw new Error('An export is still running. Wait for it, or stop it with Esc.')
  const saver = saverOf(state.page)
  return {
    title: `Write ${saver.what} to`,
    initial: saver.name,
    history: state.typed.export,
    hints: [[muted(saver.hint)]],
    answer(path) {
      const job = new Job(`Writing ${path}`, state.redraw)
      const done = saver
        .save(path, job.options)
        .then(
          (what) => state.say(`Wrote ${what} to ${path}`),
          (error: unknown) => {
            if (job.isStopped) state.say(`Stopped writing ${path}.`, 'amber')
            else state.say(explain(error), 'bad')
          },
        )
        .finally(() => {
          state.saving = undefined
          state.redraw()
        })
      state.saving = { job, done }
    },
  }
}

/** What each prompt asks, and does with the answer. */
export const questions = { goTo, search, entryType, export: exportView }
