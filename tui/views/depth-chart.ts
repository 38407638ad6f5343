import { rounded } from '../../src/present/numbers.js'
import { fit, gap, type Line, muted, span, spread } from '../text/line.js'
import type { Side } from './book-sides.js'

const BLOCKS = ' ▁▂▃▄▅▆▇█'
// One offer at an absurd price would squeeze all the others into a column.
const WIDEST_RATIO = 2

/** The price at the middle of the market, and the range around it that is worth drawing. */
function priceRange(bids: Side, asks: Side): [low: number, high: number] | undefined {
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
function totalAt({ name, quotes }: Side, limit: number): number {
  let [low, high] = [0, quotes.length]
  while (low < high) {
    const middle = (low + high) >> 1
    const { price } = quotes[middle]
    if (name === 'bid' ? price >= limit : price <= limit) low = middle + 1
    else high = middle
  }
  return quotes[low - 1]?.total ?? 0
}

/** How much can be traded at each price or better: bids to the left, asks to the right. */
export function depthChart(bids: Side, asks: Side, width: number, height: number): Line[] {
  const range = priceRange(bids, asks)
  if (!range) return []
  const [low, high] = range
  const most = Math.max(totalAt(bids, low), totalAt(asks, high))
  const axis = Math.max(rounded(most).length, rounded(most / 2).length)
  const plot = Math.max(1, width - axis - 1)
  const columns = Array.from({ length: plot }, (_, x) => {
    const price = low + ((x + 0.5) / plot) * (high - low)
    const [bid, ask] = [totalAt(bids, price), totalAt(asks, price)]
    const eighths = Math.ceil((Math.max(bid, ask) / most) * height * 8)
    return { eighths, style: (bid > ask ? bids : asks).style }
  })
  const lines = Array.from({ length: height }, (_, y): Line => {
    const label = y === 0 ? most : 2 * y === height ? most / 2 : undefined
    const floor = 8 * (height - 1 - y)
    return [
      ...fit(label === undefined ? [] : [muted(rounded(label))], axis, 'right'),
      span(label === undefined ? '│' : '┤', 'border'),
      ...columns.map(({ eighths, style }) => ({
        text: BLOCKS[Math.max(0, Math.min(8, eighths - floor))],
        style,
      })),
    ]
  })
  return [
    ...lines,
    [gap(axis), span(`╰${'─'.repeat(plot)}`, 'border')],
    [gap(axis + 1), ...spread([muted(rounded(low))], [muted(rounded(high))], plot)],
  ]
}
