import { NodeError, NotFoundError, ShamapError, StoreError } from '../base/errors.js'
import type { Remedy } from '../base/remedy.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import { display } from '../protocol/display.js'
import type { Transaction } from '../protocol/transaction.js'
import type { LedgerFinder } from './ledger-finder.js'
import type { LedgerSpec } from './ledger-spec.js'
import { checkMaxLedgers, type SearchOptions } from './search.js'
import type { TransactionIndex } from './transaction-index.js'

/** Where to look for a transaction. */
export interface FindTransactionOptions extends SearchOptions {
  /** Look in this ledger alone. */
  readonly ledger?: LedgerSpec
}

export function findTransaction(
  { finder, transactionIndex }: { finder: LedgerFinder; transactionIndex?: TransactionIndex },
  hash: HashLike,
  options: FindTransactionOptions,
): Transaction {
  const id = parseHash(hash, 'transaction hash')
  const maxLedgers = checkMaxLedgers(options.maxLedgers)
  if (options.ledger !== undefined) {
    const ledger = finder.find(options.ledger)
    return ledger.transaction(id) ?? notFound(id, [`is not in ledger ${ledger.sequence}.`])
  }

  const { sequence, remark } = askIndex(transactionIndex, id)
  const hinted = sequence === undefined ? undefined : finder.bySequence(sequence)
  const outcome = hinted?.transaction(id) ?? search(finder, id, maxLedgers, options.onProgress)
  if (!('sentences' in outcome)) return outcome
  const wrongHint =
    `transaction.db puts it in ledger ${sequence}, which ` +
    (hinted ? 'does not hold it.' : 'is not stored.')
  return notFound(
    id,
    [...outcome.sentences, sequence === undefined ? remark : wrongHint],
    outcome.remedies,
  )
}

function notFound(
  id: string,
  sentences: readonly (string | undefined)[],
  remedies: readonly Remedy[] = [],
): never {
  const rest = sentences.filter(Boolean).join(' ')
  throw new NotFoundError('TRANSACTION_NOT_FOUND', `Transaction ${id} ${rest}`).remedy(...remedies)
}

// Nothing proves a row of transaction.db, so it only says which tree to ask first.
function askIndex(
  index: TransactionIndex | undefined,
  id: string,
): { sequence?: number; remark?: string } {
  if (!index) return {}
  try {
    const sequence = index.ledgerOf(id)
    return sequence === undefined ? { remark: 'transaction.db does not list it.' } : { sequence }
  } catch (error) {
    if (!(error instanceof ShamapError)) throw error
    return { remark: error.message }
  }
}

/** The transaction, or sentences that say how far the search went. */
function search(
  finder: LedgerFinder,
  id: string,
  maxLedgers: number,
  onProgress: SearchOptions['onProgress'],
): Transaction | { sentences: string[]; remedies: Remedy[] } {
  let [count, unstored, newest, oldest] = [0, 0, 0, 0]
  let isCutShort = false
  let damage: StoreError | undefined
  for (const listing of finder.listings({}, true)) {
    if ((isCutShort = count >= maxLedgers)) break
    newest ||= listing.sequence
    oldest = listing.sequence
    try {
      const found = finder.open(listing).transaction(id)
      if (found) return found
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
      if (isTreeUnstored(error)) unstored++
      else damage ??= error
    }
    count++
    onProgress?.({ fraction: count / Math.min(maxLedgers, newest), count })
  }
  // It may lie beneath the node that could not be read.
  if (damage) throw damage
  const span = count > 0 ? `, ${oldest} to ${newest}` : ''
  const sentences = [
    `is not in the ${display.number(count)} ${isCutShort ? 'newest' : 'listed'} ledgers${span}.`,
    unstored > 0 ? `The store lacks the transactions of ${display.number(unstored)} of them.` : '',
  ]
  const remedies: Remedy[] = isCutShort ? ['ledger', 'maxLedgers'] : []
  if (!finder.catalog.isComplete) remedies.push('scanHeaders')
  return { sentences, remedies }
}

const isTreeUnstored = (error: StoreError): boolean =>
  error.code === 'TRANSACTIONS_NOT_STORED' ||
  (error instanceof NodeError && error.code === 'NODE_MISSING' && error.path === '')
