import { WorkFile } from '../work-file.js'

// An entry of the key file is four words, here and in the work file:
//   0  the low 32 bits of its hash
//   1  the high 16 bits of its hash, then the high 16 bits of its offset
//   2  the low 32 bits of its offset
//   3  the size of its value
export const ENTRY_WORDS = 4
export const ENTRY_BYTES = 4 * ENTRY_WORDS

export const offsetIn = (entries: Uint32Array, at: number): number =>
  (entries[at + 1] & 0xffff) * 2 ** 32 + entries[at + 2]

/** Fills an entry with a record's offset, the size of its value, and the hash of its key. */
export function setEntry(entry: Uint32Array, offset: number, size: number, hash: number): void {
  entry[0] = hash
  entry[1] = ((hash / 2 ** 32) << 16) | (offset / 2 ** 32)
  entry[2] = offset
  entry[3] = size
}

// A chunk is a header the size of an entry, and then entries of one partition. The header links to
// the partition's previous chunk: its offset in entries as two words, and its length in words.
const CHUNK_WORDS = ENTRY_WORDS * (1 + 4096)

/** What a later process needs to go on with some partitions. */
export interface SavedPartitions {
  readonly size: number
  readonly links: readonly number[]
  readonly counts: readonly number[]
}

/**
 * One pass of an external radix sort: entries, shared out by some bits of their hash. All the
 * partitions lie in one file that is only appended to, so memory does not grow with their size.
 */
export class Partitions {
  /** How many entries each partition has. */
  readonly counts: Float64Array
  /** Each partition's open chunk, and how many of its words are in use. */
  readonly #chunks: Uint32Array
  readonly #filled: Uint32Array
  #file: WorkFile | undefined

  constructor(
    readonly path: string,
    private readonly firstBit: number,
    bits: number,
    saved?: SavedPartitions,
  ) {
    this.counts = Float64Array.from({ length: 2 ** bits }, (_, i) => saved?.counts[i] ?? 0)
    this.#chunks = new Uint32Array(2 ** bits * CHUNK_WORDS)
    this.#filled = new Uint32Array(2 ** bits).fill(ENTRY_WORDS)
    if (!saved) return
    this.#file = new WorkFile(path, saved.size)
    for (const [i, word] of saved.links.entries()) {
      this.#chunks[Math.floor(i / ENTRY_WORDS) * CHUNK_WORDS + (i % ENTRY_WORDS)] = word
    }
  }

  addAll(entries: Uint32Array): void {
    const { counts, firstBit } = this
    const chunks = this.#chunks
    const filled = this.#filled
    const mask = counts.length - 1
    for (let from = 0; from < entries.length; from += ENTRY_WORDS) {
      const partition = (entries[from] >>> firstBit) & mask
      const at = partition * CHUNK_WORDS + filled[partition]
      chunks[at] = entries[from]
      chunks[at + 1] = entries[from + 1]
      chunks[at + 2] = entries[from + 2]
      chunks[at + 3] = entries[from + 3]
      counts[partition]++
      if ((filled[partition] += ENTRY_WORDS) === CHUNK_WORDS) this.#flush(partition)
    }
  }

  /** A partition's entries in no order, a chunk at a time. Each is valid until the next. */
  *entriesOf(partition: number): Generator<Uint32Array> {
    let chunk = this.#openChunk(partition)
    let buffer: Uint32Array | undefined
    for (;;) {
      yield chunk.subarray(ENTRY_WORDS)
      const [high, low, words] = chunk
      if (words === 0) return
      chunk = (buffer ??= new Uint32Array(CHUNK_WORDS)).subarray(0, words)
      this.#file?.readAt(bytesOf(chunk), (high * 2 ** 32 + low) * ENTRY_BYTES)
    }
  }

  save(): SavedPartitions {
    const links = Array.from(this.counts).flatMap((_, partition) => {
      if (this.#filled[partition] > ENTRY_WORDS) this.#flush(partition)
      return [...this.#openChunk(partition)]
    })
    const file = (this.#file ??= new WorkFile(this.path))
    file.sync()
    return { size: file.size, links, counts: [...this.counts] }
  }

  close(): void {
    this.#file?.close()
  }

  #openChunk(partition: number): Uint32Array {
    const start = partition * CHUNK_WORDS
    return this.#chunks.subarray(start, start + this.#filled[partition])
  }

  #flush(partition: number): void {
    const file = (this.#file ??= new WorkFile(this.path))
    const chunk = this.#openChunk(partition)
    const place = file.size / ENTRY_BYTES
    file.writeAt(bytesOf(chunk), file.size)
    chunk.set([Math.floor(place / 2 ** 32), place % 2 ** 32, chunk.length])
    this.#filled[partition] = ENTRY_WORDS
  }
}

const bytesOf = (words: Uint32Array): Uint8Array =>
  new Uint8Array(words.buffer, words.byteOffset, words.byteLength)
