import { type HashLike, parseHash } from '../bytes/hex.js'
import type { Definitions } from '../protocol/definitions.js'
import type { LedgerHeader } from '../protocol/header.js'
import { Transaction } from '../protocol/transaction.js'
import type { SHAMap } from '../shamap/shamap.js'

/** What reading transactions needs of a ledger. */
interface TransactionSource {
  readonly sequence: number
  readonly header: LedgerHeader
  readonly definitions: Definitions
  readonly transactionTree: SHAMap
  readonly context: { readonly networkId?: number }
}

const transactionOf = (ledger: TransactionSource, id: string, leaf: Uint8Array): Transaction =>
  new Transaction(id, leaf, ledger.sequence, ledger.definitions, {
    closeTime: ledger.header.close_time,
    networkId: ledger.context.networkId ?? 0,
  })

export function transactionIn(ledger: TransactionSource, hash: HashLike): Transaction | undefined {
  const id = parseHash(hash, 'transaction hash')
  const leaf = ledger.transactionTree.get(id)
  return leaf && transactionOf(ledger, id, leaf)
}

// The tree is in order of hash, and only the metadata knows the order of execution.
export function* transactionsIn(ledger: TransactionSource): Generator<Transaction> {
  yield* Array.from(ledger.transactionTree, ([id, leaf]) => transactionOf(ledger, id, leaf)).sort(
    (a, b) => a.index - b.index,
  )
}
