// A market's trades, newest first, under a chart of their prices.
import { type Trade, TRADE_ROWS } from '../../src/ledger/span/trades.js'
import type { Market } from '../../src/present/belonging.js'
import { rounded, timeText } from '../../src/present/numbers.js'
import { type Units, unitsOf, withParent } from '../../src/present/units.js'
import { assetText } from '../../src/protocol/asset.js'
import { counted } from '../../src/protocol/display.js'
import { TRADES } from '../../src/tables/trades.js'
import { accountFact, assetFact, detailOf, fact } from '../detail/fields.js'
import { clamp } from '../model/list.js'
import { isPause, type Row } from '../model/row.js'
import type { View } from '../model/view.js'
import { fit, gap, type Line, lineWidth, muted, span } from '../text/line.js'
import { address, codeOf, pairOf } from '../text/values.js'
import { marketTitles, SWAP } from './book.js'
import { priceChart, type PricePoint } from './charts.js'
import { originFacts, originOf, spanList, timeCell, timeWidth, WIDE } from './span-list.js'

/** How many trades are read for the chart. It also takes in any that the user scrolls to. */
const CHART_TRADES = 500
const MAX_CHART_LINES = 12

/** A trade as the market sees it: whether the taker bought the base, how much, and at what price. */
function termsOf(trade: Trade, { base }: Market, units: Units) {
  const isBuy = trade.got_asset === assetText(base)
  const paid = trade.price === undefined ? undefined : Number(trade.price)
  return {
    isBuy,
    price: paid && (isBuy ? paid : 1 / paid),
    size: Number(isBuy ? trade.got : trade.paid) / 10 ** units.places(base),
  }
}

function columns([time, side, price, size, venue, taker]: Line[], width: number): Line {
  const start = [...fit(time, timeWidth(width) + 1), ...fit(side, 4)]
  const end = width >= WIDE ? [gap(2), ...fit(venue, 6), ...fit(taker, 13)] : []
  const room = Math.min(18, (width - lineWidth([...start, ...end])) >> 1)
  return [...start, ...fit(price, room, 'right'), ...fit(size, room, 'right'), ...end]
}

function tradeRow(id: string, trade: Trade, market: Market, units: Units): Row {
  const { isBuy, price, size } = termsOf(trade, market, units)
  const [got, paid] = isBuy ? [market.base, market.quote] : [market.quote, market.base]
  const [base, quote] = [market.base, market.quote].map((asset) => codeOf(asset, units))
  const style = isBuy ? 'good' : 'bad'
  const venue = trade.venue === 'amm' ? 'pool' : 'book'
  const facts = () => [
    accountFact('Taker', trade.taker),
    assetFact('  Got', got, units, trade.got),
    assetFact('  Paid', paid, units, trade.paid),
    accountFact(venue === 'pool' ? 'Pool' : 'Maker', trade.maker),
    fact('  Offer', trade.offer_sequence),
    fact('Price', price && `${rounded(price)} ${quote} for 1 ${base}`),
    fact('Domain', trade.domain),
    fact('Type', trade.TransactionType),
    ...originFacts(trade),
  ]
  return {
    ...{ id, item: trade, ...originOf(trade), account: trade.taker },
    line: (width) =>
      columns(
        [
          timeCell(trade.close_time_iso, width),
          [span(isBuy ? 'buy' : 'sell', style)],
          [span(price ? rounded(price, true) : '?', style)],
          [span(rounded(size))],
          [muted(venue)],
          [address(trade.taker, 'muted')],
        ],
        width,
      ),
    detail: () => detailOf(span(`${isBuy ? 'Purchase' : 'Sale'} of ${base}`, style), facts()),
  }
}

export const trades: View<'trades'> = {
  name: 'Trades',
  crumb: (place, { ledger }) => `${pairOf(place, unitsOf(ledger))} trades`,
  keys: [SWAP],
  open(place, context) {
    const units = unitsOf(withParent(context.database, context.ledger))
    const [base, quote] = [place.base, place.quote].map((asset) => codeOf(asset, units))
    const points = new Map<string, PricePoint>()
    const list = spanList(
      {
        rule: TRADE_ROWS,
        table: TRADES,
        query: { asset: [place.base, place.quote] },
        what: "the pair's trades",
        fileName: `trades-${`${base}-${quote}`.replace(/[^\w-]/g, '_')}`,
        rowOf: (id, trade) => tradeRow(id, trade, place, units),
        onItem(id, trade) {
          const { price, size } = termsOf(trade, place, units)
          const time = timeText(trade.close_time_iso).slice(0, 16)
          if (price) points.set(id, { price, size, time })
        },
      },
      context,
    )
    const titles = marketTitles('Date', 'Side', `Price ${quote}`, `Size ${base}`, 'Venue', 'Taker')
    return {
      ...list,
      title: [span('Trades ', 'strong'), span(`${base}/${quote}`)],
      titles: (width) => columns(titles, width),
      empty: `No stored ledger up to ${context.ledger.sequence} has a trade between these two assets.`,
      heading(width, height) {
        const lines = clamp(Math.floor(height / 3), 0, MAX_CHART_LINES)
        return lines < 3 ? [] : priceChart([...points.values()].reverse(), width, lines)
      },
      *fill() {
        for (const row of list.source(undefined, 1)) {
          if (points.size >= CHART_TRADES) return
          yield isPause(row) ? row : undefined
        }
      },
      position: () => [muted(`${counted(points.size, 'trade')} charted`)],
    }
  },
}
