// The records of the two indexes: for each key, places in ledgers.
import { ByteReader, type Complain } from '../bytes/reader.js'
import type { ByteSink } from '../bytes/sink.js'
import { readVarint, writeVarint } from '../bytes/varint.js'

/** The index of hashes keeps only their first bytes, so a place that it gives may be another's. */
export const HASH_KEY_BYTES = 5

/** What a hash is of. Transaction `n` of a ledger has the place `firstTransaction + n`. */
export const HashPlace = {
  header: 0,
  stateRoot: 1,
  transactionRoot: 2,
  firstTransaction: 3,
} as const

/** An account has a record for each stretch of this many ledgers, so that none grows without end. */
const ACCOUNT_STRETCH = 4096

export function accountKey(account: Uint8Array, sequence: number): Uint8Array {
  const key = new Uint8Array(account.length + 3)
  const stretch = Math.floor(sequence / ACCOUNT_STRETCH)
  key.set(account)
  key.set([stretch >> 16, stretch >> 8, stretch], account.length)
  return key
}

export interface Posting {
  readonly ledger: number
  readonly place: number
}

const MAX_POSTINGS = 2 ** 22

export function readPostings(
  bytes: Uint8Array,
  firstLedger: number,
  complain: Complain,
): Posting[] {
  const reader = new ByteReader(bytes, complain)
  const postings: Posting[] = []
  for (let ledger = firstLedger; reader.remaining > 0;) {
    postings.push({ ledger: (ledger += readVarint(reader)), place: readVarint(reader) })
    if (ledger >= 2 ** 32 || postings.length > MAX_POSTINGS) {
      throw reader.corrupt('a record of an index is out of range')
    }
  }
  return postings
}

export function writePostings(sink: ByteSink, postings: readonly Posting[], firstLedger: number) {
  let last = firstLedger
  for (const { ledger, place } of postings) {
    writeVarint(sink, ledger - last)
    writeVarint(sink, place)
    last = ledger
  }
}

/** Several lists as one, in order and with each posting once. */
export function joinPostings(lists: readonly Posting[][]): Posting[] {
  if (lists.length === 1) return lists[0]
  const order = (a: Posting, b: Posting) => a.ledger - b.ledger || a.place - b.place
  const all = lists.flat().sort(order)
  return all.filter((posting, i) => i === 0 || order(all[i - 1], posting) !== 0)
}
