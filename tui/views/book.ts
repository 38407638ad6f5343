import { type Quote, Side } from '../../src/present/market.js'
import { rounded } from '../../src/present/numbers.js'
import { type Units, unitsOf } from '../../src/present/units.js'
import { counted } from '../../src/protocol/display.js'
import type { DepthRow } from '../../src/queries/book.js'
import { BOOK } from '../../src/tables/book.js'
import { absence, keyRow } from '../detail/entry.js'
import { assetFact, type Fact, fact, factRows, withFacts } from '../detail/fields.js'
import type { Work } from '../model/list.js'
import type { Place } from '../model/place.js'
import { BLANK, type Pause, problemRow, type Row, type Source } from '../model/row.js'
import { type Binding, type Context, replace, type View, type ViewTable } from '../model/view.js'
import { fit, gap, type Line, lineWidth, muted, span } from '../text/line.js'
import { address, bar, codeOf, pairOf } from '../text/values.js'
import { depthChart, styleOf } from './charts.js'
import { WIDE } from './span-list.js'

const SPREAD = 'spread'
const MAX_CHART_LINES = 32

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
  most: () => number,
  context: Context,
): Row {
  const { offer, status } = depth
  const style = size > 0 ? styleOf(side) : 'muted'
  const cells = [
    [span(rounded(price, true), style)],
    [span(rounded(size), status === 'funded' ? undefined : 'amber')],
    [muted(rounded(total))],
    [address(offer.Account, 'muted')],
  ]
  const row = keyRow(offer.index, context)
  const { taker_gets_funded: funded } = offer
  const funding = () => [
    { label: 'Status', value: [span(status, status === 'funded' ? 'good' : 'amber')] },
    fact('Funded for', funded && unitsOf(context.ledger).amount(funded)),
  ]
  return {
    ...row,
    link: undefined,
    line(width) {
      const start = columns(cells, width)
      return [
        ...start,
        size > 0 ? bar(total / most(), width - lineWidth(start), style) : muted(status),
      ]
    },
    detail: () => withFacts(row.detail?.(), funding()),
    item: { ...depth, side: side.name },
  }
}

function spreadText(bids: Side, asks: Side): string {
  const [bid, ask] = [bids.best, asks.best]
  if (bid === undefined || ask === undefined) return 'no spread'
  return `spread ${rounded(ask - bid)} (${((200 * (ask - bid)) / (ask + bid)).toFixed(2)}%)`
}

function sideFact(label: string, side: Side): Fact {
  const { best, quotes, isWhole, problem } = side
  const size = counted(quotes.length, 'offer') + (isWhole ? '' : ' so far')
  const offers = muted(problem ? 'some offers cannot be read' : size)
  return {
    label,
    value:
      best === undefined
        ? [offers]
        : [span(rounded(best), styleOf(side)), muted(' at best, '), offers],
  }
}

function spreadRow(place: Place<'book'>, bids: Side, asks: Side, units: Units): Row {
  const assets = [assetFact('Base', place.base, units), assetFact('Quote', place.quote, units)]
  return {
    id: SPREAD,
    line(width) {
      const text = spreadText(bids, asks)
      const rule = '─'.repeat(Math.max(0, width - text.length - 4))
      return [span('── ', 'border'), span(text, 'strong'), span(` ${rule}`, 'border')]
    },
    detail: () => ({
      title: [span('Depth ', 'strong'), muted(`in ${codeOf(place.base, units)}`)],
      rows(width, _, height) {
        const rows = factRows([...assets, sideFact('Asks', asks), sideFact('Bids', bids)], width)
        const lines = Math.max(2, Math.min(MAX_CHART_LINES, height - rows.length - 3)) & ~1
        return [...rows, BLANK, ...depthChart(bids, asks, width, lines).map((line) => ({ line }))]
      },
    }),
  }
}

/** The rows of a market. A row's position is 0 at the spread, below 0 for asks and above for bids. */
class Ladder {
  readonly asks: Side
  readonly bids: Side
  readonly #spread: Row

  constructor(
    place: Place<'book'>,
    private readonly context: Context,
  ) {
    this.asks = new Side('ask', place, context.ledger)
    this.bids = new Side('bid', place, context.ledger)
    this.#spread = spreadRow(place, this.bids, this.asks, unitsOf(context.ledger))
  }

  /** Reads both sides outwards from the spread. */
  *fill(isEnough = () => false): Work {
    const { asks, bids } = this
    while (!(asks.isWhole && bids.isWhole) && !isEnough()) {
      for (const side of [asks, bids]) yield* side.read(side.quotes.length + 1)
    }
  }

  /** Undefined for an offer that has not been read. */
  positionOf(id: string): number | undefined {
    if (id === SPREAD) return 0
    for (const side of [this.asks, this.bids]) {
      const place = id === side.name ? side.quotes.length : side.places.get(id)
      if (place !== undefined) return side === this.asks ? -place - 1 : place + 1
    }
    return undefined
  }

  *rows(...[from, step]: Parameters<Source>): Generator<Row | Pause> {
    const { asks, bids, context } = this
    let position
    if (from === undefined) {
      const side = step > 0 ? asks : bids
      yield* side.read(Infinity)
      position = -step * (side.quotes.length + (side.problem ? 1 : 0))
    } else {
      // An offer that the ledger lacks stands in just above the spread.
      const isAbsent = absence(from, context) !== undefined
      yield* this.fill(() => isAbsent || this.positionOf(from) !== undefined)
      position = this.positionOf(from) ?? (step > 0 ? 0 : -1)
    }
    const most = () => Math.max(...[asks, bids].map(({ quotes }) => quotes.at(-1)?.total ?? 0))
    for (; ; position += step) {
      const [side, count] = position < 0 ? [asks, -position] : [bids, position]
      yield* side.read(count)
      if (count === 0) yield this.#spread
      else if (count <= side.quotes.length)
        yield quoteRow(side.quotes[count - 1], side, most, context)
      else if (side.problem && count === side.quotes.length + 1)
        yield problemRow(side.name, side.problem)
      else return
    }
  }
}

/** The table of the `book` command for both sides, in the order of the screen and with `side` last. */
function tableOf(
  { base, quote, domain }: Place<'book'>,
  { ledger }: Context,
): ViewTable<DepthRow & { side?: string }> {
  const asks = BOOK.select(ledger, { takerGets: base, takerPays: quote, domain })
  return {
    ...asks,
    columns: [...asks.columns, { name: 'side', type: 'text' }],
    json: (row) => ({ ...row.offer, side: row.side, status: row.status }),
    rows: undefined,
  }
}

export const SWAP: Binding<Place<'book' | 'trades'>> = {
  keys: ['x'],
  help: 'swap the two assets',
  label: 'swap',
  action: ({ place, row }) =>
    replace({ ...place, base: place.quote, quote: place.base, at: row?.id }),
}

/** Column titles that keep only their first word when room is short. */
export const marketTitles = (...titles: string[]): Line[] =>
  titles.map((text) => [span(text, 'muted', [text.split(' ')[0]])])

export const book: View<'book'> = {
  name: 'Order book',
  crumb: (place, { ledger }) => pairOf(place, unitsOf(ledger)),
  keys: [
    SWAP,
    {
      keys: ['s'],
      help: 'go to the spread and its depth chart',
      label: 'depth chart',
      rank: 1,
      action: ({ place, row }) =>
        row?.id === SPREAD ? undefined : replace({ ...place, at: SPREAD }),
    },
  ],
  open(place, context) {
    const units = unitsOf(context.ledger)
    const ladder = new Ladder(place, context)
    const { asks, bids } = ladder
    const [base, quote] = [place.base, place.quote].map((asset) => codeOf(asset, units))
    const titles = marketTitles(`Price ${quote}`, `Size ${base}`, 'Total', 'Owner')
    const length = () => asks.quotes.length + 1 + bids.quotes.length
    const indexOf = ({ id }: Row) => asks.quotes.length + (ladder.positionOf(id) ?? 0)
    return {
      title: [span('Order book ', 'strong'), span(`${base}/${quote}`)],
      titles: (width) => [...columns(titles, width), muted('Depth')],
      source: (from, step) => ladder.rows(from, step),
      table: () => tableOf(place, context),
      fill: () => ladder.fill(),
      start: place.at ?? SPREAD,
      standIn: (id) => absence(id, context),
      fractionOf: (row) => indexOf(row) / Math.max(1, length() - 1),
      position: (row) => [
        muted(
          asks.isWhole && bids.isWhole
            ? `${indexOf(row) + 1} of ${length()}`
            : `${counted(length() - 1, 'offer')} so far`,
        ),
      ],
    }
  },
}
