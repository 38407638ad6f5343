import type { NodeError } from '../base/errors.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import { ACCOUNT_ZERO } from '../protocol/address.js'
import type { Definitions } from '../protocol/definitions.js'
import type { LedgerHeader } from '../protocol/header.js'
import { Transaction } from '../protocol/transaction.js'
import type { SHAMap } from '../shamap/shamap.js'
import { TreeWalk } from '../shamap/walk.js'
import { entryBytes, objectTextFast } from './fast-json.js'

/** What reading transactions needs of a ledger. */
export interface TransactionSource {
  readonly sequence: number
  readonly header: LedgerHeader
  readonly definitions: Definitions
  readonly transactionTree: SHAMap
  readonly context: { readonly networkId?: number }
}

const transactionOf = (ledger: TransactionSource, id: string, leaf: Uint8Array): Transaction =>
  new Transaction(id, leaf, ledger.sequence, ledger.definitions, {
    closeTime: ledger.header.close_time,
    networkId: (transaction) => ledger.context.networkId ?? networkIdAround(transaction, ledger),
    fastText: objectTextFast,
  })

/** A pseudo-transaction, and one that a hook emitted, has no NetworkID on any network. */
const isMadeByLedger = ({ json }: Transaction): boolean =>
  json.EmitDetails !== undefined || !json.Account || json.Account === ACCOUNT_ZERO

/** The network that a ledger's transactions name: 0 if they need not, undefined if none could. */
export function networkIdIn(ledger: TransactionSource): number | undefined {
  for (const id of ledger.transactionTree.keys()) {
    const transaction = transactionIn(ledger, id) as Transaction
    if (!isMadeByLedger(transaction)) return Number(transaction.json.NetworkID ?? 0)
  }
  return undefined
}

/** The network of a transaction that names none, in a database whose network is not known. */
function networkIdAround(transaction: Transaction, ledger: TransactionSource): number | undefined {
  if (!isMadeByLedger(transaction)) return 0
  // Only Xahau emits transactions, so 0 would be a poor guess for those.
  return networkIdIn(ledger) ?? (transaction.json.EmitDetails ? undefined : 0)
}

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
  const walk = new TreeWalk(ledger.transactionTree, {}, { isWhole: true, mayBypassIndex: true })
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
