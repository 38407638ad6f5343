import type { AccountSpan } from '../ledger/catalog/account-spans.js'
import type { LedgerRecord } from '../ledger/catalog/catalog.js'
import type { Pace } from './pace.js'

/** What one commit adds to a store's list of ledgers. */
export interface Additions {
  readonly records: readonly LedgerRecord[]
  readonly accounts: readonly AccountSpan[]
  /** Then the store may have most of the nodes already. */
  readonly hasWholeState?: boolean
  readonly networkId?: number
  /** Set for Xahau's ledgers. Without their state, nothing else need show it. */
  readonly definitions?: 'xahau'
}

/** One commit to a Level or NuDB store. An existing store is not touched before `finish`. */
export interface WriteBatch {
  /** Neither argument is kept. A node may be put again. */
  put(hash: Uint8Array, payload: Uint8Array): void
  /** A quicker way into a new NuDB store: records that `writeNudbRecord` has made, back to back. */
  putRecords?(records: Uint8Array): void
  /** Writes the nodes, and only then lists the ledgers. */
  finish(additions: Additions, pace: Pace): Promise<void>
  close(): void
}

/** Where the nodes of a copied ledger go. */
export type NodeOutlet = Pick<WriteBatch, 'put' | 'putRecords'>
