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

  add(hashLow: number, highBits: number, offsetLow: number, size: number): void {
    const chunks = this.#chunks
    const partition = (hashLow >>> this.firstBit) & (this.counts.length - 1)
    const at = partition * CHUNK_WORDS + this.#filled[partition]
    chunks[at] = hashLow
    chunks[at + 1] = highBits
    chunks[at + 2] = offsetLow
    chunks[at + 3] = size
    this.counts[partition]++
    if ((this.#filled[partition] += ENTRY_WORDS) === CHUNK_WORDS) this.#flush(partition)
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
