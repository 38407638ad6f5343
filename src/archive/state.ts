// Rebuilds the regions of a state tree from a segment's tables.
import { StoreError } from '../base/errors.js'
import { Lru } from '../base/lru.js'
import { compareBytes } from '../bytes/bytes.js'
import { fromHex, HASH_BYTES, toHex } from '../bytes/hex.js'
import { KEY_DIGITS } from '../shamap/node-id.js'
import { leafPrefix } from '../shamap/nodes.js'
import { damaged, type StateStacks, type Table } from './format.js'
import { Items } from './items.js'
import { KEY_ROOM } from './records.js'
import { Region } from './region.js'
import { mergeRows, type Range, type Row, startingWith, type Tables } from './tables.js'
import { History, lastValue, soleValueStart } from './versions.js'

/** The state of some ledgers. */
export interface StateSource extends StateStacks {
  /** Tells it from any other in the cache. */
  readonly name: string
  /** The file to blame. */
  readonly path: string
  /** What a writer has not put in a table yet: each key's newest version. */
  readonly unwritten?: Readonly<Record<keyof StateStacks, (range: Range) => Iterable<Row>>>
}

export const SLOT_KEY_BYTES = HASH_BYTES + 2

const byteText = (byte: number): string => byte.toString(16).toUpperCase().padStart(2, '0')

/** A slot's key in hex. Those of one region lie together: `owner` is the length of its path. */
export const slotKeyText = (owner: number, path: string): string =>
  byteText(owner) + path.padEnd(KEY_DIGITS, '0') + byteText(path.length)

export const slotPath = (key: Uint8Array): string =>
  toHex(key, 1, 1 + HASH_BYTES).slice(0, key[SLOT_KEY_BYTES - 1])

/** The keys that start with some hex digits. */
export function rangeOf(digits: string): Range {
  if (digits.length % 2 === 0) return startingWith(fromHex(digits))
  return { low: fromHex(`${digits}0`), high: startingWith(fromHex(`${digits}F`)).high }
}

const slotRangeOf = (path: string): Range => rangeOf(byteText(path.length) + path)

/** A region, and the ledgers in which it has the same slots. */
interface Built extends Readonly<Ledgers> {
  readonly region: Region
}

/** A key as the tables of a stack have it together. */
interface Merged {
  readonly key: Uint8Array
  /** Its value before the first version of `history`, if it has one. */
  readonly value: Uint8Array | undefined
  readonly history: History | undefined
  /** False if those tables do not say what it was before `history`. */
  readonly isSettled: boolean
}

interface Ledgers {
  first: number
  last: number
}

const MAX_SLOTS = 2 ** 17

export class StateRegions {
  readonly #built: Lru<Built>

  constructor(
    private readonly tables: Tables,
    cacheBytes: number,
  ) {
    this.#built = new Lru(cacheBytes)
  }

  /** The region at a path as it is in a ledger, checked against the hash that is known for its top. */
  at(source: StateSource, ledger: number, path: string, hash: Uint8Array): Region {
    const name = `${source.name} ${path}`
    let built = this.#built.get(name)
    if (!built || ledger < built.first || ledger > built.last) {
      built = this.#buildAny(source, ledger, path)
      this.#built.set(name, built, built.region.size)
    }
    built.region.moveTo(ledger)
    if (built.region.hasTop(hash)) return built.region
    const where = path ? ` under tree path ${path}` : ''
    throw damaged(source.path, `the entries of ledger ${ledger}${where} do not give their hash`)
  }

  /** Reads what the regions at some paths are made of, in few reads. */
  gather(source: StateSource, tops: readonly string[]): void {
    const paths = [...new Set(tops)]
      .filter((path) => !this.#built.has(`${source.name} ${path}`))
      .sort()
    const byDepth = paths.toSorted((a, b) => a.length - b.length)
    this.tables.gather(source.slots, byDepth.map(slotRangeOf))
    const gaps = paths.flatMap((path) => {
      const slots = source.slots.map((table) => this.tables.rows(table, slotRangeOf(path)))
      return gapsIn(
        path,
        Array.from(mergeRows(slots), ({ key }) => slotPath(key)),
      ).filter((gap) => gap !== undefined)
    })
    this.tables.gather(source.entries, gaps)
  }

  clear(): void {
    this.#built.clear()
  }

  /** All the keys that a region ever has may be too many, though those of one ledger never are. */
  #buildAny(source: StateSource, ledger: number, path: string): Built {
    try {
      return this.#build(source, ledger, path, { first: 0, last: Infinity })
    } catch (error) {
      if (!(error instanceof StoreError) || error.offset !== undefined) throw error
      return this.#build(source, ledger, path, { first: ledger, last: ledger })
    }
  }

  #build(source: StateSource, ledger: number, path: string, valid: Ledgers): Built {
    const complain = (problem: string) => damaged(source.path, problem)
    const slots: Merged[] = []
    this.tables.gather(source.slots, [slotRangeOf(path)])
    for (const slot of this.#merged(source, 'slots', slotRangeOf(path))) {
      if (!narrowToPresence(slot, ledger, valid)) continue
      const depth = slot.key[SLOT_KEY_BYTES - 1]
      if (depth <= path.length || depth >= KEY_DIGITS || slots.push(slot) > MAX_SLOTS) {
        throw complain('a slot is out of place')
      }
    }
    const gaps = gapsIn(
      path,
      slots.map(({ key }) => slotPath(key)),
    )
    this.tables.gather(
      source.entries,
      gaps.filter((gap) => gap !== undefined),
    )
    const items = Items.empty(complain)
    for (const [i, gap] of gaps.entries()) {
      if (gap) this.#addLeaves(items, source, gap, valid)
      const slot = slots.at(i)
      if (slot)
        items.add(slot.key.subarray(1), slot.value, slot.history, slot.key[SLOT_KEY_BYTES - 1])
    }
    return { ...valid, region: new Region({ path, prefix: leafPrefix(), complain }, items, ledger) }
  }

  /** Most leaves are only in the whole state at the bottom, which is read without making objects. */
  #addLeaves(items: Items, source: StateSource, range: Range, valid: Ledgers): void {
    const bottom = source.entries.at(0)
    const whole = bottom?.first === bottom?.last ? bottom : undefined
    const above = this.#merged(source, 'entries', range, whole ? 1 : 0)
    let next = above.next().value
    const addNext = ({ key, value, history }: Merged) => {
      const version = history?.indexAt(valid.first) ?? -1
      if (history && version !== history.indexAt(valid.last)) {
        items.add(key, value, history)
      } else {
        const only = version < 0 ? value : history?.value(version)
        if (only) items.add(key, only)
      }
      return above.next().value
    }
    const complain = this.#complainOf(source, whole)
    for (const records of whole ? this.tables.framesIn(whole, range) : []) {
      const { bytes, starts, ends, keys } = records
      for (
        let i = records.countBelow(range.low), end = records.countBelow(range.high);
        i < end;
        i++
      ) {
        const start = soleValueStart(bytes, starts[i], ends[i])
        if (records.keyLengths[i] !== HASH_BYTES || start < 0)
          throw complain('an entry is malformed')
        while (next && records.compare(i, next.key) > 0) next = addNext(next)
        if (next && records.compare(i, next.key) === 0) {
          next = addNext(
            next.isSettled
              ? next
              : { ...next, value: start > 0 ? bytes.subarray(start, ends[i]) : undefined },
          )
        } else if (start > 0) {
          items.addPiece(keys, i * KEY_ROOM, bytes, start, ends[i])
        }
      }
    }
    while (next) next = addNext(next)
  }

  /** The keys of the tables from `from` up. Only the top one has versions later than the source's ledgers. */
  *#merged(
    source: StateSource,
    kind: keyof StateStacks,
    range: Range,
    from = 0,
  ): Generator<Merged, undefined> {
    const stack = source[kind].slice(from)
    const top = stack.at(-1)
    const varying = !source.unwritten && top && top.first < top.last ? stack.length - 1 : -1
    const complaints = [...stack, undefined].map((table) => this.#complainOf(source, table))
    const layers: Iterable<Row>[] = stack.map((table) => this.tables.rows(table, range))
    if (source.unwritten) layers.push(source.unwritten[kind](range))
    for (const { key, found } of mergeRows(layers)) {
      const newest = found[found.length - 1]
      const complain = complaints[newest.source]
      if (key.length !== (kind === 'slots' ? SLOT_KEY_BYTES : HASH_BYTES)) {
        throw complain('a key has the wrong length')
      }
      const history =
        newest.source === varying
          ? new History(newest.value.slice(), stack[varying].first, complain)
          : undefined
      const settled = history ? found.at(-2) : newest
      const value = settled && lastValue(settled.value, complaints[settled.source])
      yield { key, value, history, isSettled: settled !== undefined }
    }
  }

  #complainOf(source: StateSource, table: Table | undefined): (problem: string) => StoreError {
    return table ? this.tables.frames.complainOf(table) : (problem) => damaged(source.path, problem)
  }
}

/** Whether a slot is there in a ledger. `valid` is cut down to where that stays the same. */
function narrowToPresence({ value, history }: Merged, ledger: number, valid: Ledgers): boolean {
  if (!history) return value !== undefined
  const isThere = (version: number) => (version < 0 ? !!value : !history.isRemoval(version))
  for (const [version, from] of history.ledgers.entries()) {
    if (isThere(version) === isThere(version - 1)) continue
    if (from <= ledger) valid.first = Math.max(valid.first, from)
    else valid.last = Math.min(valid.last, from - 1)
  }
  return isThere(history.indexAt(ledger))
}

/**
 * The keys under a path that are under none of some longer paths, which are in order: those before
 * each, and those after the last. A gap that has no room for a key is undefined.
 */
function gapsIn(path: string, covered: readonly string[]): (Range | undefined)[] {
  const whole = rangeOf(path)
  const gaps: (Range | undefined)[] = []
  let low: Uint8Array | undefined = whole.low
  const addUpTo = (high: Uint8Array | undefined) => {
    // Keys are all of one length, so zeros at the end of a bound make no difference.
    const isEmpty = low && high && compareBytes(padded(low), padded(high)) >= 0
    gaps.push(low && !isEmpty ? { low, high } : undefined)
  }
  for (const range of covered.map(rangeOf)) {
    addUpTo(range.low)
    low = range.high
  }
  addUpTo(whole.high)
  return gaps
}

function padded(bound: Uint8Array): Uint8Array {
  const key = new Uint8Array(HASH_BYTES)
  key.set(bound)
  return key
}
