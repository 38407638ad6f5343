// Rebuilds the regions of a state tree from a segment's tables.
import type { StoreError } from '../base/errors.js'
import { Lru } from '../base/lru.js'
import { compareBytes } from '../bytes/bytes.js'
import { fromHex, HASH_BYTES, toHex } from '../bytes/hex.js'
import { KEY_DIGITS } from '../shamap/node-id.js'
import { leafPrefix } from '../shamap/nodes.js'
import { damaged, type StateStacks, type Table } from './format.js'
import { type Item, MAX_REGION_BYTES, Region } from './region.js'
import { mergeRows, type Range, type Row, startingWith, type Tables } from './tables.js'
import { History, lastValue } from './versions.js'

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

/** The slots of one region lie together: `owner` is the length of that region's path. */
export const slotKey = (owner: number, path: string): Uint8Array =>
  Uint8Array.of(owner, ...fromHex(path.padEnd(KEY_DIGITS, '0')), path.length)

export const slotPath = (key: Uint8Array): string =>
  toHex(key, 1, 1 + HASH_BYTES).slice(0, key[SLOT_KEY_BYTES - 1])

/** The keys that start with some hex digits. */
export function rangeOf(digits: string): Range {
  if (digits.length % 2 === 0) return startingWith(fromHex(digits))
  return { low: fromHex(`${digits}0`), high: startingWith(fromHex(`${digits}F`)).high }
}

const slotRangeOf = (path: string): Range =>
  rangeOf(path.length.toString(16).padStart(2, '0') + path)

/** A region, and the ledgers in which it has the same slots. */
interface Built {
  readonly region: Region
  readonly first: number
  readonly last: number
}

const ITEM_OVERHEAD_BYTES = 200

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
      built = this.#build(source, ledger, path)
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
      const slots = [...this.#rows(source, 'slots', slotRangeOf(path))]
      return gapsIn(
        path,
        slots.map(({ key }) => slotPath(key)),
      )
    })
    this.tables.gather(source.entries, gaps)
  }

  clear(): void {
    this.#built.clear()
  }

  #build(source: StateSource, ledger: number, path: string): Built {
    const complain = (problem: string) => damaged(source.path, problem)
    const budget = { bytes: MAX_REGION_BYTES }
    const valid = { first: 0, last: Infinity }
    const [slots, slotPaths]: [Item[], string[]] = [[], []]
    this.tables.gather(source.slots, [slotRangeOf(path)])
    for (const item of this.#items(source, 'slots', slotRangeOf(path), budget)) {
      if (!narrowToPresence(item, ledger, valid)) continue
      const { key, value, history } = item
      const depth = key[SLOT_KEY_BYTES - 1]
      if (depth <= path.length || depth >= KEY_DIGITS) throw complain('a slot is out of place')
      slots.push({ key: key.subarray(1, -1), depth, value, history })
      slotPaths.push(slotPath(key))
    }
    const gaps = gapsIn(path, slotPaths)
    this.tables.gather(source.entries, gaps)
    const leaves = gaps.flatMap((gap) => this.#items(source, 'entries', gap, budget))
    const items = slots.length > 0 ? [...slots, ...leaves] : leaves
    if (slots.length > 0 && leaves.length > 0) items.sort((a, b) => compareBytes(a.key, b.key))
    return { ...valid, region: new Region({ path, prefix: leafPrefix(), complain }, items, ledger) }
  }

  #rows(source: StateSource, kind: keyof StateStacks, range: Range) {
    const layers: Iterable<Row>[] = source[kind].map((table) => this.tables.rows(table, range))
    if (source.unwritten) layers.push(source.unwritten[kind](range))
    return mergeRows(layers)
  }

  /** Only the top table can hold versions that are later than a ledger of the source. */
  #items(source: StateSource, kind: keyof StateStacks, range: Range, budget: { bytes: number }) {
    const stack = source[kind]
    const top = stack.at(-1)
    const varying = !source.unwritten && top && top.first < top.last ? stack.length - 1 : -1
    const complaints = [...stack, undefined].map((table) => this.#complainOf(source, table))
    const keyBytes = kind === 'slots' ? SLOT_KEY_BYTES : HASH_BYTES
    const items: Item[] = []
    for (const { key, found } of this.#rows(source, kind, range)) {
      const newest = found[found.length - 1]
      const complain = complaints[newest.source]
      if (key.length !== keyBytes) throw complain('a key has the wrong length')
      const history =
        newest.source === varying
          ? new History(newest.value.slice(), stack[varying].first, complain)
          : undefined
      const settled = history ? found.at(-2) : newest
      const value = settled && lastValue(settled.value, complaints[settled.source])
      if (value || history) items.push({ key, depth: 0, value, history })
      budget.bytes -= ITEM_OVERHEAD_BYTES + (value?.length ?? 0) + (history?.bytes.length ?? 0)
      if (budget.bytes < 0) throw complain('a part of the tree is too large')
    }
    return items
  }

  #complainOf(source: StateSource, table: Table | undefined): (problem: string) => StoreError {
    return table ? this.tables.frames.complainOf(table) : (problem) => damaged(source.path, problem)
  }
}

/** Whether a slot is there in a ledger. `valid` is cut down to where that stays the same. */
function narrowToPresence(
  { value, history }: Item,
  ledger: number,
  valid: { first: number; last: number },
): boolean {
  if (!history) return true
  const isThere = (version: number) => (version < 0 ? !!value : !history.isRemoval(version))
  for (const [version, from] of history.ledgers.entries()) {
    if (isThere(version) === isThere(version - 1)) continue
    if (from <= ledger) valid.first = Math.max(valid.first, from)
    else valid.last = Math.min(valid.last, from - 1)
  }
  return isThere(history.indexAt(ledger))
}

/** The keys under a path that are under none of some longer paths, which are in order. */
function gapsIn(path: string, covered: readonly string[]): Range[] {
  const whole = rangeOf(path)
  const gaps: Range[] = []
  let low: Uint8Array | undefined = whole.low
  const addUpTo = (high: Uint8Array | undefined) => {
    // Keys are all of one length, so zeros at the end of a bound make no difference.
    const isEmpty = low && high && compareBytes(padded(low), padded(high)) >= 0
    if (low && !isEmpty) gaps.push({ low, high })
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
