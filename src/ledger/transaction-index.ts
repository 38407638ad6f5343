import { closed } from '../base/errors.js'
import type { NoticeListener } from '../base/remedy.js'
import { SqliteFile } from '../nodestore/sqlite/file.js'
import { damaged } from '../nodestore/sqlite/pager.js'

/** A transaction that the index lists for an account. */
export interface AccountRow {
  readonly id: string
  /** The sequence of its ledger. */
  readonly ledger: number
}

/** Ledgers from `low` to `high`, both included, oldest first unless `reverse`. */
export interface IndexRange {
  readonly low: number
  readonly high: number
  readonly reverse?: boolean
}

const isWhole = (value: unknown): value is number => Number.isInteger(value)

/**
 * A server's `transaction.db`. Nothing proves its rows, so they only say where to look. Every call
 * sees what the server has written by then, and throws a `ShamapError` if the file cannot be read.
 */
export class TransactionIndex {
  #file: SqliteFile | undefined
  #isClosed = false

  constructor(
    readonly path: string,
    private readonly onNotice?: NoticeListener,
  ) {}

  /** The ledger that a transaction is said to be in. */
  ledgerOf(id: string): number | undefined {
    const [row] = this.#open().rows({
      table: 'Transactions',
      by: ['TransID'],
      columns: ['LedgerSeq'],
      low: [id],
      high: [id],
    })
    const sequence = row?.values[1]
    return isWhole(sequence) ? sequence : undefined
  }

  /** The transactions that affect an address in their order, read as they are asked for. */
  *accountRows(address: string, { low, high, reverse }: IndexRange): Generator<AccountRow> {
    const ends = { low: [address, low], high: [address, high] }
    const by = ['Account', 'LedgerSeq', 'TxnSeq']
    const query = { table: 'AccountTransactions', by, columns: ['TransID'], reverse, ...ends }
    for (const { values } of this.#open().rows(query)) {
      const [, ledger, position, id] = values
      if (!isWhole(ledger) || !isWhole(position) || typeof id !== 'string') {
        throw damaged(this.path, `a row of ${address} names no transaction`)
      }
      yield { ledger, id }
    }
  }

  /**
   * The ledgers for which any account has a row, read as they are asked for, at one seek each. A
   * server writes all of a ledger's rows at once, so these are covered. One that is left out is
   * either not covered or has no transaction that affects an account.
   */
  *ledgers({ low, high, reverse }: IndexRange): Generator<number> {
    const query = { table: 'AccountTransactions', by: ['LedgerSeq'], low: [low], high: [high] }
    for (const {
      values: [ledger],
    } of this.#open().rows({ ...query, reverse, distinct: true })) {
      if (isWhole(ledger)) yield ledger
    }
  }

  close(): void {
    this.#isClosed = true
    this.#file?.close()
  }

  #open(): SqliteFile {
    if (this.#isClosed) throw closed(this.path)
    return (this.#file ??= new SqliteFile(this.path, this.onNotice))
  }
}
