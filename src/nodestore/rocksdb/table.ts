import { codeOf, StoreError } from '../../base/errors.js'
import { equalBytes } from '../../bytes/bytes.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { payloadWithPrefix, type ScanStep } from '../node-store.js'
import { block, TRAILER_BYTES } from './block.js'
import { type Filter, parseFilter } from './bloom.js'
import type { Budgets } from './budget.js'
import { EntryKind, firstAtLeast, prefixOf } from './encoding.js'
import type { Hit, Lookup, PostponedBlock, StoredEntry } from './lookup.js'
import type { TableFile } from './manifest.js'
import { type Ranges, TableIndex } from './table-index.js'
import { type Handle, readLayout, type TableLayout } from './table-layout.js'

// Reading and searching a block takes about as long as reading this much of a filter.
const FILTER_BYTES_PER_READ = 8192
const BLOCKS_PER_SCAN_STEP = 256

/** A block-based table. Nothing is read, or even opened, until a lookup reaches it. */
export class Table {
  #file: ReadOnlyFile | undefined
  #contents: { layout: TableLayout; index: TableIndex } | undefined
  #parts: (Ranges | undefined)[] = []
  #filter: Filter | undefined
  #filterBytes = 0
  #wastedReads = 0
  #isIndexChecked = false

  constructor(
    public entry: TableFile,
    private readonly openFile: (number: number) => ReadOnlyFile,
    private readonly budgets: Budgets,
  ) {}

  find(lookup: Lookup, hit: Hit): boolean {
    const { filterHashes, prefix } = lookup
    const { layout, index } = this.#open()
    const filter = lookup.useFilters ? this.#filter : undefined
    const isFull = layout.filter?.isFull
    if (filter && isFull && !filter(filterHashes, 0)) return false
    return this.#someBlock(index, prefix, (offset, size) => {
      const mayHold = !filter || isFull === true || filter(filterHashes, offset)
      return mayHold && this.#search(offset, size, layout, lookup, hit)
    })
  }

  /**
   * The newest entry of a key of any length in a LevelDB table. No hash proves such a value, so the
   * checksums of its blocks are checked.
   */
  findAny(key: Uint8Array): StoredEntry | undefined {
    const { layout, index } = this.#open()
    if (!this.#isIndexChecked) block.check(this.#opened(), layout.index.offset, layout.index.size)
    this.#isIndexChecked = true
    // Names may share their first bytes, so the index may leave many blocks to bisect.
    const blocks: Handle[] = []
    this.#someBlock(index, prefixOf(key, 0, key.length), (offset, size) => {
      blocks.push({ offset, size })
      return false
    })
    let entry: StoredEntry | undefined
    for (let low = 0, high = blocks.length; low < high;) {
      const middle = (low + high) >>> 1
      const [file, { offset, size }] = [this.#opened(), blocks[middle]]
      const found = block.check(file, offset, size).read(file, offset, size, layout).seekAny(key)
      if (found) high = middle
      else low = middle + 1
      if (!found || !equalBytes(found, key)) continue
      const value = block.bytes.slice(block.valueStart, block.valueEnd)
      entry = { value: block.kind === EntryKind.put ? value : undefined }
    }
    return entry
  }

  /** Goes on past damage to a block or a part of the index. */
  *scan(prefix: number): Generator<ScanStep> {
    const { layout, index } = this.#open()
    let covered = 0
    for (let part = 0; part < index.parts.bounds.length; part++) {
      const blocks = unlessCorrupt(() => index.readPart(this.#opened(), part))
      for (let i = 0; blocks && i < blocks.bounds.length;) {
        const payloads: Uint8Array[] = []
        const last = Math.min(i + BLOCKS_PER_SCAN_STEP, blocks.bounds.length)
        for (; i < last; i++) {
          const [offset, size] = [blocks.offsets[i], blocks.sizes[i]]
          unlessCorrupt(() => {
            block.read(this.#opened(), offset, size, layout)
            collect(prefix, payloads)
          })
        }
        const bytes = Math.max(0, blocks.offsets[last - 1] - covered)
        covered += bytes
        yield { payloads, bytes }
      }
    }
    yield { payloads: [], bytes: Math.max(0, this.entry.bytes - covered) }
  }

  close(): void {
    this.#closeFile()
    this.#parts = []
    this.#filter = undefined
    this.budgets.filterBytesLeft += this.#filterBytes
    this.#filterBytes = 0
  }

  /** Tries the data blocks that may hold a key with this prefix: one, unless it equals a bound. */
  #someBlock(index: TableIndex, prefix: number, test: (offset: number, size: number) => boolean) {
    const { bounds } = index.parts
    for (let part = firstAtLeast(bounds, prefix); part < bounds.length; part++) {
      const blocks = this.#parts[part] ?? this.#cachePart(index, part)
      for (let i = firstAtLeast(blocks.bounds, prefix); i < blocks.bounds.length; i++) {
        if (test(blocks.offsets[i], blocks.sizes[i])) return true
        if (blocks.bounds[i] > prefix) return false
      }
    }
    return false
  }

  #search(offset: number, size: number, layout: TableLayout, lookup: Lookup, hit: Hit): boolean {
    const file = this.#opened()
    const isPostponed = lookup.postpone?.(this.#postponed(file, offset, size, layout, hit))
    if (isPostponed !== undefined) return isPostponed
    const isFound = block.read(file, offset, size, layout).seek(lookup.keys, lookup.at)
    return this.#conclude(isFound, file, offset, layout, hit)
  }

  #postponed(
    file: ReadOnlyFile,
    offset: number,
    size: number,
    layout: TableLayout,
    hit: Hit,
  ): PostponedBlock {
    return {
      file,
      offset,
      length: size + TRAILER_BYTES,
      search: (address, keys, at) => {
        const isFound = block.take(file, offset, size, layout, address).seek(keys, at)
        return this.#conclude(isFound, file, offset, layout, hit)
      },
    }
  }

  #conclude(isFound: boolean, file: ReadOnlyFile, offset: number, layout: TableLayout, hit: Hit) {
    if (!isFound) {
      this.#considerFilter(layout)
      return false
    }
    const { kind } = block
    hit.isDeletion = kind === EntryKind.delete || kind === EntryKind.singleDelete
    if (kind !== EntryKind.put && !hit.isDeletion) {
      throw block.corrupt(`an entry is of kind ${kind}, which no server writes`)
    }
    hit.bytes = block.bytes
    hit.start = block.valueStart
    hit.end = block.valueEnd
    hit.file = file.path
    hit.offset = offset
    return true
  }

  // A filter is read once the reads that it would have saved have cost as much as it does.
  #considerFilter(layout: TableLayout): void {
    const { filter } = layout
    if (!filter || ++this.#wastedReads !== 1 + Math.floor(filter.size / FILTER_BYTES_PER_READ))
      return
    if (filter.size > this.budgets.filterBytesLeft) return
    const bytes = unlessCorrupt(() =>
      block.read(this.#opened(), filter.offset, filter.size, layout).copy(),
    )
    this.#filter = bytes && parseFilter(bytes, filter.isFull)
    this.#filterBytes = bytes && this.#filter ? bytes.length : 0
    this.budgets.filterBytesLeft -= this.#filterBytes
  }

  #cachePart(index: TableIndex, part: number): Ranges {
    const blocks = index.readPart(this.#opened(), part)
    this.budgets.indexes.hold(blocks.bytes, () => (this.#parts[part] = undefined))
    return (this.#parts[part] = blocks)
  }

  #open(): { layout: TableLayout; index: TableIndex } {
    if (this.#contents) return this.#contents
    const layout = readLayout(this.#opened(), this.entry.bytes)
    const index = new TableIndex(this.#opened(), layout)
    this.#parts = Array.from(index.parts.bounds, () => undefined)
    return (this.#contents = { layout, index })
  }

  #opened(): ReadOnlyFile {
    while (!this.#file) {
      try {
        const file = this.openFile(this.entry.number)
        this.budgets.files.hold(1, () => this.#closeFile())
        this.#file = file
      } catch (error) {
        const isOverLimit = error instanceof Error && codeOf(error.cause) === 'EMFILE'
        if (!isOverLimit || !this.budgets.files.halve()) throw error
      }
    }
    return this.#file
  }

  #closeFile(): void {
    this.#file?.close()
    this.#file = undefined
  }
}

function collect(prefix: number, payloads: Uint8Array[]): void {
  for (block.rewind(); block.next();) {
    // An entry that shares its whole hash is an older version of the one before.
    if (!block.hasHashKey || block.shared >= HASH_BYTES) continue
    const payload = payloadWithPrefix(block.bytes, block.valueStart, block.valueEnd, prefix)
    if (payload) payloads.push(payload)
  }
}

// A file that has gone is not damage: the caller must look for what replaced it.
function unlessCorrupt<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (error instanceof StoreError && error.code !== 'FILE_MISSING') return undefined
    throw error
  }
}
