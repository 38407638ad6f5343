import { compareBytes } from '../../src/bytes/bytes.js'
import { Book } from './entries.js'
import { FieldWriter, keyOf } from './field-writer.js'
import type { Random } from './random.js'

/** Takes each entry. Its bytes are reused: copy what you keep. */
export type EntrySink = (key: Uint8Array, entry: Uint8Array) => void

const PAGE_KEYS = 32
const out = new FieldWriter()

/** An owner's directory or a book's price level, which writes each page when it is full. */
export class Directory {
  #first: Uint8Array[] = []
  #keys = this.#first
  #page = 0
  #room = PAGE_KEYS

  constructor(
    readonly root: Uint8Array,
    private readonly owner: Uint8Array | Book,
    private readonly random: Random,
    private readonly emit: EntrySink,
  ) {}

  /** Lists a key, and returns the number of its page. */
  add(key: Uint8Array): number {
    if (this.#keys.length === this.#room) {
      if (this.#page > 0) this.#write(this.#page, this.#keys, this.#page + 1, this.#page - 1)
      this.#page++
      this.#keys = []
      // Entries that were removed leave room on older pages.
      this.#room = PAGE_KEYS + 1 - this.random.skewed(16)
    }
    this.#keys.push(key)
    return this.#page
  }

  close(): void {
    const last = this.#page
    if (last > 0) this.#write(last, this.#keys, 0, last - 1)
    if (this.#first.length > 0) this.#write(0, this.#first, Math.min(1, last), last)
  }

  #write(page: number, keys: Uint8Array[], next: number, previous: number): void {
    const { owner, root, random } = this
    const isBook = owner instanceof Book
    // Only pages that were changed in recent years name a transaction.
    const isRecent = random.chance(0.3)
    out.named('LedgerEntryType', 'DirectoryNode').u32('Flags', 0)
    if (isRecent) out.u32('PreviousTxnLgrSeq', random.below(9e7))
    if (next > 0) out.u64('IndexNext', next)
    if (previous > 0) out.u64('IndexPrevious', previous)
    if (isBook) out.fixed('ExchangeRate', root.subarray(24))
    if (isRecent) out.fixed('PreviousTxnID', random.bytes(32))
    out.fixed('RootIndex', root)
    if (isBook) owner.writeAssets(out)
    else out.blob('Owner', owner)
    out.field('Indexes').size(32 * keys.length)
    for (const key of isBook ? keys : keys.sort(compareBytes)) out.raw(key)
    this.emit(keyOf.page(root, page), out.take())
  }
}
