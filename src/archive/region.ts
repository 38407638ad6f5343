// A piece of a tree, rebuilt from leaves and from the stored hashes of the pieces beneath it.
import { hash } from 'node:crypto'
import { resized } from '../bytes/bytes.js'
import { digitAt, HASH_BYTES } from '../bytes/hex.js'
import { BRANCH_COUNT, KEY_DIGITS } from '../shamap/node-id.js'
import { emptyInner, INNER_BYTES, PREFIX_BYTES } from '../shamap/nodes.js'
import type { History } from './versions.js'

/** A leaf, or a slot: the hash of an inner node that is the top of another region. */
export interface Item {
  /** A slot's key is its path, filled up with zeros. */
  readonly key: Uint8Array
  /** The length of a slot's path. 0 for a leaf. */
  readonly depth: number
  /** Its value before the first version of `history`. Undefined if it is absent until then. */
  readonly value: Uint8Array | undefined
  readonly history?: History
}

/** Where a region hangs, and what the payloads of its leaves start with. */
export interface RegionPlace {
  readonly path: string
  readonly prefix: Uint8Array
  readonly complain: (problem: string) => Error
}

// A writer keeps regions near a quarter of a megabyte. These limits only stop a hostile file.
export const MAX_REGION_BYTES = 256 * 2 ** 20
const MAX_INNER_NODES = 2 ** 18
const EMPTY_INNER = emptyInner()

// Nodes are known by number: an inner node by its own, the top being 0, and item `n` by `~n`.
const NOTHING = 0x7fff_ffff

const digitOf = (key: Uint8Array, depth: number): number =>
  depth & 1 ? key[depth >> 1] & 15 : key[depth >> 1] >> 4

/**
 * Its shape is that of all the keys that it ever has, so a move to another ledger only hashes again
 * what lies above the items that differ. Inner nodes that a ledger does not need stand for nothing,
 * or for the one leaf beneath them.
 */
export class Region {
  readonly path: string
  /** An estimate of its size in memory. */
  readonly size: number
  /** After `find`: the node's payload is `bytes[start..end]`. */
  bytes: Uint8Array
  start = 0
  end = 0
  /** After `find`: the length of the path of the slot that it came to, or 0 for a node. */
  slotDepth = 0

  readonly #place: RegionPlace
  readonly #keys: Uint8Array
  readonly #depths: Uint8Array
  /** For each item and each inner node: its parent × 16 + its branch there. */
  readonly #itemPlaces: Int32Array
  #innerPlaces = new Int32Array(64)
  #innerCount = 0
  /** By place: the node that this ledger has there. */
  readonly #present: Int32Array
  readonly #topHash = new Uint8Array(HASH_BYTES)
  /** The payloads of the inner nodes, and then of the leaves that never change. */
  readonly #payloads: Uint8Array
  readonly #starts: Int32Array
  readonly #changing = new Map<number, Changing>()
  #changingBytes = 0
  #ledger: number | undefined
  /** The place of the last node found, or -1 for the top. */
  #foundAt = -1

  /** `items` are in ascending order of key. Their bytes are copied, except for their histories. */
  constructor(place: RegionPlace, items: readonly Item[], ledger: number) {
    this.#place = place
    this.path = place.path
    this.#keys = new Uint8Array(items.length * HASH_BYTES)
    this.#depths = new Uint8Array(items.length)
    this.#itemPlaces = new Int32Array(items.length)
    this.#addInner(items, 0, items.length, place.path.length, -1)
    this.#present = new Int32Array(this.#innerCount * BRANCH_COUNT).fill(NOTHING)

    this.#starts = new Int32Array(items.length + 1)
    let [end, historyBytes] = [this.#innerCount * INNER_BYTES, 0]
    for (let i = 0; i < items.length; i++) {
      const { depth, value, history } = items[i]
      this.#starts[i] = end
      if (value && !history && depth === 0) end += PREFIX_BYTES + value.length + HASH_BYTES
      if (history) historyBytes += 3 * history.bytes.length + 24 * history.ledgers.length + 600
    }
    this.#starts[items.length] = end
    this.size = end + historyBytes + 48 * items.length + 72 * this.#innerCount + 2048
    if (this.size > MAX_REGION_BYTES) throw place.complain('a part of the tree is too large')
    this.bytes = this.#payloads = new Uint8Array(end)

    for (let inner = 0; inner < this.#innerCount; inner++) {
      this.#payloads.set(EMPTY_INNER, inner * INNER_BYTES)
    }
    for (let i = 0; i < items.length; i++) {
      const { key, depth, value, history } = items[i]
      this.#keys.set(key, i * HASH_BYTES)
      this.#depths[i] = depth
      if (!history) this.#setItem(i, value)
      else this.#changing.set(i, { history, earlier: value && Uint8Array.from(value), version: -2 })
    }
    this.#updateItems(ledger)
    for (let inner = this.#innerCount - 1; inner >= 0; inner--) this.#hashInner(inner)
    this.#ledger = ledger
  }

  moveTo(ledger: number): void {
    if (ledger === this.#ledger) return
    this.#ledger = undefined
    const stale = new Set<number>()
    try {
      this.#updateItems(ledger, stale)
    } finally {
      // Children have higher numbers than their parents.
      for (const inner of [...stale].sort((a, b) => b - a)) this.#hashInner(inner)
    }
    this.#ledger = ledger
  }

  /** Goes to the node at a path below its own, or to a slot on the way. False if there is neither. */
  find(path: string): boolean {
    let node = 0
    let depth = this.path.length
    this.#foundAt = -1
    for (; depth < path.length && node >= 0; depth++) {
      node = this.#present[(this.#foundAt = node * BRANCH_COUNT + digitAt(path, depth))]
      if (node === NOTHING) return false
    }
    this.slotDepth = node < 0 ? this.#depths[~node] : 0
    if (depth < path.length) return this.slotDepth > 0
    const changed = node < 0 && this.#changing.size > 0 && this.#changing.get(~node)?.payload
    this.bytes = changed || this.#payloads
    if (node >= 0) this.end = (this.start = node * INNER_BYTES) + INNER_BYTES
    else if (changed) [this.start, this.end] = [0, changed.length]
    else [this.start, this.end] = [this.#starts[~node], this.#starts[~node + 1]]
    return true
  }

  /** The hash of what `find` came to, as a view. */
  foundHash(): Uint8Array {
    if (this.#foundAt < 0) return this.#topHash
    const at = hashAt(this.#foundAt)
    return this.#payloads.subarray(at, at + HASH_BYTES)
  }

  /** Whether what `find` came to has the hash at `hashes[at]`. */
  isFound(hashes: Uint8Array, at = 0): boolean {
    if (this.#foundAt < 0) return this.hasTop(hashes, at)
    return isSameHash(this.#payloads, hashAt(this.#foundAt), hashes, at)
  }

  hasTop(hashes: Uint8Array, at = 0): boolean {
    return isSameHash(this.#topHash, 0, hashes, at)
  }

  #addInner(items: readonly Item[], start: number, end: number, depth: number, at: number): void {
    const inner = this.#innerCount++
    if (depth >= KEY_DIGITS || inner >= MAX_INNER_NODES) {
      throw this.#place.complain('a part of the tree is too deep')
    }
    if (inner === this.#innerPlaces.length) this.#innerPlaces = resized(this.#innerPlaces)
    this.#innerPlaces[inner] = at
    for (let from = start, to; from < end; from = to) {
      const { key, depth: slotDepth } = items[from]
      const digit = digitOf(key, depth)
      for (to = from + 1; to < end && digitOf(items[to].key, depth) === digit;) to++
      const place = inner * BRANCH_COUNT + digit
      const isAlone = to === from + 1
      if (slotDepth > 0 && slotDepth <= depth + Number(!isAlone)) {
        throw this.#place.complain('two parts of the tree overlap')
      }
      if (isAlone && slotDepth <= depth + 1) this.#itemPlaces[from] = place
      else this.#addInner(items, from, to, depth + 1, place)
    }
  }

  #updateItems(ledger: number, stale?: Set<number>): void {
    for (const [item, changing] of this.#changing) {
      const version = changing.history.indexAt(ledger)
      if (version === changing.version) continue
      this.#setItem(
        item,
        version < 0 ? changing.earlier : changing.history.value(version),
        changing,
      )
      changing.version = version
      let inner = this.#itemPlaces[item] >> 4
      for (; stale && inner >= 0 && !stale.has(inner); inner = this.#innerPlaces[inner] >> 4) {
        stale.add(inner)
      }
    }
  }

  #setItem(item: number, value: Uint8Array | undefined, changing?: Changing): void {
    const place = this.#itemPlaces[item]
    if (!value) return this.#clear(place)
    this.#present[place] = ~item
    if (this.#depths[item] > 0) {
      if (value.length !== HASH_BYTES) throw this.#place.complain('a slot holds no hash')
      return this.#payloads.set(value, hashAt(place))
    }
    const length = PREFIX_BYTES + value.length + HASH_BYTES
    if (changing) {
      this.#changingBytes += length - (changing.payload?.length ?? 0)
      if (this.#changingBytes > MAX_REGION_BYTES)
        throw this.#place.complain('entries are too large')
    }
    const payload = changing
      ? (changing.payload = Buffer.allocUnsafe(length))
      : this.#payloads.subarray(this.#starts[item], this.#starts[item + 1])
    const keyAt = item * HASH_BYTES - (length - HASH_BYTES)
    for (let i = 0; i < PREFIX_BYTES; i++) payload[i] = this.#place.prefix[i]
    payload.set(value, PREFIX_BYTES)
    for (let i = length - HASH_BYTES; i < length; i++) payload[i] = this.#keys[keyAt + i]
    writeHash(payload, this.#payloads, hashAt(place))
  }

  #hashInner(inner: number): void {
    let [count, only] = [0, 0]
    for (let place = inner * BRANCH_COUNT; place < (inner + 1) * BRANCH_COUNT; place++) {
      if (this.#present[place] !== NOTHING) [count, only] = [count + 1, place]
    }
    const payloads = this.#payloads
    const place = this.#innerPlaces[inner]
    const child = this.#present[only]
    if (inner > 0 && count === 0) return this.#clear(place)
    if (inner > 0 && count === 1 && child < 0 && this.#depths[~child] === 0) {
      // A leaf hangs at the shallowest place where it is alone.
      this.#present[place] = child
      payloads.copyWithin(hashAt(place), hashAt(only), hashAt(only) + HASH_BYTES)
      return
    }
    const payload = payloads.subarray(inner * INNER_BYTES, (inner + 1) * INNER_BYTES)
    if (inner === 0) return writeHash(payload, this.#topHash, 0)
    this.#present[place] = inner
    writeHash(payload, payloads, hashAt(place))
  }

  #clear(place: number): void {
    this.#present[place] = NOTHING
    this.#payloads.fill(0, hashAt(place), hashAt(place) + HASH_BYTES)
  }
}

/** An item that has versions. */
interface Changing {
  readonly history: History
  readonly earlier: Uint8Array | undefined
  version: number
  payload?: Uint8Array
}

/** Where the payload of a place's parent has its hash. */
const hashAt = (place: number): number =>
  (place >> 4) * INNER_BYTES + PREFIX_BYTES + (place & 15) * HASH_BYTES

function isSameHash(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number): boolean {
  for (let i = 0; i < HASH_BYTES; i++) if (a[aAt + i] !== b[bAt + i]) return false
  return true
}

function writeHash(payload: Uint8Array, to: Uint8Array, at: number): void {
  const digest = hash('sha512', payload, 'binary')
  for (let i = 0; i < HASH_BYTES; i++) to[at + i] = digest.charCodeAt(i)
}
