import { NodeError, NotFoundError, ShamapError, StoreError } from '../base/errors.js'
import type { Remedy } from '../base/remedy.js'
import { finish, type Steps } from '../base/stream.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import { display } from '../protocol/display.js'
import { decodeCtid, encodeCtid, type TransactionPlace } from '../protocol/metadata.js'
import type { Transaction } from '../protocol/transaction.js'
import type { LedgerFinder } from './ledger-finder.js'
import { checkMaxLedgers, type LedgerSpec, type SearchOptions } from './ledger-spec.js'
import { withoutRivals } from './span/span.js'
import type { TransactionIndex } from './transaction-index.js'

/** Where to look for a transaction. */
export interface FindTransactionOptions extends SearchOptions {
  /** Look in this ledger alone. */
  readonly ledger?: LedgerSpec
}

interface Sources {
  readonly finder: LedgerFinder
  readonly transactionIndex?: TransactionIndex
  /** A search by hash reads no ledger after this sequence. */
  readonly last?: number
}

export const findTransaction = (
  database: Sources,
  hash: HashLike,
  options: FindTransactionOptions,
): Transaction => finish(findTransactionSteps(database, hash, options))

/** Yields after each ledger that it searches. */
export function* findTransactionSteps(
  sources: Sources,
  hash: HashLike,
  options: FindTransactionOptions,
): Steps<Transaction> {
  const { finder } = sources
  const id = parseTransactionId(hash)
  const maxLedgers = checkMaxLedgers(options.maxLedgers)
  if (typeof id !== 'string') return byPlace(finder, id, options.ledger)
  if (options.ledger !== undefined) {
    const ledger = finder.find(options.ledger)
    return ledger.transaction(id) ?? notFound(id, [`is not in ledger ${ledger.sequence}.`])
  }

  const hint = followIndex(sources, id)
  if (hint.isUnlisted && sources.transactionIndex?.isComplete && options.maxLedgers === undefined) {
    const { first, last } = finder.span() ?? {}
    const sentence = `is not in this database, which has ledgers from ${first} to ${last}.`
    return notFound(id, [sentence, hint.remark])
  }
  const outcome = hint.found ?? (yield* search(sources, id, maxLedgers, options.onProgress))
  if (!('sentences' in outcome)) return outcome
  // It may lie in the ledger that the index names.
  if (hint.damage) throw hint.damage
  return notFound(id, [...outcome.sentences, hint.remark], outcome.remedies)
}

/** A transaction's hash, or the place that its CTID names. */
export function parseTransactionId(id: HashLike): string | TransactionPlace {
  return (typeof id === 'string' && decodeCtid(id)) || parseHash(id, 'transaction hash')
}

function byPlace(finder: LedgerFinder, place: TransactionPlace, spec?: LedgerSpec): Transaction {
  const ctid = encodeCtid(place) ?? ''
  const checkNetwork = (own = finder.context.networkId ?? 0) => {
    if (own === place.networkId) return
    const sentence = `is of network ${place.networkId}, and this database is read as network ${own}.`
    notFound(ctid, [sentence], ['networkId'])
  }
  let ledger
  try {
    ledger = finder.find(spec ?? place.ledger)
  } catch (error) {
    if (error instanceof NotFoundError) checkNetwork()
    throw error
  }
  if (ledger.sequence !== place.ledger) notFound(ctid, [`is not in ledger ${ledger.sequence}.`])
  const transactions = [...ledger.transactions()]
  const found = transactions.find(({ index }) => index === place.index)
  if (found?.ctid === ctid) return found
  // A ledger's own transactions may name their network.
  checkNetwork(decodeCtid(transactions.at(0)?.ctid ?? '')?.networkId)
  return notFound(ctid, [
    `is not in ledger ${ledger.sequence}, which has nothing at place ${place.index}.`,
  ])
}

function notFound(
  id: string,
  sentences: readonly (string | undefined)[],
  remedies: readonly Remedy[] = [],
): never {
  const rest = sentences.filter(Boolean).join(' ')
  throw new NotFoundError('TRANSACTION_NOT_FOUND', `Transaction ${id} ${rest}`).remedy(...remedies)
}

// Nothing proves a row of an index, so it only says which tree to ask first.
function followIndex(
  { finder, transactionIndex: index, last = Infinity }: Sources,
  id: string,
): { found?: Transaction; remark?: string; isUnlisted?: boolean; damage?: StoreError } {
  if (!index) return {}
  let sequence
  try {
    sequence = index.ledgerOf(id)
    if (sequence === undefined)
      return { remark: `${index.name} does not list it.`, isUnlisted: true }
    if (sequence > last) return {}
    const ledger = finder.bySequence(sequence)
    const fault = ledger ? 'does not hold it' : 'is not stored'
    const remark = `${index.name} puts it in ledger ${sequence}, which ${fault}.`
    return { found: ledger?.transaction(id), remark }
  } catch (error) {
    if (sequence === undefined && error instanceof ShamapError) return { remark: error.message }
    if (error instanceof StoreError) return { damage: error }
    throw error
  }
}

/** The transaction, or sentences that say how far the search went. */
function* search(
  { finder, last }: Sources,
  id: string,
  maxLedgers: number,
  onProgress: SearchOptions['onProgress'],
): Steps<Transaction | { sentences: string[]; remedies: Remedy[] }> {
  let [count, unstored, newest, oldest] = [0, 0, 0, 0]
  let isCutShort = false
  let damage: StoreError | undefined
  for (const listing of withoutRivals(finder, finder.listings({ to: last }, true))) {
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
    yield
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
