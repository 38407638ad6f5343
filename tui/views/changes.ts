import { type Database, type Entry, type Ledger, NotFoundError } from '../../src/index.js'
import { entryDetail, entryRow } from '../detail/entry.js'
import { type Change, CHANGE_MARKS } from '../detail/transaction.js'
import type { Row } from '../model/row.js'
import { listOf, sequence, type Stub } from '../model/sources.js'
import { refuse, replace, type View } from '../model/view.js'
import { gap, muted, span } from '../text/line.js'
import { keyFraction } from '../text/values.js'

/** An entry with a mark for how it changed. At least one of its two versions exists. */
export function changeRow(
  ledger: Ledger,
  before: Entry | undefined,
  after: Entry | undefined,
): Row {
  const entry = (after ?? before) as Entry
  const change: Change = before ? (after ? 'modified' : 'deleted') : 'created'
  const mark = CHANGE_MARKS[change]
  const row = entryRow(entry, { ledger })
  return {
    ...row,
    line: (width) => [mark, gap(), ...row.line(width - 2)],
    detail: () =>
      entryDetail(entry, ledger, { before: after && before, note: span(change, mark.style) }),
    data: () => ({
      index: entry.key,
      change,
      before: before?.json ?? null,
      after: after?.json ?? null,
    }),
  }
}

function* stubsOf(older: Ledger, newer: Ledger): Generator<Stub> {
  // Only the keys are kept: two ledgers far apart differ in millions of entries.
  for (const { key } of older.state.diff(newer.state)) {
    yield { id: key, read: () => changeRow(newer, older.get(key), newer.get(key)) }
  }
}

function parentOf({ header }: Ledger, database: Database): Ledger | undefined {
  try {
    return header.parent_hash === undefined ? undefined : database.ledger(header.parent_hash)
  } catch (error) {
    if (error instanceof NotFoundError) return undefined
    throw error
  }
}

export const changes: View<'changes'> = {
  name: 'Changes',
  keys: [
    {
      keys: ['x'],
      help: 'compare with the parent or with the marked ledger',
      label: ({ place }) => (place.since ? 'vs parent' : 'vs marked'),
      action({ place, marked }) {
        if (!place.since && !marked) return refuse('Mark a ledger with m first.')
        return replace({ ...place, since: place.since ? undefined : marked?.hash })
      },
    },
  ],
  open({ since }, { database, ledger }) {
    const other = since === undefined ? parentOf(ledger, database) : database.ledger(since)
    if (!other) {
      const empty = `This database has no parent of ledger ${ledger.sequence}. Mark another ledger with m to compare with.`
      return { title: [span('Changes', 'strong')], source: listOf([]), empty }
    }
    const [older, newer] = [other, ledger].sort((a, b) => a.sequence - b.sequence)
    return {
      title: [
        span('Changes ', 'strong'),
        muted(`from ledger ${older.sequence} to ${newer.sequence}`),
      ],
      source: sequence(stubsOf(older, newer)),
      empty: 'The two ledgers have the same state.',
      fractionOf: ({ id }) => keyFraction(id),
    }
  },
}
