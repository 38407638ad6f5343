// A ledger's transactions as one record, in the order of execution.
import { hash } from 'node:crypto'
import { compareBytes, concatBytes, equalBytes, uintBytes } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ByteReader } from '../bytes/reader.js'
import type { ByteSink } from '../bytes/sink.js'
import { readVarint, writeVarint } from '../bytes/varint.js'
import { leafPrefix } from '../shamap/nodes.js'
import { Items } from './items.js'
import { Region } from './region.js'

/** A leaf of a transaction tree. */
export interface TransactionLeaf {
  readonly key: Uint8Array
  readonly value: Uint8Array
}

const ID_PREFIX = uintBytes(HashPrefix.bareTransaction, 4)
const MAX_TRANSACTIONS = 2 ** 18

/** A leaf's key is the hash of the transaction in it, and so need not be stored. */
function idOf(value: Uint8Array): Uint8Array | undefined {
  try {
    const transaction = new ByteReader(value, () => new RangeError()).lengthPrefixed()
    return hash('sha512', concatBytes(ID_PREFIX, transaction), 'buffer').subarray(0, HASH_BYTES)
  } catch {
    return undefined
  }
}

export function writeTransactions(sink: ByteSink, leaves: readonly TransactionLeaf[]): void {
  for (const { key, value } of leaves) {
    const id = idOf(value)
    const hasKey = !id || !equalBytes(id, key)
    writeVarint(sink, 2 * value.length + Number(hasKey))
    if (hasKey) sink.append(key)
    sink.append(value)
  }
}

export class LedgerTransactions {
  readonly #values: Uint8Array[] = []
  readonly #keys: (Uint8Array | undefined)[] = []

  constructor(
    record: Uint8Array,
    private readonly complain: (problem: string) => Error,
  ) {
    const reader = new ByteReader(record, complain)
    while (reader.remaining > 0) {
      const tag = readVarint(reader)
      this.#keys.push(tag % 2 === 1 ? reader.bytes(HASH_BYTES) : undefined)
      if (this.#values.push(reader.bytes(Math.floor(tag / 2))) > MAX_TRANSACTIONS) {
        throw complain('a ledger has too many transactions')
      }
    }
  }

  all(): TransactionLeaf[] {
    return this.#values.map((_, position) => this.at(position))
  }

  at(position: number): TransactionLeaf {
    const value = this.#values.at(position)
    const key = value && (this.#keys[position] ??= idOf(value))
    if (!value || !key) throw this.complain('a transaction is missing or malformed')
    return { key, value }
  }

  tree(): Region {
    const items = Items.empty(this.complain)
    for (const { key, value } of this.all().sort((a, b) => compareBytes(a.key, b.key)))
      items.add(key, value)
    const place = { path: '', prefix: leafPrefix('transactions'), complain: this.complain }
    return new Region(place, items, 0)
  }
}
