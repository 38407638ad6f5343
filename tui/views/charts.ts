// The charts of a market: the depth of its book, and the prices of its trades.
import { priceRange, type Side, totalAt } from '../../src/present/market.js'
import { rounded } from '../../src/present/numbers.js'
import { fit, gap, type Line, muted, span, type Span, spread } from '../text/line.js'
import type { Style } from '../text/theme.js'

const BLOCKS = ' ▁▂▃▄▅▆▇█'

export const styleOf = ({ name }: Side): Style => (name === 'ask' ? 'bad' : 'good')

/** A plot with its axes. `labels` has a value for each line that is marked, from the top down. */
function withAxes(
  labels: readonly (number | undefined)[],
  [left, right]: readonly string[],
  width: number,
  plot: (columns: number) => (y: number) => Line,
): Line[] {
  const texts = labels.map((label) => (label === undefined ? '' : rounded(label)))
  const axis = Math.max(...texts.map(({ length }) => length))
  const columns = Math.max(1, width - axis - 1)
  const lineAt = plot(columns)
  return [
    ...texts.map((text, y) => [
      ...fit([muted(text)], axis, 'right'),
      span(text ? '┤' : '│', 'border'),
      ...lineAt(y),
    ]),
    [gap(axis), span(`╰${'─'.repeat(columns)}`, 'border')],
    [gap(axis + 1), ...spread([muted(left)], [muted(right)], columns)],
  ]
}

/** How much can be traded at each price or better: bids to the left, asks to the right. */
export function depthChart(bids: Side, asks: Side, width: number, height: number): Line[] {
  const range = priceRange(bids, asks)
  if (!range) return []
  const [low, high] = range
  const most = Math.max(totalAt(bids, low), totalAt(asks, high))
  const labels = Array.from({ length: height }, (_, y) =>
    y === 0 ? most : 2 * y === height ? most / 2 : undefined,
  )
  return withAxes(labels, [rounded(low), rounded(high)], width, (count) => {
    const columns = Array.from({ length: count }, (_, x) => {
      const price = low + ((x + 0.5) / count) * (high - low)
      const [bid, ask] = [totalAt(bids, price), totalAt(asks, price)]
      const eighths = Math.ceil((Math.max(bid, ask) / most) * height * 8)
      return { eighths, style: styleOf(bid > ask ? bids : asks) }
    })
    return (y) =>
      columns.map(({ eighths, style }) => ({
        text: BLOCKS[Math.max(0, Math.min(8, eighths - 8 * (height - 1 - y)))],
        style,
      }))
  })
}

export interface PricePoint {
  readonly price: number
  /** How much was traded at it. */
  readonly size: number
  readonly time: string
}

/** The mean price of each of `count` equal runs of points, weighted by size. */
function meanPrices(points: readonly PricePoint[], count: number): number[] {
  const startOf = (run: number) => Math.floor((run * points.length) / count)
  return Array.from({ length: count }, (_, run) => {
    const some = points.slice(startOf(run), Math.max(startOf(run) + 1, startOf(run + 1)))
    const size = some.reduce((sum, point) => sum + point.size, 0)
    return some.reduce((sum, point) => sum + point.price * (point.size / size), 0)
  })
}

/** The cell on line `y` of a column in which the curve moves from one line to another. */
function stroke(y: number, from: number, to: number): Span {
  if (from === to) return y === to ? span('─', 'accent') : gap()
  if (y < Math.min(from, to) || y > Math.max(from, to)) return gap()
  const [leaving, arriving, style] = to < from ? ['╯', '╭', 'good'] : ['╮', '╰', 'bad']
  return span(y === from ? leaving : y === to ? arriving : '│', style as Style)
}

// The widest label of a price, and the line of the axis.
const AXIS_ROOM = 13

/** The price from trade to trade, oldest first. Each trade has the same width, whenever it was. */
export function priceChart(points: readonly PricePoint[], width: number, height: number): Line[] {
  // The axes keep the chart's room, so that the list does not jump when the first trade is found.
  if (points.length === 0)
    return withAxes(Array.from({ length: height }), ['', ''], width, () => () => [])
  // Averaging first keeps a speck of dust at an absurd price from flattening the rest.
  const prices = meanPrices(points, Math.max(1, Math.min(points.length, width - AXIS_ROOM)))
  const [low, high] = [Math.min(...prices), Math.max(...prices)]
  const isFlat = rounded(low) === rounded(high)
  const last = height - 1
  const lineOf = (price: number) =>
    isFlat ? last >> 1 : Math.round(((high - price) / (high - low)) * last)
  const labels = Array.from({ length: height }, (_, y) =>
    y === lineOf(high) ? high : y === lineOf(low) ? low : undefined,
  )
  const ends = [points[0].time, points[points.length - 1].time]
  return withAxes(labels, ends, width, (count) => {
    const lines = Array.from({ length: count }, (_, x) =>
      lineOf(prices[Math.floor((x * prices.length) / count)]),
    )
    return (y) => lines.map((to, x) => stroke(y, lines[x - 1] ?? to, to))
  })
}
