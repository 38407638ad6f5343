import { StoreError } from '../../base/errors.js'
import { isCanonicalHash } from '../../bytes/hex.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import { openSqlite, type SqliteFile, type SqlValue } from '../../nodestore/sqlite.js'
import { completeHeader, type LedgerHeader } from '../../protocol/header.js'
import { type Catalog, fetchHeader, type LedgerRecord, type Listing } from './catalog.js'

type Row = Record<string, SqlValue>

const COLUMNS = `LedgerHash, LedgerSeq, PrevHash, TotalCoins, ClosingTime, PrevClosingTime,
  CloseTimeRes, CloseFlags, AccountSetHash, TransSetHash`

// Most callers want one row. No query stays open between pages, so a server is never held up.
const FIRST_PAGE_SEQUENCES = 1
const MAX_PAGE_SEQUENCES = 1024

/** The ledgers in a server's `ledger.db`. A row counts only if its fields give its hash. */
export class SqlCatalog implements Catalog {
  readonly source = 'ledger.db'
  readonly isComplete = true
  #file: SqliteFile | undefined

  constructor(
    private readonly path: string,
    private readonly store: NodeStore,
  ) {}

  *between(low: number, high: number, reverse = false): Iterable<Listing> {
    const order = `ORDER BY LedgerSeq ${reverse ? 'DESC' : 'ASC'}`
    const page = `SELECT DISTINCT LedgerSeq FROM Ledgers WHERE LedgerSeq BETWEEN ? AND ? ${order} LIMIT ?`
    for (let size = FIRST_PAGE_SEQUENCES; ; size = Math.min(4 * size, MAX_PAGE_SEQUENCES)) {
      const bounds = [low, high, size].map(BigInt)
      const listings = this.#select(`WHERE LedgerSeq IN (${page}) ${order}`, ...bounds)
      yield* listings
      if (listings.length < size) return
      const { sequence } = listings[listings.length - 1]
      if (reverse) high = Math.min(high, sequence) - 1
      else low = Math.max(low, sequence) + 1
    }
  }

  byHash(hash: string): Listing | undefined {
    return this.#select('WHERE LedgerHash = ?', hash)[0]
  }

  close(): void {
    this.#file?.close()
  }

  #select(clauses: string, ...params: SqlValue[]): Listing[] {
    this.#file ??= openSqlite(this.path)
    return this.#file
      .all<Row>(`SELECT ${COLUMNS} FROM Ledgers ${clauses}`, ...params)
      .map((row) => {
        const [sequence, hash] = [Math.trunc(Number(row.LedgerSeq)) || 0, String(row.LedgerHash)]
        return { sequence, hash, read: () => this.#recordOf(row, sequence, hash) }
      })
  }

  #recordOf(row: Row, sequence: number, hash: string): LedgerRecord {
    const listed = headerInRow(row)
    if (listed?.ledger_hash === hash && listed.ledger_index === sequence) return { header: listed }
    const header = isCanonicalHash(hash) ? fetchHeader(this.store, hash) : undefined
    if (header?.ledger_index === sequence) return { header, damagedRowIn: this.path }
    throw new StoreError(
      'HEADER_CORRUPT',
      `The row of ledger ${sequence} in ${this.path} is damaged: its fields do not give its hash. ` +
        'Choose another ledger.',
      { file: this.path },
    ).remedy('scanHeaders')
  }
}

function headerInRow(row: Row): LedgerHeader | undefined {
  const hashes = [row.PrevHash, row.TransSetHash, row.AccountSetHash].map(String)
  const { LedgerSeq, TotalCoins, ClosingTime, PrevClosingTime, CloseTimeRes, CloseFlags } = row
  const numbers = [LedgerSeq, TotalCoins, ClosingTime, PrevClosingTime, CloseTimeRes, CloseFlags]
  if (!hashes.every(isCanonicalHash) || !numbers.every((n) => /^\d+$/.test(String(n))))
    return undefined
  return completeHeader({
    ledger_index: Number(LedgerSeq),
    total_coins: String(TotalCoins),
    parent_hash: hashes[0],
    transaction_hash: hashes[1],
    account_hash: hashes[2],
    parent_close_time: Number(PrevClosingTime),
    close_time: Number(ClosingTime),
    close_time_resolution: Number(CloseTimeRes),
    close_flags: Number(CloseFlags),
  })
}
