import { display } from '../../src/index.js'
import { absence, keyRow } from '../detail/entry.js'
import { type Fact, factRows, withFacts } from '../detail/fields.js'
import { linkOf } from '../detail/links.js'
import type { Place } from '../model/place.js'
import { BLANK, problemRow, type Row } from '../model/row.js'
import { fixed, type Stub, stubOf } from '../model/sources.js'
import { type Context, replace, type View } from '../model/view.js'
import { fit, gap, type Line, lineWidth, muted, span } from '../text/line.js'
import { address, amount, asset, bar, codeOf, count, rounded } from '../text/values.js'
import { bestOf, type Quote, readSide, type Side, STYLE_OF } from './book-sides.js'
import { depthChart } from './depth-chart.js'

const SPREAD = 'spread'
const WIDE = 76
const MAX_CHART_LINES = 32

const pairOf = ({ base, quote }: Place<'book'>): string => `${codeOf(base)}/${codeOf(quote)}`

/** Price, size, and in a wide list the total and the owner. The depth bar gets the rest. */
function columns([price, size, total, owner]: readonly Line[], width: number): Line {
  const figures = (width >= WIDE ? [price, size, total] : [price, size]).flatMap((cell) => [
    ...fit(cell, width >= WIDE ? 13 : 11, 'right'),
    gap(),
  ])
  return width >= WIDE ? [...figures, gap(), ...fit(owner, 13), gap()] : figures
}

function quoteRow(
  { depth, price, size, total }: Quote,
  side: Side,
  most: number,
  context: Context,
): Row {
  const { offer, status } = depth
  const style = size > 0 ? STYLE_OF[side.name] : 'muted'
  const cells = [
    [span(rounded(price, true), style)],
    [span(rounded(size), status === 'funded' ? undefined : 'amber')],
    [muted(rounded(total))],
    [address(offer.Account, 'muted')],
  ]
  const row = keyRow(offer.index, context)
  const funding = (): Fact[] => [
    { label: 'Status', value: [span(status, status === 'funded' ? 'good' : 'amber')] },
    ...(offer.taker_gets_funded
      ? [
          {
            label: 'Can give',
            value: amount(offer.taker_gets_funded, context.ledger.definitions.nativeCurrency),
          },
        ]
      : []),
  ]
  return {
    ...row,
    link: undefined,
    line(width) {
      const start = columns(cells, width)
      return [
        ...start,
        size > 0 ? bar(total / most, width - lineWidth(start), style) : muted(status),
      ]
    },
    detail: () => withFacts(row.detail?.(), funding()),
    data: () => ({ side: side.name, status, ...offer }),
  }
}

function spreadText(bids: Side, asks: Side): string {
  const [bid, ask] = [bestOf(bids), bestOf(asks)]
  if (bid === undefined || ask === undefined) return 'no spread'
  return `spread ${rounded(ask - bid)} (${((200 * (ask - bid)) / (ask + bid)).toFixed(2)}%)`
}

function spreadRow(place: Place<'book'>, bids: Side, asks: Side): Row {
  const text = spreadText(bids, asks)
  const sideFact = (label: string, side: Side): Fact => {
    const best = bestOf(side)
    const offers = muted(side.problem ? 'cannot all be read' : count(side.quotes.length, 'offer'))
    return {
      label,
      value:
        best === undefined
          ? [offers]
          : [span(rounded(best), STYLE_OF[side.name]), muted(' best, '), offers],
    }
  }
  const facts: Fact[] = [
    ...[place.base, place.quote].map((one, i) => ({
      label: i === 0 ? 'Base' : 'Quote',
      value: asset(one, 'link'),
      link: linkOf('Asset', one, {}),
      copy: display.asset(one),
    })),
    sideFact('Asks', asks),
    sideFact('Bids', bids),
  ]
  return {
    id: SPREAD,
    line: (width) => [
      span('── ', 'border'),
      span(text, 'strong'),
      span(` ${'─'.repeat(Math.max(0, width - text.length - 4))}`, 'border'),
    ],
    detail: () => ({
      title: [span('Depth ', 'strong'), muted(`in ${codeOf(place.base)}`)],
      rows(width, _, height) {
        const rows = factRows(facts, width)
        const lines = Math.max(2, Math.min(MAX_CHART_LINES, height - rows.length - 3)) & ~1
        return [...rows, BLANK, ...depthChart(bids, asks, width, lines).map((line) => ({ line }))]
      },
    }),
  }
}

export const book: View<'book'> = {
  name: 'Order book',
  crumb: pairOf,
  keys: [
    {
      keys: ['x'],
      help: 'turn the pair round',
      label: 'flip',
      action: ({ place, row }) =>
        replace({ ...place, base: place.quote, quote: place.base, at: row?.id }),
    },
    {
      keys: ['s'],
      help: 'to the spread and the depth chart',
      label: 'depth chart',
      rank: 1,
      action: ({ place, row }) =>
        row?.id === SPREAD ? undefined : replace({ ...place, at: SPREAD }),
    },
  ],
  async open(place, context) {
    const [asks, bids] = [
      await readSide('ask', place, context),
      await readSide('bid', place, context),
    ]
    const most = Math.max(asks.quotes.at(-1)?.total ?? 0, bids.quotes.at(-1)?.total ?? 0)
    const stubsOf = (side: Side): Stub[] => [
      ...side.quotes.map((quote) => ({
        id: quote.depth.offer.index,
        read: () => quoteRow(quote, side, most, context),
      })),
      ...(side.problem ? [stubOf(problemRow(side.name, side.problem))] : []),
    ]
    const stubs = [
      ...stubsOf(asks).reverse(),
      stubOf(spreadRow(place, bids, asks)),
      ...stubsOf(bids),
    ]
    const [base, quote] = [codeOf(place.base), codeOf(place.quote)]
    const titles = [`Price ${quote}`, `Size ${base}`, 'Total', 'Owner'].map((text) => [
      span(text, 'muted', [text.split(' ')[0]]),
    ])
    const isListed = stubs.some(({ id }) => id === place.at)
    const standIn = place.at === undefined || isListed ? undefined : absence(place.at, context)
    return {
      title: [span('Order book ', 'strong'), span(pairOf(place))],
      heading: (width) => [[...columns(titles, width), muted('Depth')]],
      source: fixed(stubs),
      start: isListed || standIn ? place.at : SPREAD,
      standIn: () => standIn,
    }
  },
}
