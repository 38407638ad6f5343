import { closed } from '../base/errors.js'
import { SqliteFile, type SqliteOptions } from '../nodestore/sqlite/file.js'
import { damaged } from '../nodestore/sqlite/pager.js'
import type { AccountRow, IndexRange, TransactionIndex } from './transaction-index.js'

const isWhole = (value: unknown): value is number => Number.isInteger(value)

/** A server's `transaction.db`. Every call sees what the server has written by then. */
export class SqlTransactionIndex implements TransactionIndex {
  readonly name = 'transaction.db'
  #file: SqliteFile | undefined
  #isClosed = false

  constructor(
    readonly path: string,
    private readonly options?: SqliteOptions,
  ) {}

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

  // A server writes all of a ledger's rows at once, so one row shows that the ledger is covered.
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
    return (this.#file ??= new SqliteFile(this.path, this.options))
  }
}
