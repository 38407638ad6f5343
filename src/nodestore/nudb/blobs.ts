import { BLOB_HEADER_BYTES, type PayloadBatch, type PayloadList } from '../node-store.js'
import { MAX_RECORD_BYTES } from './bucket-cache.js'

const MAX_COUNT = 256
export const BLOBS_BYTES = 128 * 1024

/** Blobs that a kernel decodes one after another, to be handed to a batch together. */
export class Blobs implements PayloadList {
  count = 0
  length = 0
  readonly slots = new Int32Array(MAX_COUNT)
  readonly starts = new Int32Array(MAX_COUNT)
  readonly ends = new Int32Array(MAX_COUNT)
  readonly #address: number

  /** `bytes` is a region of `BLOBS_BYTES` in that kernel. */
  constructor(readonly bytes: Uint8Array) {
    this.#address = bytes.byteOffset
  }

  /** Where the kernel is to write the next one. */
  get nextAddress(): number {
    return this.#address + this.length
  }

  /** Keeps the blob that was just written, unless its size is 0. */
  add(batch: PayloadBatch, slot: number, size: number): void {
    if (size === 0) return
    this.slots[this.count] = slot
    this.starts[this.count] = this.length + BLOB_HEADER_BYTES
    this.ends[this.count++] = this.length += size
    if (this.count === MAX_COUNT || this.length + MAX_RECORD_BYTES > BLOBS_BYTES) this.flush(batch)
  }

  flush(batch: PayloadBatch): void {
    const { slots, bytes, starts, ends } = this
    try {
      if (batch.putAll) batch.putAll(this, slots)
      else for (let n = 0; n < this.count; n++) batch.put(slots[n], bytes, starts[n], ends[n])
    } finally {
      this.count = this.length = 0
    }
  }
}
