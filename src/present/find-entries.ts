// A ledger's entries from any key, in either direction, with the holes among them in their places.
import { NodeError } from '../base/errors.js'
import type { WorkOptions } from '../base/progress.js'
import { keyFraction, offsetKey, ZERO_HASH } from '../bytes/hex.js'
import { entryOf } from '../ledger/entries.js'
import type { Ledger } from '../ledger/ledger.js'
import { scanLedger } from '../ledger/scan/scan.js'
import type { Entry } from '../protocol/entry.js'
import { QUICK_START } from '../queries/read-view.js'
import { estimateLeaves } from '../shamap/estimate.js'
import { NodeId } from '../shamap/node-id.js'
import { type Findings, SEARCH_TASK } from './search.js'

/** An entry, or a hole where a node cannot be read. */
export type Found = Entry | NodeError
export type Stretch = { readonly from?: string; readonly to?: string }
type Step = 1 | -1

// A scan only goes upwards, so a search downwards takes stretches of keys that grow up to this size.
const MOST_ENTRIES_DOWN = 2 ** 20

export const keyOfFound = (item: Found): string =>
  item instanceof NodeError ? item.path : item.key

/** What is left of a range after an entry or a hole. Undefined if nothing is. */
export function beyond(item: Found, step: Step): Stretch | undefined {
  const { firstKey, lastKey } = new NodeId(keyOfFound(item))
  if (step < 0) return firstKey === ZERO_HASH ? undefined : { to: firstKey }
  const from = offsetKey(lastKey, 1n)
  return from ? { from } : undefined
}

/** The entries of a range, with each hole in its place. It reads only those that are asked for. */
export function* walkEntries(ledger: Ledger, start: Stretch, step: Step): Generator<Found> {
  for (let range: Stretch | undefined = start; range;) {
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
  { from = ZERO_HASH, to }: Stretch,
  step: Step,
): Generator<Stretch> {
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
export async function* searchEntries(
  ledger: Ledger,
  { type, search: query = '' }: { readonly type?: string; readonly search?: string },
  range: Stretch,
  step: Step,
  work: WorkOptions,
): AsyncGenerator<Found | { fraction: number }> {
  let partEntries: number | undefined = QUICK_START.partEntries
  for (const stretch of stretches(ledger, range, step)) {
    const items: Found[] = []
    const [low, high] = [keyFraction(stretch.from ?? ''), stretch.to ? keyFraction(stretch.to) : 1]
    let done = 0
    const parts = scanLedger<Findings>(ledger, SEARCH_TASK, {
      ...stretch,
      ...{ type, argument: { query }, partEntries, signal: work.signal },
      onHole: (hole) => items.push(hole),
      onProgress: ({ fraction }) => (done = fraction * (high - low)),
    })
    const inOrder = () =>
      items.splice(0).sort((a, b) => (keyOfFound(a) < keyOfFound(b) ? -step : step))
    for await (const findings of parts) {
      for (const [key, bytes] of findings) items.push(entryOf(key, bytes, ledger.definitions))
      if (step > 0) yield* inOrder()
      yield { fraction: step > 0 ? low + done : 1 - high + done }
    }
    yield* inOrder()
    partEntries = undefined
  }
}

/** Unreadable nodes with no entry between them. They share a row, or they would hide the entries. */
export interface Holes {
  readonly count: number
  /** The first few, in key order. */
  readonly listed: readonly NodeError[]
  readonly last: NodeError
  readonly isDamaged: boolean
}

const MAX_LISTED = 50

export function withHole(holes: Holes | undefined, hole: NodeError, step: Step): Holes {
  const { count = 0, listed = [], last = hole, isDamaged = false } = holes ?? {}
  return {
    count: count + 1,
    listed: (step > 0 ? [...listed, hole] : [hole, ...listed]).slice(0, MAX_LISTED),
    last: step > 0 ? hole : last,
    isDamaged: isDamaged || hole.code !== 'NODE_MISSING',
  }
}
