import { offsetKey } from '../../bytes/hex.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import type { PartOutcome, PartRange } from './part.js'

/** A sweep's widest level takes about 100 bytes of memory for each of its entries. */
export const SWEEP_ENTRIES = 2_400_000
// A sweep reads the whole store two or three times. That beats a read for each node up to this size.
const STORE_BYTES_PER_SWEPT_ENTRY = 5000

/** What a planner knows of its scan. */
export interface Survey {
  readonly from: string
  readonly to: string | undefined
  /** An estimate, for the whole tree. */
  readonly leaves: number
  readonly partEntries: number
  /** The store, if the scan may sweep it. */
  readonly sweepable: NodeStore | undefined
}

/**
 * Hands out the ranges of a scan in key order. It cuts where the whole key space would be cut into
 * equal subtrees, so that parts depend on the ledger's content alone.
 *
 * A scan that only counts has no use for order. While its reads wait for a disk, node by node, the
 * planner joins hundreds of parts into one sweep, which reads the store in sequence.
 */
export class Planner {
  readonly #size: bigint
  readonly #partsPerSweep: number
  #next: string | undefined
  #isScattered = false
  #isWorthSweeping: boolean | undefined
  /** A sweep has given up on the keys below this one. */
  #sweepFrom = ''

  constructor(private readonly survey: Survey) {
    const { from, leaves, partEntries } = survey
    const bits = Math.min(24, Math.max(0, Math.ceil(Math.log2(leaves / partEntries))))
    this.#size = 1n << BigInt(256 - bits)
    this.#partsPerSweep = Math.ceil(2 ** bits / Math.ceil(Math.max(1, leaves) / SWEEP_ENTRIES))
    this.#next = from
  }

  /** Undefined at the end. Nothing may be asked for while a sweep is under way. */
  next(): PartRange | undefined {
    const from = this.#next
    const { to: last } = this.survey
    if (from === undefined || (last !== undefined && from >= last)) return undefined
    const isSweep = this.#isScattered && from >= this.#sweepFrom && this.sweeps()
    const size = this.#size
    const length = BigInt(isSweep ? this.#partsPerSweep : 1) * size - (BigInt(`0x${from}`) % size)
    const end = offsetKey(from, length)
    this.#next = end === undefined || (last !== undefined && end >= last) ? last : end
    const swept = isSweep ? new Int32Array(new SharedArrayBuffer(4)) : undefined
    return { from, to: this.#next, isFirst: from === this.survey.from, swept }
  }

  /** Hears how a range went. That of a sweep which gave up is handed out again, part by part. */
  note(range: PartRange, { diskReads, entries, hasGivenUp }: PartOutcome): void {
    // After a sweep a few parts look again: it may have brought the store into the page cache.
    this.#isScattered = !range.swept && diskReads > entries / 2
    if (!hasGivenUp) return
    this.#next = range.from
    this.#sweepFrom = range.to ?? 'G'
  }

  /** Whether it answers a slow disk with sweeps. */
  sweeps(): boolean {
    const { sweepable, leaves } = this.survey
    if (!sweepable) return false
    if (this.#isWorthSweeping !== undefined) return this.#isWorthSweeping
    const folders = sweepable.describe()
    const bytes = folders.reduce((sum, folder) => sum + folder.bytes, 0)
    // Only NuDB reads a batch of this size as a whole.
    return (this.#isWorthSweeping =
      folders.every(({ backend }) => backend === 'NuDB') &&
      bytes <= Math.min(leaves, SWEEP_ENTRIES) * STORE_BYTES_PER_SWEPT_ENTRY)
  }
}
