// What follows a CATL file's header, inflated if need be, while the file is hashed.
import { createSHA512, type IHasher } from 'hash-wasm'
import { codeOf, messageOf } from '../../../base/errors.js'
import type { CatlFile } from './file.js'
import { alteredFile, expectSize, FILE_HASH_AT, FILE_HEADER_BYTES } from './format.js'
import { Inflater } from './inflater.js'

/** Deflate can make a thousand times as much of this. */
const PIECE_BYTES = 64 * 1024
// Finding an entrance takes as long as inflating some megabytes, so a large file gets them less often.
const [MIN_SPACING, MAX_SPACING] = [2 ** 20, 32 * 2 ** 20]
const ENTRANCES_PER_FILE = 20
const ZLIB_HEADER_BYTES = 2

/** A place from which a later run can read on. */
export interface Entrance {
  readonly fileOffset: number
  readonly bodyOffset: number
  /** In base64: the part of the body before it that inflating needs. */
  readonly window?: string
  /** In base64: the hash's state after `hashedBytes` of the file. */
  readonly hashState: string
  readonly hashedBytes: number
}

/** A place in the body, and the way to get there. */
export interface Place {
  readonly entrance: Entrance
  readonly offset: number
}

export class Body {
  #fileOffset: number
  #hashedBytes: number
  /** Where `#ahead` ends in the body. */
  #bodyOffset: number
  #ahead: Buffer = Buffer.alloc(0)
  #taken = 0
  /** The last two, since the newest may lie ahead of the reader. */
  #entrances: Entrance[]
  readonly #pieces: AsyncGenerator<Uint8Array, void>
  readonly #inflater: Inflater | undefined

  private constructor(
    private readonly file: CatlFile,
    private readonly hasher: IHasher,
    private readonly onPiece: (fileOffset: number) => Promise<void>,
    entrance: Entrance | undefined,
  ) {
    this.#fileOffset = entrance?.fileOffset ?? FILE_HEADER_BYTES
    this.#hashedBytes = entrance?.hashedBytes ?? FILE_HEADER_BYTES
    this.#bodyOffset = entrance?.bodyOffset ?? 0
    this.#entrances = entrance ? [entrance] : []
    this.#pieces = this.#read()
    if (file.isCompressed)
      this.#inflater = new Inflater(Buffer.from(entrance?.window ?? '', 'base64'))
  }

  /** Node's own SHA-512 is faster, but its state cannot be saved for a later run. */
  static async open(
    file: CatlFile,
    onPiece: (fileOffset: number) => Promise<void>,
    from?: Place,
  ): Promise<Body> {
    const hasher = await createSHA512()
    if (from) hasher.load(Buffer.from(from.entrance.hashState, 'base64'))
    else hasher.update(Buffer.from(file.start).fill(0, FILE_HASH_AT))
    const body = new Body(file, hasher, onPiece, from?.entrance)
    try {
      while (from && body.#offset < from.offset) {
        const count = Math.min(from.offset - body.#offset, PIECE_BYTES)
        await body.fill(count)
        body.take(count)
      }
    } catch (error) {
      await body.close()
      throw error
    }
    return body
  }

  /** Where the next byte lies. Undefined near the start of the file. */
  get place(): Place | undefined {
    const offset = this.#offset
    const entrance = this.#entrances.findLast(({ bodyOffset }) => bodyOffset <= offset)
    return entrance && { entrance, offset }
  }

  /** How much of the file has not been read. */
  get bytesLeft(): number {
    return this.file.bytes - this.#fileOffset
  }

  /** Whether so many bytes can be taken now. */
  has(count: number): boolean {
    return this.#taken + count <= this.#ahead.length
  }

  /** Reads on until it `has` so many bytes. */
  async fill(count: number): Promise<void> {
    if (this.has(count)) return
    const parts = [this.#ahead.subarray(this.#taken)]
    for (let length = parts[0].length; length < count;) {
      const part = await this.#next()
      if (!part) throw alteredFile(this.file.name, 'its content ends before its last ledger does')
      parts.push(part)
      length += part.length
    }
    this.#ahead = Buffer.concat(parts)
    this.#taken = 0
  }

  /** The bytes stay valid, and keep up to a piece's worth of others in memory. */
  take(count: number): Buffer {
    return this.#ahead.subarray(this.#taken, (this.#taken += count))
  }

  /** Reads the rest of the file, and checks its size and its hash. */
  async checkHash(): Promise<void> {
    while (!(await this.#pieces.next()).done);
    if (this.hasher.digest('hex').toUpperCase() === this.file.hash) return
    throw alteredFile(this.file.name, 'its SHA-512 is not the one in its header')
  }

  async close(): Promise<void> {
    this.#inflater?.close()
    await this.#pieces.return()
  }

  get #offset(): number {
    return this.#bodyOffset - this.#ahead.length + this.#taken
  }

  async *#read(): AsyncGenerator<Uint8Array, void> {
    const { file } = this
    for await (const chunk of file.read(this.#fileOffset)) {
      for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
        const piece = chunk.subarray(at, at + PIECE_BYTES)
        this.hasher.update(piece.subarray(Math.max(0, this.#hashedBytes - this.#fileOffset)))
        this.#fileOffset += piece.length
        this.#hashedBytes = Math.max(this.#hashedBytes, this.#fileOffset)
        if (this.bytesLeft < 0) expectSize(file.name, file, this.#fileOffset)
        await this.onPiece(this.#fileOffset)
        yield piece
      }
    }
    expectSize(file.name, file, this.#fileOffset)
  }

  async #next(): Promise<Buffer | undefined> {
    const { value: piece } = await this.#pieces.next()
    if (!piece) return undefined
    // zlib's header and checksum add nothing to the file's hash.
    const skipped = this.#inflater ? FILE_HEADER_BYTES + ZLIB_HEADER_BYTES : 0
    const input = piece.subarray(Math.max(0, skipped - (this.#fileOffset - piece.length)))
    const output = await this.#inflate(input)
    this.#noteEntrance(this.#fileOffset - input.length)
    this.#bodyOffset += output.length
    return output
  }

  async #inflate(input: Uint8Array): Promise<Buffer> {
    try {
      return (await this.#inflater?.inflate(input)) ?? Buffer.from(input)
    } catch (error) {
      if (!codeOf(error)?.startsWith('Z_')) throw error
      throw alteredFile(this.file.name, `it cannot be inflated (${messageOf(error)})`)
    }
  }

  /** Looks for an entrance in the last piece, if one is due. */
  #noteEntrance(pieceOffset: number): void {
    const last = this.#entrances.slice(-1)
    const spacing = Math.min(
      MAX_SPACING,
      Math.max(MIN_SPACING, this.file.bytes / ENTRANCES_PER_FILE),
    )
    if (pieceOffset - (last.at(0)?.fileOffset ?? 0) < spacing) return
    const block = this.#inflater?.findBlock()
    if (this.#inflater && !block) return
    const entrance = {
      fileOffset: pieceOffset + (block?.inputAt ?? 0),
      bodyOffset: this.#bodyOffset + (block?.outputAt ?? 0),
      window: block?.window.toString('base64'),
      hashState: Buffer.from(this.hasher.save()).toString('base64'),
      hashedBytes: this.#hashedBytes,
    }
    this.#entrances = [...last, entrance]
  }
}
