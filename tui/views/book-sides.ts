import { unitsOf } from '../../src/present/units.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import type { DepthRow } from '../../src/queries/book.js'
import type { Work } from '../model/list.js'
import type { Place } from '../model/place.js'

/** An offer in the terms of the pair. These figures are for drawing: the offer has the exact ones. */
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
  readonly style: 'bad' | 'good'
  /** The best price at which anything can be traded. */
  best: number | undefined
  isWhole = false
  /** Why the offers end early. */
  problem: unknown
  readonly #rows: Iterator<DepthRow>
  /** What turns the figures of a row, which count an MPT in its smallest unit, into whole units. */
  readonly #scales: number[]

  constructor(
    readonly name: 'ask' | 'bid',
    { base, quote, domain }: Place<'book'>,
    ledger: Ledger,
  ) {
    const assets = name === 'ask' ? [base, quote] : [quote, base]
    this.style = name === 'ask' ? 'bad' : 'good'
    this.#rows = ledger.bookDepth(assets[0], assets[1], { domain })
    this.#scales = assets.map((asset) =>
      'currency' in asset ? 1 : 10 ** unitsOf(ledger).places(asset),
    )
  }

  /** Reads until it has so many offers, or all. */
  *read(count: number): Work {
    while (!this.isWhole && this.quotes.length < count) {
      try {
        const next = this.#rows.next()
        if (next.done) this.isWhole = true
        else this.#add(next.value)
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
