// SQLite's b-trees and records: sections 1.6 and 2.1 of https://www.sqlite.org/fileformat2.html.
import type { Pages } from './pager.js'

/** An integer is a bigint only where a number cannot hold it. */
export type SqlValue = string | number | bigint | Uint8Array | null

/** What a tree is sorted by: a table's rowid, or an index's columns and then the rowid. */
export type Key = readonly SqlValue[]

/** Where a walk starts. A key that is shorter than the tree's stands for all that begin so. */
export interface Start {
  readonly key: Key
  readonly isIncluded: boolean
}

const rankOf = (value: SqlValue): number =>
  value === null ? 0 : typeof value === 'string' ? 2 : typeof value === 'object' ? 3 : 1

/** SQLite's order, over the columns that both keys have: nulls, numbers, text, blobs. */
export function compareKeys(a: Key, b: Key): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const [x, y] = [a[i], b[i]]
    if (x === y) continue
    const order = rankOf(x) - rankOf(y) || compareAlike(x, y)
    if (order !== 0) return order
  }
  return 0
}

function compareAlike(x: SqlValue, y: SqlValue): number {
  if (x instanceof Uint8Array && y instanceof Uint8Array) return Buffer.compare(x, y)
  return x === null || y === null ? 0 : x < y ? -1 : x > y ? 1 : 0
}

const narrow = (value: bigint): number | bigint =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value

/** Reads variable-length integers. Past the end of `bytes` it gives zeros: callers check `at`. */
class Varints {
  constructor(
    private readonly bytes: Buffer,
    public at: number,
  ) {}

  next(): number | bigint {
    let value = 0
    for (let i = 0; i < 7; i++) {
      const byte = this.bytes[this.at++]
      value = value * 128 + (byte & 0x7f)
      if (!(byte & 0x80)) return value
    }
    const eighth = this.bytes[this.at++]
    let large = (BigInt(value) << 7n) | BigInt(eighth & 0x7f)
    if (eighth & 0x80) large = (large << 8n) | BigInt(this.bytes[this.at++] ?? 0)
    return narrow(BigInt.asIntN(64, large))
  }

  /** A size. One that is negative or absurd stays so, and fails the caller's check. */
  size(): number {
    const value = this.next()
    return value < 0 ? Infinity : Number(value)
  }
}

// A page, after the 100 bytes of the file's header on page 1:
//   0  u8   2 index or 5 table, plus 8 for a leaf
//   1  u16  offset of the first free block, which starts with the next one's offset and its own size
//   3  u16  cells
//   5  u16  where the cells and free blocks start; 0 stands for 65536
//   7  u8   bytes between them, in gaps too small to be free blocks
//   8  u32  last child, unless it is a leaf
//   then a u16 offset for each cell, in key order.
// A cell: u32 child, unless in a leaf; varint size of the record, unless in a table's inner page;
// varint rowid, in a table; the record's first part; u32 overflow page, if there is more.
const INDEX = 2
const TABLE = 5
const LEAF = 8
const MAX_DEPTH = 20
/** Far more than any column that is read here, and a bound on what a damaged size can cost. */
const MAX_RECORD_BYTES = 2 ** 24

/** No cell or free block is smaller. */
const MIN_CELL_BYTES = 4

/** For each inner page, the keys that have been decoded. Most searches compare the same ones. */
const decodedKeys = new WeakMap<Buffer, Key[]>()
/** The pages that have passed `checkLayout`. */
const soundPages = new WeakSet<Buffer>()

class Node {
  readonly isLeaf: boolean
  readonly count: number
  readonly #bytes: Buffer
  readonly #header: number
  readonly #pointers: number
  readonly #keys: Key[]

  constructor(
    private readonly pages: Pages,
    readonly number: number,
    private readonly isTable: boolean,
  ) {
    const bytes = (this.#bytes = pages.get(number))
    const start = (this.#header = number === 1 ? 100 : 0)
    if ((bytes[start] & ~LEAF) !== (isTable ? TABLE : INDEX))
      throw this.damaged('is of the wrong kind')
    this.isLeaf = (bytes[start] & LEAF) !== 0
    this.count = bytes.readUInt16BE(start + 3)
    this.#pointers = start + (this.isLeaf ? 8 : 12)
    if (this.#pointers + 2 * this.count > pages.usableSize) throw this.damaged('has too many cells')
    this.#keys = decodedKeys.get(bytes) ?? []
    if (!this.isLeaf) decodedKeys.set(bytes, this.#keys)
  }

  /**
   * Pages have no checksum, but their cells, free blocks and gaps must fill them exactly. A wrong
   * count of cells, or a wrong offset of one, leaves bytes over or uses some twice.
   */
  checkLayout(): void {
    const bytes = this.#bytes
    if (soundPages.has(bytes)) return
    const { usableSize } = this.pages
    const sizes = new Uint16Array(usableSize)
    for (let i = 0; i < this.count; i++) sizes[this.#cell(i)] = this.#cellSize(i)
    let pieces = this.count
    for (let at = bytes.readUInt16BE(this.#header + 1), last = 0; at !== 0; pieces++) {
      if (at <= last || at + MIN_CELL_BYTES > usableSize) throw this.damaged('has a bad free list')
      sizes[at] = bytes.readUInt16BE(at + 2)
      at = bytes.readUInt16BE((last = at))
    }
    let at = bytes.readUInt16BE(this.#header + 5) || 65536
    let gaps = bytes[this.#header + 7]
    for (; at < usableSize; at += sizes[at] || 1) {
      if (sizes[at] > 0) pieces--
      else gaps--
    }
    if (at !== usableSize || pieces !== 0 || gaps !== 0) {
      throw this.damaged('does not hold the cells that it counts')
    }
    soundPages.add(bytes)
  }

  /**
   * Checks that the page belongs between two keys of its parents, and that the keys around a gap
   * are in order. A search that a damaged key has misled ends next to that key.
   */
  checkOrder(gap: number, low: Key | undefined, high: Key | undefined): void {
    let last = low
    for (const i of new Set([0, gap - 2, gap - 1, gap, gap + 1, this.count - 1])) {
      if (i < 0 || i >= this.count) continue
      if (last && compareKeys(last, this.key(i)) >= 0) throw this.damaged('is out of order')
      last = this.key(i)
    }
    if (last && high && compareKeys(last, high) > 0) throw this.damaged('is out of order')
  }

  child(i: number): number {
    return this.#bytes.readUInt32BE(i === this.count ? this.#pointers - 4 : this.#cell(i))
  }

  key(i: number): Key {
    return (this.#keys[i] ??= this.isTable ? [this.#rowid(i)] : this.record(i, Infinity))
  }

  /** The first `columns` values of a cell. Overflow pages are read only as far as those reach. */
  record(i: number, columns: number): SqlValue[] {
    const cell = this.#afterChild(i)
    const size = cell.size()
    if (this.isTable) cell.next()
    const local = this.#localSize(size)
    if (!(cell.at + local + (local < size ? 4 : 0) <= this.pages.usableSize)) {
      throw this.damaged('has a cell that runs off its end')
    }
    let [bytes, start, available] = [this.#bytes, cell.at, local]
    const reach = (length: number): void => {
      if (length > size || length > MAX_RECORD_BYTES) throw this.damaged('has a malformed record')
      if (length <= available) return
      bytes = this.#withOverflow(cell.at, local, length)
      start = 0
      available = length
    }

    // A record: varint size of its header; a varint type for each column; then the values.
    const headerSize = new Varints(bytes, start).size()
    reach(headerSize)
    const header = new Varints(bytes, start)
    header.next()
    const types: number[] = []
    let length = headerSize
    while (header.at < start + headerSize && types.length < columns) {
      const type = header.size()
      types.push(type)
      length += sizeOf(type)
    }
    reach(header.at > start + headerSize ? Infinity : length)
    let at = start + headerSize
    return types.map((type) => valueOf(type, bytes, at, (at += sizeOf(type)), this.pages.encoding))
  }

  /** How many cells come before the first whose key fails `isBelow`. */
  countBelow(isBelow: (key: Key) => boolean): number {
    let [low, high] = [0, this.count]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (isBelow(this.key(middle))) low = middle + 1
      else high = middle
    }
    return low
  }

  damaged(problem: string): Error {
    return this.pages.damaged(`page ${this.number} ${problem}`, this.number)
  }

  #cell(i: number): number {
    const at = this.#bytes.readUInt16BE(this.#pointers + 2 * i)
    if (at >= this.#pointers + 2 * this.count && at + 4 <= this.pages.usableSize) return at
    throw this.damaged('has a cell outside it')
  }

  #afterChild(i: number): Varints {
    return new Varints(this.#bytes, this.#cell(i) + (this.isLeaf ? 0 : 4))
  }

  #rowid(i: number): number | bigint {
    const cell = this.#afterChild(i)
    if (this.isLeaf) cell.next()
    return cell.next()
  }

  #cellSize(i: number): number {
    const cell = this.#afterChild(i)
    const size = this.isTable && !this.isLeaf ? 0 : cell.size()
    if (this.isTable) cell.next()
    const local = this.#localSize(size)
    return Math.max(MIN_CELL_BYTES, cell.at - this.#cell(i) + local + (local < size ? 4 : 0))
  }

  #localSize(size: number): number {
    const usable = this.pages.usableSize
    const most = this.isTable ? usable - 35 : Math.floor(((usable - 12) * 64) / 255) - 23
    if (size <= most) return size
    const least = Math.floor(((usable - 12) * 32) / 255) - 23
    const filling = least + ((size - least) % (usable - 4))
    return filling <= most ? filling : least
  }

  // An overflow page is the u32 number of the next, and then content.
  #withOverflow(start: number, local: number, length: number): Buffer {
    const record = Buffer.allocUnsafe(length)
    let filled = this.#bytes.copy(record, 0, start, start + local)
    for (let next = this.#bytes.readUInt32BE(start + local); filled < length;) {
      const page = this.pages.get(next)
      filled += page.copy(record, filled, 4, this.pages.usableSize)
      next = page.readUInt32BE(0)
    }
    return record
  }
}

// Types: 0 null; 1 to 6 integers; 7 a double; 8 and 9 the numbers 0 and 1; 10 and 11 unused; then
// blobs (even) and text (odd).
const FIXED_SIZES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, Infinity, Infinity]
const sizeOf = (type: number): number => (type < 12 ? FIXED_SIZES[type] : Math.floor(type / 2) - 6)

function valueOf(
  type: number,
  bytes: Buffer,
  start: number,
  end: number,
  encoding: number,
): SqlValue {
  if (type === 0) return null
  if (type < 6) return bytes.readIntBE(start, end - start)
  if (type === 6) return narrow(bytes.readBigInt64BE(start))
  if (type === 7) return bytes.readDoubleBE(start)
  if (type < 12) return type - 8
  if (type % 2 === 0) return new Uint8Array(bytes.subarray(start, end))
  if (encoding < 2) return bytes.toString('utf8', start, end)
  const units = Buffer.from(bytes.subarray(start, end - ((end - start) % 2)))
  return (encoding === 3 ? units.swap16() : units).toString('utf16le')
}

/** A row of a table, or an entry of an index. */
export interface Cell {
  readonly key: Key
  /** Its first so many values; fewer if columns were added to the table after it was written. */
  values(columns: number): SqlValue[]
}

/** Where a table or an index is stored. */
export interface Tree {
  readonly root: number
  readonly isTable: boolean
}

/** The row of a table that has a rowid. Damage to other cells of its page does not matter. */
export function rowOf(pages: Pages, { root }: Tree, rowid: SqlValue): Cell | undefined {
  for (let page = root, depth = 0; depth < MAX_DEPTH; depth++) {
    const node = new Node(pages, page, true)
    const i = node.countBelow((key) => compareKeys(key, [rowid]) < 0)
    if (node.isLeaf) return i < node.count && node.key(i)[0] === rowid ? cellAt(node, i) : undefined
    page = node.child(i)
  }
  return undefined
}

const cellAt = (node: Node, i: number): Cell => ({
  key: node.key(i),
  values: (columns) => node.record(i, columns),
})

/**
 * The cells of a tree in order. Each page must fit its place and each key must lie beyond the one
 * before, so that a damaged tree can neither hide cells nor make a walk go round for ever.
 */
export function* cellsOf(
  pages: Pages,
  { root, isTable }: Tree,
  start?: Start,
  reverse = false,
): Generator<Cell> {
  const direction = reverse ? -1 : 1
  const isAhead = (key: Key, of: Start): boolean => {
    const order = direction * compareKeys(key, of.key)
    return order > 0 || (order === 0 && of.isIncluded)
  }
  // `gap` is a place between two cells of a node, where an inner node has a child.
  const path: { node: Node; gap: number; low?: Key; high?: Key }[] = []
  let leafDepth: number | undefined
  const descend = (to?: Start): void => {
    for (let parent = path.at(-1); !parent?.node.isLeaf; parent = path.at(-1)) {
      const node = new Node(pages, parent ? parent.node.child(parent.gap) : root, isTable)
      if (path.length === MAX_DEPTH) throw node.damaged('lies too deep in its tree')
      if (node.isLeaf && (leafDepth ??= path.length) !== path.length) {
        throw node.damaged('lies at the wrong depth')
      }
      if (node.count === 0 && parent) throw node.damaged('is empty')
      node.checkLayout()
      const edge = reverse ? node.count : 0
      const gap = to ? node.countBelow((key) => isAhead(key, to) === reverse) : edge
      const low = parent && (parent.gap > 0 ? parent.node.key(parent.gap - 1) : parent.low)
      const high =
        parent && (parent.gap < parent.node.count ? parent.node.key(parent.gap) : parent.high)
      node.checkOrder(gap, low, high)
      path.push({ node, gap, low, high })
    }
  }

  descend(start)
  let last = start
  while (path.length > 0) {
    const place = path[path.length - 1]
    const { node } = place
    const i = reverse ? place.gap - 1 : place.gap
    if (i < 0 || i >= node.count) {
      path.pop()
      continue
    }
    place.gap += direction
    // The inner pages of an index hold entries of their own; those of a table only divide it.
    if (node.isLeaf || !isTable) {
      const key = node.key(i)
      if (last && !isAhead(key, last)) throw node.damaged('is out of order')
      last = { key, isIncluded: false }
      yield cellAt(node, i)
    }
    if (!node.isLeaf) descend()
  }
}
