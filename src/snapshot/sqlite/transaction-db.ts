import { join } from 'node:path'
import { StoreError } from '../../base/errors.js'
import type { Remedy } from '../../base/remedy.js'
import { readU32, readU48 } from '../../bytes/bytes.js'
import { HASH_BYTES, toHex } from '../../bytes/hex.js'
import { extendRuns, type LedgerRun } from '../../ledger/runs.js'
import type { TransactionRow } from '../../ledger/transaction-rows.js'
import { TRANSACTION_SCHEMA } from '../../nodestore/sqlite/server-schemas.js'
import type { CompleteHeader } from '../../protocol/header.js'
import { ExternalSort, type SavedSort } from '../external-sort.js'
import type { WorkStep, WorkSteps } from '../work-steps.js'
import type { HeaderList } from './ledger-db.js'
import { type SavedSqlite, SqliteWriter } from './writer.js'

/** The ledgers to index. */
export interface LedgersToIndex {
  readonly headers: HeaderList
  /** A ledger for which this throws a `StoreError` is left out. */
  rowsOf(header: CompleteHeader): readonly TransactionRow[]
}

/** What went into the file. */
export interface IndexedTransactions {
  readonly count: number
  /** The ledgers whose transactions could not all be read, and why the first could not. */
  readonly leftOut: LedgerRun[]
  readonly reason?: { readonly message: string; readonly remedies: readonly Remedy[] }
}

/** Where the work stands, apart from its files. */
interface State extends Pick<IndexedTransactions, 'leftOut'> {
  reason?: IndexedTransactions['reason']
  ledgers: number
  /** The ID that was indexed last, and those that were found to be there twice. */
  lastId: string
  readonly repeated: string[]
  /** The IDs that may come again, and whether each has its rows. */
  readonly watched: Record<string, boolean>
}

/** What a later process needs to go on with the file. */
export interface SavedTransactionDb {
  readonly state: State
  readonly file?: SavedSqlite
  readonly byId?: SavedSort
  readonly byAccount?: SavedSort
}

// What is sorted for the two indexes by ID: the ID, u48 rowid in Transactions, u48 first rowid in
// AccountTransactions, u32 number of rows there.
const ById = { rowid: 32, firstAccountRowid: 38, accounts: 44, bytes: 48 }
// For the index by account: the address after its "r", padded with zeros; u32 ledger, u32 place in
// it, the ID, u48 rowid. The address alone is the key, since rows arrive in the order of the rest.
const ByAccount = { ledger: 34, index: 38, id: 42, rowid: 74, bytes: 80 }

const RUN_BYTES = 48 * 2 ** 20
const ROWS_PER_STEP = 1024
/** For progress: the share of the time that the tables take, before the sorted indexes. */
const TABLES_SHARE = 0.8

/** Writes a new `transaction.db` for any number of ledgers. It sorts in the folder `scratch`. */
export function* transactionDbSteps(
  path: string,
  scratch: string,
  source: LedgersToIndex,
  saved?: SavedTransactionDb,
): WorkSteps<SavedTransactionDb, IndexedTransactions> {
  for (let from = saved ?? beginning({}); ;) {
    const writer = new TransactionDbWriter(path, scratch, source, from)
    try {
      const count = yield* writer.write()
      const { leftOut, reason, repeated, watched } = from.state
      if (repeated.length === 0) return { count, leftOut, reason }
      // An ID is a primary key. Ledgers that are not of one chain can share a transaction, which
      // shows only once the rows are written, so they are written again with its first copy alone.
      const ids = [...Object.keys(watched), ...repeated]
      from = beginning(Object.fromEntries(ids.map((id) => [id, false])))
    } finally {
      writer.close()
    }
    yield { fraction: 0, count: 0, save: () => from, mustSave: true }
  }
}

const beginning = (watched: State['watched']): SavedTransactionDb => ({
  state: { ledgers: 0, leftOut: [], lastId: '', repeated: [], watched },
})

class TransactionDbWriter {
  readonly #file: SqliteWriter<keyof typeof TRANSACTION_SCHEMA>
  readonly #byId: ExternalSort
  readonly #byAccount: ExternalSort
  readonly #state: State
  readonly #idEntry = Buffer.alloc(ById.bytes)
  readonly #accountEntry = Buffer.alloc(ByAccount.bytes)

  constructor(
    path: string,
    scratch: string,
    private readonly source: LedgersToIndex,
    { state, file, byId, byAccount }: SavedTransactionDb,
  ) {
    const sort = (name: string, keyBytes: number, saved?: SavedSort) =>
      new ExternalSort(join(scratch, name), keyBytes, RUN_BYTES, saved)
    this.#state = state
    this.#byId = sort('by-id.tmp', HASH_BYTES, byId)
    this.#byAccount = sort('by-account.tmp', ByAccount.ledger, byAccount)
    this.#file = new SqliteWriter(path, TRANSACTION_SCHEMA, file)
  }

  /** Returns the number of transactions. */
  *write(): WorkSteps<SavedTransactionDb, number> {
    let rows = 0
    for (const header of this.source.headers.slice(this.#state.ledgers)) {
      rows += 1 + this.#addLedger(header)
      this.#state.ledgers++
      if (rows < ROWS_PER_STEP / 4) continue
      rows = 0
      yield this.#step()
    }
    for (const entry of this.#byId.sorted()) {
      if (this.#indexId(entry) % ROWS_PER_STEP === 0) yield this.#step()
    }
    for (const entry of this.#byAccount.sorted()) {
      if (this.#indexAccount(entry) % ROWS_PER_STEP === 0) yield this.#step()
    }
    this.#file.finish()
    return this.#byId.count
  }

  close(): void {
    for (const part of [this.#byId, this.#byAccount, this.#file]) part.close()
  }

  #step(): WorkStep<SavedTransactionDb> {
    const { sqlite_autoindex_Transactions_1: idIndex, AcctTxIndex } = this.#file.trees
    const tables = this.#state.ledgers / this.source.headers.length
    const sorted = this.#byId.count + this.#byAccount.count
    const indexes = (idIndex.count + AcctTxIndex.count) / (sorted || 1)
    return {
      fraction: TABLES_SHARE * tables + (1 - TABLES_SHARE) * indexes,
      count: this.#byId.count,
      save: () => ({
        state: this.#state,
        file: this.#file.save(),
        byId: this.#byId.save(),
        byAccount: this.#byAccount.save(),
      }),
    }
  }

  /** Returns the number of its transactions. */
  #addLedger(header: CompleteHeader): number {
    const { Transactions, TxLgrIndex, AccountTransactions, AcctLgrIndex } = this.#file.trees
    const [idEntry, accountEntry] = [this.#idEntry, this.#accountEntry]
    const ledger = header.ledger_index
    const rows = this.#newRowsOf(header)
    const inLedger: [ledger: number, account: string, id: string, rowid: number][] = []
    accountEntry.writeUInt32BE(ledger, ByAccount.ledger)
    for (const { id, values, index, accounts } of rows) {
      const rowid = Transactions.add(values)
      TxLgrIndex.add([ledger, rowid])
      idEntry.write(id, 'hex')
      idEntry.writeUIntBE(rowid, ById.rowid, 6)
      idEntry.writeUIntBE(AccountTransactions.count + 1, ById.firstAccountRowid, 6)
      idEntry.writeUInt32BE(accounts.length, ById.accounts)
      this.#byId.add(idEntry)

      accountEntry.writeUInt32BE(index, ByAccount.index)
      idEntry.copy(accountEntry, ByAccount.id, 0, HASH_BYTES)
      for (const account of accounts) {
        const accountRowid = AccountTransactions.add([id, account, ledger, index])
        inLedger.push([ledger, account, id, accountRowid])
        for (let i = 0; i < ByAccount.ledger; i++) accountEntry[i] = account.charCodeAt(i + 1) || 0
        accountEntry.writeUIntBE(accountRowid, ByAccount.rowid, 6)
        this.#byAccount.add(accountEntry)
      }
    }
    inLedger.sort((a, b) => ((a[1] === b[1] ? a[2] < b[2] : a[1] < b[1]) ? -1 : 1))
    for (const entry of inLedger) AcctLgrIndex.add(entry)
    return rows.length
  }

  // Readers take a ledger that has rows to have all of them, so a damaged ledger gets none.
  #newRowsOf(header: CompleteHeader): readonly TransactionRow[] {
    const state = this.#state
    try {
      return this.source.rowsOf(header).filter(({ id, mayRepeat }) => {
        if (!mayRepeat && !(id in state.watched)) return true
        return !state.watched[id] && (state.watched[id] = true)
      })
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
      extendRuns(state.leftOut, header.ledger_index)
      state.reason ??= { message: error.message, remedies: error.remedies }
      return []
    }
  }

  #indexId(entry: Uint8Array): number {
    const { sqlite_autoindex_Transactions_1: idIndex, AcctTxIDIndex } = this.#file.trees
    const id = toHex(entry, 0, HASH_BYTES)
    if (id === this.#state.lastId) this.#state.repeated.push(id)
    this.#state.lastId = id
    const first = readU48(entry, ById.firstAccountRowid)
    const end = first + readU32(entry, ById.accounts)
    for (let rowid = first; rowid < end; rowid++) AcctTxIDIndex.add([id, rowid])
    return idIndex.add([id, readU48(entry, ById.rowid)])
  }

  #indexAccount(entry: Uint8Array): number {
    const bytes = this.#accountEntry
    bytes.set(entry)
    let length = ByAccount.ledger
    while (bytes[length - 1] === 0) length--
    return this.#file.trees.AcctTxIndex.add([
      `r${bytes.toString('latin1', 0, length)}`,
      readU32(entry, ByAccount.ledger),
      readU32(entry, ByAccount.index),
      toHex(entry, ByAccount.id, ByAccount.rowid),
      readU48(entry, ByAccount.rowid),
    ])
  }
}
