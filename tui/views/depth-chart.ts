import { fit, gap, type Line, muted, span, spread } from '../text/line.js'
import { rounded } from '../text/values.js'
import { bestOf, type Side, STYLE_OF } from './book-sides.js'

const BLOCKS = ' ▁▂▃▄▅▆▇█'
// One offer at an absurd price would squeeze all the others into a column.
const WIDEST_RATIO = 2

/** The price at the middle of the market, and the range around it that is worth drawing. */
function priceRange(bids: Side, asks: Side): [low: number, high: number] | undefined {
  const bests = [bestOf(bids), bestOf(asks)].filter((price) => price !== undefined)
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

/** How much can be traded at each price or better: bids to the left, asks to the right. */
export function depthChart(bids: Side, asks: Side, width: number, height: number): Line[] {
  const range = priceRange(bids, asks)
  if (!range) return []
  const [low, high] = range
  const totalAt = (side: Side, limit: number) =>
    side.quotes.findLast(({ price }) => (side.name === 'bid' ? price >= limit : price <= limit))
      ?.total ?? 0
  const most = Math.max(totalAt(bids, low), totalAt(asks, high))
  const axis = Math.max(rounded(most).length, rounded(most / 2).length)
  const plot = Math.max(1, width - axis - 1)
  const columns = Array.from({ length: plot }, (_, x) => {
    const price = low + ((x + 0.5) / plot) * (high - low)
    const [bid, ask] = [totalAt(bids, price), totalAt(asks, price)]
    const eighths = Math.ceil((Math.max(bid, ask) / most) * height * 8)
    return { eighths, style: STYLE_OF[bid > ask ? 'bid' : 'ask'] }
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
