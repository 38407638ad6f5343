import type { Remedy } from './remedy.js'

/** Codes of an {@link InputError}. */
export type InputErrorCode =
  | 'INVALID_ARGUMENT'
  | 'NO_DATABASE'
  | 'DATABASE_CLOSED'
  | 'UNREADABLE'
  | 'UNWRITABLE'
  | 'UNSUPPORTED'
  | 'MALFORMED_INPUT'
  | 'SCAN_REQUIRED'
  | 'OUTPUT_EXISTS'
  | 'SERVER_FAILED'
  | 'NOT_COVERED'
  | 'OTHER_CHAIN'

/** Codes of a {@link NotFoundError}. */
export type NotFoundErrorCode =
  'LEDGER_NOT_FOUND' | 'ENTRY_NOT_FOUND' | 'TRANSACTION_NOT_FOUND' | 'OBJECT_NOT_FOUND'

/** Codes of a {@link NodeError}: not stored, not what its hash says, or under the wrong branch. */
export type NodeErrorCode = 'NODE_MISSING' | 'NODE_CORRUPT' | 'NODE_MISPLACED'

/** Codes of a {@link StoreError}. */
export type StoreErrorCode =
  | 'FILE_MISSING'
  | 'FILE_TRUNCATED'
  | 'FILE_CORRUPT'
  | 'FILES_MISMATCHED'
  | NodeErrorCode
  | 'HEADER_CORRUPT'
  | 'NO_WHOLE_LEDGER'
  | 'DIRECTORY_BROKEN'
  | 'ENTRY_MALFORMED'
  | 'TRANSACTIONS_NOT_STORED'
  | 'STATE_NOT_STORED'
  | 'DUMP_INCOMPLETE'
  | 'DUMP_ALTERED'

/** The base of every error that this package throws on purpose. */
export abstract class ShamapError extends Error {
  /** Stable across releases, unlike `message`. */
  abstract readonly code: InputErrorCode | NotFoundErrorCode | StoreErrorCode
  /** What can be done about it, where that depends on who is asking. */
  readonly remedies: readonly Remedy[] = []

  /** @internal */
  remedy(...remedies: readonly Remedy[]): this {
    Object.assign(this, { remedies: [...new Set([...this.remedies, ...remedies])] })
    return this
  }
}

/** Wrong usage, or input that cannot be read. The command exits with 2. */
export class InputError extends ShamapError {
  override readonly name: string = 'InputError'

  constructor(
    readonly code: InputErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options)
  }
}

/** The error for a wrong argument. */
export const invalid = (message: string, options?: ErrorOptions): InputError =>
  new InputError('INVALID_ARGUMENT', message, options)

/** The error for a file or a list that is not in the form that it should be. */
export const malformed = (message: string): InputError => new InputError('MALFORMED_INPUT', message)

/** The error for a read after `close`. */
export const closed = (what = 'The database'): InputError =>
  new InputError('DATABASE_CLOSED', `${what} is closed. Open the database again.`)

/** The thing asked for is not there. The command exits with 1. */
export class NotFoundError extends ShamapError {
  override readonly name: string = 'NotFoundError'

  constructor(
    readonly code: NotFoundErrorCode,
    message: string,
  ) {
    super(message)
  }
}

/** A place on disk. */
export interface FilePosition {
  /** The file's path. */
  readonly file?: string
  /** Bytes from its start. */
  readonly offset?: number
}

/** Whether a file is one of a server's indexes, which can be rebuilt from its nodes. */
export const isIndexFile = (path = ''): boolean =>
  /(^|[/\\])(nudb\.(key|log)|(ledger|transaction)\.db(-wal|-journal)?)$/i.test(path)

/** The store is incomplete or damaged. The command exits with 3. */
export class StoreError extends ShamapError {
  override readonly name: string = 'StoreError'
  /** The damaged file, where known. */
  readonly file?: string
  /** The byte offset of the damage in `file`, where known. */
  readonly offset?: number

  constructor(
    readonly code: StoreErrorCode,
    message: string,
    where: FilePosition & ErrorOptions = {},
  ) {
    super(message, 'cause' in where ? { cause: where.cause } : undefined)
    this.file = where.file
    this.offset = where.offset
    if (isIndexFile(where.file)) this.remedy('reindex')
  }
}

/** A tree node cannot be had, so nothing is known of the keys beneath it. */
export class NodeError extends StoreError {
  override readonly name: string = 'NodeError'
  declare readonly code: NodeErrorCode
  declare readonly remedies: readonly Remedy[]

  constructor(
    code: NodeErrorCode,
    message: string,
    /** The hash that the parent names. */
    readonly hash: string,
    /** The branches from the root, a hex digit each. Every key that starts so is lost. */
    readonly path: string,
    where?: FilePosition & ErrorOptions,
  ) {
    super(code, message, where)
    this.remedy('verify')
  }
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** The remedies of anything thrown. */
export const remediesOf = (error: unknown): readonly Remedy[] =>
  error instanceof ShamapError ? error.remedies : []

/** The `code` of anything thrown, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code
  return typeof code === 'string' ? code : undefined
}

/** The result of some work, or undefined if it throws one of this package's errors. */
export function unlessFailing<Result>(
  work: () => Result,
  kind: abstract new (...all: never[]) => Error = ShamapError,
): Result | undefined {
  try {
    return work()
  } catch (error) {
    if (error instanceof kind) return undefined
    throw error
  }
}

/** The same for damage alone. Use it where a later read of the same data reports the damage. */
export const unlessDamaged = <Result>(read: () => Result) => unlessFailing(read, StoreError)

/** The result of a read, or the damage that stopped it. */
export function orDamage<Result>(read: () => Result): Result | StoreError {
  try {
    return read()
  } catch (error) {
    if (error instanceof StoreError) return error
    throw error
  }
}
