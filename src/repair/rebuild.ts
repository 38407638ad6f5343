// Decides which files need to be rebuilt, and writes each in the journal's folder.
import { join } from 'node:path'
import { InputError } from '../base/errors.js'
import { formatBytes } from '../base/wording.js'
import { GivenCatalog } from '../ledger/catalog/given-catalog.js'
import { identifyNetwork } from '../ledger/identify-network.js'
import type { LedgerContext } from '../ledger/ledger.js'
import { scanLedger } from '../ledger/scan/scan.js'
import { transactionRowsIn } from '../ledger/transaction-rows.js'
import { openStore } from '../nodestore/backends.js'
import type { NodeStore } from '../nodestore/node-store.js'
import { Definitions } from '../protocol/definitions.js'
import { TaggedCache } from '../shamap/tagged-cache.js'
import { keyFileSpace } from '../snapshot/key-file/writer.js'
import { ledgerDbSteps, type SavedLedgerDb } from '../snapshot/sqlite/ledger-db.js'
import {
  type IndexedTransactions,
  type SavedTransactionDb,
  transactionDbSteps,
} from '../snapshot/sqlite/transaction-db.js'
import { type Chain, chainSteps, HeaderFile } from './chain.js'
import { listedHeaders, storedHeaders } from './find-headers.js'
import { type Journal, unsaved } from './journal.js'
import { NudbTasks } from './nudb-tasks.js'
import type { IndexKind, ReindexOptions } from './options.js'
import { sampleData, sampleStore, spaceAt } from './space.js'
import { ledgerDbFault, transactionDbFault } from './sqlite-faults.js'
import type { Subject } from './subject.js'

export const SQLITE_NAMES = { ledgers: 'ledger.db', transactions: 'transaction.db' }
const CACHE_BYTES = 16 * 2 ** 20

export interface RebuildOptions extends Omit<ReindexOptions, 'only' | 'definitions'> {
  readonly only?: readonly IndexKind[]
  readonly definitions?: Definitions
}

/** A finished file in the journal's folder. `name` is its path within the output. */
export interface Draft {
  readonly kind: IndexKind
  readonly path: string
  readonly name: string
  readonly target: string
  readonly count: number
}

export class Rebuild {
  readonly drafts: Draft[] = []
  readonly nudb: NudbTasks[]
  chain: Chain | undefined
  transactions: IndexedTransactions | undefined
  readonly #opened: NodeStore[] = []
  /** The SQLite files that are known to need writing. */
  readonly #due = new Set<'ledgers' | 'transactions'>()

  constructor(
    private readonly subject: Subject,
    private readonly journal: Journal,
    private readonly options: RebuildOptions,
  ) {
    this.nudb = subject.nudb.map((folder) => new NudbTasks(folder, journal))
  }

  async run(): Promise<void> {
    const { only } = this.options
    const { ledgerDb, transactionDb } = this.subject.files
    if (only ? only.includes('ledgers') : !ledgerDb) this.#due.add('ledgers')
    if (only ? only.includes('transactions') : !transactionDb) this.#due.add('transactions')
    for (const kind of only ? [] : this.#due) {
      this.options.onNotice?.(`There is no ${SQLITE_NAMES[kind]} in ${this.subject.sqliteFolder}.`)
    }
    await this.#expectSpace()
    await this.#keyFiles()
    if (only?.every((kind) => kind === 'key')) return

    const context = await this.#openStore()
    // Without a sound list of ledgers, even `transaction.db` alone needs one from the nodestore.
    const mustScan = this.#due.has('ledgers') || !(await this.#isLedgerDbSound(context))
    if (mustScan && !only) await this.#addDue('ledgers')
    const headers = await this.#findChain(context, mustScan)
    if (this.#due.has('ledgers')) await this.#writeLedgerDb(headers)
    if (only && !this.#due.has('transactions')) return
    const indexFiles = mustScan ? undefined : context.indexFiles
    const named = { ...context, indexFiles, definitions: this.#definitions(context, headers) }
    if (!this.#due.has('transactions') && transactionDb) {
      const fault = await this.journal.run(
        { task: 'Checking transaction.db', unit: 'ledgers' },
        () => unsaved(transactionDbFault(transactionDb, named, headers)),
      )
      if (!fault) return
      this.options.onNotice?.(fault)
      await this.#addDue('transactions')
    }
    await this.#writeTransactionDb(named, headers)
  }

  async close(): Promise<void> {
    await Promise.all(this.#opened.map((store) => store.close()))
  }

  get #isTorn(): boolean {
    return this.nudb.some(({ isTorn }) => isTorn)
  }

  #needsKey({ fault }: NudbTasks): boolean {
    return fault !== undefined || (this.options.only?.includes('key') ?? false)
  }

  async #keyFiles(): Promise<void> {
    const { only, onNotice } = this.options
    for (const tasks of this.nudb) {
      if (!only && !tasks.fault) {
        await tasks.check()
        if (tasks.fault) await this.#expectSpace()
      }
      if (!this.#needsKey(tasks)) continue
      const isWanted = only?.includes('key') ?? true
      const aside = isWanted ? '' : ' A key file is built for reading the store, and then removed.'
      if (tasks.fault) onNotice?.(tasks.fault + aside)
      const { folder, records: count } = await tasks.rebuild({ isForServer: isWanted })
      const { path, keyName: name } = tasks.folder
      const [draft, target] = [folder, path].map((at) => join(at, 'nudb.key'))
      if (isWanted) this.drafts.push({ kind: 'key', path: draft, name, target, count })
    }
  }

  /** The store, read through any new key files. */
  async #openStore(): Promise<LedgerContext> {
    const { files } = this.subject
    const keyFolders = new Map(
      this.nudb.flatMap(({ folder, rebuilt }) => (rebuilt ? [[folder.path, rebuilt.folder]] : [])),
    )
    const access = { ...files.access, keyFolders }
    const store = await openStore(files.store, access)
    this.#opened.push(store)
    const cache = new TaggedCache({ maxBytes: CACHE_BYTES })
    const { folders } = files
    const definitions = Definitions.xrpl
    return {
      store,
      cache,
      definitions,
      verify: true,
      folders,
      access,
      indexFiles: files,
      scan: scanLedger,
    }
  }

  async #openRocksdb(path: string): Promise<NodeStore> {
    const store = await openStore({ kind: 'rocksdb', path }, this.subject.files.access)
    this.#opened.push(store)
    return store
  }

  #definitions(context: LedgerContext, headers: HeaderFile): Definitions {
    const { isXahau, networkId } = this.subject.files
    const { definitions = isXahau ? Definitions.xahau : undefined, onNotice } = this.options
    const newest = [...headers.slice(Math.max(0, headers.length - 16))].map((it) => it.ledger_hash)
    const openCatalog = () => new GivenCatalog(context.store, newest)
    const network = identifyNetwork({ definitions, networkId }, { ...context, openCatalog })
    return network.definitions.watched(onNotice ?? (() => {}))
  }

  async #isLedgerDbSound(context: LedgerContext): Promise<boolean> {
    const { ledgerDb } = this.subject.files
    if (!ledgerDb) return false
    const tip = this.subject.mayLackState ? undefined : { isTorn: this.#isTorn }
    const fault = await this.journal.run({ task: 'Checking ledger.db', unit: 'ledgers' }, () =>
      unsaved(ledgerDbFault(ledgerDb, context, tip)),
    )
    if (fault) this.options.onNotice?.(fault)
    return !fault
  }

  async #findChain(context: LedgerContext, mustScan: boolean): Promise<HeaderFile> {
    const { journal, subject } = this
    const unit = 'ledgers'
    const found: string[] = []
    for (const tasks of mustScan ? this.nudb : []) found.push(await tasks.headers())
    for (const input of mustScan ? subject.rocksdb : []) {
      const store = await this.#openRocksdb(input)
      const task = { task: 'Looking for ledgers', unit, input }
      found.push(await journal.run(task, (folder) => unsaved(storedHeaders(store, folder))))
    }
    const listed = await journal.run({ task: 'Reading ledger.db', unit }, (folder) =>
      unsaved(listedHeaders(context, folder)),
    )
    const trim = this.#due.has('ledgers') && !subject.mayLackState
    const sources = { context, found, listed, trim, isTorn: this.#isTorn }
    this.chain = await journal.run({ task: 'Following the chain', unit }, (folder) =>
      unsaved(chainSteps(sources, folder)),
    )
    return new HeaderFile(this.chain.path)
  }

  async #writeLedgerDb(headers: HeaderFile): Promise<void> {
    const name = SQLITE_NAMES.ledgers
    const path = await this.journal.run(
      { task: `Writing ${name}`, unit: 'ledgers' },
      function* (folder, saved?: SavedLedgerDb) {
        yield* ledgerDbSteps(join(folder, name), folder, headers, saved)
        return join(folder, name)
      },
    )
    const target = join(this.subject.sqliteFolder, name)
    this.drafts.push({ kind: 'ledgers', path, name, target, count: headers.length })
  }

  async #writeTransactionDb({ store, definitions }: LedgerContext, headers: HeaderFile) {
    const name = SQLITE_NAMES.transactions
    const source = { headers, rowsOf: transactionRowsIn(store, definitions) }
    const input = [definitions.bundledName, definitions.fieldsById.size].join()
    const { path, ...indexed } = await this.journal.run(
      { task: `Writing ${name}`, unit: 'transactions', input },
      function* (folder, saved?: SavedTransactionDb) {
        const path = join(folder, name)
        return { path, ...(yield* transactionDbSteps(path, folder, source, saved)) }
      },
    )
    this.transactions = indexed
    const target = join(this.subject.sqliteFolder, name)
    this.drafts.push({ kind: 'transactions', path, name, target, count: indexed.count })
  }

  async #addDue(kind: 'ledgers' | 'transactions'): Promise<void> {
    if (this.#due.has(kind)) return
    this.#due.add(kind)
    await this.#expectSpace()
  }

  /** Refuses to go on if the files that are known to be due would not fit. */
  async #expectSpace(): Promise<void> {
    if (this.options.force) return
    const due = [...this.#due]
    let needed = 0
    for (const tasks of this.nudb.filter((it) => due.length > 0 || this.#needsKey(it))) {
      const contents = sampleData(tasks.folder.data, { decode: due.length > 0 })
      if (this.#needsKey(tasks)) needed += keyFileSpace(contents.records, tasks.blockSize)
      for (const kind of due) needed += contents[kind]
    }
    for (const path of due.length > 0 ? this.subject.rocksdb : []) {
      const contents = sampleStore(await this.#openRocksdb(path))
      for (const kind of due) needed += contents[kind]
    }
    const free = spaceAt(this.journal.folder)
    if (needed <= free) return
    throw new InputError(
      'UNWRITABLE',
      `The new files and their sorting need about ${formatBytes(needed)}, and the disk of ` +
        `${this.options.out} has ${formatBytes(free)} free. Choose another disk, or one file at a time.`,
    ).remedy('force')
  }
}
