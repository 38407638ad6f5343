import { readSync, writeSync } from 'node:fs'
import { viewOf } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import type { PayloadBatch } from '../nodestore/node-store.js'
import { boundsOf, type KeyRange } from './key-range.js'
import type { NodeBatch } from './node-batch.js'
import { SHAMap } from './shamap.js'
import { PATH_BITS, Sweep } from './sweep.js'

// In memory and in a spool, a node is its hash, the u32le length of its payload, and the payload.
const HEAD_BYTES = HASH_BYTES + 4

const MAX_BYTES = 32 * 2 ** 20
const MAX_NODES = 2 ** 17
// Half empty at most, so that a search is short and ends.
const TABLE_SLOTS = 2 * MAX_NODES
const CHUNK_BYTES = 32 * 1024

/** The nodes of one part in a spool: an open file, and the offset and length of each chunk of them. */
export interface SpooledPart {
  readonly descriptor: number
  readonly chunks: readonly number[]
}

/** The walks check what is read ahead, so nothing is hashed twice. */
export const uncheckedMap = ({ store, rootHash }: SHAMap): SHAMap =>
  new SHAMap(store, rootHash, { verify: false })

const sizeOf = ({ starts, ends }: NodeBatch, slot: number): number =>
  HEAD_BYTES + ends[slot] - starts[slot]

function pack(nodes: NodeBatch, slot: number, bytes: Uint8Array, view: DataView, at: number): void {
  for (let i = 0; i < 8; i++) view.setInt32(at + 4 * i, nodes.hashWords[8 * slot + i], true)
  view.setUint32(at + HASH_BYTES, nodes.ends[slot] - nodes.starts[slot], true)
  bytes.set(nodes.bytes.subarray(nodes.starts[slot], nodes.ends[slot]), at + HEAD_BYTES)
}

/**
 * Nodes that were read in a sweep, held for the walks that follow. It is trusted no more than a
 * store: the walks check what it gives them, and ask the store for what it lacks.
 */
export class ReadAhead {
  #sweep: Sweep | undefined
  readonly #bytes = new Uint8Array(MAX_BYTES)
  readonly #view = viewOf(this.#bytes)
  // By hash: where a node starts, plus one.
  readonly #table = new Int32Array(TABLE_SLOTS)
  #count = 0
  #used = 0

  constructor(private readonly map: SHAMap) {}

  /**
   * Replaces what it holds with as much of the ranges as it can read and has room for. On a slow
   * disk, a level of all the ranges is then one wait.
   */
  load(ranges: readonly KeyRange[]): void {
    this.#empty()
    this.#sweep ??= new Sweep(uncheckedMap(this.map), MAX_NODES)
    this.#sweep.run(ranges.map(boundsOf), (nodes, slot) => {
      const end = this.#used + sizeOf(nodes, slot)
      if (end > MAX_BYTES) return false
      pack(nodes, slot, this.#bytes, this.#view, this.#used)
      return this.#listUpTo(end)
    })
  }

  /** Replaces what it holds with as much of a spooled part as it can read and has room for. */
  loadSpooled({ descriptor, chunks }: SpooledPart): void {
    this.#empty()
    for (let i = 0; i < chunks.length && this.#used + CHUNK_BYTES <= MAX_BYTES; i += 2) {
      let length
      try {
        length = readSync(descriptor, this.#bytes, this.#used, chunks[i + 1], chunks[i])
      } catch {
        return
      }
      if (!this.#listUpTo(this.#used + length)) return
    }
  }

  /** Fills the slots whose nodes it holds. */
  fetchBatch(batch: PayloadBatch): void {
    const hashes = viewOf(batch.hashes)
    for (let slot = 0; slot < batch.count; slot++) {
      const at = this.#table[this.#placeOf(hashes, slot * HASH_BYTES)] - 1
      if (at >= 0) batch.put(slot, this.#bytes, at + HEAD_BYTES, this.#endOf(at))
    }
  }

  #empty(): void {
    this.#table.fill(0)
    this.#count = this.#used = 0
  }

  /** Adds the nodes that follow those in use to the table. False if some had to be left out. */
  #listUpTo(end: number): boolean {
    for (; this.#used < end; this.#count++) {
      const at = this.#used
      if (this.#count === MAX_NODES || at + HEAD_BYTES > end || this.#endOf(at) > end) return false
      this.#table[this.#placeOf(this.#view, at)] = at + 1
      this.#used = this.#endOf(at)
    }
    return true
  }

  #endOf(at: number): number {
    return at + HEAD_BYTES + this.#view.getUint32(at + HASH_BYTES, true)
  }

  /** The place in the table that has this hash's node, or else the empty one where it belongs. */
  #placeOf(hashes: DataView, at: number): number {
    for (let place = hashes.getInt32(at, true); ; place++) {
      const start = this.#table[(place &= TABLE_SLOTS - 1)] - 1
      if (start < 0) return place
      let same = 0
      while (
        same < HASH_BYTES &&
        this.#view.getInt32(start + same) === hashes.getInt32(at + same)
      ) {
        same += 4
      }
      if (same === HASH_BYTES) return place
    }
  }
}

/** Where a spool goes, and which of the `2 ** bits` equal parts of the key space it is for. */
export interface SpoolPlan {
  readonly descriptor: number
  readonly bits: number
  readonly firstPart: number
  readonly parts: number
}

/**
 * Sorts the nodes of a sweep into a temporary file, by the parts that will need them. So a store
 * that is larger than memory is read in sequence, and yet its entries can come in key order.
 */
export class SpoolWriter {
  /** For each part, as in `SpooledPart`. */
  readonly chunks: number[][]
  /** Whether the file could not be written, as when its disk is full. */
  hasFailed = false
  // Each part's open chunk, and how much of it is filled.
  readonly #bytes: Uint8Array
  readonly #view: DataView
  readonly #filled: Int32Array
  #size = 0

  constructor(private readonly plan: SpoolPlan) {
    this.chunks = Array.from({ length: plan.parts }, () => [])
    this.#bytes = new Uint8Array(plan.parts * CHUNK_BYTES)
    this.#view = viewOf(this.#bytes)
    this.#filled = new Int32Array(plan.parts)
  }

  /** A sweep's `NodeListener`. A node above several parts goes to each of them. */
  add(nodes: NodeBatch, slot: number, path: number, depth: number): boolean {
    const { bits, firstPart, parts } = this.plan
    const size = sizeOf(nodes, slot)
    const beneath = (1 << Math.max(0, PATH_BITS - 4 * depth)) - 1
    const first = Math.max(0, ((path & ~beneath) >> (PATH_BITS - bits)) - firstPart)
    const last = Math.min(parts - 1, ((path | beneath) >> (PATH_BITS - bits)) - firstPart)
    for (let part = first; part <= last && size <= CHUNK_BYTES; part++) {
      if (this.#filled[part] + size > CHUNK_BYTES) this.#flush(part)
      pack(nodes, slot, this.#bytes, this.#view, part * CHUNK_BYTES + this.#filled[part])
      this.#filled[part] += size
    }
    return !this.hasFailed
  }

  finish(): void {
    for (let part = 0; part < this.plan.parts; part++) this.#flush(part)
  }

  #flush(part: number): void {
    const length = this.#filled[part]
    this.#filled[part] = 0
    if (length === 0 || this.hasFailed) return
    try {
      const { descriptor } = this.plan
      this.hasFailed =
        writeSync(descriptor, this.#bytes, part * CHUNK_BYTES, length, this.#size) < length
    } catch {
      this.hasFailed = true
    }
    if (!this.hasFailed) this.chunks[part].push(this.#size, length)
    this.#size += length
  }
}
