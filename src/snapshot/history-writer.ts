// What `extract` and `import` hand to a store that grows ledger by ledger.
import type { LedgerHeader } from '../protocol/header.js'
import type { Pace } from './pace.js'

/** A leaf's key, and its data without prefix or key. A writer copies what it keeps. */
export type Leaf = readonly [key: Uint8Array, data: Uint8Array]

/** An entry's new data, or undefined if it was removed. */
export type LeafChange = readonly [key: Uint8Array, data: Uint8Array | undefined]

/** Every entry of a ledger, in batches, in ascending order of key. */
export interface WholeState {
  readonly leaves: AsyncIterable<readonly Leaf[]> | Iterable<readonly Leaf[]>
}

/** How a ledger's state differs from its parent's, in any order, with each key once. */
export interface StateChanges {
  readonly changes: readonly LeafChange[]
}

/** One ledger on its way into a store. */
export interface LedgerStep {
  readonly header: LedgerHeader
  /** The leaves of its transaction tree, in any order. Absent if they are left out. */
  readonly transactions?: readonly Leaf[]
  /** Absent if the state is left out. */
  readonly state?: WholeState | StateChanges
}

/** What a store has of one ledger. */
export interface HeldLedger {
  readonly header: LedgerHeader
  readonly hasState: boolean
  readonly hasTransactions: boolean
}

/** A store's claim to have every ledger from `first` to `last` that touched an account. */
export interface AccountSpan {
  readonly account: string
  readonly first: number
  readonly last: number
}

/** Adds ledgers to a store, in ascending order, in memory that does not grow with their number. */
export interface HistoryWriter {
  /** What the store has of this sequence, counting what was added since the last commit. */
  held(sequence: number): HeldLedger | undefined
  /** The nearest ledger that the store has at or below a sequence, or at or above it. */
  nearest(sequence: number, side: 'below' | 'above'): HeldLedger | undefined
  /** Whether `add` takes the changes from this ledger's parent, in place of its whole state. */
  takesChanges(header: LedgerHeader): boolean
  /**
   * Rebuilds the ledger's roots and adds it. If one differs from the header's, it throws a
   * `StoreError` with the code `DUMP_ALTERED`, has added nothing, and may be called again.
   */
  add(step: LedgerStep, pace: Pace): Promise<void>
  /** Records a claim, which takes effect with the next commit. */
  cover(span: AccountSpan): void
  /** Makes all that was added visible and durable. A kill loses only what came after. */
  commit(pace: Pace): Promise<void>
  /** Releases the store, and drops what was not committed. */
  close(): Promise<void>
}
