// Divides what a transaction did to one account's balances into events. Metadata has only the net
// change of each balance, so each event takes its share of those, and what is left over becomes
// events too. That is why a statement adds up, whatever the transaction was.
import { assetOf, assetText } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import { isToken, valueOf } from '../../protocol/decimal-amount.js'
import { type Fill, fillsOf, type Quantity } from '../../protocol/fills.js'
import type { Amount, Asset, JsonObject } from '../../protocol/json.js'
import { affectedNodes, issuerOfMpt, UNAVAILABLE } from '../../protocol/metadata.js'
import { assetMoved, type Move, movesOf, netOf } from '../../protocol/moves.js'
import { counterpartyOf, type Parties, partiesOf } from '../../protocol/parties.js'
import type { Transaction } from '../../protocol/transaction.js'
import { isPrincipal, kindFor, type StatementKind } from './kinds.js'

/** Something that happened to one account. Both quantities are positive. */
export interface AccountEvent {
  kind: StatementKind
  sent?: Quantity
  received?: Quantity
  counterparty?: string
  /** Set where one of the account's offers was taken, by a transaction that is not its own. */
  isMakers?: true
}

/** What a transaction did, read once for all its accounts. */
export interface Effects {
  readonly transaction: Transaction
  readonly json: JsonObject
  readonly nativeCurrency: string
  readonly moves: readonly Move[]
  readonly fills: readonly Fill[]
  readonly parties: Parties | undefined
}

export function effectsOf(transaction: Transaction, nativeCurrency: string): Effects {
  const { json } = transaction
  const nodes = affectedNodes(transaction.wholeMeta)
  const moves = movesOf(json, nodes, nativeCurrency)
  const fills = fillsOf(json, nodes, nativeCurrency, moves)
  return { transaction, json, nativeCurrency, moves, fills, parties: partiesOf(json, nodes) }
}

/** The accounts that may have events: the sender, its parties, and then those whose balances moved. */
export function accountsOf({ json, parties, moves, fills }: Effects): Set<string> {
  const accounts = new Set([json.Account as string])
  if (parties) accounts.add(parties.payer).add(parties.payee)
  for (const { account } of moves) accounts.add(account)
  for (const { maker } of fills) accounts.add(maker)
  return accounts
}

type Side = 'sent' | 'received'
const SIGN = { sent: -1, received: 1 }
const signed = (value: Decimal, side: Side) => (side === 'sent' ? value.negate() : value)

/** One of an account's balances, and how much of its change no event has taken yet. */
interface Share {
  readonly asset: Asset
  readonly move?: Move
  left: Decimal
}

/** An account's net changes, as they are handed out to events. */
class Shares {
  readonly events: AccountEvent[] = []
  readonly #byAsset = new Map<string, Share>()

  constructor(
    private readonly account: string,
    moves: readonly Move[],
  ) {
    for (const move of moves) {
      const asset = assetMoved(move)
      this.#byAsset.set(assetText(asset), { asset, move, left: netOf(move) })
    }
  }

  left(side: Side): Share[] {
    return [...this.#byAsset.values()].filter(({ left }) => left.sign === SIGN[side])
  }

  /** Adds an event whose amounts are known from an offer or from the transaction. */
  claim(event: AccountEvent): void {
    for (const side of ['sent', 'received'] as const) {
      const wanted = event[side]
      const share = wanted?.value.sign ? this.#shareOf(wanted.asset, side, event) : undefined
      event[side] = wanted && share && { asset: share.asset, value: wanted.value }
      if (wanted && share) share.left = share.left.subtract(signed(wanted.value, side))
    }
    if (event.sent ?? event.received) this.events.push(event)
  }

  /** Adds transfer fees and rounding to the trades that caused them. */
  settleTrades(): void {
    for (const share of this.#byAsset.values()) {
      if (share.left.sign === 0 || this.ripples(share)) continue
      const sides = share.left.sign < 0 ? ['sent', 'received'] : ['received', 'sent']
      for (const side of sides as Side[]) {
        const trade = this.events.findLast(
          (event) => event.kind === 'trade' && event[side]?.asset === share.asset,
        )
        const value = trade?.[side]?.value.add(signed(share.left, side))
        if (!trade || !value || value.sign <= 0) continue
        trade[side] = { asset: share.asset, value }
        share.left = Decimal.zero
        break
      }
    }
  }

  /** Whether the same currency went the other way on another of the account's trust lines. */
  ripples({ asset, left }: Share): boolean {
    if (!isToken(asset)) return false
    const opposite = this.left(left.sign < 0 ? 'received' : 'sent')
    return opposite.some(({ move }) => move?.unit === asset.currency)
  }

  /** Adds an event that takes all that is left of one or two shares. */
  take(kind: StatementKind, from?: Share, to?: Share, counterparty?: string): void {
    const sent = from && { asset: from.asset, value: from.left.negate() }
    const received = to && { asset: to.asset, value: to.left }
    for (const share of [from, to]) if (share) share.left = Decimal.zero
    this.events.push({ kind, sent, received, counterparty })
  }

  /** Takes some shares as rippling. Only amounts of one currency go into one event. */
  takeRippling(isRippling: (share: Share) => boolean): void {
    const [sent, received] = [this.left('sent'), this.left('received')].map((all) =>
      all.filter(isRippling),
    )
    for (const from of sent) {
      const to = received.find(({ move, left }) => left.sign && move?.unit === from.move?.unit)
      this.take('rippling', from, to, to ? undefined : from.move?.issuer)
    }
    for (const to of received)
      if (to.left.sign) this.take('rippling', undefined, to, to.move?.issuer)
  }

  #shareOf(asset: Asset, side: Side, { counterparty }: AccountEvent): Share | undefined {
    // An MPT's issuer has no balance of it.
    if ('mpt_issuance_id' in asset && issuerOfMpt(asset.mpt_issuance_id) === this.account) return
    if (isToken(asset) && asset.issuer === this.account) {
      // A token's issuer has a balance with each holder.
      const lines = this.left(side).filter(({ move }) => move?.unit === asset.currency)
      return lines.find(({ move }) => move?.issuer === counterparty) ?? lines.at(0)
    }
    // Two trades in opposite directions may leave a balance as it was.
    const key = assetText(asset)
    if (!this.#byAsset.has(key)) this.#byAsset.set(key, { asset, left: Decimal.zero })
    return this.#byAsset.get(key)
  }
}

/** One fill for each maker and pair, with the sums of that maker's offers. */
function joined(fills: readonly Fill[]): Fill[] {
  const sums = new Map<string, Fill>()
  const add = (a: Quantity, b?: Quantity) => (b ? { ...a, value: a.value.add(b.value) } : a)
  for (const { maker, got, paid } of fills) {
    const key = [maker, assetText(got.asset), assetText(paid.asset)].join()
    const sum = sums.get(key)
    sums.set(key, { maker, got: add(got, sum?.got), paid: add(paid, sum?.paid) })
  }
  return [...sums.values()]
}

/** The events whose amounts the net changes alone would not tell apart. */
function* claimsOf(
  account: string,
  kind: StatementKind,
  effects: Effects,
): Generator<AccountEvent> {
  const { json, fills, parties, moves, transaction, nativeCurrency } = effects
  const quantityOf = (amount: Amount) => ({
    asset: assetOf(amount, nativeCurrency),
    value: valueOf(amount),
  })
  if (kind === 'broker_fee' && kindFor(account, { ...json, Account: '' }, parties) === 'royalty') {
    const received = quantityOf(json.NFTokenBrokerFee as Amount)
    yield { kind, received, counterparty: parties?.payer }
  } else if (account !== json.Account) {
    const own = joined(fills.filter(({ maker }) => maker === account))
    const counterparty = json.Account as string
    for (const { got: sent, paid: received } of own) {
      yield { kind: 'trade', sent, received, counterparty, isMakers: true }
    }
    const delivered = own.length > 0 && account === parties?.payee && transaction.deliveredAmount
    if (delivered && delivered !== UNAVAILABLE) {
      yield { kind, received: quantityOf(delivered), counterparty: parties.payer }
    }
  } else if (kind === 'trade') {
    // The sender's trade is its net change, if that is one asset for another. It is not for an
    // issuer, which has a balance with each maker, nor for an account that takes its own offer.
    const signs = moves.flatMap((move) => (move.account === account && netOf(move).sign) || [])
    if (signs.length === 2 && signs[0] !== signs[1]) return
    for (const { maker, got, paid } of joined(fills)) {
      yield { kind, sent: paid, received: got, counterparty: maker }
      if (maker === account) yield { kind, sent: got, received: paid, counterparty: maker }
    }
  }
}

/** What a transaction did to an account, its fee aside. */
export function eventsOf(account: string, effects: Effects): AccountEvent[] {
  const { json, moves, fills, parties } = effects
  const own = moves.filter((move) => move.account === account)
  const shares = new Shares(account, own)
  let kind = kindFor(account, json, parties)
  for (const claim of claimsOf(account, kind, effects)) shares.claim(claim)
  shares.settleTrades()
  // What a broker gets beyond its fee is the royalty of its own NFT.
  if (kind === 'broker_fee' && shares.events.length > 0) kind = 'royalty'

  if (shares.events.length > 0 || !isPrincipal(account, json, parties)) {
    shares.takeRippling((share) => kind === 'rippling' || shares.ripples(share))
  }

  const counterpartyFor = (share: Share | undefined) => {
    if (kind !== 'trade' || fills.length === 0) {
      return share?.move && counterpartyOf(share.move, moves, parties, json)
    }
    return fills.every(({ maker }) => maker === fills[0].maker) ? fills[0].maker : undefined
  }
  const [sent, received] = [shares.left('sent'), shares.left('received')]
  for (let i = 0; i < Math.max(sent.length, received.length); i++) {
    const [from, to] = [sent.at(i), received.at(i)]
    shares.take(kind, from, to, counterpartyFor(from) ?? counterpartyFor(to))
  }

  // An NFT that was given away changed hands all the same.
  if (shares.events.length === 0 && (kind === 'nft_sale' || kind === 'nft_purchase')) {
    shares.take(kind, undefined, undefined, kind === 'nft_sale' ? parties?.payer : parties?.payee)
  }
  return shares.events
}
