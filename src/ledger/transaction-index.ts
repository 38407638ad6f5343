import { openSqlite, type SqliteFile } from '../nodestore/sqlite.js'

/** A transaction's place in history. */
export interface TransactionPlace {
  /** The sequence of its ledger. */
  readonly ledger: number
  /** Its `TransactionIndex` in that ledger. */
  readonly position: number
}

/** A transaction that the index lists for an account. */
export interface AccountRow extends TransactionPlace {
  readonly id: string
}

/** Ledgers from `low` to `high`, both included, oldest first unless `reverse`. */
export interface IndexRange {
  readonly low: number
  readonly high: number
  readonly reverse?: boolean
}

/**
 * A server's `transaction.db`. Nothing proves its rows, so they only say where to look. Every call
 * sees what the server has written by then, and throws a `ShamapError` if the file cannot be read.
 */
export class TransactionIndex {
  #file: SqliteFile | undefined

  constructor(readonly path: string) {}

  /** The ledger that a transaction is said to be in. */
  ledgerOf(id: string): number | undefined {
    const query = 'SELECT LedgerSeq FROM Transactions WHERE TransID = ?'
    const sequence = Number(this.#open().all<{ LedgerSeq: unknown }>(query, id)[0]?.LedgerSeq)
    return Number.isInteger(sequence) ? sequence : undefined
  }

  /** The transactions that affect an address, read as they are asked for. `start` is included. */
  *accountRows(
    address: string,
    range: IndexRange & { readonly start?: TransactionPlace },
  ): Generator<AccountRow> {
    const { low, high, reverse, start } = range
    const order = reverse ? 'DESC' : 'ASC'
    const rows = this.#open().all<{ LedgerSeq: bigint; TxnSeq: bigint; TransID: string }>(
      `SELECT LedgerSeq, TxnSeq, TransID FROM AccountTransactions WHERE Account = ? AND
       LedgerSeq BETWEEN ? AND ? ORDER BY LedgerSeq ${order}, TxnSeq ${order}`,
      address,
      low,
      high,
    )
    for (const { LedgerSeq, TxnSeq, TransID: id } of rows) {
      const [ledger, position] = [Number(LedgerSeq), Number(TxnSeq)]
      const past = start ? ledger - start.ledger || position - start.position : 0
      if (reverse ? past <= 0 : past >= 0) yield { ledger, position, id }
    }
  }

  /**
   * The ledgers for which any account has a row, read as they are asked for, at one seek each. A
   * server writes all of a ledger's rows at once, so these are covered. One that is left out is
   * either not covered or has no transaction that affects an account.
   */
  *ledgers({ low, high, reverse }: IndexRange): Generator<number> {
    const rows = this.#open().all<{ LedgerSeq: bigint }>(
      `SELECT DISTINCT LedgerSeq FROM AccountTransactions WHERE LedgerSeq BETWEEN ? AND ?
       ORDER BY LedgerSeq ${reverse ? 'DESC' : 'ASC'}`,
      low,
      high,
    )
    for (const row of rows) yield Number(row.LedgerSeq)
  }

  close(): void {
    this.#file?.close()
  }

  #open(): SqliteFile {
    return (this.#file ??= openSqlite(this.path))
  }
}
