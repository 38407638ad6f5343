import { NotFoundError, StoreError } from '../base/errors.js'
import type { Steps } from '../base/stream.js'
import { toHex } from '../bytes/hex.js'
import { findTransactionSteps } from '../ledger/find-transaction.js'
import type { Ledger } from '../ledger/ledger.js'
import { withoutRivals } from '../ledger/span/span.js'
import { assetOf } from '../protocol/asset.js'
import { valueText } from '../protocol/decimal-amount.js'
import type { Amount, JsonObject } from '../protocol/json.js'
import { decodeCtid, derivedIds, type TransactionPlace } from '../protocol/metadata.js'
import type { Transaction } from '../protocol/transaction.js'
import { holdingsOf } from '../queries/holdings.js'
import { invalidParams, RpcError } from './errors.js'
import { type Form, HASH, TEXT, UINT32 } from './params.js'
import type { Request } from './request.js'
import type { Result } from './result.js'

/** A ledger's transactions in the order of their tree, in which a server lists them. */
export function* transactionsByHash(ledger: Ledger): Generator<Transaction> {
  for (const hash of ledger.transactionTree.keys()) yield ledger.transaction(hash) as Transaction
}

/** A payment's `Amount` is only the most that it may deliver, which version 2 makes plain. */
function fieldsOf({ json }: Transaction, version: number): JsonObject {
  if (json.TransactionType !== 'Payment') return json
  return { ...json, Amount: version > 1 ? undefined : json.Amount, DeliverMax: json.Amount }
}

/** The fields, and where the transaction stands. */
export function placedFields(transaction: Transaction, version: number): JsonObject {
  return { ...fieldsOf(transaction, version), ...placeOf(transaction, version) }
}

function placeOf(
  { ctid, closeTime, hash, ledgerSequence }: Transaction,
  version: number,
): JsonObject {
  const place = { ctid, date: closeTime, ledger_index: ledgerSequence }
  return version > 1 ? place : { ...place, hash, inLedger: ledgerSequence }
}

/** The metadata, and what a server derives from it. */
export const explainedMeta = (transaction: Transaction): JsonObject => ({
  ...transaction.meta,
  delivered_amount: transaction.reportedDelivery,
  ...derivedIds(transaction),
})

/** What version 2 puts beside `tx_json`. */
export const settingOf = ({ hash }: Transaction, ledger: Ledger): JsonObject => ({
  close_time_iso: ledger.header.close_time_iso,
  hash,
  ledger_hash: ledger.hash,
  ledger_index: ledger.sequence,
  validated: true,
})

export const blobsOf = ({ bytes, metaBytes }: Transaction, version: number): JsonObject => ({
  [version > 1 ? 'meta_blob' : 'meta']: toHex(metaBytes),
  tx_blob: toHex(bytes),
})

/** An item of an expanded `ledger`, whose metadata has less derived from it than elsewhere. */
export function transactionInLedger(
  { ledger, version }: Request,
  transaction: Transaction,
  { binary, ownerFunds }: { binary: boolean; ownerFunds: boolean },
): JsonObject {
  const { hash } = transaction
  const owner_funds = ownerFunds ? fundsBehind(transaction, ledger) : undefined
  if (binary) return { ...(version > 1 && { hash }), ...blobsOf(transaction, version), owner_funds }
  const isDeletion = transaction.json.TransactionType === 'AccountDelete'
  const meta = {
    ...transaction.meta,
    delivered_amount: isDeletion ? undefined : transaction.reportedDelivery,
    mpt_issuance_id: derivedIds(transaction).mpt_issuance_id,
  }
  const fields = fieldsOf(transaction, version)
  return version > 1
    ? { ...settingOf(transaction, ledger), meta, owner_funds, tx_json: fields }
    : { ...fields, hash, metaData: meta, owner_funds }
}

/** What the maker of an offer has left to sell when the ledger closes, frozen or not. */
function fundsBehind({ json }: Transaction, ledger: Ledger): string | undefined {
  if (json.TransactionType !== 'OfferCreate') return undefined
  const asset = assetOf(json.TakerGets as Amount, ledger.definitions.nativeCurrency)
  const holdings = holdingsOf(ledger, asset)
  const owner = json.Account as string
  return holdings.issuer === owner ? undefined : valueText(asset, holdings.of(owner).value)
}

export function transactionEntry(request: Request): Result {
  const { ledger, version, place } = request
  const hash = request.optional('tx_hash', HASH, 'malformedRequest')
  if (!hash) throw new RpcError('fieldNotFoundTransaction', "Field 'tx_hash' is missing.", place)
  const transaction = ledger.transaction(hash)
  if (!transaction) {
    throw new RpcError(
      'transactionNotFound',
      `Ledger ${ledger.sequence} has no such transaction.`,
      place,
    )
  }
  const fields = fieldsOf(transaction, version)
  return version > 1
    ? { ...settingOf(transaction, ledger), meta: transaction.meta, tx_json: fields }
    : { ...place, metadata: transaction.meta, tx_json: { ...fields, hash } }
}

export function* tx(request: Request): Steps<Result> {
  const { version } = request
  if (request.has('transaction') === request.has('ctid')) {
    throw invalidParams("Give either 'transaction' or 'ctid'.")
  }
  const binary = request.flag('binary')
  const transaction = request.has('ctid') ? byCtid(request) : yield* byHash(request)
  const { last = Infinity } = request.source
  if (transaction.ledgerSequence > last) throw notFound(`the ledgers up to ${last}`)
  if (version === 1) {
    const content = binary
      ? { meta: toHex(transaction.metaBytes), tx: toHex(transaction.bytes) }
      : { ...fieldsOf(transaction, version), meta: explainedMeta(transaction) }
    return { ...content, ...placeOf(transaction, version), validated: true }
  }
  // A server repeats the CTID in `tx_json`, but not for the inner transactions of a batch.
  const inner = () => transaction.meta.ParentBatchID !== undefined && { ctid: undefined }
  const content = binary
    ? blobsOf(transaction, version)
    : {
        meta: explainedMeta(transaction),
        tx_json: { ...placedFields(transaction, version), ...inner() },
      }
  const ledger = request.source.ledger(transaction.ledgerSequence)
  return { ...settingOf(transaction, ledger), ctid: transaction.ctid, ...content }
}

const CTID: Form<TransactionPlace> = {
  name: 'a CTID of 16 hex digits',
  read: (value) => (typeof value === 'string' ? decodeCtid(value) : undefined),
}

const notFound = (where: string, members?: JsonObject) =>
  new RpcError('txnNotFound', `That transaction was not found in ${where}.`, members)

function byCtid(request: Request): Transaction {
  const { database } = request.source
  const { networkId } = request.required('ctid', CTID)
  try {
    return database.findTransaction(request.required('ctid', TEXT))
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error
    if (!error.remedies.includes('networkId')) throw notFound('this database')
    throw new RpcError(
      'wrongNetwork',
      `That CTID is of network ${networkId}, and this database is not read as that.`,
    )
  }
}

const MAX_RANGE = 1000
// How many of the newest ledgers are searched when an index or a range says where else to look. A
// hash that transaction.db lacks is most often just absent, and clients poll for such hashes.
const SHORT_SEARCH = 1000

function rangeIn(request: Request): { from: number; to: number } | undefined {
  if (!request.has('min_ledger') || !request.has('max_ledger')) return undefined
  const [from, to] = ['min_ledger', 'max_ledger'].map((name) =>
    request.required(name, UINT32, 'invalidLgrRange'),
  )
  if (to < from) throw new RpcError('invalidLgrRange', "Field 'max_ledger' is below 'min_ledger'.")
  if (to - from <= MAX_RANGE) return { from, to }
  throw new RpcError('excessiveLgrRange', `The range may span ${MAX_RANGE} ledgers at most.`)
}

function* byHash(request: Request): Steps<Transaction> {
  const { database, last } = request.source
  const { finder, transactionIndex } = database
  // Oddly, a server calls a malformed hash "not implemented".
  const hash = request.required('transaction', HASH, 'notImpl')
  const range = rangeIn(request)
  let damage: StoreError | undefined
  try {
    const maxLedgers = transactionIndex || range ? SHORT_SEARCH : undefined
    return yield* findTransactionSteps({ finder, transactionIndex, last }, hash, { maxLedgers })
  } catch (error) {
    if (range && error instanceof StoreError) damage = error
    else if (!(error instanceof NotFoundError)) throw error
    if (!range) {
      const index = transactionIndex ? 'the index of transactions or in ' : ''
      throw notFound(
        error.remedies.includes('maxLedgers')
          ? `${index}the newest ledgers. Give 'min_ledger' and 'max_ledger' to search older ones`
          : 'this database',
      )
    }
  }
  const listings = finder.listings({ from: range.from, to: Math.min(range.to, last ?? Infinity) })
  let searched = 0
  for (const ledger of finder.openSound(withoutRivals(finder, listings))) {
    const transaction = ledger.transaction(hash)
    if (transaction) return transaction
    searched++
    yield
  }
  // It may lie in what the first search could not read.
  if (damage) throw damage
  throw notFound(`the stored ledgers from ${range.from} to ${range.to}`, {
    searched_all: searched > range.to - range.from,
  })
}
