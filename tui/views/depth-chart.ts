import { priceRange, type Side, totalAt } from '../../src/present/market.js'
import { rounded } from '../../src/present/numbers.js'
import { fit, gap, type Line, muted, span, spread } from '../text/line.js'
import type { Style } from '../text/theme.js'

const BLOCKS = ' ▁▂▃▄▅▆▇█'

export const styleOf = ({ name }: Side): Style => (name === 'ask' ? 'bad' : 'good')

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
    return { eighths, style: styleOf(bid > ask ? bids : asks) }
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
