import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { closed, codeOf, InputError, isIndexFile, messageOf, StoreError } from '../base/errors.js'
import { awaitReads, type ReadLimit, readsIn } from './read-limit.js'

/** An absolute path. Expands a leading `~`, which shells leave alone in quotes and after `=`. */
export function resolvePath(path: string): string {
  return resolve(/^~($|[/\\])/.test(path) ? join(homedir(), path.slice(1)) : path)
}

/** The error for a path that the system would not let us read. */
export function unreadable(path: string, cause: unknown): InputError {
  const reasons: Record<string, string> = {
    ENOENT: 'it does not exist. Check the path',
    EACCES: 'permission denied. Run as a user who may read it',
    EISDIR: 'it is a folder. Name a file',
    EMFILE: 'too many files are open. Raise the limit with `ulimit -n`',
  }
  const reason = reasons[codeOf(cause) ?? ''] ?? messageOf(cause)
  return new InputError('UNREADABLE', `Cannot read ${path}: ${reason}.`, { cause })
}

// Linux lets a file's owner, and root, read it without updating its access time.
function openUntouched(path: string): number {
  try {
    return openSync(path, constants.O_RDONLY | (constants.O_NOATIME ?? 0))
  } catch (error) {
    if (codeOf(error) !== 'EPERM') throw error
    return openSync(path, 'r')
  }
}

/** Descriptors of open files, by path. They are valid in every thread of the process. */
type LentFiles = ReadonlyMap<string, number>

/** How one database opens its files. It survives structured cloning. */
export interface FileAccess {
  readonly limit?: ReadLimit
  /** In a worker thread: files to read through the lending thread's descriptors once they are deleted. */
  readonly borrowed?: LentFiles
  /** For a NuDB folder whose key file was rebuilt: the folder that has the new one. */
  readonly keyFolders?: ReadonlyMap<string, string>
}

/** Keeps files open for worker threads, even past `close`, until it ends. */
export class FileLoan {
  readonly files = new Map<string, number>()
  isOver = false
  readonly #releases: (() => void)[] = []

  add(...files: ReadOnlyFile[]): void {
    for (const file of files) {
      this.files.set(file.path, file.descriptor)
      this.#releases.push(file.retain())
    }
  }

  end(): void {
    this.isOver = true
    for (const release of this.#releases.splice(0)) release()
  }
}

/** A database file, opened for reading only. It may grow or shrink while it is open. */
export class ReadOnlyFile {
  #descriptor: number
  #isClosed = false
  /** Those who need the descriptor: this object, each loan, and the thread that lent it. */
  #holders = 1

  constructor(
    readonly path: string,
    readonly access: FileAccess = {},
  ) {
    try {
      this.#descriptor = openUntouched(path)
    } catch (cause) {
      // Any failure will do: Windows refuses a file that is being deleted with EPERM.
      const lent = access.borrowed?.get(path)
      if (lent === undefined) {
        if (codeOf(cause) !== 'ENOENT') throw unreadable(path, cause)
        const message = `${path} is missing.${isIndexFile(path) ? '' : ' Copy the whole database folder again.'}`
        throw new StoreError('FILE_MISSING', message, { file: path, cause })
      }
      this.#descriptor = lent
      this.#holders++
    }
  }

  get isClosed(): boolean {
    return this.#isClosed
  }

  get descriptor(): number {
    // The system reuses descriptors, so a read after closing could reach another file.
    if (!this.#isClosed) return this.#descriptor
    throw closed(this.path)
  }

  size(): number {
    return fstatSync(this.descriptor).size
  }

  /** Reads up to `length` bytes into `target[at..]` and returns how many the file had. */
  readInto(target: Uint8Array, at: number, length: number, offset: number): number {
    const descriptor = this.descriptor
    if (this.access.limit) awaitReads(this.access.limit, readsIn(length))
    try {
      return readSync(descriptor, target, at, length, offset)
    } catch (cause) {
      if (codeOf(cause) === 'EISDIR') throw unreadable(this.path, cause)
      throw this.corrupt(`it cannot be read (${messageOf(cause)})`, offset)
    }
  }

  /** As many of `length` bytes as the file has, in a buffer of their own. */
  readUpTo(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length)
    return bytes.subarray(0, this.readInto(bytes, 0, length, offset))
  }

  /** Reads exactly `length` bytes. The caller caps a length that comes from a file. */
  read(offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length)
    if (this.readInto(bytes, 0, length, offset) === length) return bytes
    throw new StoreError(
      'FILE_TRUNCATED',
      `${this.path} is cut off: it has ${this.size()} bytes, but ${offset + length} are needed.` +
        this.#advice('Copy it again in full, or restore it from a backup.'),
      { file: this.path, offset },
    )
  }

  corrupt(problem: string, offset: number): StoreError {
    return new StoreError(
      'FILE_CORRUPT',
      `${this.path} is damaged at offset ${offset}: ${problem}.` +
        this.#advice('Restore it from a backup, or let the server fetch its ledgers again.'),
      { file: this.path, offset },
    )
  }

  /** Keeps the descriptor valid until the function that it returns is called, once. */
  retain(): () => void {
    this.#holders++
    return () => this.#release()
  }

  close(): void {
    if (!this.#isClosed) this.#release()
    this.#isClosed = true
  }

  /** An error about an index has a remedy of its own. */
  #advice(text: string): string {
    return isIndexFile(this.path) ? '' : ` ${text}`
  }

  #release(): void {
    if (--this.#holders === 0) closeSync(this.#descriptor)
  }
}
