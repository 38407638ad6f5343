import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { kernel, kernelMemory, reserve } from '../../bytes/kernel.js'
import { MAX_OBJECT_BYTES } from '../node-store.js'
import { KEY_SUFFIX_BYTES, maskedCrc32c, readU16le, readU32le, unsupported } from './encoding.js'

type Decode = (source: number, size: number, target: number, length: number) => number

// Our own Snappy: every lookup decodes a block, and snappyjs takes several times as long over one
// as the rest of the lookup does.
const { snappyDecode, lz4Decode } = kernel as { snappyDecode: Decode; lz4Decode: Decode }

/** After each block: u8 compression, u32 checksum. Lookups leave that to each object's hash. */
export const TRAILER_BYTES = 5
export const Compression = { none: 0, snappy: 1, lz4: 4, lz4hc: 5 } as const
const REFUSED_COMPRESSION: Record<number, string> = {
  2: 'Zlib',
  3: 'BZip2',
  6: 'Xpress',
  7: 'ZSTD',
}

const stored = reserve(MAX_OBJECT_BYTES).byteOffset
const decoded = reserve(MAX_OBJECT_BYTES).byteOffset
const memory = new Uint8Array(kernelMemory.buffer)

/** What decoding a block needs to know about its table. */
export interface BlockFormat {
  readonly version: number
  /** As the table's properties name it. */
  readonly compression?: string
  readonly hasDictionary?: boolean
}

/**
 * A cursor over the block that was read last. It allocates nothing: blocks lie in the kernel's
 * memory, and each read replaces the one before.
 *
 *   entries   varint shared, varint unshared, varint value length, key suffix, value
 *   u32le[]   restarts: offsets of entries that share nothing with the key before
 *   ...       optionally a hash index: its buckets, u16le bucket count
 *   u32le     restart count; the top bit says that there is a hash index
 */
class Block {
  readonly bytes = memory
  start = 0
  end = 0
  /** How much of the entry's key is that of the entry before. */
  shared = 0
  /** Where the rest of its key starts. That ends where its value starts. */
  keyStart = 0
  valueStart = 0
  valueEnd = 0
  #entriesEnd = 0
  #at = 0
  #file!: ReadOnlyFile
  #offset = 0

  read(file: ReadOnlyFile, offset: number, size: number, format: BlockFormat): this {
    this.#file = file
    this.#offset = offset
    this.#load(offset, size + TRAILER_BYTES)
    return this.take(file, offset, size, format, stored)
  }

  /** The same for a block that has been read to an address of the kernel, with its trailer. */
  take(file: ReadOnlyFile, offset: number, size: number, format: BlockFormat, at: number): this {
    this.#file = file
    this.#offset = offset
    const compression = memory[at + size]
    this.start = at
    this.end = at + size
    if (compression !== Compression.none) this.#decompress(compression, format)
    return this
  }

  /** Reads a piece of a Snappy block that decodes on its own, to `length` bytes. */
  readPiece(file: ReadOnlyFile, offset: number, size: number, length: number): this {
    this.#file = file
    this.#offset = offset
    this.#load(offset, size)
    this.#decode(snappyDecode, stored, size, length)
    return this
  }

  /** Checks a block's CRC32C, the one checksum that LevelDB has. */
  check(file: ReadOnlyFile, offset: number, size: number): this {
    this.#file = file
    this.#offset = offset
    this.#load(offset, size + TRAILER_BYTES)
    const end = stored + size + 1
    if (maskedCrc32c(memory, stored, end) === readU32le(memory, end)) return this
    throw this.corrupt('a block fails its checksum')
  }

  /** A copy of the content, to keep. */
  copy(): Uint8Array {
    return memory.slice(this.start, this.end)
  }

  /** The content, until the next read. */
  view(): Uint8Array {
    return memory.subarray(this.start, this.end)
  }

  /** Prepares for `next`. */
  rewind(): this {
    this.#entriesEnd = entriesEnd(memory, this.start, this.end)
    if (this.#entriesEnd < 0) throw this.corrupt('a block has more restarts than bytes')
    this.valueEnd = this.start
    return this
  }

  /** Steps to the next entry, if there is one. */
  next(): boolean {
    if (this.valueEnd >= this.#entriesEnd) return false
    this.#at = this.valueEnd
    this.shared = this.#varint()
    const unshared = this.#varint()
    const valueLength = this.#varint()
    this.keyStart = this.#at
    this.valueStart = this.keyStart + unshared
    this.valueEnd = this.valueStart + valueLength
    if (this.valueEnd > this.#entriesEnd) throw this.corrupt('an entry runs past its block')
    return true
  }

  /** Whether the entry's key, without its suffix, is as long as a hash. */
  get hasHashKey(): boolean {
    return this.shared + this.valueStart - this.keyStart === HASH_BYTES + KEY_SUFFIX_BYTES
  }

  /** The entry's kind, when it is the first for its hash. */
  get kind(): number {
    return memory[this.valueStart - KEY_SUFFIX_BYTES]
  }

  /** Steps to the newest entry for the hash at `keys[at]`. A block has too few to bisect. */
  seek(keys: Uint8Array, at: number): boolean {
    this.rewind()
    // Keys are never rebuilt: it is enough to know how far the last one agreed with ours.
    for (let matched = 0; this.next();) {
      if (this.shared > matched) continue
      const base = this.keyStart - this.shared
      const limit = Math.min(HASH_BYTES, this.valueStart - base)
      matched = this.shared
      while (matched < limit && memory[base + matched] === keys[at + matched]) matched++
      if (!this.hasHashKey) continue
      if (matched === HASH_BYTES) return true
      if (memory[base + matched] > keys[at + matched]) return false
    }
    return false
  }

  /** Steps to the first entry whose key is not below one of any length, and returns its key. */
  seekAny(key: Uint8Array): Uint8Array | undefined {
    let whole = Buffer.alloc(0)
    for (this.rewind(); this.next();) {
      const rest = memory.subarray(this.keyStart, this.valueStart)
      whole = Buffer.concat([whole.subarray(0, this.shared), rest])
      const found = whole.subarray(0, -KEY_SUFFIX_BYTES)
      if (found.compare(key) >= 0) return found
    }
    return undefined
  }

  corrupt(problem: string): Error {
    return this.#file.corrupt(problem, this.#offset)
  }

  #load(offset: number, length: number): void {
    if (length > MAX_OBJECT_BYTES) throw this.corrupt(`a block claims ${length} bytes`)
    if (this.#file.readInto(memory, stored, length, offset) < length) {
      memory.set(this.#file.read(offset, length), stored) // Reports the file as cut off.
    }
    this.start = stored
  }

  #decompress(compression: number, format: BlockFormat): void {
    const isLz4 = compression === Compression.lz4 || compression === Compression.lz4hc
    if (!isLz4 && compression !== Compression.snappy) {
      const name = REFUSED_COMPRESSION[compression]
      throw name && format.compression?.startsWith(name)
        ? unsupported(this.#file.path, `${name} compression`)
        : this.corrupt(`a block has the unknown compression type ${compression}`)
    }
    if (isLz4 && format.hasDictionary) {
      throw unsupported(this.#file.path, 'a compression dictionary (max_dict_bytes)')
    }
    // The decoded length comes first: a varint, or for LZ4 before format 2 a u64.
    const isFixed = isLz4 && format.version < 2
    this.#at = this.start + (isFixed ? 8 : 0)
    const length = isFixed ? readU32le(memory, this.start) : this.#varint()
    this.#decode(isLz4 ? lz4Decode : snappyDecode, this.#at, this.end - this.#at, length)
  }

  #decode(decode: Decode, source: number, size: number, length: number): void {
    if (length > MAX_OBJECT_BYTES) throw this.corrupt(`a block claims to hold ${length} bytes`)
    if (size < 0 || !decode(source, size, decoded, length)) {
      throw this.corrupt('a block does not decompress')
    }
    this.start = decoded
    this.end = decoded + length
  }

  #varint(): number {
    let value = 0
    for (let shift = 0; shift < 28; shift += 7) {
      const digit = memory[this.#at++]
      value |= (digit & 0x7f) << shift
      if (digit < 0x80) return value
    }
    throw this.corrupt('a length in a block is too long')
  }
}

export const block = new Block()

/** Where the entries of the block at `bytes[start..end]` end, or -1 if it is malformed. */
export function entriesEnd(bytes: Uint8Array, start: number, end: number): number {
  if (end - start < 4) return -1
  const restarts = readU32le(bytes, end - 4) & 0x7fffffff
  const hashIndexBytes = bytes[end - 1] & 0x80 ? 2 + readU16le(bytes, end - 6) : 0
  const at = end - 4 - hashIndexBytes - 4 * restarts
  return at >= start ? at : -1
}
