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

/**
 * Says which ledgers hold a transaction or an account's transactions. Nothing proves its answers, so
 * they only say where to look. Every call throws a `ShamapError` if the index cannot be read.
 */
export interface TransactionIndex {
  /** What messages call it, such as `transaction.db`. */
  readonly name: string
  /** The file, folder or URL to blame when it is wrong. */
  readonly path: string
  /** Whether it lists every stored transaction, so that one which it lacks need not be searched for. */
  readonly isComplete?: boolean
  /** The ledger that a transaction is said to be in. */
  ledgerOf(id: string): number | undefined
  /** The transactions that affect an address in their order, read as they are asked for. */
  accountRows(address: string, range: IndexRange): Iterable<AccountRow>
  /**
   * The ledgers whose transactions it lists, read as they are asked for. It may leave out a ledger
   * that has no transaction that affects an account.
   */
  ledgers(range: IndexRange): Iterable<number>
  close(): void
}
