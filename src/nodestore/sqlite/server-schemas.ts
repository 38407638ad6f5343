// The tables and indexes of a server's SQLite files, in the order in which it makes them.

/** A row of `sqlite_master`, and the columns that it names. */
export interface SchemaItem {
  readonly type: 'table' | 'index'
  readonly table: string
  readonly columns: readonly string[]
  /** Null for the index of a primary key. */
  readonly sql: string | null
}

const table = (name: string, ...definitions: string[]): SchemaItem => ({
  type: 'table',
  table: name,
  columns: definitions.map((definition) => definition.split(' ')[0]),
  sql: `CREATE TABLE ${name} ( ${definitions.join(', ')} )`,
})

const index = (name: string, table: string, columns: string): SchemaItem => ({
  type: 'index',
  table,
  columns: columns.split(', '),
  sql: `CREATE INDEX ${name} ON ${table}(${columns})`,
})

const primaryKey = (table: string, column: string): SchemaItem => ({
  type: 'index',
  table,
  columns: [column],
  sql: null,
})

export const LEDGER_SCHEMA = {
  Ledgers: table(
    'Ledgers',
    'LedgerHash CHARACTER(64) PRIMARY KEY',
    'LedgerSeq BIGINT UNSIGNED',
    'PrevHash CHARACTER(64)',
    'TotalCoins BIGINT UNSIGNED',
    'ClosingTime BIGINT UNSIGNED',
    'PrevClosingTime BIGINT UNSIGNED',
    'CloseTimeRes BIGINT UNSIGNED',
    'CloseFlags BIGINT UNSIGNED',
    'AccountSetHash CHARACTER(64)',
    'TransSetHash CHARACTER(64)',
  ),
  sqlite_autoindex_Ledgers_1: primaryKey('Ledgers', 'LedgerHash'),
  SeqLedger: index('SeqLedger', 'Ledgers', 'LedgerSeq'),
}

export const TRANSACTION_SCHEMA = {
  Transactions: table(
    'Transactions',
    'TransID CHARACTER(64) PRIMARY KEY',
    'TransType CHARACTER(24)',
    'FromAcct CHARACTER(35)',
    'FromSeq BIGINT UNSIGNED',
    'LedgerSeq BIGINT UNSIGNED',
    'Status CHARACTER(1)',
    'RawTxn BLOB',
    'TxnMeta BLOB',
  ),
  sqlite_autoindex_Transactions_1: primaryKey('Transactions', 'TransID'),
  TxLgrIndex: index('TxLgrIndex', 'Transactions', 'LedgerSeq'),
  AccountTransactions: table(
    'AccountTransactions',
    'TransID CHARACTER(64)',
    'Account CHARACTER(64)',
    'LedgerSeq BIGINT UNSIGNED',
    'TxnSeq INTEGER',
  ),
  AcctTxIDIndex: index('AcctTxIDIndex', 'AccountTransactions', 'TransID'),
  AcctTxIndex: index('AcctTxIndex', 'AccountTransactions', 'Account, LedgerSeq, TxnSeq, TransID'),
  AcctLgrIndex: index('AcctLgrIndex', 'AccountTransactions', 'LedgerSeq, Account, TransID'),
}
