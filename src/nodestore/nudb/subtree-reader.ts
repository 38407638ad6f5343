import type { ReadOnlyFile } from '../../bytes/file.js'
import type { NodeStore } from '../node-store.js'
import { MAX_RECORD_BYTES } from './bucket-cache.js'
import { Ring, RING_BYTES, STRETCH_BYTES } from './ring.js'

// A few nodes that later ledgers wrote elsewhere are read alone. More show that the rest has moved.
const STRAYS_IN_A_ROW = 12

// These count in nodes that a batch reads.
const FIRST_EVIDENCE = 2048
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
    /** Where a key's record starts, if the key file lists it. */
    private readonly locate: (key: Uint8Array) => number | undefined,
  ) {}

  get isActive(): boolean {
    return this.#credit > 0
  }

  /** Hears where a record of a batch lies. */
  observe(offset: number): void {
    const isNear = areNear(offset, this.#lastObserved)
    this.#lastObserved = offset
    this.#evidence = isNear ? this.#evidence + 1 : Math.max(0, this.#evidence - 1)
  }

  /** `whole` is asked for the nodes that lie elsewhere. */
  read(hash: Uint8Array, whole: Pick<NodeStore, 'peek'>): Ring | undefined {
    if (!this.isActive) {
      if (this.#evidence < this.#evidenceNeeded) return undefined
      this.#credit = MAX_CREDIT
      this.#evidenceNeeded *= 2
      this.#lastStretch = this.#lastObserved
    }
    this.#evidence = 0
    const ring = (this.#ring ??= new Ring())
    ring.begin(hash)
    for (let strays = 0, loadedFor = -1; ;) {
      const before = ring.count
      const isWhole = ring.collect()
      this.#credit = Math.min(this.#credit + ring.count - before, MAX_CREDIT)
      if (isWhole) return ring
      if (!this.isActive || !ring.hasRoomFor(MAX_RECORD_BYTES)) return undefined
      if (ring.count > before) strays = 0

      // A record that its own stretch did not give is too large, or is of an old kind.
      const offset = loadedFor === ring.count ? undefined : this.locate(ring.nextHash)
      if (offset && (areNear(offset, this.#lastStretch) || strays >= STRAYS_IN_A_ROW)) {
        this.#credit -= COST_OF_A_STRETCH
        ring.load(this.data, (this.#lastStretch = offset))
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
