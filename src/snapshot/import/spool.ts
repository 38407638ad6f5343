import { rmSync } from 'node:fs'
import { compareBytes, readU32 } from '../../bytes/bytes.js'
import { HASH_BYTES, toHex } from '../../bytes/hex.js'
import { ExternalSort } from '../external-sort.js'
import type { Pace } from '../pace.js'
import { WorkFile } from '../work-file.js'

/** Items that came one after another. */
export interface SpoolStretch {
  readonly start: number
  readonly end: number
  readonly count: number
  readonly firstKey: string
  readonly lastKey: string
  readonly isAscending: boolean
}

const LENGTH_BYTES = 4
const MAX_SORT_BYTES = 24 * 2 ** 20

/**
 * Keeps items, each a key and then a value, on disk. A reply may name its ledger only after
 * millions of them, and pages come in any order.
 */
export class Spool {
  readonly #file: WorkFile
  #sort: ExternalSort | undefined
  readonly #length = Buffer.alloc(LENGTH_BYTES)
  readonly #lastKey = new Uint8Array(HASH_BYTES)
  #open: { start: number; count: number; firstKey: string; isAscending: boolean } | undefined

  constructor(path: string) {
    this.#file = new WorkFile(path)
  }

  add(item: Uint8Array): void {
    const key = item.subarray(0, HASH_BYTES)
    if (this.#open) this.#open.isAscending &&= compareBytes(this.#lastKey, key) < 0
    else this.#open = { start: this.#file.size, count: 0, firstKey: toHex(key), isAscending: true }
    this.#open.count++
    this.#lastKey.set(key)
    this.#length.writeUInt32BE(item.length)
    this.#file.append(this.#length)
    this.#file.append(item)
  }

  /** The items since the last cut, if there are any. */
  cut(): SpoolStretch | undefined {
    const open = this.#open
    this.#open = undefined
    return open && { ...open, end: this.#file.size, lastKey: toHex(this.#lastKey) }
  }

  /** The items of some stretches in key order, each valid until the next. */
  async inOrder(stretches: readonly SpoolStretch[], pace: Pace): Promise<Iterable<Uint8Array>> {
    const ordered = stretches.toSorted((a, b) => (a.firstKey < b.firstKey ? -1 : 1))
    const isSorted = ordered.every(
      ({ isAscending, firstKey }, i) => isAscending && (ordered[i - 1]?.lastKey ?? '') < firstKey,
    )
    if (isSorted) return this.#read(ordered)
    const total = stretches.reduce((sum, { count }) => sum + count, 0)
    const bytes = stretches.reduce((sum, { start, end }) => sum + end - start, 0)
    this.#sort?.close()
    const path = `${this.#file.path}.sort`
    const sort = (this.#sort = new ExternalSort(path, HASH_BYTES, Math.min(bytes, MAX_SORT_BYTES)))
    for (const item of this.#read(ordered)) {
      sort.add(item)
      if (pace.isDue()) await pace.pause(sort.count / total)
    }
    return sort.sorted()
  }

  /** Removes the file. */
  close(): void {
    this.#sort?.close()
    this.#file.close()
    rmSync(this.#file.path, { force: true })
  }

  *#read(stretches: readonly SpoolStretch[]): Generator<Uint8Array> {
    for (const { start, end } of stretches) {
      const view = this.#file.reader(end)
      for (let offset = start; offset < end;) {
        const length = readU32(view(offset, LENGTH_BYTES), 0)
        yield view(offset + LENGTH_BYTES, length)
        offset += LENGTH_BYTES + length
      }
    }
  }
}
