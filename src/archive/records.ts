// What a frame holds: records in ascending order of key, packed.
import { brotliDecompressSync, inflateRawSync } from 'node:zlib'
import { uninterrupted } from '../base/stop-gate.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ByteReader } from '../bytes/reader.js'
import { readVarint } from '../bytes/varint.js'
import { MAX_KEY_SOURCE_BYTES, writeKeySource } from './entry-keys.js'
import { HashBatch } from './hash-batch.js'

export const MAX_FRAME_BYTES = 64 * 2 ** 20
export const MAX_FRAME_RECORDS = 65_536
/** Each key has this much room in `Records.keys`. */
export const KEY_ROOM = 40
/** In place of the number of bytes that a key shares with the last: the value implies the key. */
export const IMPLIED_KEY = 255

export const Codec = { deflate: 1, brotli: 2 } as const

type Complain = (problem: string) => Error

/** A frame is a codec, the length of its content, and that content compressed. */
export function unpack(stored: Uint8Array, complain: Complain): Uint8Array {
  const reader = new ByteReader(stored, complain)
  const [codec, length] = [reader.u8(), readVarint(reader)]
  if (length > MAX_FRAME_BYTES) throw complain('a frame is longer than it may be')
  const room = { chunkSize: length + 64, maxOutputLength: length + 1 }
  const packed = reader.bytes(reader.remaining)
  let raw: Uint8Array | undefined
  try {
    if (codec === Codec.deflate) raw = uninterrupted(() => inflateRawSync(packed, room))
    if (codec === Codec.brotli) raw = uninterrupted(() => brotliDecompressSync(packed, room))
  } catch {
    // Reported below.
  }
  if (raw?.length !== length) throw complain('a frame cannot be unpacked')
  // Views of a Buffer are slower to make.
  return new Uint8Array(raw.buffer, raw.byteOffset, length)
}

/** A frame's records in flat arrays, since a walk has no time to make objects of them. */
export class Records {
  readonly count: number
  /** Key `n` starts at `n * KEY_ROOM`. */
  readonly keys: Uint8Array
  readonly keyLengths: Uint8Array
  /** Value `n` is `bytes[starts[n]..ends[n]]`. */
  readonly starts: Int32Array
  readonly ends: Int32Array

  constructor(
    readonly bytes: Uint8Array,
    complain: Complain,
  ) {
    const reader = new ByteReader(bytes, complain)
    const count = (this.count = readVarint(reader))
    if (count < 1 || count > Math.min(MAX_FRAME_RECORDS, bytes.length)) {
      throw complain(`a frame claims ${count} records`)
    }
    const buffer = new ArrayBuffer(count * (KEY_ROOM + 10))
    this.starts = new Int32Array(buffer, 0, count)
    this.ends = new Int32Array(buffer, 4 * count, count)
    this.keys = new Uint8Array(buffer, 8 * count, count * KEY_ROOM)
    this.keyLengths = new Uint8Array(buffer, count * (KEY_ROOM + 8), count)
    const shares = new Uint8Array(buffer, count * (KEY_ROOM + 9), count)

    // The keys are put together in the batch, whose second half has what the implied ones hash.
    const batch = new HashBatch(count * (KEY_ROOM + MAX_KEY_SOURCE_BYTES))
    const keys = batch.bytes
    for (let i = 0, sourceAt = count * KEY_ROOM; i < count; i++) {
      const shared = reader.u8()
      const isImplied = shared === IMPLIED_KEY
      const length = isImplied ? HASH_BYTES : shared + reader.u8()
      if (!isImplied) {
        if (shared > (i && this.keyLengths[i - 1]) || length > KEY_ROOM)
          throw complain('a key is too long')
        const from = reader.skip(length - shared) - shared
        for (let j = shared; j < length; j++) keys[i * KEY_ROOM + j] = bytes[from + j]
        shares[i] = shared
      }
      this.keyLengths[i] = length
      this.starts[i] = reader.skip(readVarint(reader))
      const end = (this.ends[i] = reader.position)
      if (!isImplied) continue
      // The value is a row of versions, and the first is the entry.
      reader.position = this.starts[i]
      readVarint(reader)
      const tag = readVarint(reader)
      const entryEnd = reader.position + (tag - 1) / 2
      const isEntry = tag % 2 === 1 && entryEnd <= end
      const size = isEntry && writeKeySource(bytes, reader.position, entryEnd, keys, sourceAt)
      if (!size) throw complain('a key is missing')
      batch.add(sourceAt, (sourceAt += size), i * KEY_ROOM)
      reader.position = end
    }
    reader.expectEnd()
    batch.run()
    this.keys.set(keys.subarray(0, count * KEY_ROOM))
    this.#complete(shares, complain)
  }

  /** Its size in memory. */
  get size(): number {
    return this.bytes.length + this.keys.buffer.byteLength + 1024
  }

  key(index: number): Uint8Array {
    return this.keys.subarray(index * KEY_ROOM, index * KEY_ROOM + this.keyLengths[index])
  }

  value(index: number): Uint8Array {
    return this.bytes.subarray(this.starts[index], this.ends[index])
  }

  /** Below 0 if record `index` comes before a key, and 0 if it has that key. */
  compare(index: number, key: Uint8Array, at = 0, length = key.length): number {
    const shared = Math.min(this.keyLengths[index], length)
    for (let i = 0; i < shared; i++) {
      const order = this.keys[index * KEY_ROOM + i] - key[at + i]
      if (order !== 0) return order
    }
    return this.keyLengths[index] - length
  }

  /** How many records come before a key. Without one, all do. */
  countBelow(key: Uint8Array | undefined): number {
    let [low, high] = [0, this.count]
    while (key && low < high) {
      const middle = (low + high) >>> 1
      if (this.compare(middle, key) < 0) low = middle + 1
      else high = middle
    }
    return high
  }

  #complete(shares: Uint8Array, complain: Complain): void {
    const { keys } = this
    for (let i = 1, at = KEY_ROOM; i < this.count; i++, at += KEY_ROOM) {
      for (let j = at; j < at + shares[i]; j++) keys[j] = keys[j - KEY_ROOM]
      if (this.compare(i - 1, keys, at, this.keyLengths[i]) >= 0) {
        throw complain('its keys are out of order')
      }
    }
  }
}
