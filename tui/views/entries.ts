import { NodeError } from '../../src/base/errors.js'
import type { WorkOptions } from '../../src/base/progress.js'
import { isCanonicalHash, offsetKey, ZERO_HASH } from '../../src/bytes/hex.js'
import { exportLedger } from '../../src/export/index.js'
import { entryOf } from '../../src/ledger/entries.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import { scanLedger } from '../../src/ledger/scan/scan.js'
import { counted, share } from '../../src/present/numbers.js'
import { type Findings, SEARCH_TASK } from '../../src/present/search.js'
import type { Entry } from '../../src/protocol/entry.js'
import { estimateLeaves } from '../../src/shamap/estimate.js'
import { NodeId } from '../../src/shamap/node-id.js'
import { absence, entryRow } from '../detail/entry.js'
import type { Place } from '../model/place.js'
import { isPause, type Source, type Step } from '../model/row.js'
import { feed, QUICK_START } from '../model/sources.js'
import { type Context, FORMATS_HINT, type Saver, type View } from '../model/view.js'
import { muted, span } from '../text/line.js'
import { keyFraction } from '../text/values.js'
import { type Holes, holesRow, withHole } from './holes.js'

type Item = Entry | NodeError
type KeyRange = { readonly from?: string; readonly to?: string }

// A scan only goes upwards, so a search downwards takes stretches of keys that grow up to this size.
const MOST_ENTRIES_DOWN = 2 ** 20

const keyOf = (item: Item): string => (item instanceof NodeError ? item.path : item.key)

/** What is left of a range after an entry or a hole. Undefined if nothing is. */
function beyond(item: Item, step: Step): KeyRange | undefined {
  const { firstKey, lastKey } = new NodeId(keyOf(item))
  if (step < 0) return firstKey === ZERO_HASH ? undefined : { to: firstKey }
  const from = offsetKey(lastKey, 1n)
  return from ? { from } : undefined
}

/** The entries of a range, with each hole in its place. It reads only those that are asked for. */
function* walk(ledger: Ledger, start: KeyRange, step: Step): Generator<Item> {
  for (let range: KeyRange | undefined = start; range;) {
    try {
      for (const key of ledger.state.keys({ ...range, reverse: step < 0 })) {
        yield ledger.get(key) as Entry
      }
      return
    } catch (error) {
      if (!(error instanceof NodeError)) throw error
      yield error
      range = beyond(error, step)
    }
  }
}

/** A range in stretches, in the order to search them. */
function* stretches(
  ledger: Ledger,
  { from = ZERO_HASH, to }: KeyRange,
  step: Step,
): Generator<KeyRange> {
  const keysPerEntry = (1n << 256n) / BigInt(estimateLeaves(ledger.state) + 1)
  if (step > 0) {
    const middle = offsetKey(from, BigInt(QUICK_START.entries) * keysPerEntry)
    yield { from, to: middle }
    if (middle) yield { from: middle }
    return
  }
  let end = to === undefined ? 1n << 256n : BigInt(`0x${to}`)
  for (
    let entries = QUICK_START.entries;
    end > 0n;
    entries = Math.min(16 * entries, MOST_ENTRIES_DOWN)
  ) {
    const start = end - BigInt(entries) * keysPerEntry
    yield { from: offsetKey(ZERO_HASH, start > 0n ? start : 0n), to: offsetKey(ZERO_HASH, end) }
    end = start
  }
}

/** The entries of a range that a filter keeps, and its holes, found on several threads. */
async function* scan(
  ledger: Ledger,
  { type, search: query = '' }: Place<'entries'>,
  range: KeyRange,
  step: Step,
  work: WorkOptions,
): AsyncGenerator<Item | { fraction: number }> {
  let partEntries: number | undefined = QUICK_START.partEntries
  for (const stretch of stretches(ledger, range, step)) {
    const items: Item[] = []
    const [low, high] = [keyFraction(stretch.from ?? ''), stretch.to ? keyFraction(stretch.to) : 1]
    let done = 0
    const parts = scanLedger<Findings>(ledger, SEARCH_TASK, {
      ...stretch,
      ...{ type, argument: { query }, partEntries, signal: work.signal },
      onHole: (hole) => items.push(hole),
      onProgress: ({ fraction }) => (done = fraction * (high - low)),
    })
    const inOrder = () => items.splice(0).sort((a, b) => (keyOf(a) < keyOf(b) ? -step : step))
    for await (const findings of parts) {
      for (const [key, bytes] of findings) items.push(entryOf(key, bytes, ledger.definitions))
      if (step > 0) yield* inOrder()
      yield { fraction: step > 0 ? low + done : 1 - high + done }
    }
    yield* inOrder()
    partEntries = undefined
  }
}

function entrySource(place: Place<'entries'>, context: Context): Source {
  const { ledger, nextSignal } = context
  return function* (from, step) {
    const key = from?.padEnd(64, '0')
    let rest: KeyRange | undefined = step > 0 ? { from: key } : { to: key && offsetKey(key, 1n) }
    async function* scanRest(work: WorkOptions) {
      if (rest) yield* scan(ledger, place, rest, step, work)
    }
    const items = place.type || place.search ? feed(scanRest, nextSignal) : walk(ledger, rest, step)
    let holes: Holes | undefined
    let last: string | undefined
    for (const item of items) {
      if (isPause(item)) yield item
      else if ('fraction' in item) yield item.fraction
      // Two stretches both report a hole that reaches into them.
      else if (keyOf(item) !== last) {
        last = keyOf(item)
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
