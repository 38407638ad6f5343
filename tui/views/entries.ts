import { NodeError } from '../../src/base/errors.js'
import type { WorkOptions } from '../../src/base/progress.js'
import { isCanonicalHash, keyFraction, offsetKey } from '../../src/bytes/hex.js'
import { exportLedger } from '../../src/export/index.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import {
  beyond,
  type Holes,
  keyOfFound,
  searchEntries,
  type Stretch,
  walkEntries,
  withHole,
} from '../../src/present/find-entries.js'
import { share } from '../../src/present/numbers.js'
import { counted } from '../../src/protocol/display.js'
import { absence, entryRow } from '../detail/entry.js'
import type { Place } from '../model/place.js'
import { isPause, type Source } from '../model/row.js'
import { feed } from '../model/sources.js'
import { type Context, FORMATS_HINT, type Saver, type View } from '../model/view.js'
import { muted, span } from '../text/line.js'
import { holesRow } from './holes.js'

function entrySource(place: Place<'entries'>, context: Context): Source {
  const { ledger, nextSignal } = context
  return function* (from, step) {
    const key = from?.padEnd(64, '0')
    let rest: Stretch | undefined = step > 0 ? { from: key } : { to: key && offsetKey(key, 1n) }
    async function* scanRest(work: WorkOptions) {
      if (rest) yield* searchEntries(ledger, place, rest, step, work)
    }
    const items =
      place.type || place.search ? feed(scanRest, nextSignal) : walkEntries(ledger, rest, step)
    let holes: Holes | undefined
    let last: string | undefined
    for (const item of items) {
      if (isPause(item)) yield item
      else if ('fraction' in item) yield item.fraction
      // Two stretches both report a hole that reaches into them.
      else if (keyOfFound(item) !== last) {
        last = keyOfFound(item)
        rest = beyond(item, step)
        if (item instanceof NodeError) {
          holes = withHole(holes, item, step)
          yield undefined
          continue
        }
        if (holes) yield holesRow(holes)
        holes = undefined
        yield entryRow(item, context)
      }
    }
    if (holes) yield holesRow(holes)
  }
}

function stateSaver(ledger: Ledger, type: string | undefined): Saver {
  return {
    what: type ? `every ${type}` : 'every entry',
    name: `${type ?? 'ledger'}-${ledger.sequence}.ndjson`,
    hint: `${FORMATS_HINT}${type ? '' : ' CSV and Parquet make a folder with one table for each type.'}`,
    async save(path, work) {
      const out = !type && /\.(csv|parquet)(\.gz)?$/i.test(path) ? `${path}/` : path
      return counted((await exportLedger(ledger, { ...work, out, type })).rows, 'entry', 'entries')
    },
  }
}

export const entries: View<'entries'> = {
  name: 'Entries',
  crumb: ({ type, at }, _, isInspecting) =>
    type ?? (at && (isInspecting || !isCanonicalHash(at)) ? `Entry ${at.slice(0, 6)}` : 'Entries'),
  keys: [
    {
      keys: ['f'],
      help: 'show only one type',
      label: 'filter',
      action: { type: 'ask', question: 'entryType' },
    },
  ],
  open(place, context) {
    const { type } = place
    const { ledger } = context
    return {
      title: [span('Entries', 'strong'), ...(type ? [span(` ${type}`, 'amber')] : [])],
      source: entrySource(place, context),
      isSearched: true,
      empty: `Ledger ${ledger.sequence} has no ${type ?? 'entries'}.`,
      standIn: (id) => absence(id, context),
      fractionOf: ({ id }) => keyFraction(id),
      position: ({ id }) => [muted(`${share(keyFraction(id), 3)} through the keys`)],
      saver: stateSaver(ledger, type),
    }
  },
}
