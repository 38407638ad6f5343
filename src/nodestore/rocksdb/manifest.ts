import type { ReadOnlyFile } from '../../bytes/file.js'
import { quote } from '../../bytes/hex.js'
import { ByteReader } from '../../bytes/reader.js'
import * as encoding from './encoding.js'
import { readSlice, readVarint, unsupported } from './encoding.js'
import { LogReader, type LogRecord } from './log-reader.js'

// Each record of the manifest is an edit: varint tags, each followed by its fields.
const Tag = {
  comparator: 1,
  logNumber: 2,
  nextFile: 3,
  lastSequence: 4,
  compactCursor: 5,
  removeTable: 6,
  addTable: 7,
  previousLogNumber: 9,
  logNumberToKeep: 10,
  addTable2: 100, // then two sequence numbers
  addTable3: 102, // also a path number, before the size
  addTable4: 103, // as 100, then tagged fields
  family: 200,
  addFamily: 201,
  dropFamily: 202,
  lastFamily: 203,
  atomicGroup: 300,
  addBlobFile: 400,
  blobGarbage: 401,
} as const
const SKIPPABLE = 0x2000
const LAST_FIELD = 1
const PATH_FIELD = 65

export interface TableFile {
  readonly level: number
  readonly number: number
  readonly bytes: number
  /** The prefixes of its first and last keys. */
  readonly smallest: number
  readonly largest: number
}

interface Edit {
  family: number
  logNumber?: number
  nextFile?: number
  readonly added: TableFile[]
  readonly removed: number[]
}

/** The name of the manifest that is in force, from the file `CURRENT`, which it closes. */
export function currentManifest(file: ReadOnlyFile): string {
  try {
    const name = encoding.asText(file.read(0, Math.min(file.size(), 64))).trim()
    if (/^MANIFEST-\d+$/.test(name)) return name
    throw file.corrupt('it does not name a manifest', 0)
  } finally {
    file.close()
  }
}

/** Which tables and logs make up a store. */
export class Manifest {
  readonly tables = new Map<number, TableFile>()
  /** Logs with lower numbers have been moved into tables. */
  logNumber = 0
  /** No file in the manifest has this number or a higher one. */
  nextFile = 0
  readonly #log: LogReader
  #bytesSeen = -1

  constructor(
    readonly file: ReadOnlyFile,
    readonly name: string,
  ) {
    this.#log = new LogReader(this.file, {
      checksums: true,
      onDamage(error) {
        throw error
      },
    })
  }

  /** Applies the edits written since the last call, and says whether there were any. */
  catchUp(): boolean {
    const size = this.file.size()
    if (size === this.#bytesSeen) return false
    let changed = false
    for (const record of this.#log.records()) {
      const edit = this.#readEdit(record)
      changed = true
      this.nextFile = edit.nextFile ?? this.nextFile
      if (edit.family !== 0) continue
      this.logNumber = edit.logNumber ?? this.logNumber
      for (const number of edit.removed) this.tables.delete(number)
      for (const table of edit.added) this.tables.set(table.number, table)
    }
    if (this.nextFile === 0) throw this.file.corrupt('it ends before it describes a store', size)
    this.#bytesSeen = size
    return changed
  }

  #readEdit({ bytes, offset }: LogRecord): Edit {
    const reader = new ByteReader(bytes, (problem) => this.file.corrupt(problem, offset))
    const edit: Edit = { family: 0, added: [], removed: [] }
    while (reader.remaining > 0) {
      const tag = readVarint(reader)
      switch (tag) {
        case Tag.comparator:
          this.#expectBytewise(encoding.asText(readSlice(reader)))
          break
        case Tag.logNumber:
          edit.logNumber = readVarint(reader)
          break
        case Tag.nextFile:
          edit.nextFile = readVarint(reader)
          break
        case Tag.family:
          edit.family = readVarint(reader)
          break
        case Tag.removeTable:
          readVarint(reader)
          edit.removed.push(readVarint(reader))
          break
        case Tag.addTable:
        case Tag.addTable2:
        case Tag.addTable4:
          edit.added.push(this.#readTable(reader, tag))
          break
        case Tag.addTable3:
          throw unsupported(this.file.path, 'db_paths')
        case Tag.addBlobFile:
        case Tag.blobGarbage:
          throw unsupported(this.file.path, 'enable_blob_files')
        default:
          this.#skipField(reader, tag)
      }
    }
    return edit
  }

  #skipField(reader: ByteReader, tag: number): void {
    switch (tag) {
      case Tag.dropFamily:
        return
      case Tag.lastSequence:
      case Tag.previousLogNumber:
      case Tag.logNumberToKeep:
      case Tag.lastFamily:
      case Tag.atomicGroup:
        readVarint(reader)
        return
      case Tag.compactCursor:
        readVarint(reader)
        readSlice(reader)
        return
      default:
        if (tag !== Tag.addFamily && !(tag & SKIPPABLE)) {
          throw unsupported(this.file.path, `manifest tag ${tag}`)
        }
        readSlice(reader)
    }
  }

  #readTable(reader: ByteReader, tag: number): TableFile {
    const [level, number, bytes] = [readVarint(reader), readVarint(reader), readVarint(reader)]
    const [smallest, largest] = [readSlice(reader), readSlice(reader)].map((key) =>
      encoding.prefixOf(key, 0, key.length - encoding.KEY_SUFFIX_BYTES),
    )
    if (tag !== Tag.addTable) for (let i = 0; i < 2; i++) readVarint(reader)
    for (let field; tag === Tag.addTable4 && (field = readVarint(reader)) !== LAST_FIELD;) {
      const value = readSlice(reader)
      if (field === PATH_FIELD && value[0] !== 0) throw unsupported(this.file.path, 'db_paths')
    }
    return { level, number, bytes, smallest, largest }
  }

  #expectBytewise(comparator: string): void {
    if (comparator === 'leveldb.BytewiseComparator') return
    throw unsupported(this.file.path, `the comparator ${quote(comparator)}`)
  }
}
