import { join } from 'node:path'
import { closed, codeOf } from '../base/errors.js'
import { Lru } from '../base/lru.js'
import { type FileAccess, ReadOnlyFile } from '../bytes/file.js'
import {
  checkPiece,
  type FilePiece,
  type FileSet,
  type FinishedFile,
  wrongLength,
} from '../bytes/file-set.js'

const MAX_OPEN_FILES = 64

/** Files in a folder of this machine. */
export class FolderFiles implements FileSet {
  readonly isRemote = false
  readonly #open = new Lru<ReadOnlyFile>(MAX_OPEN_FILES, (file) => file.close())
  #isClosed = false

  constructor(
    readonly root: string,
    private readonly access?: FileAccess,
  ) {}

  readLatest(name: string, maxBytes: number): Uint8Array | undefined {
    let file: ReadOnlyFile | undefined
    try {
      file = this.#openFile(name)
      const size = file.size()
      if (size > maxBytes) throw file.corrupt('it is longer than it may be', maxBytes)
      return file.read(0, size)
    } catch (error) {
      if (codeOf(error) === 'FILE_MISSING') return undefined
      throw error
    } finally {
      file?.close()
    }
  }

  read(pieces: readonly FilePiece[]): Uint8Array[] {
    return pieces.map((piece) => {
      checkPiece(piece, this.root)
      return this.#finished(piece.file).read(piece.offset, piece.length)
    })
  }

  prefetch(): void {
    // The system reads ahead by itself.
  }

  forget(): boolean {
    return false
  }

  close(): void {
    this.#isClosed = true
    this.#open.clear()
  }

  #finished({ name, bytes }: FinishedFile): ReadOnlyFile {
    const open = this.#open.get(name)
    if (open) return open
    const file = this.#openFile(name)
    const size = file.size()
    if (size === bytes) return this.#open.set(name, file, 1)
    file.close()
    throw wrongLength(file.path, size, bytes)
  }

  #openFile(name: string): ReadOnlyFile {
    if (this.#isClosed) throw closed(this.root)
    return new ReadOnlyFile(join(this.root, name), this.access)
  }
}
