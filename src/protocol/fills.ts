// The offers that a transaction filled and the pools that it swapped with, read from its metadata.
import { assetOf } from './asset.js'
import type { Decimal } from './decimal.js'
import { valueOf } from './decimal-amount.js'
import type { Amount, Asset, JsonObject } from './json.js'
import type { AffectedNode } from './metadata.js'
import { assetMoved, isHolding, type Move, movesOf } from './moves.js'

/** So much of an asset, in drops or an MPT's smallest unit. */
export interface Quantity {
  readonly asset: Asset
  readonly value: Decimal
}

/** What one offer or one pool exchanged in one transaction. */
export interface Fill {
  /** The offer's owner, or the pool's account. */
  readonly maker: string
  /** What the maker gave. */
  readonly got: Quantity
  /** What the maker received. */
  readonly paid: Quantity
  /** Undefined for a pool. */
  readonly offer?: Extract<AffectedNode, { type: 'Offer' }>
}

/**
 * The offers whose amounts fell, in the order of the metadata. An offer that was cancelled, expired
 * or unfunded is deleted with its amounts as they were. A side is zero if it was too small to
 * change the offer's 16 digits.
 */
export function offerFills(nodes: readonly AffectedNode[], nativeCurrency: string): Fill[] {
  const taken = (after: Amount, before = after): Quantity => ({
    asset: assetOf(after, nativeCurrency),
    value: valueOf(before).subtract(valueOf(after)),
  })
  const fills: Fill[] = []
  for (const offer of nodes) {
    if (offer.type !== 'Offer') continue
    const { Account: maker = '', TakerGets, TakerPays } = offer.fields
    const { TakerGets: gave, TakerPays: asked } = offer.previous
    if (!TakerGets || !TakerPays || (!gave && !asked)) continue
    fills.push({ maker, got: taken(TakerGets, gave), paid: taken(TakerPays, asked), offer })
  }
  return fills
}

const POOL_LINE = 0x1000000
const POOL_MPTOKEN = 0x4

/** The pool that holds an asset in this entry, if one does. */
function poolOf(node: AffectedNode): string | undefined {
  const flags = Number(node.fields.Flags)
  if (node.type === 'AccountRoot') return node.fields.AMMID && node.fields.Account
  if (node.type === 'MPToken') return flags & POOL_MPTOKEN ? node.fields.Account : undefined
  if (node.type !== 'RippleState' || !(flags & POOL_LINE)) return undefined
  const { Balance, LowLimit, HighLimit } = node.fields
  if (!Balance || Balance.value === '0') return undefined
  return (Balance.value.startsWith('-') ? HighLimit : LowLimit)?.issuer
}

/**
 * The pools that gained one of their assets and lost the other. A deposit or a withdrawal moves
 * them in one direction only. Metadata has a pool's net change, however often it was used.
 */
function poolFills(nodes: readonly AffectedNode[], readMoves: () => readonly Move[]): Fill[] {
  const pools = new Set<string>()
  for (const node of nodes) {
    const pool = poolOf(node)
    if (pool) pools.add(pool)
  }
  if (pools.size === 0) return []
  const moves = readMoves()
  return [...pools].flatMap((maker) => {
    // The pool's other lines are those of the LP tokens that it issues.
    const held = moves.filter((move) => move.account === maker && isHolding(move))
    const lost = held.find(({ change }) => change.sign < 0)
    const gained = held.find(({ change }) => change.sign > 0)
    if (!lost || !gained) return []
    return {
      maker,
      got: { asset: assetMoved(lost), value: lost.change.negate() },
      paid: { asset: assetMoved(gained), value: gained.change },
    }
  })
}

/** The fills of offers, and then those of pools. Give `moves` if they have been read already. */
export const fillsOf = (
  json: JsonObject,
  nodes: readonly AffectedNode[],
  nativeCurrency: string,
  moves?: readonly Move[],
): Fill[] => [
  ...offerFills(nodes, nativeCurrency),
  ...poolFills(nodes, () => moves ?? movesOf(json, nodes, nativeCurrency)),
]
