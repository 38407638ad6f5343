import { hash } from 'node:crypto'
import { invalid } from '../base/errors.js'
import { readU32 } from '../bytes/bytes.js'
import { fromHex, HASH_BYTES, type HashLike, parseHash, toHex, ZERO_HASH } from '../bytes/hex.js'
import { emptyInner, leafPrefix, PREFIX_BYTES, type TreeName } from './nodes.js'

/** Takes each new node, children before parents. Both arrays are reused: copy what you keep. */
export type NodeSink = (hash: Uint8Array, payload: Uint8Array) => void

/** What to build, and where its nodes go. */
export interface BuildOptions {
  /** Which tree: `state` (the default), or `transactions`, whose values include the metadata. */
  readonly tree?: TreeName
  /** Without it, only the root hash is computed. */
  readonly onNode?: NodeSink
}

/** Builds a SHAMap from items in ascending key order, holding only the path to the last of them. */
export class SHAMapBuilder {
  readonly #onNode: NodeSink | undefined
  readonly #prefix: Uint8Array
  // The unfinished inner nodes above the last key, from the root down to `#depth`.
  readonly #inners: Uint8Array[] = []
  #depth = 0
  // A leaf's depth depends on the next key, so its hash waits here.
  readonly #hash = new Uint8Array(HASH_BYTES)
  readonly #lastKey = new Uint8Array(HASH_BYTES)
  #isEmpty = true
  #leaf = new Uint8Array(1024)

  constructor(options: BuildOptions = {}) {
    this.#onNode = options.onNode
    this.#prefix = leafPrefix(options.tree)
  }

  /** Adds an item, whose key must be above all earlier ones. Neither argument is kept. */
  add(key: HashLike, value: Uint8Array): void {
    const keyBytes = this.#moveTo(key)
    const length = PREFIX_BYTES + value.length + HASH_BYTES
    if (length > this.#leaf.length) this.#leaf = new Uint8Array(2 * length)
    this.#leaf.set(this.#prefix)
    this.#leaf.set(value, PREFIX_BYTES)
    this.#leaf.set(keyBytes, length - HASH_BYTES)
    this.#emit(this.#leaf.subarray(0, length))
  }

  /**
   * The same for a leaf whose hash is known, and stands at `hashes[at]`. It is not emitted.
   * @internal
   */
  addHashed(key: Uint8Array, hashes: Uint8Array, at: number): void {
    this.#moveTo(key)
    for (let i = 0; i < HASH_BYTES; i++) this.#hash[i] = hashes[at + i]
  }

  /** Emits the remaining nodes and returns the root hash. The builder is then empty again. */
  finish(): string {
    if (this.#isEmpty) return ZERO_HASH
    this.#closeBelow(0)
    this.#close(0)
    this.#isEmpty = true
    return toHex(this.#hash)
  }

  #moveTo(key: HashLike): Uint8Array {
    const isBytes = key instanceof Uint8Array && key.length === HASH_BYTES
    const keyBytes = isBytes ? key : fromHex(parseHash(key))
    if (!this.#isEmpty) this.#closeBelow(this.#digitsSharedWith(keyBytes))
    this.#isEmpty = false
    this.#lastKey.set(keyBytes)
    return keyBytes
  }

  #digitsSharedWith(key: Uint8Array): number {
    for (let at = 0; at < HASH_BYTES; at += 4) {
      const [word, last] = [readU32(key, at), readU32(this.#lastKey, at)]
      if (word > last) return 2 * at + (Math.clz32(word ^ last) >> 2)
      if (word < last) break
    }
    throw invalid(
      `Key ${toHex(key)} came after ${toHex(this.#lastKey)}. Add each key once, in ascending order.`,
    )
  }

  /** Places the waiting leaf, and finishes the nodes deeper than `depth`: no later key is theirs. */
  #closeBelow(depth: number): void {
    for (let at = Math.max(this.#depth, depth); ; at--) {
      const branch = (this.#lastKey[at >> 1] >> (at & 1 ? 0 : 4)) & 15
      ;(this.#inners[at] ??= emptyInner()).set(this.#hash, PREFIX_BYTES + branch * HASH_BYTES)
      if (at === depth) break
      this.#close(at)
    }
    this.#depth = depth
  }

  #close(depth: number): void {
    this.#emit(this.#inners[depth])
    this.#inners[depth].fill(0, PREFIX_BYTES)
  }

  #emit(payload: Uint8Array): void {
    // A string is the cheapest digest that Node returns.
    const digest = hash('sha512', payload, 'binary')
    for (let i = 0; i < HASH_BYTES; i++) this.#hash[i] = digest.charCodeAt(i)
    this.#onNode?.(this.#hash, payload)
  }
}
