import { assetText } from '../../protocol/asset.js'
import { nameIn } from '../../protocol/balance-changes.js'
import { DROP_PLACES } from '../../protocol/decimal-amount.js'
import type { Definitions } from '../../protocol/definitions.js'
import type { Denominate } from '../../protocol/denomination.js'
import { display } from '../../protocol/display.js'
import { type JsonObject, objectIn } from '../../protocol/json.js'
import { isHolding, netOf } from '../../protocol/moves.js'
import { isoTime } from '../../protocol/time.js'
import type { Transaction } from '../../protocol/transaction.js'
import { type AccountEvent, accountsOf, type Effects, effectsOf, eventsOf } from './events.js'
import { isPrincipal, type StatementKind } from './kinds.js'

/** One event of an account. Amounts are exact, in XRP and not drops, and with an MPT by its `AssetScale`. */
export type StatementRow = {
  /** Whose event it is. */
  readonly account: string
  /** The sequence of the transaction's ledger. */
  readonly ledger_index: number
  /** When that ledger closed. */
  readonly close_time_iso?: string
  /** The transaction's ID. One transaction may give an account several rows. */
  readonly hash: string
  /** What it was. */
  readonly kind: StatementKind
  /** How much left the account, without the fee. */
  readonly sent?: string
  /** The name for people of what was sent. */
  readonly sent_currency?: string
  /** What was sent: `XRP`, an MPT ID, or `CODE.ISSUER` with the other side of the trust line as the issuer. */
  readonly sent_asset?: string
  /** In place of `sent`, for an MPT whose scale is not known: how many of its smallest unit. */
  readonly sent_units?: string
  /** How much came in. */
  readonly received?: string
  /** The name for people of what was received. */
  readonly received_currency?: string
  /** What was received. */
  readonly received_asset?: string
  /** In place of `received`, as `sent_units` is. */
  readonly received_units?: string
  /** The XRP that the account paid as the transaction's fee. It is on the first of its rows. */
  readonly fee?: string
  /** The other party, where there is just one. */
  readonly counterparty?: string
  /** The destination tag of the transaction, or of the escrow, check or channel that it paid out. */
  readonly DestinationTag?: number
  /** The source tag, likewise. */
  readonly SourceTag?: number
  /** The data of the transaction's memos as text that is safe to print, or as hex. */
  readonly memo?: string
  /** The NFT that was minted, offered, sold or burnt. */
  readonly nftoken_id?: string
  /** The transaction's place in its ledger. */
  readonly TransactionIndex: number
  /** The transaction's type. */
  readonly TransactionType: string
  /** The transaction's result. A failed one costs only its fee. */
  readonly TransactionResult: string
}

type Draft = { -readonly [Name in keyof StatementRow]?: StatementRow[Name] }

/** The rows that a transaction gives to some accounts, which are taken to have one owner. */
export function statementRowsOf(
  transaction: Transaction,
  { nativeCurrency }: Definitions,
  denominate: Denominate,
  accounts: ReadonlySet<string>,
): StatementRow[] {
  const effects = effectsOf(transaction, nativeCurrency)
  const { json, moves } = effects
  const { closeTime } = transaction
  const time = closeTime === undefined ? undefined : isoTime(closeTime)
  const rows: StatementRow[] = []
  for (const account of accountsOf(effects)) {
    if (!accounts.has(account)) continue
    const events = eventsOf(account, effects)
    const fee = moves.find((move) => move.account === account && move.fee)?.fee
    if (fee && events.length === 0) events.push({ kind: 'fee' })
    for (const event of events) {
      const row: Draft = {
        account,
        ledger_index: transaction.ledgerSequence,
        close_time_iso: time,
        hash: transaction.hash,
        kind: isTransfer(event, effects, accounts) ? 'transfer' : event.kind,
      }
      for (const side of ['sent', 'received'] as const) {
        const quantity = event[side]
        if (!quantity) continue
        const { currency, places } = denominate(quantity.asset)
        if (places === undefined) row[`${side}_units`] = String(quantity.value)
        else row[side] = String(quantity.value.shift(-places))
        row[`${side}_currency`] = currency
        row[`${side}_asset`] = assetText(quantity.asset)
      }
      if (fee && event === events[0]) row.fee = String(fee.shift(-DROP_PLACES))
      if (event.counterparty) row.counterparty = event.counterparty
      if (!event.isMakers && event.kind !== 'rippling') addReferences(row, account, effects)
      row.TransactionIndex = transaction.index
      row.TransactionType = nameIn(json.TransactionType)
      row.TransactionResult = transaction.result
      rows.push(row as StatementRow)
    }
  }
  return rows
}

const DIRECT_KINDS = new Set<StatementKind>(['payment', 'check', 'account_deletion'])

/** Whether an asset went straight from one of the accounts to another, and was not exchanged. */
function isTransfer(
  { kind }: AccountEvent,
  { parties, moves, fills }: Effects,
  accounts: ReadonlySet<string>,
): boolean {
  if (!parties || !DIRECT_KINDS.has(kind) || fills.length > 0) return false
  const ends = [parties.payer, parties.payee]
  if (!ends.every((end) => accounts.has(end))) return false
  // Rippling can turn one issuer's token into another's without a trade.
  const [gave, got] = ends.map((end) =>
    moves.find((move) => move.account === end && netOf(move).sign !== 0 && isHolding(move)),
  )
  return !gave || !got || gave.issuer === got.issuer || gave.unit !== got.unit
}

/** Adds what a transaction's parties know it by. */
function addReferences(row: Draft, account: string, { transaction, json, parties }: Effects): void {
  const nft = transaction.nftokenId
  if (nft) row.nftoken_id = nft
  if (!isPrincipal(account, json, parties)) return
  // A payout's tags are not for whoever only finished it, nor for the rest of a channel going back.
  const isPayout = parties?.namedBy === 'promise'
  const isPaid = row.received_asset ? account === parties?.payee : row.sent_asset !== undefined
  const tags = isPayout && isPaid ? parties : undefined
  const destinationTag = tags?.destinationTag ?? json.DestinationTag
  const sourceTag = tags?.sourceTag ?? json.SourceTag
  if (typeof destinationTag === 'number') row.DestinationTag = destinationTag
  if (typeof sourceTag === 'number') row.SourceTag = sourceTag
  const memo = memoOf(json)
  if (memo) row.memo = memo
}

function memoOf({ Memos }: JsonObject): string {
  if (!Array.isArray(Memos)) return ''
  return Memos.map((wrapper) => objectIn(objectIn(wrapper).Memo).MemoData)
    .flatMap((data) => (typeof data === 'string' && data ? display.hexText(data) : []))
    .join('; ')
}
