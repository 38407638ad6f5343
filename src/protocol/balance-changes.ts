import { assetText } from './asset.js'
import { Decimal } from './decimal.js'
import type { Definitions } from './definitions.js'
import type { JsonObject } from './json.js'
import { type AffectedNode, affectedNodes } from './metadata.js'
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
  /** The transaction's destination tag. */
  readonly DestinationTag?: number
}

/** A balance that changed. */
interface Move {
  readonly account: string
  /** The currency's code, or the MPT's ID. */
  readonly unit: string
  /** The other side of a trust line. */
  readonly issuer?: string
  readonly change: Decimal
  readonly balance: Decimal
  fee?: Decimal
}

/** A code that the definitions lack is a number. */
const nameIn = (value: unknown): string =>
  typeof value === 'string' ? value : String(Number(value))

/** The balances that a transaction changed, in the order of its metadata. */
export function balanceChangesOf(
  transaction: Transaction,
  { nativeCurrency }: Definitions,
): BalanceChange[] {
  const { json, wholeMeta: meta, closeTime } = transaction
  const nodes = affectedNodes(meta)
  const moves = nodes.flatMap((node) => movesOf(node, nativeCurrency, json, nodes))
  const payer = feePayer(json, nodes)
  const paid = moves.find(({ account, unit }) => account === payer && unit === nativeCurrency)
  if (paid && typeof json.Fee === 'string' && json.Fee !== '0') {
    // An account that cannot afford the fee loses what it has.
    paid.fee = Decimal.parse(json.Fee).min(paid.balance.subtract(paid.change))
  }
  const parties = partiesOf(json, nodes)
  const time = closeTime === undefined ? undefined : isoTime(closeTime)
  const { index } = transaction
  return moves.map((move) => {
    const { account, unit, issuer } = move
    const row: { -readonly [Name in keyof BalanceChange]: BalanceChange[Name] } = {
      ledger_index: transaction.ledgerSequence,
      close_time_iso: time,
      hash: transaction.hash,
      account,
      asset: assetText({ currency: unit, issuer }),
      change: move.change.toString(),
      balance: move.balance.toString(),
      TransactionIndex: index,
      TransactionType: nameIn(json.TransactionType),
      TransactionResult: nameIn(meta.TransactionResult),
    }
    const counterparty = counterpartyOf(move, moves, parties, json)
    if (move.fee) row.fee = move.fee.toString()
    if (counterparty) row.counterparty = counterparty
    if (typeof json.DestinationTag === 'number') row.DestinationTag = json.DestinationTag
    return row
  })
}

function movesOf(
  node: AffectedNode,
  nativeCurrency: string,
  json: JsonObject,
  nodes: readonly AffectedNode[],
): Move[] {
  const moved = (account: string | undefined, unit: string | undefined, was = '0', is = '0') => {
    if (was === is || !account || !unit) return []
    const balance = Decimal.parse(is)
    return [{ account, unit, balance, change: balance.subtract(Decimal.parse(was)) }]
  }
  switch (node.type) {
    case 'AccountRoot':
      return moved(node.fields.Account, nativeCurrency, node.before?.Balance, node.after?.Balance)
    case 'RippleState': {
      const { LowLimit, HighLimit } = node.fields
      const [was, is] = [node.before?.Balance?.value, node.after?.Balance?.value]
      const issuer = HighLimit?.issuer
      if (!issuer) return []
      // A line's balance is what the low account holds.
      return moved(LowLimit?.issuer, LowLimit?.currency, was, is).flatMap((low) => [
        { ...low, issuer },
        {
          account: issuer,
          unit: low.unit,
          balance: low.balance.negate(),
          change: low.change.negate(),
          issuer: low.account,
        },
      ])
    }
    case 'MPToken': {
      const was = wasEmpty(node, json, nodes) ? '0' : node.before?.MPTAmount
      return moved(node.fields.Account, node.fields.MPTokenIssuanceID, was, node.after?.MPTAmount)
    }
    default:
      return []
  }
}

// An empty holding has no MPTAmount, and metadata does not list a field that was added. So one that
// is not among the previous fields either was zero or did not change, and the rest must tell which.
function wasEmpty(
  { change, fields, previous }: AffectedNode,
  { TransactionType: type }: JsonObject,
  nodes: readonly AffectedNode[],
): boolean {
  if (change !== 'modified' || 'MPTAmount' in previous) return false
  if (typeof type === 'string' && type.startsWith('Confidential')) {
    return type === 'ConfidentialMPTConvertBack'
  }
  if ('LockedAmount' in previous) {
    // An escrow of this holder's has ended, and the holder may or may not be the one that it paid.
    const escrow = nodes.find((node) => node.type === 'Escrow')?.fields
    return fields.Account === (type === 'EscrowFinish' ? escrow?.Destination : escrow?.Account)
  }
  // Something changed, or the entry would not be listed.
  return Object.keys(previous).length === 0 && type !== 'SponsorshipTransfer'
}

const SPONSOR_PAYS_FEE = 1

function feePayer(json: JsonObject, nodes: readonly AffectedNode[]): unknown {
  if (!(Number(json.SponsorFlags) & SPONSOR_PAYS_FEE)) return json.Delegate ?? json.Account
  // A sponsor may have paid in advance, into an entry.
  return nodes.some(({ previous }) => 'FeeAmount' in previous) ? undefined : json.Sponsor
}

const PROMISE_TYPES = new Set(['Escrow', 'Check', 'PayChannel'])

/** The payer and the payee that a transaction names, or else its escrow, check or channel. */
function partiesOf(json: JsonObject, nodes: readonly AffectedNode[]): unknown[] {
  const promise = nodes.find(({ type }) => PROMISE_TYPES.has(type))?.fields
  const { Account, Destination } = json.Destination ? json : (promise ?? {})
  return Account === Destination ? [] : [Account, Destination]
}

/** Whether a balance rose or fell, its fee aside. */
const directionOf = ({ change, fee }: Move): number => (fee ? change.add(fee) : change).sign

function counterpartyOf(
  move: Move,
  moves: readonly Move[],
  parties: readonly unknown[],
  json: JsonObject,
): string | undefined {
  const { account, unit, issuer } = move
  const direction = directionOf(move)
  if (direction === 0) return undefined
  if (parties.includes(account)) return parties.find((party) => party !== account) as string
  // Whoever else a transaction moves, such as the owner of an offer, deals with its sender.
  if (account !== json.Account) return json.Account as string
  // A token passes through its issuer, who counts only if nobody else is on the other side.
  const others = new Set<string>()
  for (const other of moves) {
    const isOpposite = other.unit === unit && directionOf(other) === -direction
    if (isOpposite && other.account !== account && other.account !== issuer) {
      others.add(other.account)
    }
  }
  return others.size > 1 ? undefined : ([...others].at(0) ?? issuer)
}
