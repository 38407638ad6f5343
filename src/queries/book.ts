import { invalid } from '../base/errors.js'
import { type HashLike, offsetKey } from '../bytes/hex.js'
import { parseAddress } from '../protocol/address.js'
import { type AssetLike, isSameAsset, parseAsset, trades } from '../protocol/asset.js'
import { Decimal } from '../protocol/decimal.js'
import {
  amountOf,
  DROP_PLACES,
  isNative,
  productFor,
  qualityOf,
  roundFor,
  sumFor,
  valueOf,
  valueText,
} from '../protocol/decimal-amount.js'
import { display } from '../protocol/display.js'
import type { EntryJson } from '../protocol/entry.js'
import type { Amount, Asset } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import { type Holdings, holdingsOf, isFrozenFor, poolHoldings } from './holdings.js'
import { type Obstacles, obstaclesIn } from './offer-obstacle.js'
import { type BulkView, growingBatches, type ReadView } from './read-view.js'

/** Which book to read, and for whom. */
export interface BookOptions {
  /** The ID of a permissioned domain, for its book in place of the open one. */
  readonly domain?: HashLike
  /** The account that would take the offers. The issuer pays no transfer fee. */
  readonly taker?: string
  /** Leave out offers that cannot trade. They then use up none of their owner's funds. */
  readonly funded?: boolean
}

/** An offer, as in `book_offers`. */
export type BookOffer = EntryJson<'Offer'> & {
  /** `TakerPays` for each unit of `TakerGets` when it was placed, with XRP in drops. */
  quality: string
  /** What the owner has to sell. Only on an owner's first offer. */
  owner_funds?: string
  /** What a taker can get, if that is less than `TakerGets`. */
  taker_gets_funded?: Amount
  /** What a taker would pay for `taker_gets_funded`. */
  taker_pays_funded?: Amount
}

/** An offer with figures for people: exact decimal text, in XRP and not in drops. */
export interface DepthRow {
  /** The offer, as `book` yields it. */
  readonly offer: BookOffer
  /** What the taker pays for each unit. */
  readonly price: string
  /** What the taker can get from this offer: zero if it cannot trade. */
  readonly size: string
  /** The sizes so far, added up. */
  readonly total: string
  /** Whether the offer can trade in full, can trade in part, or why it cannot. */
  readonly status:
    'funded' | 'partly funded' | 'unfunded' | 'expired' | 'deep frozen' | 'outside domain'
}

type Offer = EntryJson<'Offer'>

/** The two assets of a book or a pool. */
export function parsePair(ledger: ReadView, first: AssetLike, second: AssetLike): [Asset, Asset] {
  const [a, b] = [first, second].map((one) => parseAsset(one, ledger.definitions.nativeCurrency))
  if (!isSameAsset(a, b)) return [a, b]
  throw invalid(`Both assets are ${display.asset(a)}. Give two different ones.`)
}

/** One side of a market: the offers that give `gets` for `pays`. */
export class Book {
  readonly #ledger: BulkView
  readonly #gets: Asset
  readonly #pays: Asset
  readonly #base: string
  readonly #taker: string | undefined
  readonly #onlyFunded: boolean
  readonly #obstacles: Obstacles

  constructor(ledger: ReadView, takerGets: AssetLike, takerPays: AssetLike, options: BookOptions) {
    const [gets, pays] = parsePair(ledger, takerGets, takerPays)
    this.#ledger = ledger.bulk()
    this.#gets = gets
    this.#pays = pays
    this.#base = keylet.book(gets, pays, options.domain)
    this.#taker = options.taker === undefined ? undefined : parseAddress(options.taker)
    this.#onlyFunded = options.funded ?? false
    this.#obstacles = obstaclesIn(this.#ledger, pays, options.domain)
  }

  offers(): Generator<BookOffer> {
    return this.#funded(this.#onlyFunded)
  }

  /** `needsObstacles` says whether each offer's obstacle will be asked for. */
  *#funded(needsObstacles: boolean): Generator<BookOffer> {
    const sold = holdingsOf(this.#ledger, this.#gets)
    const remainders = new Map<string, Decimal>()
    const fund = this.#funder(sold, remainders)
    for (const batch of growingBatches(this.#placed())) {
      const owners = [...new Set(batch.map(([offer]) => offer.Account))]
      sold.readAhead(owners.filter((owner) => !remainders.has(owner)))
      if (needsObstacles && owners.length > 0) this.#obstacles.readAhead(owners)
      for (const [offer, quality] of batch) {
        if (this.#onlyFunded && this.#obstacles.to(offer)) continue
        const funded = fund(offer, quality)
        if (!this.#onlyFunded || sizeOf(funded).sign > 0) yield funded
      }
    }
  }

  *depth(): Generator<DepthRow> {
    const [getsPlaces, paysPlaces] = [this.#gets, this.#pays].map((asset) =>
      isNative(asset) ? DROP_PLACES : 0,
    )
    let total = Decimal.zero
    for (const offer of this.#funded(true)) {
      const obstacle = this.#onlyFunded ? undefined : this.#obstacles.to(offer)
      const size = obstacle ? Decimal.zero : sizeOf(offer).shift(-getsPlaces)
      const funding = offer.taker_gets_funded === undefined ? 'funded' : 'partly funded'
      total = total.add(size)
      yield {
        offer,
        price: String(Decimal.parse(offer.quality).shift(getsPlaces - paysPlaces)),
        size: String(size),
        total: String(total),
        status: obstacle ?? (size.sign === 0 ? 'unfunded' : funding),
      }
    }
  }

  // Each price has a directory, whose key is the book's base plus that price.
  *#placed(): Generator<[Offer, Decimal]> {
    const ledger = this.#ledger
    const { nativeCurrency } = ledger.definitions
    const [from, to] = [1n, 1n << 64n].map((step) => offsetKey(this.#base, step))
    for (const [root, entry] of ledger.listedBy(ledger.entries({ from, to }))) {
      if (entry.type === 'Offer' && trades(entry.json, this.#gets, this.#pays, nativeCurrency)) {
        yield [entry.json, qualityOf(root)]
      }
    }
  }

  /** Shares out each owner's funds over the offers that it is given, in their order. */
  #funder(
    sold: Holdings,
    remainders: Map<string, Decimal>,
  ): (offer: Offer, quality: Decimal) => BookOffer {
    const [gets, pays] = [this.#gets, this.#pays]
    const { network } = this.#ledger.definitions
    const pooled = poolHoldings(this.#ledger, gets)
    const isBookFrozen = sold.frozenForAll || holdingsOf(this.#ledger, pays).frozenForAll
    const hasFee = sold.transferRate.compare(Decimal.one) !== 0 && this.#taker !== sold.issuer

    const fundsOf = (owner: string): Decimal => {
      if (isBookFrozen || pooled.some((asset) => isFrozenFor(asset, owner))) return Decimal.zero
      const { value, frozen, deepFrozen } = sold.of(owner)
      return frozen || deepFrozen || value.sign < 0 ? Decimal.zero : value
    }

    return (offer, quality) => {
      const owner = offer.Account
      const offered = valueOf(offer.TakerGets)
      // The offer was decoded for this book alone, and adding to it is far quicker than copying it.
      const result = offer as BookOffer
      result.quality = quality.toTokenText()
      if (owner === sold.issuer) {
        result.owner_funds = valueText(gets, offered)
        return result
      }

      const remainder = remainders.get(owner)
      const funds = remainder ?? fundsOf(owner)
      if (!remainder) result.owner_funds = valueText(gets, funds)
      const available = hasFee ? roundFor(gets, funds.divide(sold.transferRate)) : funds
      if (available.compare(offered) < 0) {
        const cost = productFor(pays, available, quality, network)
        result.taker_gets_funded = amountOf(gets, available)
        result.taker_pays_funded = amountOf(pays, cost.min(valueOf(offer.TakerPays)))
      }
      const size = available.min(offered)
      const spent = hasFee ? funds.min(productFor(gets, size, sold.transferRate, network)) : size
      if (!isBookFrozen) remainders.set(owner, sumFor(gets, funds, spent.negate(), network))
      return result
    }
  }
}

const sizeOf = (offer: BookOffer): Decimal => valueOf(offer.taker_gets_funded ?? offer.TakerGets)
