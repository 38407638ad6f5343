import { StoreError } from '../base/errors.js'

/** A file that never changes once it has its name, so that pieces of it may be cached for ever. */
export interface FinishedFile {
  /** Its path below the set's root, with forward slashes. */
  readonly name: string
  /** Its length. A file of another length was cut or replaced, and reading it throws. */
  readonly bytes: number
}

export interface FilePiece {
  readonly file: FinishedFile
  readonly offset: number
  readonly length: number
}

/**
 * Files under one root, which is a folder or a URL. Nothing lists them, because a web host may not.
 * Every call blocks until it has its answer, and nothing that it returns has been checked.
 */
export interface FileSet {
  /** The folder's path, or the URL. */
  readonly root: string
  /** True where each read costs a round trip, so that it pays to ask for more at once. */
  readonly isRemote: boolean
  /** The present content of a small file that may be replaced. Undefined if there is none. */
  readLatest(name: string, maxBytes: number): Uint8Array | undefined
  /** The same from a web host, without waiting. `onArrival` is not called if that fails. */
  fetchLatest?(name: string, maxBytes: number, onArrival: (bytes: Uint8Array) => void): void
  /** The bytes of each piece, which the caller owns. A web host is asked for them side by side. */
  read(pieces: readonly FilePiece[]): Uint8Array[]
  /** Starts fetching pieces that will be read soon. It never waits and never throws. */
  prefetch(pieces: readonly FilePiece[]): void
  /** Drops a piece that failed its check from the cache. True if a second read may differ. */
  forget(piece: FilePiece): boolean
  close(): void
}

/** The error for a file that was cut or replaced. `actual` is NaN if a host does not say. */
export function wrongLength(file: string, actual: number, expected: number): StoreError {
  const remedy = 'It must be copied or uploaded again.'
  if (actual > expected) {
    const problem = `was replaced: it has ${actual} bytes, and should have ${expected}`
    return new StoreError('FILES_MISMATCHED', `${file} ${problem}. ${remedy}`, { file })
  }
  const has = Number.isNaN(actual) ? 'fewer than' : `${actual} of`
  const problem = `is cut off: it has ${has} its ${expected} bytes`
  return new StoreError('FILE_TRUNCATED', `${file} ${problem}. ${remedy}`, { file })
}

/** Refuses a piece that is not within its file, before anything is allocated for it. */
export function checkPiece({ file, offset, length }: FilePiece, root: string): void {
  const isWhole = Number.isSafeInteger(offset) && Number.isSafeInteger(length)
  if (isWhole && offset >= 0 && length >= 0 && offset + length <= file.bytes) return
  const path = `${root}/${file.name}`
  throw new StoreError(
    'FILE_CORRUPT',
    `${path} is damaged: an index points past its end. It must be copied or uploaded again.`,
    { file: path },
  )
}
