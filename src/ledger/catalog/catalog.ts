import { StoreError } from '../../base/errors.js'
import { HashPrefix } from '../../bytes/hash.js'
import { fromHex } from '../../bytes/hex.js'
import { hashPayload } from '../../bytes/native-hash.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import { decodeHeader, type LedgerHeader } from '../../protocol/header.js'
import type { AccountSpan } from './account-spans.js'

/** What is known of a ledger before its trees are read. */
export interface LedgerRecord {
  readonly header: LedgerHeader
  /** The header's fields are incomplete, so its hash cannot be checked. */
  readonly unproven?: boolean
  /** The ledger was imported without its transactions. */
  readonly withoutTransactions?: boolean
  /** The ledger was imported without its state. */
  readonly withoutState?: boolean
  /** The file whose row for it is damaged, so that the header came from the nodestore. */
  readonly damagedRowIn?: string
}

/** A ledger that a catalog lists. Reading it throws a `StoreError` if its header is damaged. */
export interface Listing {
  readonly sequence: number
  /** Empty if the catalog is too damaged to say. */
  readonly hash: string
  read(): LedgerRecord
}

/** An index of ledgers by sequence, which a nodestore itself lacks. */
export interface Catalog {
  /** Where the list comes from, for people. */
  readonly source: string
  /** False when the store may hold ledgers that a longer scan would find. */
  readonly isComplete: boolean
  /** The ledgers from `low` to `high`, both included. Two may share a sequence. */
  between(low: number, high: number, reverse?: boolean): Iterable<Listing>
  /** A ledger that the catalog knows more of than its header object says. Never scans. */
  byHash(hash: string): Listing | undefined
  /** The sequences alone, oldest first. Undefined, and quickly, if there may be over `limit`. */
  sequences(low: number, high: number, limit: number): Iterable<number> | undefined
  /** The accounts that the store was imported for. Between their ledgers it has no others. */
  accountSpans?(): readonly AccountSpan[]
  /** The network that its source named, for a store that we wrote. */
  networkId?(): number | undefined
  /** The bundled definitions that it was written with, where it has no state to show them. */
  definitionsName?(): string | undefined
  /** Damage that hid the newest ledgers when the list was last read. */
  damage?(): StoreError | undefined
  /** Changes when the list does. */
  version(): string | number
  close(): void
}

export const MAX_SEQUENCE = 2 ** 32 - 1

export function firstOf<T>(items: Iterable<T>): T | undefined {
  for (const item of items) return item
  return undefined
}

/** The first and last sequence that a catalog lists. */
export function spanOf(catalog: Catalog): { first: number; last: number } | undefined {
  const first = firstOf(catalog.between(0, MAX_SEQUENCE))
  const last = firstOf(catalog.between(0, MAX_SEQUENCE, true))
  return first && last && { first: first.sequence, last: last.sequence }
}

export function listingOf(record: LedgerRecord): Listing {
  const { ledger_index, ledger_hash } = record.header
  return { sequence: ledger_index, hash: ledger_hash, read: () => record }
}

/** The part of a list, sorted by sequence, that `Catalog.between` asks for. */
export function* sliceOf(sorted: readonly Listing[], low: number, high: number, reverse = false) {
  const countBelow = (sequence: number): number => {
    let [start, end] = [0, sorted.length]
    while (start < end) {
      const middle = (start + end) >>> 1
      if (sorted[middle].sequence < sequence) start = middle + 1
      else end = middle
    }
    return start
  }
  const [start, end] = [countBelow(low), countBelow(high + 1)]
  for (let i = start; i < end; i++) yield sorted[reverse ? start + end - 1 - i : i]
}

/** The header stored under a hash, checked against it. Undefined if there is no such header. */
export function fetchHeader(store: NodeStore, hash: string): LedgerHeader | undefined {
  const payload = store.fetch(fromHex(hash))
  if (!payload) return undefined
  const header = decodeHeader(payload)
  if (header ? header.ledger_hash === hash : hashPayload(payload) === hash) return header
  throw new StoreError(
    'HEADER_CORRUPT',
    `The header of ledger ${hash} is damaged: its content does not match its hash. Choose another ledger.`,
    store.locate(fromHex(hash)),
  )
}

/** The headers in the newest `maxBytes` of a store. None is checked against the key it is under. */
export function* newestHeaders(store: NodeStore, maxBytes: number): Generator<LedgerHeader> {
  let scanned = 0
  for (const { payloads, bytes } of store.scan(HashPrefix.ledgerHeader)) {
    yield* payloads.flatMap((payload) => decodeHeader(payload) ?? [])
    if ((scanned += bytes) >= maxBytes) return
  }
}
