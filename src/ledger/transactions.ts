import { type HashLike, parseHash } from '../bytes/hex.js'
import { Transaction } from '../protocol/transaction.js'
import type { Ledger } from './ledger.js'

const transactionOf = (ledger: Ledger, id: string, leaf: Uint8Array): Transaction =>
  new Transaction(id, leaf, ledger.sequence, ledger.definitions, {
    closeTime: ledger.header.close_time,
    networkId: 0,
  })

export function transactionIn(ledger: Ledger, hash: HashLike): Transaction | undefined {
  const id = parseHash(hash, 'transaction hash')
  const leaf = ledger.transactionTree.get(id)
  return leaf && transactionOf(ledger, id, leaf)
}

// The tree is in order of hash, and only the metadata knows the order of execution.
export function* transactionsIn(ledger: Ledger): Generator<Transaction> {
  yield* Array.from(ledger.transactionTree, ([id, leaf]) => transactionOf(ledger, id, leaf)).sort(
    (a, b) => a.index - b.index,
  )
}
