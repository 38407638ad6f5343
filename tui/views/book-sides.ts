import { setImmediate } from 'node:timers/promises'
import type { DepthRow } from '../../src/index.js'
import { SLICE_MS } from '../model/job.js'
import type { Place } from '../model/place.js'
import type { Context } from '../model/view.js'

/** An offer in the terms of the pair. These figures are for drawing: the offer has the exact ones. */
export interface Quote {
  readonly depth: DepthRow
  /** In the quote asset, for one of the base. */
  readonly price: number
  /** In the base asset, as far as it is funded. */
  readonly size: number
  readonly total: number
}

export interface Side {
  readonly name: 'ask' | 'bid'
  /** Best first. */
  readonly quotes: readonly Quote[]
  /** Why the offers end early. */
  readonly problem?: unknown
}

export const STYLE_OF = { ask: 'bad', bid: 'good' } as const

export const bestOf = ({ quotes }: Side): number | undefined =>
  quotes.find(({ size }) => size > 0)?.price

export async function readSide(
  name: Side['name'],
  place: Place<'book'>,
  { ledger, work }: Context,
): Promise<Side> {
  const { base, quote, domain } = place
  const [gets, pays] = name === 'ask' ? [base, quote] : [quote, base]
  const rows = ledger.bookDepth(gets, pays, { domain })
  const quotes: Quote[] = []
  let [total, pausedAt] = [0, performance.now()]
  try {
    for (const depth of rows) {
      const [price, size] = [Number(depth.price), Number(depth.size)]
      const own = name === 'ask' ? { price, size } : { price: 1 / price, size: size * price }
      quotes.push({ depth, ...own, total: (total += own.size) })
      if (performance.now() - pausedAt < SLICE_MS) continue
      await setImmediate()
      if (work.signal?.aborted) break
      pausedAt = performance.now()
    }
  } catch (problem) {
    return { name, quotes, problem }
  }
  return { name, quotes }
}
