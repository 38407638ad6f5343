import { StoreError } from '../base/errors.js'
import { readU32 } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { digitAt, fromHex, HASH_BYTES } from '../bytes/hex.js'
import { hasHash } from '../bytes/native-hash.js'
import type { PayloadBatch } from '../nodestore/node-store.js'
import { KEY_DIGITS } from './node-id.js'
import { INNER_BYTES, PREFIX_BYTES } from './nodes.js'
import type { SHAMap } from './shamap.js'

/** How many keys `find` takes at once. */
export const MAX_KEYS = 128

// The inner nodes of the top five levels are kept by their place in the tree: at most 69,905
// nodes, or 38 MB. Each level's places follow those of the level above. A node is kept with its
// hash, so that another ledger's tree can tell whether it has the same node there.
const FIRST_PLACE = [0, 1, 17, 273, 4369]
const KEPT_LEVELS = FIRST_PLACE.length
const PLACES = 69_905
const CHUNK_NODES = 256
const KEPT_BYTES = HASH_BYTES + INNER_BYTES

const DONE = 0xff

/**
 * The fast path of many lookups in state trees. Keys descend together, a batch of nodes at a
 * time, and nodes stay bytes. It gives up on a key at the first doubt, and on one that is absent:
 * `SHAMap.get` has the last word.
 */
export class KeyFinder implements PayloadBatch {
  count = 0
  /** For each key, the hash of the next node on its way. */
  readonly hashes = new Uint8Array(MAX_KEYS * HASH_BYTES)

  #map: SHAMap
  #root: Uint8Array
  readonly #keep: (value: Uint8Array) => Uint8Array
  readonly #depths = new Uint8Array(MAX_KEYS)
  readonly #asked = new Uint8Array(MAX_KEYS)
  #keys: readonly string[] = []
  #values: (Uint8Array | undefined)[] = []

  // By place, the number of the kept node counted from 1, and the round that last asked for it.
  readonly #kept = new Int32Array(PLACES)
  readonly #askedIn = new Int32Array(PLACES)
  // By place, the tree in which the kept node was last shown to hang there, counted from 1.
  readonly #shownIn = new Int32Array(PLACES)
  #tree = 1
  readonly #chunks: Uint8Array[] = []
  #keptCount = 0
  #round = 0

  /** `keep` copies a value out of a buffer that is about to be reused. */
  constructor(map: SHAMap, keep: (value: Uint8Array) => Uint8Array) {
    this.#map = map
    this.#keep = keep
    this.#root = fromHex(map.rootHash)
  }

  /** Turns to another tree of the same store, which must verify as the first did. */
  use(map: SHAMap): this {
    if (map.rootHash !== this.#map.rootHash) {
      this.#root = fromHex(map.rootHash)
      this.#tree++
    }
    this.#map = map
    return this
  }

  /** The value of each key, or undefined where it gave up. Keys are 64 hex digits. */
  find(keys: readonly string[]): (Uint8Array | undefined)[] {
    this.count = keys.length
    this.#keys = keys
    this.#values = new Array<undefined>(keys.length).fill(undefined)
    for (let slot = 0; slot < keys.length; slot++) this.#start(slot)
    while (this.#ask()) {
      this.#map.store.fetchBatch?.(this)
      for (let slot = 0; slot < keys.length; slot++) if (!this.has(slot)) this.#fetchAlone(slot)
    }
    return this.#values
  }

  has(slot: number): boolean {
    return this.#asked[slot] === 0
  }

  pathOf(slot: number): string {
    return this.#keys[slot].slice(0, this.#depths[slot]).toUpperCase()
  }

  put(slot: number, source: Uint8Array, start: number, end: number): void {
    if (this.has(slot) || end - start < PREFIX_BYTES + HASH_BYTES) return
    const payload = source.subarray(start, end)
    if (this.#map.verify && !hasHash(payload, this.hashes, slot * HASH_BYTES)) return
    this.#asked[slot] = 0
    const prefix = readU32(payload, 0)
    const depth = this.#depths[slot]
    if (prefix === HashPrefix.inner && payload.length === INNER_BYTES && depth < KEY_DIGITS) {
      if (depth < KEPT_LEVELS) this.#remember(slot, payload)
      this.#descend(slot, payload, 0)
      return
    }
    this.#depths[slot] = DONE
    if (prefix === HashPrefix.stateLeaf && depth > 0 && endsWithKey(payload, this.#keys[slot])) {
      this.#values[slot] = this.#keep(payload.subarray(PREFIX_BYTES, -HASH_BYTES))
    }
  }

  /** Starts a key below the deepest kept node that is known to lie on its way in this tree. */
  #start(slot: number): void {
    const path = this.#digitsOf(slot, KEPT_LEVELS - 1)
    for (let depth = KEPT_LEVELS - 1; depth >= 0; depth--) {
      const place = FIRST_PLACE[depth] + (path >> (4 * (KEPT_LEVELS - 1 - depth)))
      if (this.#shownIn[place] !== this.#tree) continue
      const number = this.#kept[place] - 1
      this.#depths[slot] = depth
      const chunk = this.#chunks[Math.floor(number / CHUNK_NODES)]
      this.#descend(slot, chunk, (number % CHUNK_NODES) * KEPT_BYTES + HASH_BYTES)
      return
    }
    this.#depths[slot] = 0
    this.hashes.set(this.#root, slot * HASH_BYTES)
  }

  /** Takes each key down past the kept nodes, and marks those to read for. False if none is left. */
  #ask(): boolean {
    const round = ++this.#round
    let isAsking = false
    for (let slot = 0; slot < this.count; slot++) {
      let waits = false
      while (this.#depths[slot] < KEPT_LEVELS) {
        const place = this.#placeOf(slot)
        const number = this.#kept[place] - 1
        const chunk = number < 0 ? undefined : this.#chunks[Math.floor(number / CHUNK_NODES)]
        const at = (number % CHUNK_NODES) * KEPT_BYTES
        if (!chunk || !this.#needs(slot, chunk, at)) {
          // Of the keys that need the same node, one reads it and the others wait a round.
          waits = this.#askedIn[place] === round
          this.#askedIn[place] = round
          break
        }
        this.#shownIn[place] = this.#tree
        this.#descend(slot, chunk, at + HASH_BYTES)
      }
      this.#asked[slot] = Number(!waits && this.#depths[slot] !== DONE)
      isAsking ||= !this.has(slot)
    }
    return isAsking
  }

  #fetchAlone(slot: number): void {
    try {
      const at = slot * HASH_BYTES
      const payload = this.#map.store.fetch(
        this.hashes.slice(at, at + HASH_BYTES),
        this.pathOf(slot),
      )
      if (payload) this.put(slot, payload, 0, payload.length)
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
    }
    if (!this.has(slot)) this.#depths[slot] = DONE
  }

  #descend(slot: number, source: Uint8Array, nodeAt: number): void {
    const { hashes } = this
    const from = nodeAt + PREFIX_BYTES + digitAt(this.#keys[slot], this.#depths[slot]) * HASH_BYTES
    let bits = 0
    for (let i = 0, to = slot * HASH_BYTES; i < HASH_BYTES; i++) {
      bits |= hashes[to + i] = source[from + i]
    }
    this.#depths[slot] = bits === 0 ? DONE : this.#depths[slot] + 1
  }

  #placeOf(slot: number): number {
    const depth = this.#depths[slot]
    return FIRST_PLACE[depth] + this.#digitsOf(slot, depth)
  }

  #digitsOf(slot: number, depth: number): number {
    let path = 0
    for (let i = 0; i < depth; i++) path = 16 * path + digitAt(this.#keys[slot], i)
    return path
  }

  /** Whether the hash at `source[at]` is that of the next node on a key's way. */
  #needs(slot: number, source: Uint8Array, at: number): boolean {
    const { hashes } = this
    for (let i = 0, from = slot * HASH_BYTES; i < HASH_BYTES; i++) {
      if (hashes[from + i] !== source[at + i]) return false
    }
    return true
  }

  #remember(slot: number, payload: Uint8Array): void {
    const place = this.#placeOf(slot)
    this.#shownIn[place] = this.#tree
    const number = (this.#kept[place] ||= ++this.#keptCount) - 1
    const chunk = (this.#chunks[Math.floor(number / CHUNK_NODES)] ??= new Uint8Array(
      CHUNK_NODES * KEPT_BYTES,
    ))
    const at = (number % CHUNK_NODES) * KEPT_BYTES
    chunk.set(this.hashes.subarray(slot * HASH_BYTES, (slot + 1) * HASH_BYTES), at)
    chunk.set(payload, at + HASH_BYTES)
  }
}

function endsWithKey(payload: Uint8Array, key: string): boolean {
  for (let i = 0, at = payload.length - HASH_BYTES; i < HASH_BYTES; i++) {
    if (payload[at + i] !== 16 * digitAt(key, 2 * i) + digitAt(key, 2 * i + 1)) return false
  }
  return true
}
