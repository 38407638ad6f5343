import { readU32 } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import type { PayloadBatch } from '../nodestore/node-store.js'
import { boundsOf, type KeyRange } from './key-range.js'
import { SHAMap } from './shamap.js'
import { Sweep } from './sweep.js'

const MAX_BYTES = 32 * 2 ** 20
const MAX_NODES = 2 ** 17
// Half empty at most, so that a search is short and ends.
const TABLE_SLOTS = 2 * MAX_NODES

/**
 * The nodes of several ranges, read in one sweep and held for the walks that follow. On a slow disk
 * that means fewer waits, since a level of all the ranges is one wait, and more shared reads.
 * It is trusted no more than a store: the walks check what it gives them.
 */
export class ReadAhead {
  readonly #sweep: Sweep
  // Each node's hash, then its payload. Node `n` starts at `starts[n]`.
  readonly #bytes = new Uint8Array(MAX_BYTES)
  readonly #starts = new Int32Array(MAX_NODES + 1)
  // By hash: a node's number plus one.
  readonly #table = new Int32Array(TABLE_SLOTS)
  #count = 0

  constructor({ store, rootHash }: SHAMap) {
    this.#sweep = new Sweep(new SHAMap(store, rootHash, { verify: false }), MAX_NODES)
  }

  /** Replaces what it holds with as much of the ranges as it can read and has room for. */
  load(ranges: readonly KeyRange[]): void {
    this.#table.fill(0)
    this.#count = 0
    this.#sweep.run(ranges.map(boundsOf), ({ bytes, starts, ends, hashes }, slot) =>
      this.#add(bytes.subarray(starts[slot], ends[slot]), hashes, slot * HASH_BYTES),
    )
  }

  /** Fills the slots whose nodes it holds. */
  fetchBatch(batch: PayloadBatch): void {
    for (let slot = 0; slot < batch.count; slot++) {
      const node = this.#table[this.#placeOf(batch.hashes, slot * HASH_BYTES)] - 1
      if (node < 0) continue
      batch.put(slot, this.#bytes, this.#starts[node] + HASH_BYTES, this.#starts[node + 1])
    }
  }

  #add(payload: Uint8Array, hashes: Uint8Array, at: number): boolean {
    const start = this.#starts[this.#count]
    const end = start + HASH_BYTES + payload.length
    if (this.#count === MAX_NODES || end > MAX_BYTES) return false
    this.#table[this.#placeOf(hashes, at)] = ++this.#count
    for (let i = 0; i < HASH_BYTES; i++) this.#bytes[start + i] = hashes[at + i]
    this.#bytes.set(payload, start + HASH_BYTES)
    this.#starts[this.#count] = end
    return true
  }

  /** The place in the table that has this hash's node, or else the empty one where it belongs. */
  #placeOf(hashes: Uint8Array, at: number): number {
    for (let place = readU32(hashes, at) % TABLE_SLOTS; ; place = (place + 1) % TABLE_SLOTS) {
      if (this.#table[place] === 0) return place
      const start = this.#starts[this.#table[place] - 1]
      let same = 0
      while (same < HASH_BYTES && this.#bytes[start + same] === hashes[at + same]) same++
      if (same === HASH_BYTES) return place
    }
  }
}
