// Ours, because no library is both light and fit for a file of terabytes. Of those that need no
// compiler or download, better-sqlite3 13 (27 MB) and @photostructure/sqlite 2 need Node 22, and
// libsql installs 19 MB. node-sqlite3-wasm has 1.3 MB and writes past 4 GB, but sorts an index in
// memory: 231 MB for 100,000 transactions, and 387 MB for 500,000. Indexing row by row instead
// costs a random write for each entry, and fell from 13,000 to 11,000 transactions a second by
// 400,000, before any was decoded. In all of them CREATE INDEX is one call, which shows no progress
// and cannot be resumed. Tests hold these files to SQLite's own integrity check.
import type { SchemaItem } from '../../nodestore/sqlite/server-schemas.js'
import { OpenPage, PAGE_BYTES, PageFile, PageKind } from './pages.js'
import { leafCell, type SavedTree, TreeWriter } from './tree-writer.js'

/** What a later process needs to go on with a file. */
export interface SavedSqlite {
  readonly size: number
  readonly trees: Readonly<Record<string, SavedTree>>
}

const HEADER_BYTES = 100

/** Writes a new SQLite file from start to end. Each table and index takes its rows in order. */
export class SqliteWriter<Name extends string> {
  readonly trees: Readonly<Record<Name, TreeWriter>>
  readonly #file: PageFile

  /** The schema lists each table before its indexes, and must fit in one page. */
  constructor(
    path: string,
    private readonly schema: Readonly<Record<Name, SchemaItem>>,
    saved?: SavedSqlite,
  ) {
    this.#file = new PageFile(path, saved?.size)
    this.trees = this.#each((name) => {
      return new TreeWriter(this.#file, schema[name].type, saved?.trees[name])
    })
  }

  save(): SavedSqlite {
    this.#file.sync()
    return { size: this.#file.size, trees: this.#each((name) => this.trees[name].save()) }
  }

  /** Until this has run, the file is no database. */
  finish(): void {
    const first = new OpenPage(PageKind.table | PageKind.leaf, HEADER_BYTES)
    let rowid = 0
    this.#each((name) => {
      const { type, table, sql } = this.schema[name]
      const row = [type, name, table, this.trees[name].finish(), sql]
      if (!first.tryAdd(leafCell(this.#file, row, ++rowid))) throw new Error('Too long a schema.')
    })
    writeHeader(first.bytes, this.#file.pageCount)
    this.#file.writeAt(first.bytes, 0)
    this.#file.sync()
  }

  close(): void {
    this.#file.close()
  }

  #each<T>(make: (name: Name) => T): Record<Name, T> {
    const names = Object.keys(this.schema) as Name[]
    return Object.fromEntries(names.map((name) => [name, make(name)])) as Record<Name, T>
  }
}

// Section 1.3 of https://www.sqlite.org/fileformat2.html. Fields that are left out are zero.
function writeHeader(page: Buffer, pageCount: number): void {
  page.write('SQLite format 3\0')
  page.writeUInt16BE(PAGE_BYTES, 16)
  page.set([1, 1], 18) // A rollback journal. A server sets the mode of its config when it starts.
  page.set([64, 32, 32], 21) // The fixed shares of a page that a cell may take.
  page.writeUInt32BE(1, 24) // Changes so far.
  page.writeUInt32BE(pageCount, 28)
  page.writeUInt32BE(1, 40) // Changes of the schema.
  page.writeUInt32BE(4, 44) // The format of records.
  page.writeUInt32BE(1, 56) // UTF-8.
  page.writeUInt32BE(1, 92) // The change at which the page count was right.
  page.writeUInt32BE(3_007_000, 96) // The first version of SQLite that reads all of this.
}
