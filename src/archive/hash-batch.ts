// Rebuilding a tree is mostly hashing short messages, which the kernel does in half the time that
// calls to Node take.
import { kernel, reserve, reserveArray } from '../bytes/kernel.js'
import { writeHash } from '../bytes/native-hash.js'

const { storeHashes } = kernel as { storeHashes: (...numbers: number[]) => void }

const ROOM_BYTES = 4 * 2 ** 20
const MAX_MESSAGES = 4096
const room = reserve(ROOM_BYTES)
const [starts, ends, targets] = [0, 1, 2].map(() => reserveArray(Int32Array, MAX_MESSAGES))

/** Hashes pieces of a buffer into other places of it. Only one batch can be in use at a time. */
export class HashBatch {
  /** It lasts until the next batch is made. */
  readonly bytes: Uint8Array
  readonly #isInKernel: boolean
  #count = 0

  /** The first `zeros` bytes are cleared. */
  constructor(size: number, zeros = 0) {
    this.#isInKernel = size <= ROOM_BYTES
    this.bytes = this.#isInKernel ? room.subarray(0, size).fill(0, 0, zeros) : new Uint8Array(size)
  }

  /** The hash of `bytes[start..end]` will be at `bytes[target]` after `run`. */
  add(start: number, end: number, target: number): void {
    if (!this.#isInKernel) {
      writeHash(this.bytes.subarray(start, end), this.bytes, target)
      return
    }
    starts[this.#count] = start
    ends[this.#count] = end
    targets[this.#count] = target
    if (++this.#count === MAX_MESSAGES) this.run()
  }

  run(): void {
    storeHashes(
      this.#count,
      room.byteOffset,
      starts.byteOffset,
      ends.byteOffset,
      targets.byteOffset,
    )
    this.#count = 0
  }
}
