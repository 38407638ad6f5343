// Who gained and who lost what in one transaction.
import type { Quantity } from '../protocol/fills.js'
import type { Transaction } from '../protocol/transaction.js'
import { accountsOf, effectsOf, eventsOf } from '../queries/statement/events.js'
import type { StatementKind } from '../queries/statement/kinds.js'
import { type Phrase, sentence, word } from './text.js'
import type { Units } from './units.js'

/** One thing that a transaction did to one account. */
export interface Gain {
  /** Its kind, such as `Trade`. */
  readonly label: string
  readonly account: string
  /** The account, with what it lost and gained. */
  readonly phrase: Phrase
}

/** A statement's kind as people write it: `NFT sale`. */
export const kindText = (kind: StatementKind): string =>
  kind.replace('_', ' ').replace(/^nft|^./, (start) => start.toUpperCase())

/** The sender comes first, and the fee last. An issuer that tokens only passed through is left out. */
export function gainsOf(transaction: Transaction, units: Units): Gain[] {
  // What could not be decoded has no gains to show, but its other fields are still worth showing.
  if (!transaction.meta.AffectedNodes) return []
  const effects = effectsOf(transaction, units.definitions.nativeCurrency)
  const part = (verb: string, quantity: Quantity | undefined) =>
    quantity && sentence(verb, units.quantityPhrase(String(quantity.value), quantity.asset))
  const gains: Gain[] = []
  const add = (kind: StatementKind, account: string, ...parts: (Phrase | undefined)[]) => {
    const [first, second] = parts.filter((each) => each !== undefined) as (Phrase | undefined)[]
    const phrase = sentence(word(account, 'address'), first, second && 'and', second)
    if (first) gains.push({ label: kindText(kind), account, phrase })
  }
  for (const account of accountsOf(effects)) {
    for (const { kind, sent, received } of eventsOf(account, effects)) {
      if (kind === 'rippling') continue
      const nft = sentence('the NFT')
      const lost = part('lost', sent) ?? (kind === 'nft_sale' ? sentence('lost', nft) : undefined)
      const gained =
        part('gained', received) ?? (kind === 'nft_purchase' ? sentence('gained', nft) : undefined)
      add(kind, account, lost, gained)
    }
  }
  for (const { account, fee } of effects.moves) {
    add('fee', account, part('paid', fee && { asset: units.native, value: fee }))
  }
  return gains
}
