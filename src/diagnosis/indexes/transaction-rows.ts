// Compares the rows of `transaction.db` with those that a ledger's transactions call for.
import { equalBytes } from '../../bytes/bytes.js'
import { MAX_SEQUENCE } from '../../ledger/catalog/catalog.js'
import type { TransactionRow } from '../../ledger/transaction-rows.js'
import type { Query, SqliteFile, SqlValue } from '../../nodestore/sqlite/file.js'
import { TRANSACTION_SCHEMA } from '../../nodestore/sqlite/server-schemas.js'
import { counted } from '../../protocol/display.js'

const { Transactions, AcctTxIndex, AcctLgrIndex } = TRANSACTION_SCHEMA
const TYPE_COLUMN = Transactions.columns.indexOf('TransType')

/** A server writes a ledger's transactions just before it lists the ledger. */
const MAX_ROWS_AHEAD = 2

/** The rows that differ, counted by kind, and the first of them in words. */
class Differences {
  readonly #counts = { missing: 0, extra: 0, wrong: 0 }
  #first: string | undefined

  add(kind: 'missing' | 'extra' | 'wrong', row: string): void {
    this.#counts[kind]++
    this.#first ??= `${row} is ${kind}`
  }

  /** Compares lists of rows by name. `found` may have a name twice. */
  compare(expected: Map<string, readonly SqlValue[]>, found: Iterable<[string, SqlValue[]]>): void {
    for (const [name, values] of found) {
      const wanted = expected.get(name)
      if (!expected.delete(name)) this.add('extra', name)
      else if (!wanted?.every((value, i) => isSame(value, values[i]))) this.add('wrong', name)
    }
    for (const name of expected.keys()) this.add('missing', name)
  }

  text(path: string, sequence: number): string | undefined {
    const counts = Object.entries(this.#counts).filter(([, count]) => count > 0)
    const list = counts.map(([kind, count]) => counted(count, `${kind} row`)).join(', ')
    return this.#first && `${path} has ${list} for ledger ${sequence}: ${this.#first}.`
  }
}

const isSame = (a: SqlValue, b: SqlValue): boolean =>
  a instanceof Uint8Array && b instanceof Uint8Array ? equalBytes(a, b) : a === b

const rowName = (id: SqlValue, account?: SqlValue): string =>
  `the row of transaction ${String(id)}${account === undefined ? '' : ` for ${String(account)}`}`

const valuesAt = (file: SqliteFile, query: Query, key: readonly SqlValue[]): SqlValue[][] =>
  Array.from(file.rows({ ...query, low: key, high: key }), ({ values }) => [...values])

const ledgerOf = (file: SqliteFile, id: string): SqlValue | undefined =>
  valuesAt(file, { table: 'Transactions', by: ['TransID'], columns: ['LedgerSeq'] }, [id])[0]?.[1]

/**
 * What is wrong with a ledger's rows, if anything. Throws a `StoreError` at a damaged page. Unless
 * `checkPages` has shown that the indexes agree, `lookUp` should ask each of them for each row.
 */
export function transactionRowsFault(
  file: SqliteFile,
  sequence: number,
  all: readonly TransactionRow[],
  { lookUp }: { readonly lookUp: boolean },
): string | undefined {
  const rows = all.filter(
    ({ id, mayRepeat }) => !mayRepeat || (ledgerOf(file, id) ?? sequence) === sequence,
  )
  const differences = new Differences()
  const byLedger = { table: 'Transactions', by: ['LedgerSeq'], columns: Transactions.columns }
  const found = valuesAt(file, byLedger, [sequence]).map((values) => values.slice(1))
  // The name of a type that the definitions lack cannot be checked.
  const unnamed = new Set(
    rows.flatMap((row) => (row.values[TYPE_COLUMN] === 'Unknown' ? row.id : [])),
  )
  for (const values of found) if (unnamed.has(String(values[0]))) values[TYPE_COLUMN] = 'Unknown'
  differences.compare(
    new Map(rows.map(({ id, values }) => [rowName(id), values])),
    found.map((values) => [rowName(values[0]), values]),
  )

  const table = 'AccountTransactions'
  const accountRows = valuesAt(file, { table, by: AcctLgrIndex.columns, columns: ['TxnSeq'] }, [
    sequence,
  ])
  differences.compare(
    new Map(
      rows.flatMap(({ id, index, accounts }) => accounts.map((it) => [rowName(id, it), [index]])),
    ),
    accountRows.map(([, account, id, index]) => [rowName(id, account), [index]]),
  )
  if (lookUp && !differences.text('', sequence)) {
    for (const { id, index, accounts } of rows) {
      const listed = valuesAt(file, { table, by: ['TransID'] }, [id]).length
      if (ledgerOf(file, id) !== sequence || listed !== accounts.length) {
        differences.add('wrong', `the index entry of transaction ${id}`)
      }
      for (const account of accounts) {
        const key = [account, sequence, index, id]
        if (valuesAt(file, { table, by: AcctTxIndex.columns }, key).length === 1) continue
        differences.add('wrong', `the index entry of transaction ${id} for ${account}`)
      }
    }
  }
  return differences.text(file.path, sequence)
}

/** Says so if a file has rows beyond the newest ledger, which `newest` gives when it is called. */
export function rowsAheadFault(file: SqliteFile, newest: () => number): string | undefined {
  for (const table of ['Transactions', 'AccountTransactions']) {
    const [row] = file.rows({ table, by: ['LedgerSeq'], high: [MAX_SEQUENCE], reverse: true })
    const [sequence, last] = [Number(row?.values[0]), newest()]
    if (!(sequence > last + MAX_ROWS_AHEAD)) continue
    return `${file.path} has extra rows, up to ledger ${sequence}. The newest ledger is ${last}.`
  }
  return undefined
}
