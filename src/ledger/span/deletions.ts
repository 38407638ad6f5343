// An account's deletion leaves no entry that names it, so an index can lose that row unnoticed. What
// gives the loss away is that the account is gone.
import { unlessDamaged } from '../../base/errors.js'
import type { Steps } from '../../base/stream.js'
import { affectedNodes, type TransactionLink } from '../../protocol/metadata.js'
import type { Transaction } from '../../protocol/transaction.js'
import type { Ledger } from '../ledger.js'
import type { Span } from './span.js'

/** The transactions of a span that deleted the account at `key`, and may not be among `known`. */
export function* unlistedDeletions(
  key: string,
  { low, high }: Span,
  known: readonly Transaction[],
  ledgerAt: (sequence: number) => Ledger | undefined,
): Steps<TransactionLink[]> {
  const changeBy = ({ meta }: Transaction) =>
    affectedNodes(meta).find((node) => node.key === key)?.change
  /** Undefined if that ledger's state cannot be read. */
  const existsIn = (sequence: number) =>
    unlessDamaged(() => {
      const ledger = ledgerAt(sequence)
      return ledger?.hasState() ? ledger.state.get(key) !== undefined : undefined
    })
  const deletions: TransactionLink[] = []
  const lookIn = (ledger: number) =>
    unlessDamaged(() => {
      for (const transaction of ledgerAt(ledger)?.transactions() ?? []) {
        if (changeBy(transaction) === 'deleted') deletions.push({ ledger, id: transaction.hash })
      }
    })
  /** The account existed at some point of ledger `from`, and did not at some point of `to`. */
  function* search(from: number, to: number): Steps<void> {
    while (to - from > 1) {
      const middle = Math.floor((from + to) / 2)
      const exists = existsIn(middle)
      if (exists === undefined) break
      if (exists) from = middle
      else to = middle
      yield
    }
    for (let sequence = Math.max(from, low); sequence <= to; sequence++) {
      lookIn(sequence)
      yield
    }
  }

  const existed = existsIn(low - 1)
  if (existed === undefined && existsIn(low) === false) lookIn(low)
  let lastSeen = (existed ?? existsIn(low)) ? low : undefined
  const inOrder = known.toSorted((a, b) => a.ledgerSequence - b.ledgerSequence || a.index - b.index)
  for (const transaction of inOrder) {
    const change = changeBy(transaction)
    if (!change) continue
    const { ledgerSequence } = transaction
    if (change === 'created' && lastSeen !== undefined) yield* search(lastSeen, ledgerSequence)
    lastSeen = change === 'deleted' ? undefined : ledgerSequence
  }
  if (lastSeen !== undefined && existsIn(high) === false) yield* search(lastSeen, high)
  return deletions
}
