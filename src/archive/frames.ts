// Reads frames: checks them, unpacks them, and keeps the latest.
import { crc32 } from 'node:zlib'
import { closed, type StoreError, unlessDamaged } from '../base/errors.js'
import { Lru } from '../base/lru.js'
import type { FilePiece, FileSet } from '../bytes/file-set.js'
import { damaged, type Frame } from './format.js'
import { MAX_FRAME_BYTES, Records, unpack } from './records.js'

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
    const records = new Records(raw, complain)
    return this.#unpacked.set(name, records, records.size)
  }

  /** Reads frames that are about to be needed, in few reads. Damage shows when they are used. */
  gather(frames: readonly Frame[]): void {
    let room = STORED_CACHE_BYTES / 2
    const wanted = frames.filter((frame) => !this.has(frame) && (room -= frame.length) >= 0)
    if (wanted.length < 2) return
    const groups = neighbours(wanted)
    const pieces = unlessDamaged(() => this.files.read(groups.map(({ piece }) => piece)))
    if (!pieces) return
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
