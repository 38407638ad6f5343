// Writes one file of an archive: tables of frames, which other threads compress meanwhile.
import { createHash } from 'node:crypto'
import { promisify } from 'node:util'
import { brotliCompress, constants, crc32, deflateRaw } from 'node:zlib'
import { MAX_KEY_SOURCE_BYTES, writeKeySource } from '../../archive/entry-keys.js'
import type { Frame, SizeKind, Table } from '../../archive/format.js'
import { Codec, IMPLIED_KEY, MAX_FRAME_BYTES, MAX_FRAME_RECORDS } from '../../archive/records.js'
import { firstValue } from '../../archive/versions.js'
import { InputError } from '../../base/errors.js'
import { uintBytes } from '../../bytes/bytes.js'
import { hasHash } from '../../bytes/native-hash.js'
import { ByteSink } from '../../bytes/sink.js'
import { writeSlice, writeVarint } from '../../bytes/varint.js'
import { WorkFile } from '../work-file.js'

type Compression = readonly [codec: keyof typeof Codec, level: number]

/** How a kind of table is packed. */
export interface Packing {
  readonly kind: SizeKind
  /** A frame ends with the record that takes it past this size. */
  readonly frameBytes: number
  readonly compression: Compression
  readonly holdsEntries?: boolean
}

// Frames are as small as a lookup wants them, and as large as it takes to find repeats. Brotli makes
// history a fifth smaller than deflate does. A whole state is mostly hashes, and gains nothing from
// it but unpacks in half the time with deflate.
export const PACKING = {
  wholeState: {
    kind: 'state',
    frameBytes: 64 * 1024,
    compression: ['deflate', 3],
    holdsEntries: true,
  },
  entries: { kind: 'state', frameBytes: 64 * 1024, compression: ['brotli', 5], holdsEntries: true },
  slots: { kind: 'state', frameBytes: 64 * 1024, compression: ['brotli', 2] },
  transactions: { kind: 'transactions', frameBytes: 256 * 1024, compression: ['brotli', 5] },
  index: { kind: 'indexes', frameBytes: 32 * 1024, compression: ['brotli', 4] },
} as const satisfies Record<string, Packing>

const DIRECTORY_FRAME_BYTES = 64 * 1024
const FRAMES_UNDER_WAY = 8
const [brotli, deflate] = [promisify(brotliCompress), promisify(deflateRaw)]

function compress(content: Uint8Array, [codec, level]: Compression): Promise<Uint8Array> {
  const chunkSize = content.length + 1024
  if (codec === 'deflate') return deflate(content, { level, chunkSize })
  const params = {
    [constants.BROTLI_PARAM_QUALITY]: level,
    [constants.BROTLI_PARAM_SIZE_HINT]: content.length,
    [constants.BROTLI_PARAM_LGWIN]: 20,
  }
  return brotli(content, { params, chunkSize })
}

type Mutable<Type> = { -readonly [Key in keyof Type]: Type[Key] }

export class FileWriter {
  /** Its tables share this, and it is filled in when the file is finished. */
  readonly file = { name: '', bytes: 0 }
  readonly sizes = { state: 0, transactions: 0, indexes: 0 }
  readonly #work: WorkFile
  readonly #digest = createHash('sha256')
  readonly #queue: { frame: Mutable<Frame>; packed: Promise<Uint8Array[]> }[] = []

  constructor(readonly path: string) {
    this.#work = new WorkFile(path)
  }

  /** Starts to compress a frame, whose place is known once `drain` has written it. */
  frame(content: Uint8Array, compression: Compression): Frame {
    if (content.length > MAX_FRAME_BYTES / 2) {
      throw new InputError('UNSUPPORTED', 'A ledger is too large for an archive.')
    }
    const frame = { file: this.file, offset: 0, length: 0, crc: 0 }
    const head = new ByteSink(8)
    head.byte(Codec[compression[0]])
    writeVarint(head, content.length)
    const packed = compress(content, compression).then((bytes) => [head.take(), bytes])
    this.#queue.push({ frame, packed })
    return frame
  }

  get isBehind(): boolean {
    return this.#queue.length > FRAMES_UNDER_WAY
  }

  /** Writes frames until only so many are under way. */
  async drain(left = FRAMES_UNDER_WAY / 2): Promise<void> {
    for (const { frame, packed } of this.#queue.splice(0, this.#queue.length - left)) {
      frame.offset = this.#work.size
      for (const part of await packed) {
        frame.crc = crc32(part, frame.crc)
        this.#append(part)
      }
      frame.length = this.#work.size - frame.offset
    }
  }

  /** Ends the file with a copy of the manifest and a digest, and gives it its name. */
  async finish(number: number, manifest: Uint8Array): Promise<void> {
    const copy = this.frame(manifest, PACKING.index.compression)
    await this.drain(0)
    this.#append(uintBytes(copy.length, 4))
    const digest = this.#digest.digest()
    this.#work.append(digest)
    this.#work.sync()
    this.close()
    this.file.name = `${String(number).padStart(8, '0')}-${digest.toString('hex', 0, 8)}.seg`
    this.file.bytes = this.#work.size
  }

  close(): void {
    this.#work.close()
  }

  #append(bytes: Uint8Array): void {
    this.#digest.update(bytes)
    this.#work.append(bytes)
  }
}

export type TableFacts = Pick<Table, 'first' | 'last'> & { readonly merges?: number }

const keySource = new Uint8Array(MAX_KEY_SOURCE_BYTES)
const NO_KEY = new Uint8Array()

/** Takes records in ascending order of key. Call the file's `drain` whenever that `isBehind`. */
export class SortedTableWriter {
  readonly #records = new ByteSink()
  #count = 0
  readonly #lastKey = new Uint8Array(64)
  #lastLength = 0
  #separator: Uint8Array = NO_KEY
  readonly #frames: { separator: Uint8Array; frame: Frame }[] = []

  constructor(
    private readonly file: FileWriter,
    private readonly packing: Packing,
    private readonly level = 0,
  ) {}

  /** A caller that knows whether the value implies the key saves a hash by saying so. */
  add(key: Uint8Array, value: Uint8Array, impliesKey?: boolean): void {
    const records = this.#records
    let shared = 0
    while (shared < this.#lastLength && key[shared] === this.#lastKey[shared]) shared++
    if (this.#count === 0) {
      // The shortest key that parts this frame from the last. A directory's keys are that already.
      const length = this.level > 0 ? key.length : shared + 1
      if (this.#frames.length > 0) this.#separator = Uint8Array.from(key.subarray(0, length))
      shared = 0
    }
    if (impliesKey ?? (this.packing.holdsEntries && isImplied(key, value))) {
      records.byte(IMPLIED_KEY)
    } else {
      records.byte(shared)
      records.byte(key.length - shared)
      records.ensure(key.length)
      for (let i = shared; i < key.length; i++) records.bytes[records.length++] = key[i]
    }
    writeSlice(records, value)
    this.#lastKey.set(key)
    this.#lastLength = key.length
    if (++this.#count === MAX_FRAME_RECORDS || records.length >= this.packing.frameBytes) {
      this.#endFrame()
    }
  }

  /** Undefined if it has no record. */
  async finish({ first, last, merges = 0 }: TableFacts): Promise<Table | undefined> {
    this.#endFrame()
    await this.file.drain(0)
    const frames = this.#frames
    if (frames.length === 0) return undefined
    const bytes = frames.reduce((sum, { frame }) => sum + frame.length, 0)
    const { kind } = this.packing
    this.file.sizes[kind] += bytes
    if (frames.length === 1) {
      return { ...frames[0].frame, levels: this.level, first, last, bytes, merges }
    }
    const packing = {
      kind,
      frameBytes: DIRECTORY_FRAME_BYTES,
      compression: PACKING.index.compression,
    }
    const directory = new SortedTableWriter(this.file, packing, this.level + 1)
    const pointer = new ByteSink(32)
    for (const { separator, frame } of frames) {
      writeVarint(pointer, frame.offset)
      writeVarint(pointer, frame.length)
      pointer.append(uintBytes(frame.crc, 4))
      directory.add(separator, pointer.take())
    }
    const table = (await directory.finish({ first, last, merges })) as Table
    return { ...table, bytes: table.bytes + bytes }
  }

  #endFrame(): void {
    if (this.#count === 0) return
    const content = new ByteSink(this.#records.length + 4)
    writeVarint(content, this.#count)
    content.append(this.#records.bytes.subarray(0, this.#records.length))
    const frame = this.file.frame(
      content.bytes.subarray(0, content.length),
      this.packing.compression,
    )
    this.#frames.push({ separator: this.#separator, frame })
    this.#records.length = this.#count = 0
  }
}

const ownFault = (problem: string) => new RangeError(problem)

function isImplied(key: Uint8Array, versions: Uint8Array): boolean {
  const entry = firstValue(versions, ownFault)
  const length = entry ? writeKeySource(entry, 0, entry.length, keySource, 0) : 0
  return length > 0 && hasHash(keySource.subarray(0, length), key)
}
