// What `extract` and `import` hand to a store that grows ledger by ledger.
import { StoreError } from '../base/errors.js'
import { ZERO_HASH } from '../bytes/hex.js'
import type { AccountSpan } from '../ledger/catalog/account-spans.js'
import type { LedgerRecord } from '../ledger/catalog/catalog.js'
import { isComplete, type LedgerHeader } from '../protocol/header.js'
import type { SHAMap } from '../shamap/shamap.js'
import type { Pace } from './pace.js'
import type { NodeOutlet } from './write-batch.js'

export type { AccountSpan }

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
  /** The ledger's state, if the changes were read from it. A writer then need not rebuild it. */
  readonly tree?: SHAMap
}

/** One ledger on its way into a store. */
export interface LedgerStep {
  readonly header: LedgerHeader
  /** The leaves of its transaction tree, in any order. Absent if they are left out. */
  readonly transactions?: readonly Leaf[]
  /** Absent if the state is left out. */
  readonly state?: WholeState | StateChanges
}

/** A source of ledgers. If the store refuses one, the error is thrown at its `yield`. */
export type LedgerSteps = AsyncGenerator<LedgerStep, void, void>

/** How a store lists the ledger of a step. */
export const recordOfStep = ({ header, transactions, state }: LedgerStep): LedgerRecord => ({
  header,
  unproven: !isComplete(header) || undefined,
  withoutTransactions: (!transactions && header.transaction_hash !== ZERO_HASH) || undefined,
  withoutState: !state || undefined,
})

/** What a store has of one ledger. */
export interface HeldLedger {
  readonly header: LedgerHeader
  readonly hasState: boolean
  readonly hasTransactions: boolean
}

/** Adds ledgers to a store, in ascending order, in memory that does not grow with their number. */
export interface HistoryWriter {
  /** Its memory will grow further unless it commits. */
  readonly isFull?: boolean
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
  /**
   * A quicker way into a store that keeps every node: `fill` puts nodes that were checked as they
   * were read, less those of ledgers that were added before.
   */
  copy?(record: LedgerRecord, fill: (nodes: NodeOutlet) => Promise<void>): Promise<void>
  /** Records a claim, which takes effect with the next commit. */
  cover(span: AccountSpan): void
  /**
   * Makes all that was added visible and durable. A kill loses only what came after. With
   * `isLast`, it also brings up to date the indexes that cost too much for every commit.
   */
  commit(pace: Pace, isLast?: boolean): Promise<void>
  /** Releases the store, and drops what was not committed. */
  close(): Promise<void>
}

/** Throws what `add` does for a root that is not the header's. */
export function expectRoot(header: LedgerHeader, field: keyof LedgerHeader, root: string): void {
  if (root === header[field]) return
  throw new StoreError(
    'DUMP_ALTERED',
    `The ${field === 'account_hash' ? 'entries' : 'transactions'} of ledger ` +
      `${header.ledger_index} give the root ${root}, but its ${field} is ${header[field] ?? ''}.`,
  )
}

const BATCH_BYTES = 256 * 1024

/** Copies leaves that are each valid only until the next into batches. None is empty. */
export function* inBatches(leaves: Iterable<Leaf>): Generator<Leaf[]> {
  let batch: Leaf[] = []
  let [bytes, length] = [new Uint8Array(0), 0]
  const keep = (part: Uint8Array): Uint8Array => {
    bytes.set(part, length)
    return bytes.subarray(length, (length += part.length))
  }
  for (const [key, data] of leaves) {
    const size = key.length + data.length
    const full = length + size > bytes.length ? batch : undefined
    if (full) [batch, bytes, length] = [[], new Uint8Array(Math.max(BATCH_BYTES, size)), 0]
    batch.push([keep(key), keep(data)])
    if (full?.length) yield full
  }
  if (batch.length > 0) yield batch
}
