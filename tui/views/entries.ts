import { type Entry, exportLedger, type Ledger, NodeError, NodeId } from '../../src/index.js'
import { absence, entryRow } from '../detail/entry.js'
import type { Place } from '../model/place.js'
import type { Source, Step } from '../model/row.js'
import type { Context, Saver, View } from '../model/view.js'
import { muted, span } from '../text/line.js'
import { count, isHash, keyFraction, percent } from '../text/values.js'
import { type Holes, holesRow, withHole } from './holes.js'

/** The key after `key`, or undefined after the last. */
function keyAfter(key: string): string | undefined {
  const next = (BigInt(`0x${key}`) + 1n).toString(16).toUpperCase().padStart(64, '0')
  return next.length > 64 ? undefined : next
}

/**
 * The entries from a key on, with each hole in its place. Browsing reads leaf by leaf, so that only
 * what is shown is read; a scan takes the batched walk, which is faster and reads ahead.
 */
function* walk(
  ledger: Ledger,
  start: string | undefined,
  step: Step,
  isScan: boolean,
): Generator<Entry | NodeError> {
  let range = step > 0 ? { from: start } : { to: start && keyAfter(start) }
  for (;;) {
    const options = { ...range, reverse: step < 0 }
    try {
      if (isScan) yield* ledger.entries(options)
      else for (const key of ledger.state.keys(options)) yield ledger.get(key) as Entry
      return
    } catch (error) {
      if (!(error instanceof NodeError)) throw error
      yield error
      const { firstKey, lastKey } = new NodeId(error.path)
      const from = keyAfter(lastKey)
      if (error.path === '' || (step > 0 && !from)) return
      range = step > 0 ? { from } : { to: firstKey }
    }
  }
}

function entrySource({ type, search }: Place<'entries'>, context: Context): Source {
  return function* (from, step) {
    const isScan = type !== undefined || search !== undefined
    let holes: Holes | undefined
    for (const item of walk(context.ledger, from?.padEnd(64, '0'), step, isScan)) {
      if (item instanceof NodeError) {
        holes = withHole(holes, item, step)
        yield keyFraction(item.path)
        continue
      }
      if (holes) yield holesRow(holes)
      holes = undefined
      yield type === undefined || item.type === type
        ? entryRow(item, context)
        : keyFraction(item.key)
    }
    if (holes) yield holesRow(holes)
  }
}

function stateSaver(ledger: Ledger, type: string | undefined): Saver {
  return {
    what: type ? `every ${type}` : 'every entry',
    name: `${type ?? 'ledger'}-${ledger.sequence}.ndjson`,
    hint: `The ending picks the format: .ndjson, .json, .csv or .parquet${type ? '' : ' (a folder of tables)'}.`,
    async save(path, work) {
      const out = !type && /\.(csv|parquet)(\.gz)?$/i.test(path) ? `${path}/` : path
      return count((await exportLedger(ledger, { ...work, out, type })).rows, 'entry', 'entries')
    },
  }
}

export const entries: View<'entries'> = {
  name: 'Entries',
  crumb: ({ type, at }, isInspecting) =>
    type ?? (at && (isInspecting || !isHash(at)) ? `Entry ${at.slice(0, 6)}` : 'Entries'),
  keys: [
    {
      keys: ['f'],
      help: 'show only one type',
      label: 'filter',
      action: { type: 'ask', question: 'entryType' },
    },
  ],
  open(place, context) {
    const { type, search } = place
    const { ledger } = context
    return {
      title: [span('Entries', 'strong'), ...(type ? [span(` ${type}`, 'amber')] : [])],
      source: entrySource(place, context),
      empty: `Ledger ${ledger.sequence} has no ${type ?? 'entries'}.`,
      standIn: (id) => absence(id, context),
      fractionOf: ({ id }) => keyFraction(id),
      position: ({ id }) => [muted(`${percent(keyFraction(id), 3)} of key space`)],
      saver: search ? undefined : stateSaver(ledger, type),
    }
  },
}
