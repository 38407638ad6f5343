// SQLite's pages: sections 1.2 to 1.7 of https://www.sqlite.org/fileformat2.html.
import { unwritable } from '../../files/output-path.js'
import { WorkFile } from '../work-file.js'

export const PAGE_BYTES = 4096
/** SQLite takes its locks on this page, and stores nothing there. */
const LOCK_PAGE = 2 ** 30 / PAGE_BYTES + 1
const MAX_PAGES = 2 ** 32 - 2

/** A database file that only grows, a page at a time. Page 1 is left for the end. */
export class PageFile extends WorkFile {
  constructor(path: string, kept?: number) {
    super(path, kept)
    if (this.size === 0) this.append(new Uint8Array(PAGE_BYTES))
  }

  get pageCount(): number {
    return this.size / PAGE_BYTES
  }

  /** Adds a page, and returns its number. */
  appendPage(page: Uint8Array): number {
    if (this.pageCount >= MAX_PAGES) throw unwritable(this.path, 'SQLite allows no more pages')
    if (this.pageCount + 1 === LOCK_PAGE) this.append(new Uint8Array(PAGE_BYTES))
    this.append(page)
    return this.pageCount
  }

  /** Adds the part of a record that its cell has no room for, and returns its first page. */
  appendOverflow(content: Uint8Array): number {
    const after = (number: number): number => number + (number + 1 === LOCK_PAGE ? 2 : 1)
    const first = after(this.pageCount)
    // An overflow page is the u32 number of the next, and then content.
    const room = PAGE_BYTES - 4
    for (let at = 0, number = first; at < content.length; at += room, number = after(number)) {
      const page = Buffer.alloc(PAGE_BYTES)
      if (at + room < content.length) page.writeUInt32BE(after(number))
      page.set(content.subarray(at, at + room), 4)
      this.appendPage(page)
    }
    return first
  }
}

export const PageKind = { index: 2, table: 5, leaf: 8 } as const

// A page of a b-tree, after the 100 bytes of the file's header on page 1:
//   0  u8   its kind
//   3  u16  cells
//   5  u16  where the cells start: they fill the page from its end
//   8  u32  last child, unless it is a leaf
//   then a u16 offset for each cell, in key order.
const [COUNT_AT, CELLS_AT, LAST_CHILD_AT] = [3, 5, 8]

/** A page that is being filled. All its state is in `bytes`. */
export class OpenPage {
  readonly bytes = Buffer.alloc(PAGE_BYTES)
  readonly #offsetsAt: number

  constructor(
    private readonly kind: number,
    private readonly start = 0,
  ) {
    this.#offsetsAt = start + (kind & PageKind.leaf ? 8 : 12)
    this.clear()
  }

  clear(): void {
    this.bytes.fill(0)[this.start] = this.kind
    this.#setCells(0, PAGE_BYTES)
  }

  /** Adds a cell after the others, if there is room for it. */
  tryAdd(cell: Uint8Array): boolean {
    const count = this.#count
    const at = this.#cellsStart - cell.length
    if (at < this.#offsetsAt + 2 * (count + 1)) return false
    this.bytes.set(cell, at)
    this.bytes.writeUInt16BE(at, this.#offsetsAt + 2 * count)
    this.#setCells(count + 1, at)
    return true
  }

  /** Removes the last cell, which must not be the only one, and returns a copy of it. */
  takeLast(): Buffer {
    const [count, at] = [this.#count - 1, this.#cellsStart]
    const end = this.bytes.readUInt16BE(this.#offsetsAt + 2 * (count - 1))
    const cell = Buffer.from(this.bytes.subarray(at, end))
    this.bytes.fill(0, this.#offsetsAt + 2 * count, end)
    this.#setCells(count, end)
    return cell
  }

  setLastChild(page: number): void {
    this.bytes.writeUInt32BE(page, this.start + LAST_CHILD_AT)
  }

  get #count(): number {
    return this.bytes.readUInt16BE(this.start + COUNT_AT)
  }

  get #cellsStart(): number {
    return this.bytes.readUInt16BE(this.start + CELLS_AT)
  }

  #setCells(count: number, start: number): void {
    this.bytes.writeUInt16BE(count, this.start + COUNT_AT)
    this.bytes.writeUInt16BE(start, this.start + CELLS_AT)
  }
}
