import type { NodeError } from '../base/errors.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import type { Definitions } from '../protocol/definitions.js'
import type { LedgerHeader } from '../protocol/header.js'
import { Transaction } from '../protocol/transaction.js'
import type { SHAMap } from '../shamap/shamap.js'
import { TreeWalk } from '../shamap/walk.js'
import { entryBytes, objectTextFast } from './fast-json.js'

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
    fastText: objectTextFast,
  })

export function transactionIn(ledger: TransactionSource, hash: HashLike): Transaction | undefined {
  const id = parseHash(hash, 'transaction hash')
  const leaf = ledger.transactionTree.get(id)
  return leaf && transactionOf(ledger, id, leaf)
}

/**
 * A ledger's transactions in the order of execution. `onHole` hears of each node that cannot be
 * read, and `isWanted` may turn a leaf away before it is copied.
 */
export function readTransactions(
  ledger: TransactionSource,
  onHole: (hole: NodeError) => void,
  isWanted?: (leaf: Uint8Array) => boolean,
): Transaction[] {
  const transactions = []
  const walk = new TreeWalk(ledger.transactionTree, {}, { isWhole: true })
  for (let kind = walk.next(); kind; kind = walk.next()) {
    if (kind === 'hole') onHole(walk.hole)
    if (kind !== 'leaf') continue
    const leaf = entryBytes(walk)
    if (isWanted?.(leaf) === false) continue
    transactions.push(transactionOf(ledger, walk.key, new Uint8Array(leaf)))
  }
  // The tree is in order of hash, and only the metadata knows the order of execution.
  return transactions.sort((a, b) => a.index - b.index)
}

export function* transactionsIn(ledger: TransactionSource): Generator<Transaction> {
  yield* readTransactions(ledger, (hole) => {
    throw hole
  })
}
