import { keyFraction } from '../../src/bytes/hex.js'
import { changeOf } from '../../src/ledger/diff.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import { unitsOf } from '../../src/present/units.js'
import type { Entry } from '../../src/protocol/entry.js'
import { DIFF } from '../../src/tables/changes.js'
import { CHANGE_MARKS, entryDetail, entryRow } from '../detail/entry.js'
import type { Row } from '../model/row.js'
import { listOf, sequence, type Stub } from '../model/sources.js'
import { refuse, replace, type View } from '../model/view.js'
import { gap, muted, span } from '../text/line.js'

/** An entry with a mark for how it changed. At least one of its two versions exists. */
export function changeRow(
  ledger: Ledger,
  before: Entry | undefined,
  after: Entry | undefined,
): Row {
  const entry = (after ?? before) as Entry
  const change = changeOf(before, after)
  const mark = CHANGE_MARKS[change]
  const row = entryRow(entry, { ledger })
  return {
    ...row,
    line: (width) => [mark, gap(), ...row.line(width - 2)],
    detail: () =>
      entryDetail(entry, unitsOf(ledger), {
        before: after && before,
        note: span(change, mark.style),
      }),
    item: { key: entry.key, change, before, after },
  }
}

function* stubsOf(older: Ledger, newer: Ledger): Generator<Stub> {
  // Only the keys are kept: two ledgers far apart differ in millions of entries.
  for (const { key } of older.state.diff(newer.state)) {
    const read = () => {
      const after = newer.get(key)
      return changeRow(after ? newer : older, older.get(key), after)
    }
    yield { id: key, read }
  }
}

export const changes: View<'changes'> = {
  name: 'Changes',
  keys: [
    {
      keys: ['x'],
      help: 'compare with the previous ledger, or with the marked one',
      label: ({ place }) => (place.since ? 'vs previous' : 'vs marked'),
      action({ place, marked }) {
        if (!place.since && !marked)
          return refuse('No ledger is marked. Go to one and press m to mark it.')
        return replace({ ...place, since: place.since ? undefined : marked?.hash })
      },
    },
  ],
  open({ since }, { database, ledger }) {
    const hash = since ?? ledger.header.parent_hash
    const other = hash && database.finder.byHash(hash)
    if (!other) {
      const empty = `This database lacks the ledger to compare ledger ${ledger.sequence} with. Go to another ledger and press m to mark it, and then come back.`
      return { title: [span('Changes', 'strong')], source: listOf([]), empty }
    }
    const [older, newer] = [other, ledger].sort((a, b) => a.sequence - b.sequence)
    return {
      title: [
        span('Changes ', 'strong'),
        muted(`from ledger ${older.sequence} to ${newer.sequence}`),
      ],
      source: sequence(() => stubsOf(older, newer)),
      table: () => ({
        ...DIFF.select(database, { from: older.hash, ledger: newer.hash }),
        rows: undefined,
      }),
      empty: 'The two ledgers have the same entries.',
      fractionOf: ({ id }) => keyFraction(id),
    }
  },
}
