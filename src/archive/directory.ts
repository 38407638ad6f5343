// Which ledgers an archive has, and in which segments.
import { Lru } from '../base/lru.js'
import { readU32, uintBytes } from '../bytes/bytes.js'
import {
  type Manifest,
  pageOf,
  parseSegment,
  type Run,
  type Segment,
  type Table,
} from './format.js'
import { EVERYTHING, type Row, startingWith, type Tables } from './tables.js'

export const sequenceKey = (sequence: number): Uint8Array => uintBytes(sequence, 4)

export const segmentKey = (page: number, file: number): Uint8Array =>
  Uint8Array.of(...sequenceKey(page), ...sequenceKey(file))

/** A segment that has a ledger, and what it has of it. */
export interface Holding {
  readonly segment: Segment
  readonly has: number
}

const CACHE_BYTES = 8 * 2 ** 20
const MAX_SEGMENTS_OF_PAGE = 16_384

export class Directory {
  readonly #pages = new Lru<Segment[]>(CACHE_BYTES)

  constructor(
    private readonly tables: Tables,
    private readonly manifest: () => Manifest,
  ) {}

  /** A ledger is in several segments if its state or its transactions were added later. */
  holdings(sequence: number): Holding[] {
    const stack = this.manifest().segments
    const holdings: Holding[] = []
    for (const table of stack.filter(({ first, last }) => first <= sequence && sequence <= last)) {
      for (const segment of this.#page(table, pageOf(sequence))) {
        const run = segment.runs.find(([first, last]) => first <= sequence && sequence <= last)
        if (run) holdings.push({ segment, has: run[2] })
      }
    }
    return holdings
  }

  /** Runs that together have each ledger from `low` to `high` once. `has` is what they must have. */
  *runs(low: number, high: number, reverse = false, has = 0): Generator<[number, number]> {
    for (let [from, to] = [low, high]; from <= to;) {
      const run = this.#nearestRun(from, to, reverse)
      if (!run) return
      const [first, last] = [Math.max(from, run[0]), Math.min(to, run[1])]
      if ((run[2] & has) === has) {
        yield [first, last]
      } else {
        for (let i = first; i <= last; i++) {
          const at = reverse ? first + last - i : i
          if (this.holdings(at).some((holding) => (holding.has & has) === has)) yield [at, at]
        }
      }
      if (reverse) to = first - 1
      else from = last + 1
    }
  }

  *sequences(low: number, high: number, reverse = false, has = 0): Generator<number> {
    for (const [first, last] of this.runs(low, high, reverse, has)) {
      for (let i = first; i <= last; i++) yield reverse ? first + last - i : i
    }
  }

  /** Every segment, once for each page that it has ledgers in. */
  *segments(): Generator<Segment> {
    for (const table of this.manifest().segments) {
      for (const row of this.tables.rows(table, EVERYTHING)) yield this.segmentIn(table, row)
    }
  }

  segmentIn(table: Table, { key, value }: Row): Segment {
    return parseSegment(value, readU32(key, 0), table.file, this.tables.frames.complainOf(table))
  }

  /** The run that reaches nearest to the end where reading starts. */
  #nearestRun(low: number, high: number, reverse: boolean): Run | undefined {
    const distance = (first: number, last: number) =>
      first > high || last < low ? Infinity : Math.max(0, reverse ? high - last : first - low)
    const stack = this.manifest().segments.toSorted(
      (a, b) => distance(a.first, a.last) - distance(b.first, b.last) || 0,
    )
    let best: Run | undefined
    let least = Infinity
    for (const table of stack) {
      if (distance(table.first, table.last) >= least) break
      for (const page of this.#pagesIn(table, low, high, reverse)) {
        let isFound = false
        for (const { runs } of this.#page(table, page)) {
          for (const run of runs) {
            const own = distance(run[0], run[1])
            isFound ||= own < Infinity
            if (own < least) [best, least] = [run, own]
          }
        }
        if (isFound) break
      }
    }
    return best
  }

  *#pagesIn(table: Table, low: number, high: number, reverse: boolean): Generator<number> {
    const [first, last] = [Math.max(low, table.first), Math.min(high, table.last)].map(pageOf)
    let page = reverse ? last : first
    yield page
    const range = { low: sequenceKey(first), high: sequenceKey(last + 1) }
    for (const { key } of this.tables.rows(table, range, reverse)) {
      if (readU32(key, 0) !== page) yield (page = readU32(key, 0))
    }
  }

  #page(table: Table, page: number): Segment[] {
    const name = `${table.file.name} ${table.offset} ${page}`
    const cached = this.#pages.get(name)
    if (cached) return cached
    const segments: Segment[] = []
    let bytes = 100
    for (const row of this.tables.rows(table, startingWith(sequenceKey(page)))) {
      bytes += 3 * row.value.length
      if (segments.push(this.segmentIn(table, row)) > MAX_SEGMENTS_OF_PAGE || bytes > 2 ** 27) {
        throw this.tables.frames.complainOf(table)('it lists too many segments')
      }
    }
    return this.#pages.set(name, segments, bytes)
  }
}
