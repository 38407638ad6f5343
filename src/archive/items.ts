// What a region is built from.
import { resized } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import type { History } from './versions.js'

// A writer keeps regions near a quarter of a megabyte. This limit only stops a hostile file.
export const MAX_REGION_BYTES = 256 * 2 ** 20
const ITEM_OVERHEAD_BYTES = 128
const FIRST_ITEMS = 512
const MAX_SPARE_ITEMS = 16_384

let spare: Items | undefined

/**
 * Leaves, and slots: the hashes of inner nodes that are the tops of other regions. They are added in
 * ascending order of key. A slot's key is its path, filled up with zeros.
 */
export class Items {
  count = 0
  keys = new Uint8Array(FIRST_ITEMS * HASH_BYTES)
  /** The length of a slot's path. 0 for a leaf. */
  depths = new Uint8Array(FIRST_ITEMS)
  /** The value before any history is `sources[n][starts[n]..ends[n]]`, if there is one. */
  readonly sources: (Uint8Array | undefined)[] = []
  starts = new Int32Array(FIRST_ITEMS)
  ends = new Int32Array(FIRST_ITEMS)
  readonly histories = new Map<number, History>()
  #bytes = 0

  #complain: (problem: string) => Error = Error

  /** An empty list, which lasts until the next is asked for. A walk makes thousands of regions. */
  static empty(complain: (problem: string) => Error): Items {
    if (!spare || spare.count > MAX_SPARE_ITEMS) spare = new Items()
    spare.count = spare.sources.length = spare.#bytes = 0
    spare.histories.clear()
    spare.#complain = complain
    return spare
  }

  add(key: Uint8Array, value: Uint8Array | undefined, history?: History, depth = 0): void {
    const item = this.count
    this.addPiece(key, 0, value, 0, value?.length ?? 0)
    this.depths[item] = depth
    if (history) this.histories.set(item, history)
    this.#bytes += history?.bytes.length ?? 0
  }

  /** A leaf that does not change, without views of its bytes. */
  addPiece(
    keys: Uint8Array,
    keyAt: number,
    source: Uint8Array | undefined,
    start: number,
    end: number,
  ): void {
    if ((this.#bytes += end - start + ITEM_OVERHEAD_BYTES) > MAX_REGION_BYTES) {
      throw this.#complain('a part of the tree is too large')
    }
    const item = this.count++
    if (item === this.depths.length) {
      this.keys = resized(this.keys)
      this.depths = resized(this.depths)
      this.starts = resized(this.starts)
      this.ends = resized(this.ends)
    }
    const own = this.keys
    for (let i = 0; i < HASH_BYTES; i++) own[item * HASH_BYTES + i] = keys[keyAt + i]
    this.sources.push(source)
    this.depths[item] = 0
    this.starts[item] = start
    this.ends[item] = end
  }

  value(item: number): Uint8Array | undefined {
    return this.sources[item]?.subarray(this.starts[item], this.ends[item])
  }

  digit(item: number, depth: number): number {
    const byte = this.keys[item * HASH_BYTES + (depth >> 1)]
    return depth & 1 ? byte & 15 : byte >> 4
  }
}
