import type { Steps } from '../base/stream.js'
import { Decimal } from '../protocol/decimal.js'
import { isNative, isToken, sumFor } from '../protocol/decimal-amount.js'
import type { Definitions } from '../protocol/definitions.js'
import { offerFills, type Quantity } from '../protocol/fills.js'
import type { Asset, JsonObject } from '../protocol/json.js'
import { affectedNodes } from '../protocol/metadata.js'
import { numberText } from '../protocol/number-text.js'
import type { Transaction } from '../protocol/transaction.js'

/** What one side of an offer lost to a transaction. */
interface Side {
  readonly asset: Asset
  readonly name: string
  readonly volume: Decimal
}

interface Trade {
  readonly sides: readonly Side[]
  readonly domain: string | undefined
}

interface Market extends Trade {
  readonly rates: Decimal[]
}

/**
 * The volume and the prices of each pair that traded on a book, as in `book_changes`. Open and close
 * follow the order of `transactions`, which for a server is that of their hashes.
 */
export function* bookChangesIn(
  transactions: Iterable<Transaction>,
  definitions: Definitions,
): Steps<JsonObject[]> {
  const markets = new Map<string, Market>()
  for (const transaction of transactions) {
    for (const { sides, domain } of tradesOf(transaction, definitions)) {
      const pair = sides.map(({ name }) => name).join('|')
      const { rates = [], sides: earlier } = markets.get(pair) ?? {}
      rates.push(sides[0].volume.divide(sides[1].volume).roundToken())
      const totals = earlier?.map((side, i) => ({
        ...side,
        volume: sumFor(side.asset, side.volume, sides[i].volume, definitions.network),
      }))
      markets.set(pair, { sides: totals ?? sides, domain, rates })
    }
    yield
  }
  return [...markets].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, market]) => describe(market))
}

function* tradesOf({ json, wholeMeta }: Transaction, definitions: Definitions): Generator<Trade> {
  const sideOf = ({ asset, value }: Quantity): Side => ({
    asset,
    name: nameOf(asset),
    volume: sumFor(asset, value, Decimal.zero, definitions.network),
  })
  const cancels = json.TransactionType === 'OfferCreate' || json.TransactionType === 'OfferCancel'
  for (const fill of offerFills(affectedNodes(wholeMeta), definitions.nativeCurrency)) {
    const { offer } = fill
    if (!offer?.previous.TakerGets || !offer.previous.TakerPays) continue
    const { fields } = offer
    // A server passes over any offer with the sequence that was cancelled, whoever owns it.
    if (cancels && offer.change === 'deleted' && fields.Sequence === json.OfferSequence) continue
    const [gets, pays] = [sideOf(fill.got), sideOf(fill.paid)]
    // The network's own currency comes first, and otherwise the lower name.
    const isInOrder = isNative(gets.asset) || (!isNative(pays.asset) && gets.name < pays.name)
    const sides = isInOrder ? [gets, pays] : [pays, gets]
    if (sides[1].volume.sign !== 0) yield { sides, domain: fields.DomainID }
  }
}

function nameOf(asset: Asset): string {
  if ('mpt_issuance_id' in asset) return asset.mpt_issuance_id
  return isToken(asset) ? `${asset.issuer}/${asset.currency}` : asset.currency
}

const textOf = ({ mantissa, exponent }: Decimal): string => numberText(mantissa, exponent)

function describe({ sides, domain, rates }: Market): JsonObject {
  const sorted = rates.toSorted((a, b) => a.compare(b))
  const change: JsonObject = {
    open: textOf(rates[0]),
    close: textOf(rates[rates.length - 1]),
    low: textOf(sorted[0]),
    high: textOf(sorted[sorted.length - 1]),
    domain,
  }
  for (const [i, { asset, name, volume }] of sides.entries()) {
    const label = 'mpt_issuance_id' in asset ? 'mpt_issuance_id' : 'currency'
    change[`${label}_${'ab'[i]}`] = isNative(asset) ? `${name}_drops` : name
    change[`volume_${'ab'[i]}`] = isToken(asset) ? textOf(volume) : String(volume)
  }
  return change
}
