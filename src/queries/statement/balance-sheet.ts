// The sums of a statement for each asset, between the balances at its two ends.
import { assetText } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import type { Denomination } from '../../protocol/denomination.js'
import type { Asset } from '../../protocol/json.js'
import { keylet } from '../../protocol/keylet.js'
import { assetMoved } from '../../protocol/moves.js'
import type { ReadView } from '../read-view.js'
import { lineSeenBy } from '../trust-line.js'
import { type Effects, eventsOf } from './events.js'

/**
 * One asset of one account over a span, in the units of a statement. `opening` + `received` − `sent`
 * − `fees` is `closing`. An MPT whose scale is not known has no amounts.
 */
export type StatementBalance = {
  /** Whose balance it is. */
  readonly account: string
  /** `XRP`, an MPT ID, or `CODE.ISSUER` with the other side of the trust line as the issuer. */
  readonly asset: string
  /** The asset's name for people. */
  readonly currency: string
  /** The balance before the first ledger. Absent if the database does not tell. */
  readonly opening?: string
  /** The sum of the statement's `received`. */
  readonly received?: string
  /** The sum of its `sent`. */
  readonly sent?: string
  /** The sum of its `fee`. */
  readonly fees?: string
  /** The balance after the last ledger. Absent if the database does not tell. */
  readonly closing?: string
  /** What ledgers that could not be read did to the balance, if anything. */
  readonly unexplained?: string
  /** The first ledger that was read. */
  readonly first_ledger: number
  /** The last ledger that was read. */
  readonly last_ledger: number
}

/** An account's balances by asset, without those that are zero. */
export type Held = Map<string, { readonly asset: Asset; readonly value: Decimal }>

export function hold(held: Held, asset: Asset, value: Decimal): void {
  if (value.sign === 0) held.delete(assetText(asset))
  else held.set(assetText(asset), { asset, value })
}

/** An account's balances in a ledger's state. It has none there if it does not exist. */
export function heldIn(ledger: ReadView, account: string): Held {
  const held: Held = new Map()
  const root = ledger.get(keylet.account(account), 'AccountRoot')
  if (!root) return held
  hold(held, { currency: ledger.definitions.nativeCurrency }, Decimal.parse(root.json.Balance))
  for (const entry of ledger.directoryEntries(keylet.ownerDir(account))) {
    if (entry.type === 'RippleState') {
      const { account: issuer, currency, balance } = lineSeenBy(account, entry.json)
      hold(held, { currency, issuer }, Decimal.parse(balance))
    } else if (entry.type === 'MPToken' && entry.json.Account === account) {
      const { MPTokenIssuanceID: id, MPTAmount = '0' } = entry.json
      hold(held, { mpt_issuance_id: id }, Decimal.parse(MPTAmount))
    }
  }
  return held
}

/** A balance that is known to have held once a ledger had closed, or at some point inside it. */
interface Sighting {
  readonly ledger: number
  readonly value: Decimal
}

interface Sums {
  readonly asset: Asset
  received: Decimal
  sent: Decimal
  fees: Decimal
  /** Before its first move, and after its last. */
  first?: Sighting
  last?: Sighting
}

/** What is known of an account at the edges of a span. */
export interface Edges {
  readonly first: number
  readonly last: number
  /** Its balances after some of the ledgers from `first - 1` to `last`. */
  readonly states: ReadonlyMap<number, Held>
  /** Whether every transaction of the account was read, in the ledgers from one to another. */
  readonly isWhole: (from: number, to: number) => boolean
}

/** Adds up one account's events, which must come oldest first. */
export class BalanceSheet {
  readonly #sums = new Map<string, Sums>()

  constructor(readonly account: string) {}

  add(effects: Effects): void {
    const ledger = effects.transaction.ledgerSequence
    for (const move of effects.moves) {
      if (move.account !== this.account) continue
      const sums = this.#of(assetMoved(move))
      sums.first ??= { ledger, value: move.balance.subtract(move.change) }
      sums.last = { ledger, value: move.balance }
      if (move.fee) sums.fees = sums.fees.add(move.fee)
    }
    for (const event of eventsOf(this.account, effects)) {
      for (const side of ['sent', 'received'] as const) {
        const quantity = event[side]
        const sums = quantity && this.#of(quantity.asset)
        if (sums) sums[side] = sums[side].add(quantity.value)
      }
    }
  }

  /** A row for each asset that was held or moved: the network's own first, then by asset. */
  rows(
    edges: Edges,
    denominate: (asset: Asset, ledger: number) => Denomination,
  ): StatementBalance[] {
    for (const held of edges.states.values()) for (const { asset } of held.values()) this.#of(asset)
    const rank = (key: string) => (key.length === 3 ? '' : key)
    return [...this.#sums]
      .sort(([a], [b]) => (rank(a) < rank(b) ? -1 : 1))
      .map(([key, sums]) => {
        const { currency, places } = denominate(sums.asset, sums.last?.ledger ?? edges.first)
        const amounts = Object.entries(places === undefined ? {} : amountsOf(key, sums, edges))
          .filter(([, value]) => value)
          .map(([name, value]) => [name, String(value?.shift(-(places ?? 0)))] as const)
        return {
          ...{ account: this.account, asset: key, currency },
          ...Object.fromEntries(amounts),
          ...{ first_ledger: edges.first, last_ledger: edges.last },
        }
      })
  }

  #of(asset: Asset): Sums {
    const { zero } = Decimal
    const key = assetText(asset)
    const sums = this.#sums.get(key) ?? { asset, received: zero, sent: zero, fees: zero }
    this.#sums.set(key, sums)
    return sums
  }
}

/** A balance at an edge is the state's. Else it is the nearest one seen, if no unread ledger lies between. */
function amountsOf(key: string, sums: Sums, edges: Edges): Record<string, Decimal | undefined> {
  const { received, sent, fees } = sums
  const { first, last, states, isWhole } = edges
  const inStates = [...states].map(([ledger, held]) => ({
    ledger,
    value: held.get(key)?.value ?? Decimal.zero,
  }))
  const stateAt = (sequence: number) => inStates.find(({ ledger }) => ledger === sequence)
  const opening =
    stateAt(first - 1) ??
    (sums.first ? [sums.first] : inStates).find(({ ledger }) => isWhole(first, ledger))
  const closing =
    stateAt(last) ??
    (sums.last ? [sums.last] : inStates).find(({ ledger }) => isWhole(ledger, last))
  const unexplained =
    opening && closing?.value.subtract(opening.value).subtract(received).add(sent).add(fees)
  return {
    ...{ opening: opening?.value, received, sent, fees, closing: closing?.value },
    unexplained: unexplained?.sign ? unexplained : undefined,
  }
}
