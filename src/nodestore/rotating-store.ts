import { basename } from 'node:path'
import { closed, type FilePosition, ShamapError, StoreError } from '../base/errors.js'
import type { FileAccess, FileLoan } from '../bytes/file.js'
import { toHex } from '../bytes/hex.js'
import { hashPayload } from '../bytes/native-hash.js'
import { isFolder, lastWritten, membersOf } from './folders.js'
import type {
  NodeStore,
  PayloadBatch,
  PayloadList,
  ScanMarks,
  ScanStep,
  StoreInfo,
  StoreKind,
  StoreLocation,
} from './node-store.js'
import { SqliteFile } from './sqlite/file.js'

/** The `shared` part of a rotating store's location. */
interface Shared {
  readonly stateDb?: string
  /** What the config names, for a folder that holds two kinds of store. */
  readonly preferred?: StoreKind
  /** The folder of a third, ordinary store, with the ledgers that a Xahau server never deletes. */
  readonly pinned?: string
  readonly members?: readonly StoreLocation[]
}

/** What the store needs to know of its folders' back ends. */
interface MemberBackends {
  readonly access: FileAccess | undefined
  /** It cannot wait, since a folder may appear in the middle of a walk. */
  open(folder: string, lent?: StoreLocation, preferred?: StoreKind): NodeStore
  holdsObjects(folder: string): boolean
}

interface Member {
  readonly folder: string
  readonly store: NodeStore
  hits: number
  /** Loans to worker threads, whose reads `hits` does not count. */
  loans: FileLoan[]
  /** Once the server has deleted the folder: its hits, and when we saw them last change. */
  idle?: { hits: number; since: number }
}

// Our open files keep a deleted folder readable, so that a walk of an older ledger can finish. They
// also keep its disk space, so it goes once nothing has been read from it for this long.
const DELETED_IDLE_MS = 60_000
const RELISTS = 4

/** The `rippledb.*` folders of a server with `online_delete`, as one store. */
export class RotatingStore implements NodeStore {
  readonly #path: string
  readonly #shared: Shared
  /** The one with the most hits first. */
  #members: Member[] = []
  /** Folders that hold objects but do not open. */
  #faults = new Map<string, ShamapError>()
  #closed = false

  constructor(
    location: StoreLocation,
    private readonly backends: MemberBackends,
  ) {
    this.#path = location.path
    this.#shared = location.shared ?? {}
    // A rotation may delete one folder, and add another, while we open them.
    for (let i = 0; i < RELISTS && this.#relist(); i++);
    if (this.#members.length > 0) return
    const message = `${this.#path} has no rippledb.* folder with a store in it. Copy it again.`
    throw this.#firstFault() ?? new StoreError('FILE_MISSING', message, { file: this.#path })
  }

  fetch(hash: Uint8Array): Uint8Array | undefined {
    return this.#find(hash)?.payload
  }

  peek(hash: Uint8Array): Uint8Array | undefined {
    for (const member of this.#members) {
      const { store } = member
      try {
        const payload = store.peek ? store.peek(hash) : store.fetch(hash)
        if (!payload) continue
        member.hits++
        return payload
      } catch (error) {
        if (!(error instanceof StoreError)) throw error
      }
    }
    return undefined
  }

  fetchBatch(batch: PayloadBatch): void {
    let empty = emptySlots(batch)
    for (const member of this.#members) {
      if (empty === 0) break
      member.store.fetchBatch?.(batch)
      const filled = empty - emptySlots(batch)
      member.hits += filled
      empty -= filled
    }
    this.#members.sort((a, b) => b.hits - a.hits)
  }

  fetchSubtree(hash: Uint8Array, mayBypassIndex: boolean): PayloadList | undefined {
    for (const { store } of this.#members) {
      const subtree = store.fetchSubtree?.(hash, mayBypassIndex, this)
      if (subtree) return subtree
    }
    return undefined
  }

  locate(hash: Uint8Array): FilePosition | undefined {
    return this.#find(hash)?.member.store.locate(hash)
  }

  *scan(prefix: number, since?: ScanMarks): Iterable<ScanStep> {
    this.#relist()
    for (const member of this.#newestFirst(this.#readState().writable)) {
      try {
        for (const step of member.store.scan(prefix, since)) {
          member.hits++ // Keeps it open if the server deletes it meanwhile.
          yield step
        }
      } catch (error) {
        if (!(error instanceof StoreError)) throw error
      }
    }
  }

  marks(): ScanMarks {
    this.#relist()
    return Object.fromEntries(
      this.#members.flatMap(({ store }) => Object.entries(store.marks?.() ?? {})),
    )
  }

  describe(): StoreInfo[] {
    this.#relist()
    const { writable, archive, lastRotated } = this.#readState()
    const roleOf = (folder: string): string => {
      if (folder === this.#shared.pinned) return 'pinned ledgers'
      if (!isFolder(folder)) return 'deleted by a rotation since it was opened'
      if (basename(folder) === archive) return 'archive'
      if (basename(folder) !== writable) return 'part of a rotating store'
      return lastRotated ? `writable since ledger ${lastRotated}` : 'writable'
    }
    const infos = this.#newestFirst(writable).flatMap(({ folder, store }) =>
      store.describe().map((info) => ({ ...info, notes: [roleOf(folder), ...info.notes] })),
    )
    const { backend } = infos.at(0) ?? { backend: 'NuDB' }
    for (const [path, fault] of this.#faults) {
      infos.push({ backend, path, bytes: 0, notes: [roleOf(path), fault.message] })
    }
    return infos
  }

  share(loan?: FileLoan): StoreLocation | undefined {
    const members: StoreLocation[] = []
    for (const member of this.#members) {
      const location = member.store.share?.(loan)
      if (!location) return undefined
      members.push(location)
      if (loan) member.loans = [...member.loans.filter(({ isOver }) => !isOver), loan]
    }
    return { kind: 'rotating', path: this.#path, shared: { ...this.#shared, members } }
  }

  async close(): Promise<void> {
    this.#closed = true
    await Promise.all(this.#members.splice(0).map(({ store }) => store.close()))
  }

  #find(hash: Uint8Array): { member: Member; payload: Uint8Array } | undefined {
    const wanted = toHex(hash)
    // A miss waits for its folder's commit, so every folder gets a quick look first.
    for (const member of this.#members) {
      const payload = member.store.peek?.(hash)
      if (payload && hashPayload(payload) === wanted)
        return { member: this.#credit(member), payload }
    }
    for (let relists = 0; ; relists++) {
      let damaged: { member: Member; payload: Uint8Array } | undefined
      let fault: ShamapError | undefined
      for (const member of this.#members) {
        try {
          const payload = member.store.fetch(hash)
          if (!payload) continue
          // The caller checks too, but could not ask for the other folder's copy.
          if (hashPayload(payload) === wanted) return { member: this.#credit(member), payload }
          damaged ??= { member, payload }
        } catch (error) {
          if (!(error instanceof ShamapError)) throw error
          if (isFolder(member.folder)) fault ??= error
        }
      }
      // A folder that is being deleted looks damaged for a moment.
      if (this.#relist() && relists < RELISTS) continue
      fault ??= this.#firstFault()
      if (fault && !damaged) throw fault
      return damaged
    }
  }

  #credit(member: Member): Member {
    if (++member.hits > this.#members[0].hits) {
      this.#members = this.#members.toSorted((a, b) => b.hits - a.hits)
    }
    return member
  }

  /** Opens new folders and lets go of deleted ones. Says whether there is more to search now. */
  #relist(): boolean {
    if (this.#closed) throw closed(this.#path)
    // A worker thread reads all that the sharing thread could, deleted or not.
    const lent = this.#shared.members ?? []
    const own = membersOf(this.#path).concat(this.#shared.pinned ?? [])
    const folders = [...new Set([...lent.map(({ path }) => path), ...own])]
    this.#members = this.#members.filter(
      (member) => folders.includes(member.folder) || keepDeleted(member),
    )
    const before = this.#members.length
    this.#faults = new Map()
    for (const folder of folders) {
      if (this.#members.some((member) => member.folder === folder)) continue
      // A folder that is half made has nothing that we could miss.
      const isNeeded = this.backends.holdsObjects(folder)
      try {
        const shared = lent.find(({ path }) => path === folder)
        const store = this.backends.open(folder, shared, this.#shared.preferred)
        this.#members.push({ folder, store, hits: 0, loans: [] })
      } catch (error) {
        if (!(error instanceof ShamapError)) throw error
        if (isNeeded && this.backends.holdsObjects(folder)) this.#faults.set(folder, error)
      }
    }
    return this.#members.length > before
  }

  #firstFault(): ShamapError | undefined {
    return [...this.#faults.values()].at(0)
  }

  #newestFirst(writable: string | undefined): Member[] {
    const age = ({ folder }: Member): number =>
      basename(folder) === writable ? -Infinity : -lastWritten([folder])
    return this.#members.toSorted((a, b) => age(a) - age(b))
  }

  // Lookups try every folder, so state.db only names their roles, and may be absent, stale or broken.
  #readState(): { writable?: string; archive?: string; lastRotated?: string } {
    if (!this.#shared.stateDb) return {}
    let database
    try {
      database = new SqliteFile(this.#shared.stateDb, { access: this.backends.access })
      const columns = ['WritableDb', 'ArchiveDb', 'LastRotatedLedger']
      const [row] = database.rows({ table: 'DbState', columns })
      const [writable, archive, lastRotated] = (row?.values ?? []).map((value) =>
        String(value).split(/[/\\]/).at(-1),
      )
      return { writable, archive, lastRotated: /^[1-9]\d*$/.exec(lastRotated ?? '')?.[0] }
    } catch (error) {
      if (error instanceof ShamapError) return {}
      throw error
    } finally {
      database?.close()
    }
  }
}

function keepDeleted(member: Member): boolean {
  if (member.loans.some(({ isOver }) => !isOver)) return true
  const now = Date.now()
  if (member.idle?.hits !== member.hits) member.idle = { hits: member.hits, since: now }
  if (now - member.idle.since < DELETED_IDLE_MS) return true
  void member.store.close()
  return false
}

function emptySlots(batch: PayloadBatch): number {
  let empty = 0
  for (let slot = 0; slot < batch.count; slot++) if (!batch.has(slot)) empty++
  return empty
}
