import { assetText } from './asset.js'
import type { Definitions } from './definitions.js'
import type { Denominate } from './denomination.js'
import { affectedNodes } from './metadata.js'
import { assetMoved, movesOf } from './moves.js'
import { counterpartyOf, destinationTagOf, partiesOf } from './parties.js'
import { isoTime } from './time.js'
import type { Transaction } from './transaction.js'

/** What one transaction did to one account's balance of one asset. */
export type BalanceChange = {
  /** The sequence of the transaction's ledger. */
  readonly ledger_index: number
  /** When that ledger closed. */
  readonly close_time_iso?: string
  /** The transaction's ID. */
  readonly hash: string
  /** Whose balance it is. */
  readonly account: string
  /** `XRP`, an MPT ID, or `CODE.ISSUER` with the other side of the trust line as the issuer. */
  readonly asset: string
  /** The asset's name for people, such as `RLUSD`. Only the network's own currency is called `XRP`. */
  readonly currency: string
  /** Exact and signed, with the fee included. XRP is in drops, and an MPT in its smallest unit. */
  readonly change: string
  /** What the transaction left. It is negative on a trust line where the account owes. */
  readonly balance: string
  /** The drops of `change` that went on the fee, if this account paid one. */
  readonly fee?: string
  /** The other party, where there is just one. */
  readonly counterparty?: string
  /** The transaction's place in its ledger. */
  readonly TransactionIndex: number
  /** The transaction's type. */
  readonly TransactionType: string
  /** The transaction's result. A failed one still costs its fee. */
  readonly TransactionResult: string
  /** The destination tag of the transaction, or of the escrow, check or channel that paid this. */
  readonly DestinationTag?: number
}

/** A transaction's type or result. One that the definitions lack is given as its number. */
export const nameIn = (value: unknown): string =>
  typeof value === 'string' ? value : String(Number(value))

/** The balances that a transaction changed, in the order of its metadata. */
export function balanceChangesOf(
  transaction: Transaction,
  { nativeCurrency }: Definitions,
  denominate: Denominate,
): BalanceChange[] {
  const { json, wholeMeta: meta, closeTime } = transaction
  const nodes = affectedNodes(meta)
  const moves = movesOf(json, nodes, nativeCurrency)
  const parties = partiesOf(json, nodes)
  const time = closeTime === undefined ? undefined : isoTime(closeTime)
  const { index } = transaction
  return moves.map((move) => {
    const asset = assetMoved(move)
    const row: { -readonly [Name in keyof BalanceChange]: BalanceChange[Name] } = {
      ledger_index: transaction.ledgerSequence,
      close_time_iso: time,
      hash: transaction.hash,
      account: move.account,
      asset: assetText(asset),
      currency: denominate(asset).currency,
      change: move.change.toString(),
      balance: move.balance.toString(),
      TransactionIndex: index,
      TransactionType: nameIn(json.TransactionType),
      TransactionResult: nameIn(meta.TransactionResult),
    }
    const counterparty = counterpartyOf(move, moves, parties, json)
    if (move.fee) row.fee = move.fee.toString()
    if (counterparty) row.counterparty = counterparty
    const tag = destinationTagOf(move, parties, json)
    if (tag !== undefined) row.DestinationTag = tag
    return row
  })
}
