// The two sides of a market in the terms of one pair, in figures for drawing.
import { NotYet, withoutWaiting } from '../base/waiting.js'
import type { Ledger } from '../ledger/ledger.js'
import type { Asset } from '../protocol/json.js'
import type { DepthRow } from '../queries/book.js'
import type { Market } from './belonging.js'
import { type Units, unitsOf } from './units.js'

/** How many decimal places a depth row's figures count in. They are in whole XRP already. */
export const depthPlaces = (asset: Asset, units: Units): number =>
  'currency' in asset ? 0 : units.places(asset)

/** An offer in the terms of the pair. Its `depth` has the exact figures. */
export interface Quote {
  readonly depth: DepthRow
  /** In the quote asset, for one of the base. */
  readonly price: number
  /** In the base asset, as far as it is funded. */
  readonly size: number
  readonly total: number
}

/** The asks or the bids of a market, read as far as they are wanted. */
export class Side {
  /** Best first. */
  readonly quotes: Quote[] = []
  /** By the key of each offer read, its place in `quotes`. */
  readonly places = new Map<string, number>()
  /** The best price at which anything can be traded. */
  best: number | undefined
  isWhole = false
  /** Why the offers end early. */
  problem: unknown
  readonly #start: () => Iterator<DepthRow>
  #rows: Iterator<DepthRow>
  /** What turns the figures of a row, which count an MPT in its smallest unit, into whole units. */
  readonly #scales: number[]

  constructor(
    readonly name: 'ask' | 'bid',
    { base, quote, domain }: Market,
    ledger: Ledger,
  ) {
    const assets = name === 'ask' ? [base, quote] : [quote, base]
    this.#start = () => ledger.bookDepth(assets[0], assets[1], { domain })
    this.#rows = this.#start()
    this.#scales = assets.map((asset) => 10 ** depthPlaces(asset, unitsOf(ledger)))
  }

  /** Reads until it has so many offers, or all. It pauses after each, and for a web host. */
  *read(count: number): Generator<Promise<void> | undefined, void> {
    while (!this.isWhole && this.quotes.length < count) {
      try {
        const next = withoutWaiting(() => this.#rows.next())
        if (next instanceof NotYet) {
          this.#rows = this.#start()
          yield next.arrived
        } else if (next.done) this.isWhole = true
        else if (!this.places.has(next.value.offer.index)) this.#add(next.value)
      } catch (error) {
        this.isWhole = true
        this.problem = error
      }
      yield undefined
    }
  }

  #add(depth: DepthRow): void {
    const [gets, pays] = this.#scales
    const [price, size] = [(Number(depth.price) * gets) / pays, Number(depth.size) / gets]
    const own = this.name === 'ask' ? { price, size } : { price: 1 / price, size: size * price }
    const total = (this.quotes.at(-1)?.total ?? 0) + own.size
    this.places.set(depth.offer.index, this.quotes.push({ depth, ...own, total }) - 1)
    if (own.size > 0) this.best ??= own.price
  }
}

// One offer at an absurd price would squeeze all the others into a column.
const WIDEST_RATIO = 2

/** The range of prices around the middle of the market that is worth drawing. */
export function priceRange(bids: Side, asks: Side): [low: number, high: number] | undefined {
  const bests = [bids.best, asks.best].filter((price) => price !== undefined)
  if (bests.length === 0) return undefined
  const [floor, ceiling] = [Math.min(...bests) / WIDEST_RATIO, Math.max(...bests) * WIDEST_RATIO]
  const prices = [...bids.quotes, ...asks.quotes]
    .filter(({ price, size }) => size > 0 && price >= floor && price <= ceiling)
    .map(({ price }) => price)
    .sort((a, b) => a - b)
  const [low, high] = [prices[0], prices[prices.length - 1]]
  const margin = (high - low || high) * 0.05
  return [low - margin, high + margin]
}

/** How much a side offers at a price or better. */
export function totalAt({ name, quotes }: Side, limit: number): number {
  let [low, high] = [0, quotes.length]
  while (low < high) {
    const middle = (low + high) >> 1
    const { price } = quotes[middle]
    if (name === 'bid' ? price >= limit : price <= limit) low = middle + 1
    else high = middle
  }
  return quotes[low - 1]?.total ?? 0
}
