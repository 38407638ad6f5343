import { StoreError } from '../../base/errors.js'
import { isCanonicalHash } from '../../bytes/hex.js'
import { hashPayload } from '../../bytes/native-hash.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import {
  type Query,
  SqliteFile,
  type SqliteOptions,
  type SqlValue,
} from '../../nodestore/sqlite/file.js'
import { completeHeader, type LedgerHeader } from '../../protocol/header.js'
import { type Catalog, fetchHeader, type LedgerRecord, type Listing } from './catalog.js'

const TABLE = 'Ledgers'
const FIELDS = [
  'PrevHash',
  'TransSetHash',
  'AccountSetHash',
  'TotalCoins',
  'ClosingTime',
  'PrevClosingTime',
  'CloseTimeRes',
  'CloseFlags',
]

/** The ledgers in a server's `ledger.db`. A row counts only if its fields give its hash. */
export class SqlCatalog implements Catalog {
  readonly source = 'ledger.db'
  readonly isComplete = true
  readonly #file: SqliteFile

  constructor(
    readonly path: string,
    private readonly store: NodeStore,
    options?: SqliteOptions,
  ) {
    this.#file = new SqliteFile(path, options)
  }

  *between(low: number, high: number, reverse = false): Iterable<Listing> {
    const columns = ['LedgerHash', ...FIELDS]
    const query = { ...bySequence(low, high), columns, reverse, keepDamaged: true }
    for (const { values, damage } of this.#file.rows(query)) {
      const [sequence, hash = '', ...fields] = values
      yield this.#listing(sequence, hash, fields, damage)
    }
  }

  byHash(hash: string): Listing | undefined {
    const columns = ['LedgerSeq', ...FIELDS]
    const [row] = this.#file.rows({
      table: TABLE,
      by: ['LedgerHash'],
      columns,
      low: [hash],
      high: [hash],
    })
    return row && this.#listing(row.values[1], hash, row.values.slice(2))
  }

  sequences(low: number, high: number, limit: number): Iterable<number> | undefined {
    if (high - low >= limit && this.maxRows() > limit) return undefined
    return this.#sequences(low, high)
  }

  /** A bound on the number of its rows. */
  maxRows(): number {
    return this.#file.maxRows(TABLE)
  }

  damage(): StoreError | undefined {
    return this.#file.logDamage()
  }

  version(): string {
    return this.#file.version()
  }

  close(): void {
    this.#file.close()
  }

  *#sequences(low: number, high: number): Generator<number> {
    for (const { values } of this.#file.rows(bySequence(low, high))) yield sequenceOf(values[0])
  }

  #listing(
    listed: SqlValue,
    listedHash: SqlValue,
    fields: SqlValue[],
    damage?: StoreError,
  ): Listing {
    const [sequence, hash] = [sequenceOf(listed), String(listedHash)]
    const read = (): LedgerRecord => {
      if (damage) throw this.#damagedRow(sequence, 'its page cannot be read', damage)
      return this.#recordOf(fields, sequence, hash)
    }
    return { sequence, hash, read }
  }

  #recordOf(fields: readonly SqlValue[], sequence: number, hash: string): LedgerRecord {
    const listed = headerOf(sequence, fields)
    if (listed?.ledger_hash === hash) return { header: listed }
    const header = isCanonicalHash(hash) ? fetchHeader(this.store, hash) : undefined
    if (header?.ledger_index === sequence) return { header, damagedRowIn: this.path }
    throw this.#damagedRow(sequence, 'its fields do not give its hash')
  }

  #damagedRow(sequence: number, problem: string, cause?: StoreError): StoreError {
    return new StoreError(
      'HEADER_CORRUPT',
      `The row of ledger ${sequence} in ${this.path} is damaged: ${problem}. Choose another ledger.`,
      { file: this.path, ...(cause && { offset: cause.offset, cause }) },
    ).remedy('scanHeaders')
  }
}

const sequenceOf = (value: SqlValue): number => Math.trunc(Number(value)) || 0

function bySequence(low: number, high: number): Query {
  return { table: TABLE, by: ['LedgerSeq'], low: [low], high: [high] }
}

/** `fields` are the values of `FIELDS`. */
function headerOf(sequence: number, fields: readonly SqlValue[]): LedgerHeader | undefined {
  const texts = fields.map(String)
  const [hashes, numbers] = [texts.slice(0, 3), texts.slice(3)]
  if (!hashes.every(isCanonicalHash) || !numbers.every((n) => /^\d+$/.test(n))) return undefined
  const [parent_hash, transaction_hash, account_hash] = hashes
  const [, close_time, parent_close_time, close_time_resolution, close_flags] = numbers.map(Number)
  const header = {
    ledger_index: sequence,
    total_coins: numbers[0],
    parent_hash,
    transaction_hash,
    account_hash,
    parent_close_time,
    close_time,
    close_time_resolution,
    close_flags,
  }
  return completeHeader(header, hashPayload)
}
