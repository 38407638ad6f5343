import { concatBytes, uintBytes } from '../../bytes/bytes.js'
import { OpenPage, PAGE_BYTES, type PageFile, PageKind } from './pages.js'
import { type ColumnValue, encodeRecord, varintBytes, writeVarint } from './record.js'

/** What a later process needs to go on with a tree. */
export interface SavedTree {
  readonly count: number
  /** The open page of each level, in base 64. */
  readonly levels: readonly string[]
}

// How much of a record its cell holds. The rest goes to overflow pages.
const MOST_IN_TABLE_CELL = PAGE_BYTES - 35
const MOST_IN_INDEX_CELL = Math.floor(((PAGE_BYTES - 12) * 64) / 255) - 23
const LEAST_IN_CELL = Math.floor(((PAGE_BYTES - 12) * 32) / 255) - 23

const cellBytes = Buffer.alloc(PAGE_BYTES)

/**
 * The cell of a leaf: varint size of the record; varint rowid, in a table; the record's first part;
 * u32 overflow page, if there is more. It is valid until the next call.
 */
export function leafCell(file: PageFile, values: readonly ColumnValue[], rowid = 0): Uint8Array {
  const record = encodeRecord(values)
  let end = writeVarint(cellBytes, 0, record.length)
  if (rowid > 0) end = writeVarint(cellBytes, end, rowid)
  const most = rowid > 0 ? MOST_IN_TABLE_CELL : MOST_IN_INDEX_CELL
  if (record.length <= most) {
    cellBytes.set(record, end)
    end += record.length
  } else {
    const filling = LEAST_IN_CELL + ((record.length - LEAST_IN_CELL) % (PAGE_BYTES - 4))
    const local = filling <= most ? filling : LEAST_IN_CELL
    cellBytes.set(record.subarray(0, local), end)
    end = cellBytes.writeUInt32BE(file.appendOverflow(record.subarray(local)), end + local)
  }
  return new Uint8Array(cellBytes.buffer, 0, end)
}

/**
 * Builds a table or an index from rows that come in its order. It holds one page for each level,
 * and writes each page once, when it is full.
 */
export class TreeWriter {
  /** The rows so far. In a table, this is the last rowid. */
  count: number
  /** From the leaf up. */
  readonly #levels: OpenPage[] = []

  constructor(
    private readonly file: PageFile,
    private readonly kind: 'table' | 'index',
    saved?: SavedTree,
  ) {
    this.count = saved?.count ?? 0
    this.#pageAt(0)
    for (const [level, page] of saved?.levels.entries() ?? []) {
      this.#pageAt(level).bytes.write(page, 'base64')
    }
  }

  /** Adds a row of a table, or an entry of an index with its rowid last. Returns its number. */
  add(values: readonly ColumnValue[]): number {
    this.count++
    this.#addCell(0, leafCell(this.file, values, this.kind === 'table' ? this.count : 0))
    return this.count
  }

  save(): SavedTree {
    return { count: this.count, levels: this.#levels.map(({ bytes }) => bytes.toString('base64')) }
  }

  /** Writes the pages that are still open, and returns the number of the root. */
  finish(): number {
    let child = 0
    for (const page of this.#levels) {
      if (child > 0) page.setLastChild(child)
      child = this.file.appendPage(page.bytes)
    }
    return child
  }

  // The cell of an inner page is the u32 number of a child, and then a divider: in a table the
  // child's last rowid, and in an index the entry that follows the child's.
  #addCell(level: number, cell: Uint8Array): void {
    const page = this.#pageAt(level)
    if (page.tryAdd(cell)) return
    let divider: Uint8Array
    if (level > 0) {
      const last = page.takeLast()
      page.setLastChild(last.readUInt32BE())
      divider = last.subarray(4)
    } else if (this.kind === 'index') {
      divider = page.takeLast()
    } else {
      writeVarint((divider = new Uint8Array(varintBytes(this.count - 1))), 0, this.count - 1)
    }
    const number = this.file.appendPage(page.bytes)
    // The next page starts with the new cell, so no page is ever left empty.
    page.clear()
    page.tryAdd(cell)
    this.#addCell(level + 1, concatBytes(uintBytes(number, 4), divider))
  }

  #pageAt(level: number): OpenPage {
    return (this.#levels[level] ??= new OpenPage(
      PageKind[this.kind] | (level === 0 ? PageKind.leaf : 0),
    ))
  }
}
