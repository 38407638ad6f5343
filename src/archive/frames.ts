// Reads frames: checks them, unpacks them, and keeps the latest.
import { brotliDecompressSync, crc32 } from 'node:zlib'
import { closed, StoreError } from '../base/errors.js'
import { Lru } from '../base/lru.js'
import { compareBytes } from '../bytes/bytes.js'
import type { FilePiece, FileSet } from '../bytes/file-set.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ByteReader, type Complain } from '../bytes/reader.js'
import { readSlice, readVarint } from '../bytes/varint.js'
import { deriveKey } from './entry-keys.js'
import { damaged, type Frame } from './format.js'
import { firstValue } from './versions.js'

export const MAX_FRAME_BYTES = 64 * 2 ** 20
export const MAX_FRAME_RECORDS = 65_536
const MAX_KEY_BYTES = 40
/** In place of the number of bytes that a key shares with the last: the value implies the key. */
export const IMPLIED_KEY = 255

/** A frame's records, in ascending order of key. */
export interface Records {
  readonly keys: readonly Uint8Array[]
  readonly values: readonly Uint8Array[]
}

// Two views and their places in the lists.
const RECORD_OVERHEAD_BYTES = 250
const STORED_CACHE_BYTES = 8 * 2 ** 20
/** Frames that lie this near each other are read together. */
const MAX_GAP_BYTES = 16 * 1024

const nameOf = ({ file, offset, length, crc }: Frame): string =>
  `${file.name} ${offset} ${length} ${crc}`

export class Frames {
  readonly #unpacked: Lru<Records>
  readonly #stored = new Lru<Uint8Array>(STORED_CACHE_BYTES)
  /** The last few frames that were fetched a second time, which is not done for every use. */
  readonly #retried = new Lru<true>(1024)
  #isClosed = false

  constructor(
    readonly files: FileSet,
    cacheBytes: number,
  ) {
    this.#unpacked = new Lru(cacheBytes)
  }

  pathOf(name: string): string {
    return `${this.files.root}/${name}`
  }

  /** Makes the errors for what is wrong within a frame, or within the table that it is the root of. */
  complainOf({ file, offset }: Frame): (problem: string) => StoreError {
    return (problem) => damaged(this.pathOf(file.name), problem, offset)
  }

  has(frame: Frame): boolean {
    const name = nameOf(frame)
    return this.#unpacked.has(name) || this.#stored.has(name)
  }

  records(frame: Frame): Records {
    const name = nameOf(frame)
    const cached = this.#unpacked.get(name)
    if (cached) return cached
    const complain = this.complainOf(frame)
    const raw = unpack(this.#stored.get(name) ?? this.#read(frame), complain)
    this.#stored.delete(name)
    const records = parseRecords(raw, complain)
    const bytes = raw.length + records.keys.length * RECORD_OVERHEAD_BYTES
    return this.#unpacked.set(name, records, bytes)
  }

  /** Reads frames that are about to be needed, in few reads. Damage shows when they are used. */
  gather(frames: readonly Frame[]): void {
    let room = STORED_CACHE_BYTES / 2
    const wanted = frames.filter((frame) => !this.has(frame) && (room -= frame.length) >= 0)
    if (wanted.length < 2) return
    const groups = neighbours(wanted)
    let pieces
    try {
      pieces = this.files.read(groups.map(({ piece }) => piece))
    } catch (error) {
      if (error instanceof StoreError) return
      throw error
    }
    for (const [i, { piece, members }] of groups.entries()) {
      for (const frame of members) {
        const start = frame.offset - piece.offset
        const bytes = pieces[i].subarray(start, start + frame.length)
        if (crc32(bytes) === frame.crc) this.#stored.set(nameOf(frame), bytes, bytes.length)
      }
    }
  }

  close(): void {
    this.#isClosed = true
    this.#unpacked.clear()
    this.#stored.clear()
    this.files.close()
  }

  #read(frame: Frame): Uint8Array {
    if (this.#isClosed) throw closed(this.files.root)
    const complain = this.complainOf(frame)
    if (frame.length > MAX_FRAME_BYTES) throw complain('a frame is longer than it may be')
    // The cache of a web host's files may hold what the host has since put right.
    for (const mayRetry of [!this.#retried.has(nameOf(frame)), false]) {
      const [bytes] = this.files.read([frame])
      if (crc32(bytes) === frame.crc) return bytes
      if (!mayRetry || !this.files.forget(frame)) break
      this.#retried.set(nameOf(frame), true, 1)
    }
    throw complain('a checksum is wrong')
  }
}

function neighbours(frames: readonly Frame[]): { piece: FilePiece; members: Frame[] }[] {
  const groups: { piece: FilePiece; members: Frame[] }[] = []
  const order = (a: Frame, b: Frame) =>
    Number(a.file.name > b.file.name) - Number(a.file.name < b.file.name) || a.offset - b.offset
  for (const frame of frames.toSorted(order)) {
    const group = groups.at(-1)
    const { file, offset = 0, length = 0 } = group?.piece ?? {}
    if (
      group &&
      file?.name === frame.file.name &&
      frame.offset <= offset + length + MAX_GAP_BYTES
    ) {
      group.piece = { file, offset, length: Math.max(length, frame.offset + frame.length - offset) }
      group.members.push(frame)
    } else {
      groups.push({ piece: frame, members: [frame] })
    }
  }
  return groups
}

/** A frame is the length of its content, and that content as a Brotli stream. */
export function unpack(stored: Uint8Array, complain: (problem: string) => Error): Uint8Array {
  const reader = new ByteReader(stored, complain)
  const length = readVarint(reader)
  if (length > MAX_FRAME_BYTES) throw complain('a frame is longer than it may be')
  let raw
  try {
    const room = { chunkSize: length + 64, maxOutputLength: length + 1 }
    raw = brotliDecompressSync(reader.bytes(reader.remaining), room)
  } catch {
    throw complain('a frame cannot be unpacked')
  }
  if (raw.length !== length) throw complain('a frame has the wrong length')
  // Views of a Buffer are slower to make.
  return new Uint8Array(raw.buffer, raw.byteOffset, length)
}

function parseRecords(raw: Uint8Array, complain: Complain): Records {
  const reader = new ByteReader(raw, complain)
  const count = readVarint(reader)
  if (count < 1 || count > Math.min(MAX_FRAME_RECORDS, raw.length)) {
    throw reader.corrupt(`a frame claims ${count} records`)
  }
  const [keys, values]: Uint8Array[][] = [[], []]
  const keyBytes = new Uint8Array(count * MAX_KEY_BYTES)
  for (let i = 0, at = 0, lastLength = 0; i < count; i++) {
    const shared = reader.u8()
    const length = shared === IMPLIED_KEY ? HASH_BYTES : shared + reader.u8()
    if (shared !== IMPLIED_KEY) {
      if (shared > lastLength || length > MAX_KEY_BYTES) throw reader.corrupt('a key is too long')
      const from = reader.skip(length - shared) - shared
      for (let j = 0; j < shared; j++) keyBytes[at + j] = keyBytes[at - lastLength + j]
      for (let j = shared; j < length; j++) keyBytes[at + j] = raw[from + j]
    }
    values.push(readSlice(reader))
    if (shared === IMPLIED_KEY) {
      const entry = firstValue(values[i], complain)
      if (!entry || !deriveKey(entry, keyBytes, at)) throw reader.corrupt('a key is missing')
    }
    keys.push(keyBytes.subarray(at, (at += length)))
    lastLength = length
    if (i > 0 && compareBytes(keys[i - 1], keys[i]) >= 0) {
      throw reader.corrupt('its keys are out of order')
    }
  }
  reader.expectEnd()
  return { keys, values }
}
