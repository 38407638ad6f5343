import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { compareBytes } from '../../src/bytes/bytes.js'
import { toHex, ZERO_HASH } from '../../src/bytes/hex.js'
import { type NodeSink, SHAMapBuilder } from '../../src/index.js'
import type { CompleteHeader } from '../../src/protocol/header.js'
import { NudbWriter } from '../../src/snapshot/nudb-writer.js'
import { Random } from './random.js'
import { MIN_ENTRIES } from './state.js'
import { buildStates, ensure, finishStore, FIRST_SEQUENCE, headerOf } from './stores.js'
import { type MadeTransaction, TransactionMaker } from './transactions.js'

// The server's schema. Its indexes are made last, which is quicker and gives the same file to read.
const TABLES = `
  CREATE TABLE Transactions (
    TransID CHARACTER(64) PRIMARY KEY, TransType CHARACTER(24), FromAcct CHARACTER(35),
    FromSeq BIGINT UNSIGNED, LedgerSeq BIGINT UNSIGNED, Status CHARACTER(1),
    RawTxn BLOB, TxnMeta BLOB
  );
  CREATE TABLE AccountTransactions (
    TransID CHARACTER(64), Account CHARACTER(64), LedgerSeq BIGINT UNSIGNED, TxnSeq INTEGER
  );`
const INDEXES = `
  CREATE INDEX TxLgrIndex ON Transactions(LedgerSeq);
  CREATE INDEX AcctTxIDIndex ON AccountTransactions(TransID);
  CREATE INDEX AcctTxIndex ON AccountTransactions(Account, LedgerSeq, TxnSeq, TransID);
  CREATE INDEX AcctLgrIndex ON AccountTransactions(LedgerSeq, Account, TransID);`

/** What a generated history holds. */
export interface HistoryFacts {
  readonly first: number
  readonly last: number
  /** The first ledger by which a tenth of the transactions are done, and how many that is. */
  readonly tenth: { readonly last: number; readonly transactions: number }
  readonly busiest: string
  readonly exchange: string
}

/**
 * Makes a data directory of chained ledgers with `count` transactions in all, and both SQLite
 * files. The ledgers share one small state, which the transactions do not change.
 */
export const ensureHistory = (folder: string, count: number): Promise<HistoryFacts> =>
  ensure(folder, () => {
    const [random, maker] = [new Random(3), new TransactionMaker()]
    const writer = new NudbWriter(join(folder, 'nudb'))
    const onNode: NodeSink = (hash, payload) => writer.put(hash, payload)
    const state = buildStates(join(folder, 'entries.tmp'), MIN_ENTRIES, onNode)
    const builder = new SHAMapBuilder({ tree: 'transactions', onNode })
    const index = new TransactionDb(join(folder, 'transaction.db'))
    const headers: CompleteHeader[] = []
    const tenth = { last: FIRST_SEQUENCE, transactions: 0 }
    let sequence = FIRST_SEQUENCE
    for (let done = 0; done < count; sequence++) {
      const length = Math.min(count - done, 20 + random.below(160))
      const made = Array.from({ length }, (_, i) => maker.next(sequence, i))
      made.forEach((transaction, i) => index.add(transaction, sequence, i))
      for (const { id, value } of made.sort((a, b) => compareBytes(a.id, b.id))) {
        builder.add(id, value)
      }
      const parent = headers.at(-1)?.ledger_hash ?? ZERO_HASH
      const { facts, roots } = state
      headers.push(headerOf(sequence, parent, facts.totalDrops, roots[0], builder.finish()))
      if (done < count / 10) Object.assign(tenth, { last: sequence, transactions: done + length })
      done += length
    }
    index.finish()
    finishStore(folder, writer, headers)
    const { busiest, exchange } = maker
    return { first: FIRST_SEQUENCE, last: sequence - 1, tenth, busiest, exchange }
  })

/** Writes `transaction.db` without the transactions' bytes, which are always read from the tree. */
class TransactionDb {
  readonly #database
  readonly #transaction
  readonly #account

  constructor(path: string) {
    this.#database = new DatabaseSync(path)
    this.#database.exec(`PRAGMA journal_mode = OFF; PRAGMA cache_size = -262144; BEGIN; ${TABLES}`)
    this.#transaction = this.#database.prepare(
      "INSERT INTO Transactions VALUES (?, ?, ?, ?, ?, 'V', X'', X'')",
    )
    this.#account = this.#database.prepare('INSERT INTO AccountTransactions VALUES (?, ?, ?, ?)')
  }

  add(made: MadeTransaction, ledger: number, index: number): void {
    const id = toHex(made.id)
    this.#transaction.run(id, made.type, made.sender, made.sequence, ledger)
    for (const address of made.affected) this.#account.run(id, address, ledger, index)
  }

  finish(): void {
    this.#database.exec(`${INDEXES} COMMIT; PRAGMA journal_mode = WAL;`)
    this.#database.close()
  }
}
