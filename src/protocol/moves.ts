// The balances that a transaction changed, read from its metadata.
import { MPT_ID_BYTES } from './asset.js'
import { Decimal } from './decimal.js'
import type { Asset, JsonObject } from './json.js'
import type { AffectedNode } from './metadata.js'

/** What a transaction did to one balance. */
export interface Move {
  readonly account: string
  /** The currency's code, or the MPT's ID. */
  readonly unit: string
  /** The other side of a trust line. */
  readonly issuer?: string
  /** Signed, with the fee included. */
  readonly change: Decimal
  readonly balance: Decimal
  /** The part of `change` that went on the fee. */
  readonly fee?: Decimal
}

/** The change of a balance, its fee aside. */
export const netOf = ({ change, fee }: Move): Decimal => (fee ? change.add(fee) : change)

const MPT_ID_DIGITS = 2 * MPT_ID_BYTES

/** A token's issuer is the other side of the trust line, whichever of the two owes. */
export function assetMoved({ unit, issuer }: Pick<Move, 'unit' | 'issuer'>): Asset {
  if (issuer) return { currency: unit, issuer }
  return unit.length === MPT_ID_DIGITS ? { mpt_issuance_id: unit } : { currency: unit }
}

/** False for the side of a trust line that owes, or that has just paid off what it owed. */
export const isHolding = ({ balance, change }: Move): boolean =>
  balance.sign > 0 || (balance.sign === 0 && change.sign < 0)

/**
 * Every balance that changed, in the order of the metadata. A trust line gives a move for each
 * side. The balance that paid the fee is there even if it received as much and so did not change.
 */
export function movesOf(
  json: JsonObject,
  nodes: readonly AffectedNode[],
  nativeCurrency: string,
): Move[] {
  const payer = feePayer(json, nodes)
  const moves: Move[] = []
  for (const node of nodes) {
    if (node.type === 'AccountRoot') {
      const { Account: account } = node.fields
      const [was = '0', is = '0'] = [node.before?.Balance, node.after?.Balance]
      if (!account || (was === is && account !== payer)) continue
      const move = moved(account, nativeCurrency, was, is)
      // An account that cannot afford the fee loses what it has.
      const fee = account === payer && Decimal.parse(json.Fee as string).min(Decimal.parse(was))
      if (fee && fee.sign > 0) moves.push({ ...move, fee })
      else if (was !== is) moves.push(move)
    } else if (node.type === 'RippleState') {
      const { LowLimit: low, HighLimit: high } = node.fields
      const [was = '0', is = '0'] = [node.before?.Balance?.value, node.after?.Balance?.value]
      if (was === is || !low?.issuer || !high?.issuer) continue
      // A line's balance is what the low account holds.
      const { unit, change, balance } = moved(low.issuer, low.currency, was, is)
      moves.push(
        { account: low.issuer, unit, issuer: high.issuer, change, balance },
        {
          account: high.issuer,
          unit,
          issuer: low.issuer,
          change: change.negate(),
          balance: balance.negate(),
        },
      )
    } else if (node.type === 'MPToken') {
      const { Account: account, MPTokenIssuanceID: id } = node.fields
      const was = wasEmpty(node, json, nodes) ? '0' : (node.before?.MPTAmount ?? '0')
      const is = node.after?.MPTAmount ?? '0'
      if (was !== is && account && id) moves.push(moved(account, id, was, is))
    }
  }
  return moves
}

function moved(account: string, unit: string, was: string, is: string): Move {
  const balance = Decimal.parse(is)
  return { account, unit, change: balance.subtract(Decimal.parse(was)), balance }
}

// An empty holding has no MPTAmount, and metadata does not list a field that was added. So when
// MPTAmount is not among the previous fields, it either was zero or did not change. The type of
// the transaction and the other previous fields tell which.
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
    // An escrow of this holder's has ended. It was empty only if the escrow paid it.
    const escrow = nodes.find((node) => node.type === 'Escrow')?.fields
    return fields.Account === (type === 'EscrowFinish' ? escrow?.Destination : escrow?.Account)
  }
  // Something changed, or the entry would not be listed.
  return Object.keys(previous).length === 0 && type !== 'SponsorshipTransfer'
}

const SPONSOR_PAYS_FEE = 1

/** The account whose balance paid the fee, if one did. */
function feePayer(json: JsonObject, nodes: readonly AffectedNode[]): unknown {
  if (typeof json.Fee !== 'string') return undefined
  if (!(Number(json.SponsorFlags) & SPONSOR_PAYS_FEE)) return json.Delegate ?? json.Account
  // A sponsor may have paid in advance, into an entry.
  return nodes.some(({ previous }) => 'FeeAmount' in previous) ? undefined : json.Sponsor
}
