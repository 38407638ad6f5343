import { realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import type * as Sqlite from '@photostructure/sqlite'
import { InputError, messageOf, ShamapError, StoreError } from '../base/errors.js'
import { ReadOnlyFile } from '../bytes/file.js'
import { statOf } from './folders.js'

export type SqlValue = string | number | bigint | Uint8Array | null

/** A SQLite file that is only ever read. */
export interface SqliteFile {
  /** The rows that a query gives now. Integers are bigints. */
  all<Row>(sql: string, ...params: SqlValue[]): Row[]
  close(): void
}

// A plain read-only open creates -wal and -shm files. Each of these leaves the folder as it is.
const MODES = {
  /** No write-ahead log. */
  plain: 'immutable=1',
  /** A log and its index, which a running server may be updating. */
  shared: 'mode=ro&readonly_shm=1',
  /** A log alone: SQLite indexes it in our own memory. */
  private: 'mode=ro&vfs=unix-none',
}
type Mode = keyof typeof MODES

const ATTEMPTS = 5
const BUSY_TIMEOUT_MS = 2000

/** Opens a server's SQLite file without changing or adding any file. Damage shows at a query. */
export function openSqlite(path: string): SqliteFile {
  new ReadOnlyFile(path).close() // SQLite does not say why it cannot open a file.
  return new Reader(path)
}

class Reader implements SqliteFile {
  readonly #realPath: string
  #connection?: { database: Sqlite.DatabaseSyncInstance; state: string }
  #closed = false

  constructor(private readonly path: string) {
    this.#realPath = realpathSync(path)
  }

  all<Row>(sql: string, ...params: SqlValue[]): Row[] {
    if (this.#closed) {
      throw new InputError('DATABASE_CLOSED', `${this.path} is closed. Open the database again.`)
    }
    let mayShare = true
    for (let attempt = 1; ; attempt++) {
      const { mode, state } = this.#inspect(mayShare)
      const settled = (): boolean => attempt >= ATTEMPTS || this.#inspect(mayShare).state === state
      try {
        const statement = this.#connect(mode, state).prepare(sql)
        const rows = statement.all(...params) as Row[]
        if (mode === 'shared' || settled()) return rows
      } catch (cause) {
        this.#disconnect()
        // An index that we may not read, or that needs recovery, is one we can do without.
        if (mode === 'shared') mayShare = false
        else if (settled()) throw this.#explain(cause)
      }
    }
  }

  close(): void {
    this.#closed = true
    this.#disconnect()
  }

  // Only a shared connection notices writes, so the others are good while `state` stays the same.
  #inspect(mayShare: boolean): { mode: Mode; state: string } {
    const [main, log, index] = ['', '-wal', '-shm'].map((end) => statOf(this.#realPath + end))
    if (main?.size && log?.size && index && mayShare) {
      return { mode: 'shared', state: [main?.ino, log.ino, index.ino].join() }
    }
    const state = [main, log].flatMap((file) => [file?.ino, file?.size, file?.mtimeMs]).join()
    // SQLite deletes a log that it finds beside an empty file.
    return { mode: log?.size && main?.size ? 'private' : 'plain', state }
  }

  // A connection is kept as long as it can be: the library frees a closed one, with its files, only
  // when its statements are garbage collected.
  #connect(mode: Mode, state: string): Sqlite.DatabaseSyncInstance {
    if (this.#connection?.state === state) return this.#connection.database
    this.#disconnect()
    const { DatabaseSync } = createRequire(import.meta.url)(
      '@photostructure/sqlite',
    ) as typeof Sqlite
    const database = new DatabaseSync(`${pathToFileURL(this.#realPath).href}?${MODES[mode]}`, {
      readOnly: true,
      readBigInts: true,
      timeout: BUSY_TIMEOUT_MS,
    })
    this.#connection = { database, state }
    if (mode === 'private') database.exec('PRAGMA locking_mode=EXCLUSIVE')
    return database
  }

  #disconnect(): void {
    this.#connection?.database.close()
    this.#connection = undefined
  }

  #explain(cause: unknown): ShamapError {
    const file = this.path
    const problem = messageOf(cause)
    if (!statOf(file)) {
      return new StoreError('FILE_MISSING', `${file} has been removed. Open the database again.`, {
        file,
        cause,
      })
    }
    if (/unable to open|locked|readonly|no such vfs|native build|cannot find/i.test(problem)) {
      const remedy = 'Check that this user may read it and its -wal file.'
      return new InputError('UNREADABLE', `Cannot read ${file}: ${problem}. ${remedy}`, { cause })
    }
    return new StoreError(
      'FILE_CORRUPT',
      `${file} is damaged, or is not a server's: ${problem}. Copy it again with its -wal file.`,
      { file, cause },
    ).remedy(...(/ledger\.db$/i.test(file) ? ['scanHeaders' as const] : []))
  }
}
