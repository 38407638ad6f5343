// Gives the pages of a SQLite database as of one moment, while a server writes to it, and takes no
// lock. A read goes ahead as if nothing moved, is checked afterwards, and is repeated if it did.
import { realpathSync, type Stats } from 'node:fs'
import { basename } from 'node:path'
import { closed, InputError, ShamapError, StoreError } from '../../base/errors.js'
import { sleep } from '../../base/process.js'
import { type FileAccess, ReadOnlyFile } from '../../bytes/file.js'
import { statOf } from '../folders.js'
import { LogFile } from './log-file.js'
import { isPageSize, type Log, RollbackJournal, WriteAheadLog } from './logs.js'
import { ageOf, DOUBT_DAMAGE_MS, SETTLED_MS, stampOf } from './stamps.js'

// The first 100 bytes of page 1, big-endian:
const MAGIC = Buffer.from('SQLite format 3\0')
const Header = {
  /** u16; 1 stands for 65536. */
  pageSize: 16,
  /** u8: 1 with a rollback journal or none, 2 with a write-ahead log. */
  readVersion: 19,
  /** u8: bytes left unused at the end of each page. */
  reserved: 20,
  changeCounter: 24,
  /** Good only if `validFor` equals `changeCounter`. */
  pageCount: 28,
  schemaCookie: 40,
  /** 1 UTF-8, 2 UTF-16le, 3 UTF-16be. */
  encoding: 56,
  validFor: 92,
  end: 100,
}
const MIN_USABLE_SIZE = 480

/** How many bytes of pages are kept, for one read or for several that see the same commit. */
const READ_BUDGET_BYTES = 4 * 2 ** 20
// A writer without a journal gives no sign that it is halfway, other than having just written.
const PAUSE_AFTER_WRITE_MS = 15
const MAX_WAIT_FOR_PAUSE_MS = 250
const GIVE_UP_MS = 10_000

const remediesFor = (file: string) => (/ledger\.db$/i.test(file) ? ['scanHeaders' as const] : [])

export function damaged(file: string, problem: string, offset?: number): StoreError {
  return new StoreError(
    'FILE_CORRUPT',
    `${file} is damaged, or is not a server's: ${problem}. If it is a copy, see that its -wal file came with it.`,
    { file, offset },
  ).remedy(...remediesFor(file))
}

/** The pages of a database as of one commit. */
export class Pages {
  /** The bytes of a page that hold content. */
  usableSize = 0
  encoding = 1
  /** Changes when the schema does. */
  schemaVersion = ''
  /** Whether the file may have a writer that keeps no log, and so be caught between two states. */
  isUnguarded = false
  /** Whether such a writer wrote just now, so that what looks like damage may be half a commit. */
  mayMend = false
  readonly #kept = new Map<number, Buffer>()
  readonly #fromDatabase: number[] = []
  readonly #logsAtStart: (Log | undefined)[]
  #size = 0
  #count = 1

  constructor(
    readonly path: string,
    private readonly file: ReadOnlyFile,
    private readonly stats: Stats,
    private readonly logs: readonly LogFile[],
  ) {
    this.#logsAtStart = logs.map(({ log }) => log)
  }

  /** Whether the read should end, and leave the rest to another. */
  get isOverBudget(): boolean {
    return this.#kept.size * this.#size > READ_BUDGET_BYTES
  }

  get(number: number): Buffer {
    let page = this.#kept.get(number)
    if (page?.length === this.#size) return page
    if (number < 1 || number > this.#count) {
      throw this.damaged(`it refers to page ${number} of ${this.#count}`)
    }
    for (const log of this.logs) page ??= log.read(number)
    if (!page) this.#fromDatabase.push(number)
    this.#kept.set(number, (page ??= this.#readFromDatabase(number)))
    if (page.length === this.#size) return page
    throw this.damaged(`page ${number} is cut off`, number)
  }

  damaged(problem: string, page?: number): StoreError {
    return damaged(this.path, problem, page && (page - 1) * this.#size)
  }

  readHeader(): void {
    const start = this.file.readUpTo(0, Header.end)
    const log = this.#logsAtStart.find((log) => log?.pageCount !== undefined)
    this.isUnguarded = !this.#logsAtStart.some(Boolean) && start[Header.readVersion] === 1
    this.mayMend = this.isUnguarded && ageOf(this.stats) < DOUBT_DAMAGE_MS
    if (start.length < Header.end)
      throw this.damaged(start.length ? 'it is cut off' : 'it is empty')
    this.#size = log?.pageSize ?? pageSizeIn(start)
    const header = isPageSize(this.#size) ? this.get(1) : undefined
    if (!header?.subarray(0, MAGIC.length).equals(MAGIC)) throw this.damaged('it is not a database')
    if (pageSizeIn(header) !== this.#size) throw this.damaged('its log has another page size')
    this.usableSize = this.#size - header[Header.reserved]
    this.encoding = header.readUInt32BE(Header.encoding)
    this.schemaVersion = `${this.stats.ino} ${header.readUInt32BE(Header.schemaCookie)}`
    if (this.usableSize < MIN_USABLE_SIZE || this.encoding > 3 || header[Header.readVersion] > 2) {
      throw this.damaged('its header is not of a known format')
    }
    const inFile = Math.floor(this.stats.size / this.#size)
    const isCounted =
      header.readUInt32BE(Header.validFor) === header.readUInt32BE(Header.changeCounter)
    this.#count = log?.pageCount ?? ((isCounted && header.readUInt32BE(Header.pageCount)) || inFile)
    if (!log && this.#count > inFile) {
      throw this.damaged(`it is cut off after ${inFile} of its ${this.#count} pages`)
    }
  }

  /** Whether all that was read belongs to the moment at which the read began. */
  isConsistent(): boolean {
    for (const log of this.logs) log.refresh()
    if (this.logs.some(({ log }, i) => log !== this.#logsAtStart[i])) return false
    const logs = this.#logsAtStart.filter((log) => log !== undefined)
    // A writer puts a page in its log before it touches that page of the database.
    if (logs.length > 0) {
      return !this.#fromDatabase.some((page) => logs.some(({ offsets }) => offsets.has(page)))
    }
    if (stampOf(statOf(this.file.path)) !== stampOf(this.stats)) return false
    // Time stamps are coarse: a whole transaction may have come and gone within the same one.
    return (
      ageOf(this.stats) > SETTLED_MS ||
      this.#fromDatabase.every((page) => this.#kept.get(page)?.equals(this.#readFromDatabase(page)))
    )
  }

  #readFromDatabase(number: number): Buffer {
    return this.file.readUpTo((number - 1) * this.#size, this.#size)
  }
}

function pageSizeIn(header: Buffer): number {
  const size = header.readUInt16BE(Header.pageSize)
  return size === 1 ? 65536 : size
}

/** A database file and its logs. */
export class Pager {
  readonly #realPath: string
  readonly #logs: readonly LogFile[]
  #file: ReadOnlyFile
  #inode: number | undefined
  #isClosed = false
  /** The pages of the last read, and the state of the files that they belong to. */
  #earlier: { pages: Pages; state: unknown[] } | undefined

  constructor(
    private readonly path: string,
    private readonly access?: FileAccess,
  ) {
    new ReadOnlyFile(path).close() // Says why, if it cannot be read.
    // SQLite keeps the logs beside the file that a link leads to.
    this.#realPath = realpathSync(path)
    this.#inode = statOf(this.#realPath)?.ino
    this.#file = new ReadOnlyFile(this.#realPath, access)
    this.#logs = [
      new LogFile(`${this.#realPath}-wal`, access, (file) => WriteAheadLog.open(file)),
      new LogFile(`${this.#realPath}-journal`, access, (file) => RollbackJournal.open(file)),
    ]
  }

  isEmpty(): boolean {
    return this.#stat().size === 0
  }

  /** The damage that hid commits in the write-ahead log from the last read, if any did. */
  logDamage(): StoreError | undefined {
    const [{ path: file, damagedAt: offset }] = this.#logs
    if (offset === undefined) return undefined
    return new StoreError(
      'FILE_CORRUPT',
      `${file} is damaged at offset ${offset}, so the newest rows of ${basename(this.path)} are ` +
        'lost. Copy both files again while no server is writing to them.',
      { file, offset },
    ).remedy(...remediesFor(this.path))
  }

  /** Text that changes when something is committed. */
  version(): string {
    const logs = this.#logs.map((log) => {
      log.refresh()
      log.release()
      return log.version
    })
    return [stampOf(this.#stat()), ...logs].join()
  }

  /** Runs `action` until it has seen one committed state. `attempt` counts from 0. */
  read<T>(action: (pages: Pages, attempt: number) => T): T {
    const repeated = this.#readAsEarlier(action)
    if (repeated) return repeated.value
    const began = performance.now()
    for (let attempt = 0; ; attempt++) {
      const waited = performance.now() - began
      try {
        for (const log of this.#logs) log.refresh()
        const stats = this.#stat()
        const state = ageOf(stats) > SETTLED_MS ? this.#stateOf(stats) : undefined
        const pages = new Pages(this.path, this.#file, stats, this.#logs)
        let outcome: { value: T } | { error: ShamapError } | undefined
        try {
          pages.readHeader()
          const mustWait =
            pages.isUnguarded &&
            ageOf(stats) < PAUSE_AFTER_WRITE_MS &&
            waited < MAX_WAIT_FOR_PAUSE_MS
          if (!mustWait) outcome = { value: action(pages, attempt) }
        } catch (error) {
          if (!(error instanceof ShamapError)) throw error
          if (!pages.mayMend || waited > GIVE_UP_MS) outcome = { error }
        }
        if (outcome && pages.isConsistent()) {
          if ('error' in outcome) throw (stats.size > 0 && this.logDamage()) || outcome.error
          if (state && !pages.isOverBudget) this.#earlier = { pages, state }
          return outcome.value
        }
        if (!outcome || attempt >= 3) sleep(outcome ? 1 : 4)
      } finally {
        for (const log of this.#logs) log.release()
      }
      if (waited > GIVE_UP_MS) {
        throw new InputError('UNREADABLE', `${this.path} changes too fast to be read. Try again.`)
      }
    }
  }

  close(): void {
    this.#isClosed = true
    this.#earlier = undefined
    this.#file.close()
  }

  /**
   * Tries the pages of the last read first, since every read passes through the same few. The
   * result counts only if the files are afterwards still as they were before that read.
   */
  #readAsEarlier<T>(action: (pages: Pages, attempt: number) => T): { value: T } | undefined {
    const earlier = this.#earlier
    if (!earlier) return undefined
    this.#earlier = undefined
    try {
      const value = action(earlier.pages, 0)
      for (const log of this.#logs) log.refresh()
      if (this.#stateOf(this.#stat()).some((part, i) => part !== earlier.state[i])) return undefined
      if (!earlier.pages.isOverBudget) this.#earlier = earlier
      return { value }
    } catch (error) {
      // Old and new pages together may look like damage. A fresh read tells which it is.
      if (error instanceof ShamapError) return undefined
      throw error
    } finally {
      for (const log of this.#logs) log.release()
    }
  }

  /** What changes with every commit, once the database file has settled. */
  #stateOf(stats: Stats): unknown[] {
    const [wal, journal] = this.#logs
    return [stampOf(stats), wal.log, wal.version, journal.log, journal.version]
  }

  /** Follows the path if another file has taken its place. */
  #stat(): Stats {
    const file = this.path
    if (this.#isClosed) throw closed(file)
    const stats = statOf(this.#realPath)
    if (!stats) {
      throw new StoreError('FILE_MISSING', `${file} has been removed. Open the database again.`, {
        file,
      })
    }
    if (stats.ino !== this.#inode) {
      const replacement = new ReadOnlyFile(this.#realPath, this.access)
      this.#file.close()
      this.#file = replacement
      this.#inode = stats.ino
    }
    return stats
  }
}
