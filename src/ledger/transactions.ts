import { type HashLike, parseHash } from '../bytes/hex.js'
import { Transaction } from '../protocol/transaction.js'
import type { Ledger } from './ledger.js'

export function transactionIn(ledger: Ledger, hash: HashLike): Transaction | undefined {
  const id = parseHash(hash, 'transaction hash')
  const leaf = ledger.transactionTree.get(id)
  return leaf && new Transaction(id, leaf, ledger.sequence, ledger.definitions)
}

// The tree is in order of hash, and only the metadata knows the order of execution.
export function* transactionsIn(ledger: Ledger): Generator<Transaction> {
  const position = ({ meta }: Transaction) => Number(meta.TransactionIndex)
  yield* Array.from(
    ledger.transactionTree,
    ([id, leaf]) => new Transaction(id, leaf, ledger.sequence, ledger.definitions),
  ).sort((a, b) => position(a) - position(b))
}
