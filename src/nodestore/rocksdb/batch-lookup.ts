import { ShamapError } from '../../base/errors.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { BLOB_HEADER_BYTES, type PayloadBatch } from '../node-store.js'
import { MAX_READ_BYTES } from '../reads/pieces.js'
import { ReadList } from '../reads/read-list.js'
import type { Hit, Lookup, PostponedBlock } from './lookup.js'

// From the page cache rounds only cost time, so then they are used just to time a sample of reads.
const SLOTS_TIMED = 8
const SLOTS_BETWEEN_TIMINGS = 128
// Each of them may name another file.
const SLOTS_READ_TOGETHER = 4096

/** Searches the store for the hash at `keys[at]`, and says whether it stopped at a hit or a block. */
type Search = (keys: Uint8Array, at: number) => boolean

interface Pending {
  readonly slot: number
  /** Those before the last did not have its hash. */
  readonly blocks: PostponedBlock[]
}

/**
 * The fast path through a RocksDB store. On a slow disk each search runs up to the first data block
 * that it needs, those blocks are read together, and the searches that they do not end go on in the
 * next round.
 */
export class BatchLookup {
  readonly #reads = new ReadList()
  #untimed = SLOTS_BETWEEN_TIMINGS

  constructor(
    private readonly lookup: Lookup,
    private readonly hit: Hit,
    private readonly search: Search,
  ) {}

  read(batch: PayloadBatch): void {
    const { gauge } = this.#reads
    for (let slot = 0; slot < batch.count;) {
      if (gauge.isInDoubt || this.#untimed >= SLOTS_BETWEEN_TIMINGS) {
        this.#untimed = 0
        slot = this.#readTogether(batch, slot, gauge.isSlow ? SLOTS_READ_TOGETHER : SLOTS_TIMED)
        continue
      }
      if (!batch.has(slot) && this.search(batch.hashes, slot * HASH_BYTES)) this.#put(batch, slot)
      this.#untimed++
      slot++
    }
  }

  /** Fills up to `count` slots from `slot` on, and returns the next. */
  #readTogether(batch: PayloadBatch, slot: number, count: number): number {
    let round: Pending[] = []
    for (; slot < batch.count && round.length < count; slot++) {
      if (!batch.has(slot)) round.push({ slot, blocks: [] })
    }
    try {
      while (round.length > 0) round = this.#runRound(batch, round)
    } catch (error) {
      this.#reads.clear()
      if (!(error instanceof ShamapError)) throw error
    } finally {
      this.lookup.postpone = undefined
    }
    return slot
  }

  /** Returns the searches that are to go on. */
  #runRound(batch: PayloadBatch, round: Pending[]): Pending[] {
    round.forEach(({ slot, blocks }, id) => {
      const tried = blocks.length
      this.lookup.postpone = (block) => {
        if (block.length > MAX_READ_BYTES) return undefined
        if (
          blocks.some((old) => old.offset === block.offset && old.file.path === block.file.path)
        ) {
          return false
        }
        blocks.push(block)
        this.#reads.add(block.file, block.offset, block.length, id)
        return true
      }
      const isFound = this.search(batch.hashes, slot * HASH_BYTES)
      if (isFound && blocks.length === tried) this.#put(batch, slot)
    })

    const unfinished: Pending[] = []
    this.#reads.run((id, address, length) => {
      const { slot, blocks } = round[id]
      const block = blocks[blocks.length - 1]
      if (length < block.length) return
      try {
        if (block.search(address, batch.hashes, slot * HASH_BYTES)) this.#put(batch, slot)
        else unfinished.push(round[id])
      } catch (error) {
        if (!(error instanceof ShamapError)) throw error
      }
    })
    return unfinished
  }

  #put(batch: PayloadBatch, slot: number): void {
    const { hit } = this
    const start = hit.start + BLOB_HEADER_BYTES
    if (!hit.isDeletion && start < hit.end) batch.put(slot, hit.bytes, start, hit.end)
  }
}
