import type { ReadOnlyFile } from '../../bytes/file.js'
import { MAX_SUBTREE_NODES, type NodeStore } from '../node-store.js'
import { MAX_RECORD_BYTES } from './bucket-cache.js'
import type { KeyIndex } from './key-index.js'
import { Ring, RING_BYTES, STRETCH_BYTES } from './ring.js'

// A few nodes that later ledgers wrote elsewhere are read alone. More show that the rest has moved.
const STRAYS_IN_A_ROW = 12

// These count in nodes that a batch reads.
const FIRST_EVIDENCE = 256
// A walk asks for a subtree within this many, once it may. Lookups by key never do.
const HINTING_EVIDENCE = { least: 32, most: 16_384 }
const COST_OF_A_STRETCH = 32
const COST_OF_A_STRAY = 16
const MAX_CREDIT = 2 * COST_OF_A_STRETCH * (RING_BYTES / STRETCH_BYTES)

const areNear = (a: number, b: number): boolean => Math.abs(a - b) < RING_BYTES / 2

/**
 * Reads whole subtrees from large stretches of the data file, where a tree's records lie together.
 * One look at the key file and one read then give about a thousand nodes, found by their keys.
 *
 * It starts when the records of batches have been close together for a while, and stops when its
 * stretches serve too few nodes. So it costs a scattered store nothing.
 */
export class SubtreeReader {
  #ring: Ring | undefined
  #credit = 0
  #evidence = 0
  #evidenceNeeded = FIRST_EVIDENCE
  #lastObserved = 0
  #lastStretch = 0

  constructor(
    private readonly data: ReadOnlyFile,
    private readonly index: KeyIndex,
    /** Where a key's record starts, if the key file lists it. */
    private readonly locate: (key: Uint8Array) => number | undefined,
  ) {}

  get isActive(): boolean {
    return this.#credit > 0
  }

  /** Whether it looks as if it will soon start for the first time. */
  get isAboutToStart(): boolean {
    const { least, most } = HINTING_EVIDENCE
    return !this.#ring && this.#evidence >= least && this.#evidence < most
  }

  /** Whether few of its records need a lookup to show that the key file lists them. */
  get hasSums(): boolean {
    return this.#ring?.sums !== undefined
  }

  /** Hears where a record of a batch lies. */
  observe(offset: number): void {
    const isNear = areNear(offset, this.#lastObserved)
    this.#lastObserved = offset
    this.#evidence = isNear ? this.#evidence + 1 : Math.max(0, this.#evidence - 1)
  }

  /** `whole` is asked for the nodes that lie elsewhere. */
  read(hash: Uint8Array, whole: Pick<NodeStore, 'peek'>, checksIndex: boolean): Ring | undefined {
    if (!this.isActive) {
      if (this.#evidence < this.#evidenceNeeded) return undefined
      this.#credit = MAX_CREDIT
      this.#evidenceNeeded *= 2
      this.#lastStretch = this.#lastObserved
    }
    const ring = (this.#ring ??= new Ring(this.data, this.index))
    if (checksIndex) ring.sums?.advance(Math.min(this.#evidence, MAX_SUBTREE_NODES))
    this.#evidence = 0
    ring.begin(hash, checksIndex)
    for (let strays = 0, loadedFor = -1; ;) {
      const before = ring.count
      const isWhole = ring.collect()
      this.#credit = Math.min(this.#credit + ring.count - before, MAX_CREDIT)
      if (isWhole) {
        ring.sums?.advance(ring.unconfirmed.count)
        return ring
      }
      if (!this.isActive || !ring.hasRoomFor(MAX_RECORD_BYTES)) return undefined
      if (ring.count > before) strays = 0

      // A record that its own stretch did not give is too large, or is of an old kind.
      const offset = loadedFor === ring.count ? undefined : this.locate(ring.nextHash)
      if (offset && (areNear(offset, this.#lastStretch) || strays >= STRAYS_IN_A_ROW)) {
        this.#credit -= COST_OF_A_STRETCH
        ring.load((this.#lastStretch = offset))
        loadedFor = ring.count
        continue
      }
      this.#credit -= COST_OF_A_STRAY
      strays++
      const payload = whole.peek?.(ring.nextHash)
      if (!payload || !ring.hasRoomFor(payload.length)) return undefined
      ring.add(payload)
    }
  }
}
