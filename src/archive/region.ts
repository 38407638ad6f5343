// A piece of a tree, rebuilt from leaves and from the stored hashes of the pieces beneath it.
import { concatBytes } from '../bytes/bytes.js'
import { digitAt, HASH_BYTES } from '../bytes/hex.js'
import { writeHash } from '../bytes/native-hash.js'
import { ByteSink } from '../bytes/sink.js'
import { MAX_SUBTREE_BYTES, MAX_SUBTREE_NODES, type PayloadList } from '../nodestore/node-store.js'
import { BRANCH_COUNT, KEY_DIGITS } from '../shamap/node-id.js'
import { emptyInner, INNER_BYTES, PREFIX_BYTES } from '../shamap/nodes.js'
import { HashBatch } from './hash-batch.js'
import { type Items, MAX_REGION_BYTES } from './items.js'
import type { History } from './versions.js'

/** Where a region hangs, and what the payloads of its leaves start with. */
export interface RegionPlace {
  readonly path: string
  readonly prefix: Uint8Array
  readonly complain: (problem: string) => Error
}

/** An item that has versions. */
interface Changing {
  readonly key: Uint8Array
  readonly history: History
  readonly earlier: Uint8Array | undefined
  /** The ledgers in which it has its present value: from one, up to but not including the other. */
  from: number
  until: number
  payload?: Uint8Array
}

const MAX_INNER_NODES = 2 ** 18
const INNER_PREFIX = emptyInner().subarray(0, PREFIX_BYTES)

// Nodes are known by number: an inner node by its own, the top being 0, and item `n` by `~n`.
// A place is a parent's number × 16 + a branch. The top hangs at the last place of a node -1.
const NOTHING = 0x7fff_ffff
const TOP_PLACE = -1

// A region's buffer has the hash of its top, its inner nodes, and the leaves that never change.
const innerAt = (inner: number): number => HASH_BYTES + inner * INNER_BYTES
const hashAt = (place: number): number =>
  innerAt(place >> 4) + PREFIX_BYTES + (place & 15) * HASH_BYTES

const listed = {
  bytes: new ByteSink(),
  starts: new Int32Array(MAX_SUBTREE_NODES),
  ends: new Int32Array(MAX_SUBTREE_NODES),
}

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
  readonly #depths: Uint8Array
  readonly #itemPlaces: Int32Array
  readonly #innerPlaces: number[] = []
  /** By place: the node that this ledger has there. */
  readonly #present: Int32Array
  #buffer: Uint8Array
  readonly #leafStarts: Int32Array
  readonly #changing = new Map<number, Changing>()
  #changingBytes = 0
  #ledger: number | undefined
  #foundAt = TOP_PLACE

  /** The items' bytes are copied, except for their histories. */
  constructor(place: RegionPlace, items: Items, ledger: number) {
    const { count, histories } = items
    this.#place = place
    this.path = place.path
    this.#depths = items.depths.slice(0, count)
    this.#itemPlaces = new Int32Array(count)
    const levels: number[][] = []
    this.#addInner(items, 0, count, TOP_PLACE, levels, 0)
    const inners = this.#innerPlaces.length
    this.#present = new Int32Array(inners * BRANCH_COUNT).fill(NOTHING)

    this.#leafStarts = new Int32Array(count + 1)
    let end = (this.#leafStarts[0] = innerAt(inners))
    for (let i = 0; i < count; i++) {
      const isFixedLeaf = this.#depths[i] === 0 && !(histories.size > 0 && histories.has(i))
      if (isFixedLeaf) end += PREFIX_BYTES + items.ends[i] - items.starts[i] + HASH_BYTES
      this.#leafStarts[i + 1] = end
    }
    this.size = end + 9 * count + 72 * inners + 2048
    for (const [item, history] of histories) {
      const key = items.keys.slice(item * HASH_BYTES, (item + 1) * HASH_BYTES)
      const earlier = items.value(item)?.slice()
      this.#changing.set(item, { key, history, earlier, from: 0, until: 0 })
      this.size += 3 * history.bytes.length + 24 * history.ledgers.length + 1000
    }

    const batch = new HashBatch(end, innerAt(inners))
    this.#buffer = batch.bytes
    for (let i = 0; i < count; i++) {
      if (this.#leafStarts[i] < this.#leafStarts[i + 1]) this.#addLeaf(items, i, batch)
      else if (!histories.has(i)) this.#setItem(i, items.value(i))
    }
    this.#updateItems(ledger)
    this.size += this.#changingBytes
    for (const level of levels.reverse()) {
      batch.run()
      for (const inner of level) {
        for (let i = 0; i < PREFIX_BYTES; i++) this.#buffer[innerAt(inner) + i] = INNER_PREFIX[i]
        if (!this.#settle(inner)) continue
        batch.add(innerAt(inner), innerAt(inner + 1), hashAt(this.#innerPlaces[inner]))
      }
    }
    batch.run()
    // Unlike `slice`, this does not clear the new memory first.
    this.bytes = this.#buffer = new Uint8Array(Buffer.allocUnsafeSlow(end).buffer)
    this.#buffer.set(batch.bytes)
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
      for (const inner of [...stale].sort((a, b) => b - a)) {
        if (!this.#settle(inner)) continue
        const payload = this.#buffer.subarray(innerAt(inner), innerAt(inner + 1))
        writeHash(payload, this.#buffer, hashAt(this.#innerPlaces[inner]))
      }
    }
    this.#ledger = ledger
  }

  /** Goes to the node at a path below its own, or to a slot on the way. False if there is neither. */
  find(path: string): boolean {
    let node = 0
    let depth = this.path.length
    this.#foundAt = TOP_PLACE
    for (; depth < path.length && node >= 0; depth++) {
      node = this.#present[(this.#foundAt = node * BRANCH_COUNT + digitAt(path, depth))]
      if (node === NOTHING) return false
    }
    this.#point(node)
    return depth === path.length || this.slotDepth > 0
  }

  /** The hash of what `find` came to, as a view. */
  foundHash(): Uint8Array {
    return this.#buffer.subarray(hashAt(this.#foundAt), hashAt(this.#foundAt) + HASH_BYTES)
  }

  /** Whether what `find` came to has the hash at `hashes[at]`. */
  isFound(hashes: Uint8Array, at = 0): boolean {
    const own = hashAt(this.#foundAt)
    for (let i = 0; i < HASH_BYTES; i++) if (this.#buffer[own + i] !== hashes[at + i]) return false
    return true
  }

  hasTop(hash: Uint8Array): boolean {
    return this.find(this.path) && this.isFound(hash)
  }

  /** What `find` came to and all beneath it, parents first. Undefined if that has a slot, or is large. */
  foundSubtree(): PayloadList | undefined {
    const { bytes: copy, starts, ends } = listed
    const isInPlace = this.#foundAt === TOP_PLACE && this.#changing.size === 0
    let count = (copy.length = 0)
    const pending = [this.#foundAt === TOP_PLACE ? 0 : this.#present[this.#foundAt]]
    for (let node; (node = pending.pop()) !== undefined; count++) {
      this.#point(node)
      if (this.slotDepth > 0 || count === MAX_SUBTREE_NODES) return undefined
      starts[count] = isInPlace ? this.start : copy.length
      if (!isInPlace) copy.append(this.bytes.subarray(this.start, this.end))
      ends[count] = isInPlace ? this.end : copy.length
      for (let branch = BRANCH_COUNT - 1; node >= 0 && branch >= 0; branch--) {
        const child = this.#present[node * BRANCH_COUNT + branch]
        if (child !== NOTHING) pending.push(child)
      }
    }
    const bytes = isInPlace ? this.#buffer : copy.bytes.subarray(0, copy.length)
    if (bytes.length > MAX_SUBTREE_BYTES) return undefined
    return { count, bytes, length: bytes.length, starts, ends, isHashed: true }
  }

  #point(node: number): void {
    const changed = node < 0 && this.#changing.size > 0 && this.#changing.get(~node)?.payload
    this.slotDepth = node < 0 ? this.#depths[~node] : 0
    this.bytes = changed || this.#buffer
    this.start = changed ? 0 : node < 0 ? this.#leafStarts[~node] : innerAt(node)
    this.end = changed ? changed.length : node < 0 ? this.#leafStarts[~node + 1] : innerAt(node + 1)
  }

  #addInner(
    items: Items,
    start: number,
    end: number,
    at: number,
    levels: number[][],
    level: number,
  ): void {
    const inner = this.#innerPlaces.push(at) - 1
    const depth = this.path.length + level
    if (depth >= KEY_DIGITS || inner >= MAX_INNER_NODES) {
      throw this.#place.complain('a part of the tree is too deep')
    }
    ;(levels[level] ??= []).push(inner)
    for (let from = start, to; from < end; from = to) {
      const digit = items.digit(from, depth)
      for (to = from + 1; to < end && items.digit(to, depth) === digit;) to++
      const place = inner * BRANCH_COUNT + digit
      const isAlone = to === from + 1
      const slotDepth = this.#depths[from]
      if (slotDepth > 0 && slotDepth <= depth + Number(!isAlone)) {
        throw this.#place.complain('two parts of the tree overlap')
      }
      if (isAlone && slotDepth <= depth + 1) this.#itemPlaces[from] = place
      else this.#addInner(items, from, to, place, levels, level + 1)
    }
  }

  #addLeaf(items: Items, item: number, batch: HashBatch): void {
    const [buffer, { keys }] = [this.#buffer, items]
    const start = this.#leafStarts[item]
    const keyAt = this.#leafStarts[item + 1] - HASH_BYTES
    for (let i = 0; i < PREFIX_BYTES; i++) buffer[start + i] = this.#place.prefix[i]
    buffer.set(items.value(item) as Uint8Array, start + PREFIX_BYTES)
    for (let i = 0; i < HASH_BYTES; i++) buffer[keyAt + i] = keys[item * HASH_BYTES + i]
    this.#present[this.#itemPlaces[item]] = ~item
    batch.add(start, keyAt + HASH_BYTES, hashAt(this.#itemPlaces[item]))
  }

  #updateItems(ledger: number, stale?: Set<number>): void {
    for (const [item, changing] of this.#changing) {
      if (changing.from <= ledger && ledger < changing.until) continue
      const { ledgers } = changing.history
      const version = changing.history.indexAt(ledger)
      this.#setItem(
        item,
        version < 0 ? changing.earlier : changing.history.value(version),
        changing,
      )
      changing.from = version < 0 ? 0 : ledgers[version]
      changing.until = ledgers.at(version + 1) ?? Infinity
      let inner = this.#itemPlaces[item] >> 4
      for (; stale && inner >= 0 && !stale.has(inner); inner = this.#innerPlaces[inner] >> 4) {
        stale.add(inner)
      }
    }
  }

  /** Sets a slot, or a leaf that has versions. */
  #setItem(item: number, value: Uint8Array | undefined, changing?: Changing): void {
    const place = this.#itemPlaces[item]
    if (!value) {
      this.#clear(place)
      return
    }
    if (this.#depths[item] > 0) {
      if (value.length !== HASH_BYTES) throw this.#place.complain('a slot holds no hash')
      this.#buffer.set(value, hashAt(place))
    } else if (changing) {
      const payload = concatBytes(this.#place.prefix, value, changing.key)
      this.#changingBytes += payload.length - (changing.payload?.length ?? 0)
      changing.payload = payload
      if (this.#changingBytes > MAX_REGION_BYTES)
        throw this.#place.complain('entries are too large')
      writeHash(payload, this.#buffer, hashAt(place))
    }
    this.#present[place] = ~item
  }

  /** Works out what an inner node stands for, from its children. True if it is itself, and needs a hash. */
  #settle(inner: number): boolean {
    if (inner === 0) return true
    let [count, only] = [0, 0]
    for (
      let place = inner * BRANCH_COUNT;
      count < 2 && place < (inner + 1) * BRANCH_COUNT;
      place++
    ) {
      if (this.#present[place] === NOTHING) continue
      count++
      only = place
    }
    const place = this.#innerPlaces[inner]
    const child = this.#present[only]
    // A leaf hangs at the shallowest place where it is alone.
    const isLoneLeaf = count === 1 && child < 0 && this.#depths[~child] === 0
    this.#present[place] = isLoneLeaf ? child : inner
    if (count === 0) this.#clear(place)
    if (isLoneLeaf) this.#buffer.copyWithin(hashAt(place), hashAt(only), hashAt(only) + HASH_BYTES)
    return count > 0 && !isLoneLeaf
  }

  #clear(place: number): void {
    this.#present[place] = NOTHING
    this.#buffer.fill(0, hashAt(place), hashAt(place) + HASH_BYTES)
  }
}
