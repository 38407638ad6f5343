// Reads tables: finds the frames of a range of keys, and fetches ahead where reading goes on.
import { StoreError } from '../base/errors.js'
import { Lru } from '../base/lru.js'
import { compareBytes } from '../bytes/bytes.js'
import { ByteReader } from '../bytes/reader.js'
import { readVarint } from '../bytes/varint.js'
import type { Frame, Table } from './format.js'
import type { Frames } from './frames.js'
import type { Records } from './records.js'

/** The keys from `low` up to but not including `high`. */
export interface Range {
  readonly low: Uint8Array
  /** Undefined for no end. */
  readonly high: Uint8Array | undefined
}

export const EVERYTHING: Range = { low: new Uint8Array(), high: undefined }

export interface Row {
  readonly key: Uint8Array
  readonly value: Uint8Array
}

/** A frame, the keys that it may hold, and how many levels of its table lie beneath it. */
interface Part extends Range {
  readonly frame: Frame
  readonly levels: number
}

// From a web host, a file or a table up to this size is fetched whole, to save round trips.
const SMALL_BYTES = 192 * 1024
const MAX_AHEAD_BYTES = 4 * 2 ** 20
const AHEAD_STEP_BYTES = 256 * 1024
const MAX_GATHERED_FRAMES = 1024
const TABLES_FOLLOWED = 256

/** The keys that start with some bytes. */
export function startingWith(low: Uint8Array): Range {
  const last = low.findLastIndex((byte) => byte < 0xff)
  return { low, high: last < 0 ? undefined : low.slice(0, last + 1).with(last, low[last] + 1) }
}

export class Tables {
  /** For each table, where it was last read and how many bytes were read in a row up to there. */
  readonly #trails = new Lru<{ offset: number; length: number; streak: number }>(TABLES_FOLLOWED)

  /** The tables that it was told what to fetch of, so that it need not guess. */
  readonly #announced = new WeakSet<Table>()

  constructor(readonly frames: Frames) {}

  /** The records in a range. Their bytes are shared with the cache. */
  *rows(table: Table, range: Range, reverse = false): Generator<Row> {
    for (const records of this.framesIn(table, range, reverse)) {
      const [start, end] = [records.countBelow(range.low), records.countBelow(range.high)]
      for (let i = start; i < end; i++) {
        const at = reverse ? start + end - 1 - i : i
        yield { key: records.key(at), value: records.value(at) }
      }
    }
  }

  /** The frames that may hold records of a range. */
  framesIn(table: Table, range: Range, reverse = false): Iterable<Records> {
    return this.#framesIn(table, rootOf(table), range, reverse)
  }

  get(table: Table, key: Uint8Array): Uint8Array | undefined {
    const [row] = this.rows(table, { low: key, high: Uint8Array.of(...key, 0) })
    return (row as Row | undefined)?.value
  }

  /** Reads the frames of some ranges of several tables side by side, a level at a time. */
  gather(tables: readonly Table[], ranges: readonly Range[]): void {
    if (ranges.length === 0) return
    // One range of one table on a disk is a frame or two, and nothing is gained.
    if (tables.length * ranges.length < 2 && !this.frames.files.isRemote) return
    for (const table of tables) this.#fetchIfSmall(table)
    for (let parts = tables.map(rootOf); parts.length > 0;) {
      this.frames.gather(parts.map(({ frame }) => frame))
      parts = this.#beneath(parts, ranges)
    }
  }

  /** Starts to fetch some ranges from a web host. It may wait for directories, but not for records. */
  prefetch(tables: readonly Table[], ranges: readonly Range[]): void {
    if (!this.frames.files.isRemote) return
    for (let parts = tables.map(rootOf); parts.length > 0; parts = this.#beneath(parts, ranges)) {
      const frames = parts.map(({ frame }) => frame).filter((frame) => !this.frames.has(frame))
      this.frames.files.prefetch(frames)
    }
  }

  /** The same for a thread of a scan, whose guesses would fetch the parts of other threads. */
  announce(tables: readonly Table[], ranges: readonly Range[]): void {
    for (const table of tables) this.#announced.add(table)
    for (const range of ranges) this.prefetch(tables, [range])
  }

  /** The children that reach into the ranges. Damage is left for whoever reads the records. */
  #beneath(parts: readonly Part[], ranges: readonly Range[]): Part[] {
    const children: Part[] = []
    for (const part of parts.filter(({ levels }) => levels > 0)) {
      try {
        const records = this.#recordsOf(part)
        let next = 0
        for (const range of ranges) {
          const [start, end] = childrenIn(records, range)
          for (next = Math.max(next, start); next < end; next++) {
            if (children.push(this.#child(part, records, next)) >= MAX_GATHERED_FRAMES) {
              return children
            }
          }
        }
      } catch (error) {
        if (!(error instanceof StoreError)) throw error
      }
    }
    return children
  }

  *#framesIn(table: Table, part: Part, range: Range, reverse: boolean): Generator<Records> {
    if (part.frame === table) this.#fetchIfSmall(table)
    else if (part.levels === 0) this.#fetchAhead(table, part.frame)
    const records = this.#recordsOf(part)
    if (part.levels === 0) {
      yield records
      return
    }
    const [start, end] = childrenIn(records, range)
    for (let i = start; i < end; i++) {
      const child = this.#child(part, records, reverse ? start + end - 1 - i : i)
      yield* this.#framesIn(table, child, range, reverse)
    }
  }

  // Without this check a lookup could miss a key that a walk finds, and a walk might never end.
  #recordsOf({ frame, low, high }: Part): Records {
    const records = this.frames.records(frame)
    if (records.compare(0, low) < 0 || (high && records.compare(records.count - 1, high) >= 0)) {
      throw this.frames.complainOf(frame)('a frame is not where its directory puts it')
    }
    return records
  }

  #child({ frame, high, levels }: Part, records: Records, index: number): Part {
    const reader = new ByteReader(records.value(index), this.frames.complainOf(frame))
    const [offset, length, crc] = [readVarint(reader), readVarint(reader), reader.u32()]
    return {
      frame: { file: frame.file, offset, length, crc },
      low: records.key(index),
      high: index + 1 < records.count ? records.key(index + 1) : high,
      levels: levels - 1,
    }
  }

  #fetchIfSmall(table: Table): void {
    const { files } = this.frames
    if (!files.isRemote || this.frames.has(table)) return
    const { file } = table
    const end = table.offset + table.length
    if (file.bytes <= SMALL_BYTES) {
      files.prefetch([{ file, offset: 0, length: file.bytes }])
    } else if (table.bytes <= Math.min(SMALL_BYTES, end)) {
      files.prefetch([{ file, offset: end - table.bytes, length: table.bytes }])
    }
  }

  /** The longer a table has been read in one direction, the further ahead it is fetched. */
  #fetchAhead(table: Table, { file, offset, length }: Frame): void {
    const { files } = this.frames
    if (!files.isRemote || this.#announced.has(table)) return
    const name = `${file.name} ${table.offset}`
    const last = this.#trails.get(name)
    if (last?.offset === offset) return
    const isForward = last && offset === last.offset + last.length
    const isBackward = last && offset + length === last.offset
    const streak = isForward || isBackward ? last.streak + length : 0
    this.#trails.set(name, { offset, length, streak }, 1)
    if (streak < AHEAD_STEP_BYTES / 2) return
    // Whole steps, so that each is one request and several are under way at once.
    const steps = Math.ceil(Math.min(2 * streak, MAX_AHEAD_BYTES) / AHEAD_STEP_BYTES)
    for (let step = 0; step <= steps; step++) {
      const start =
        (Math.floor(offset / AHEAD_STEP_BYTES) + (isForward ? step : -step)) * AHEAD_STEP_BYTES
      const size = Math.min(AHEAD_STEP_BYTES, table.offset - start)
      if (start >= 0 && size > 0) files.prefetch([{ file, offset: start, length: size }])
    }
  }
}

const rootOf = (table: Table): Part => ({
  frame: table,
  low: EVERYTHING.low,
  high: undefined,
  levels: table.levels,
})

/** A directory's key is the lowest that its child may hold. */
function childrenIn(records: Records, { low, high }: Range): [start: number, end: number] {
  const below = records.countBelow(low)
  const isExact = below < records.count && records.compare(below, low) === 0
  return [isExact ? below : Math.max(0, below - 1), records.countBelow(high)]
}

/** A key, and its value in each of several sources that has it, in the order of the sources. */
export interface MergedRow {
  readonly key: Uint8Array
  readonly found: readonly { readonly source: number; readonly value: Uint8Array }[]
}

/** Joins sources that are each in ascending order of key, or with `reverse` in descending order. */
export function* mergeRows(
  sources: readonly Iterable<Row>[],
  reverse = false,
): Generator<MergedRow> {
  const iterators = sources.map((source) => source[Symbol.iterator]())
  const next = (source: number) => iterators[source].next().value as Row | undefined
  const heads = sources.map((_, source) => next(source))
  for (;;) {
    let key: Uint8Array | undefined
    let found: { source: number; value: Uint8Array }[] = []
    for (let source = 0; source < heads.length; source++) {
      const head = heads[source]
      if (!head) continue
      const order = key ? compareBytes(head.key, key) * (reverse ? -1 : 1) : -1
      if (order < 0) [key, found] = [head.key, []]
      if (order <= 0) found.push({ source, value: head.value })
    }
    if (!key) return
    yield { key, found }
    for (const { source } of found) heads[source] = next(source)
  }
}
