import { resized } from '../../bytes/bytes.js'
import type { ReadOnlyFile } from '../../bytes/file.js'

/** The longest piece, and the longest read. */
export const MAX_READ_BYTES = 256 * 1024

const FIRST_CAPACITY = 256

/** Stretches of files, each with a number of the caller's. There may be millions. */
export class Pieces {
  count = 0
  readonly files: ReadOnlyFile[] = []
  offsets = new Float64Array(FIRST_CAPACITY)
  lengths = new Int32Array(FIRST_CAPACITY)
  ids = new Int32Array(FIRST_CAPACITY)
  /** Into `files`. */
  fileNumbers = new Uint16Array(FIRST_CAPACITY)
  /** Where the read that `endOfRead` last found starts in its file, and how long it is. */
  readOffset = 0
  readLength = 0

  readonly #numbers = new Map<ReadOnlyFile, number>()
  #lastNumber = 0
  // Two words for each piece, which sort as one number: its index, then roughly its position.
  #order = new Uint32Array(0)
  #isSorted = false

  add(file: ReadOnlyFile, offset: number, length: number, id: number): void {
    if (this.count === this.ids.length) this.reserve(2 * this.count)
    if (this.files[this.#lastNumber] !== file) {
      this.#lastNumber = this.#numbers.get(file) ?? this.files.push(file) - 1
      this.#numbers.set(file, this.#lastNumber)
    }
    const piece = this.count++
    this.fileNumbers[piece] = this.#lastNumber
    this.offsets[piece] = offset
    this.lengths[piece] = length
    this.ids[piece] = id
  }

  /** Makes room for so many pieces in all, at once. */
  reserve(capacity: number): void {
    if (capacity <= this.ids.length) return
    this.offsets = resized(this.offsets, capacity, this.count)
    this.lengths = resized(this.lengths, capacity, this.count)
    this.ids = resized(this.ids, capacity, this.count)
    this.fileNumbers = resized(this.fileNumbers, capacity, this.count)
  }

  clear(): void {
    this.count = this.files.length = this.#lastNumber = 0
    this.#numbers.clear()
    this.#isSorted = false
  }

  /** The piece at a place in the order of reading, which is that of adding until `sortFrom`. */
  at(place: number): number {
    return this.#isSorted ? this.#order[2 * place] : place
  }

  /** Puts the pieces from a place on in the order of their files, unless that has been done. */
  sortFrom(first: number): void {
    if (this.#isSorted) return
    const { count, offsets, fileNumbers } = this
    if (this.#order.length < 2 * count) this.#order = new Uint32Array(2 * this.ids.length)
    const order = this.#order
    let span = 1
    for (let piece = first; piece < count; piece++) span = Math.max(span, offsets[piece] + 1)
    const scale = (2 ** 32 - 1) / (span * this.files.length)
    for (let piece = first; piece < count; piece++) {
      order[2 * piece] = piece
      order[2 * piece + 1] = (fileNumbers[piece] * span + offsets[piece]) * scale
    }
    new BigUint64Array(order.buffer, 8 * first, count - first).sort()
    this.#isSorted = true
  }

  /**
   * Finds the pieces that one read covers: the one at `place`, and those that follow it with no
   * more than `gap` bytes between. Returns the place after them, at most `limit`.
   */
  endOfRead(place: number, limit: number, gap: number): number {
    const { offsets, lengths, fileNumbers } = this
    const head = this.at(place)
    const start = offsets[head]
    let end = start + lengths[head]
    let next = place + 1
    for (; next < limit; next++) {
      const piece = this.at(next)
      const offset = offsets[piece]
      if (offset < start || offset > end + gap || fileNumbers[piece] !== fileNumbers[head]) break
      if (offset + lengths[piece] > start + MAX_READ_BYTES) break
      end = Math.max(end, offset + lengths[piece])
    }
    this.readOffset = start
    this.readLength = end - start
    return next
  }
}
