import { formatBytes } from '../../src/base/wording.js'
import { type LedgerStats, ledgerStats, type LevelStats } from '../../src/diagnosis/stats.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import { share } from '../../src/present/numbers.js'
import { TOP_TOKENS } from '../../src/present/reports/stats.js'
import { counted, display } from '../../src/protocol/display.js'
import { detailOf, fact, type Facts } from '../detail/fields.js'
import type { Link } from '../model/place.js'
import type { Detail, DetailRow, Row } from '../model/row.js'
import { listOf } from '../model/sources.js'
import type { View } from '../model/view.js'
import { fit, gap, type Line, muted, type Span, span } from '../text/line.js'
import type { Style } from '../text/theme.js'
import { address, bar, hash, typeLabel, typeStyle } from '../text/values.js'

interface Bar {
  readonly label: Span
  readonly value: number
  readonly style: Style
  /** The value in words. Default: the number. */
  readonly text?: string
  readonly link?: Link
  readonly facts?: Record<string, string>
  readonly more?: (width: number) => DetailRow[]
}

const remembered = new WeakMap<Ledger, LedgerStats>()

/** A function that draws each of some bars to the same scale. */
function scaleOf(bars: readonly Bar[]): (one: Bar, width: number) => Line {
  const textOf = ({ text, value }: Bar) => text ?? display.number(value)
  const most = Math.max(...bars.map(({ value }) => value))
  const digits = Math.max(7, ...bars.map((one) => textOf(one).length))
  return (one, width) => {
    const labelWidth = width >= 64 ? 22 : width >= 40 ? 13 : 8
    return [
      ...fit([one.label], labelWidth),
      ...fit([span(textOf(one))], digits + 1, 'right'),
      gap(),
      bar(one.value / most, width - labelWidth - digits - 2, one.style),
    ]
  }
}

const listed = (facts: Record<string, string> = {}): Facts =>
  Object.entries(facts).map(([label, text]) => fact(label, text))

function chart(title: string, bars: readonly Bar[], overview: Detail): Row[] {
  if (bars.length === 0) return []
  const draw = scaleOf(bars)
  const rule = (width: number) =>
    span(` ${'─'.repeat(Math.max(0, width - title.length - 1))}`, 'border')
  return [
    { id: title, line: (width) => [span(title, 'strong'), rule(width)], detail: () => overview },
    ...bars.map((one) => ({
      id: `${title} ${one.label.text}`,
      link: one.link,
      copy: one.label.text,
      line: (width: number) => draw(one, width),
      detail: () => detailOf(one.label, listed(one.facts), one.more ?? []),
      item: { chart: title, label: one.label.text, value: one.value },
    })),
  ]
}

function levelBar({ depth, inner, leaves, bytes, occupancy }: LevelStats): Bar {
  const bars = occupancy
    .slice(1)
    .map((value, i): Bar => ({ label: muted(`${i + 1} used`), value, style: 'focus' }))
  const draw = scaleOf(bars)
  return {
    label: span(`depth ${depth}`),
    value: inner + leaves,
    style: 'focus',
    facts: {
      'Inner nodes': display.number(inner),
      Leaves: display.number(leaves),
      Size: formatBytes(bytes),
    },
    more:
      inner === 0
        ? undefined
        : (width) => [
            { line: [span('Inner nodes by branches in use', 'strong')] },
            ...bars.map((one) => ({ line: draw(one, width) })),
          ],
  }
}

function rowsOf({ entries, bytes, types, levels, currencies, issuers }: LedgerStats): Row[] {
  const overview = detailOf(
    span('The whole ledger', 'strong'),
    listed({
      Entries: display.number(entries),
      Size: formatBytes(bytes),
      Types: String(types.length),
      'Inner nodes': display.number(levels.reduce((sum, { inner }) => sum + inner, 0)),
      'Tree depth': String(Math.max(0, levels.length - 1)),
      Currencies: display.number(currencies.length),
      Issuers: display.number(issuers.length),
    }),
  )
  const byType = types.map((own) => ({
    label: typeLabel(own.type),
    value: own.entries,
    bytes: own.bytes,
    style: typeStyle(own.type),
    link: { view: 'entries', type: own.type } as const,
    facts: {
      Entries: `${display.number(own.entries)} (${share(own.entries / entries)})`,
      Size: `${formatBytes(own.bytes)} (${share(own.bytes / bytes)})`,
      Average: formatBytes(Math.round(own.bytes / own.entries)),
    },
  }))
  const bySize = byType
    .map((one) => ({ ...one, value: one.bytes, text: formatBytes(one.bytes) }))
    .sort((a, b) => b.value - a.value)
  const byLines = (label: Span, lines: number, link?: Link): Bar => ({
    label,
    value: lines,
    style: 'teal',
    link,
    facts: { 'Trust lines': display.number(lines) },
  })
  return [
    ...chart('Entries by type', byType, overview),
    ...chart('Bytes by type', bySize, overview),
    ...chart('Nodes by depth', levels.map(levelBar), overview),
    ...chart(
      'Trust lines by currency',
      currencies
        .slice(0, TOP_TOKENS)
        .map(({ currency, lines }) => byLines(hash(display.currency(currency)), lines)),
      overview,
    ),
    ...chart(
      'Trust lines by issuer',
      issuers
        .slice(0, TOP_TOKENS)
        .map(({ issuer, lines }) =>
          byLines(address(issuer), lines, { view: 'account', address: issuer }),
        ),
      overview,
    ),
  ]
}

export const stats: View<'stats'> = {
  name: 'Stats',
  async open(_, { ledger, work }) {
    const result = remembered.get(ledger) ?? (await ledgerStats(ledger, work))
    remembered.set(ledger, result)
    return {
      title: [
        span('Stats ', 'strong'),
        muted(`${counted(result.entries, 'entry', 'entries')}, ${formatBytes(result.bytes)}`),
      ],
      source: listOf(rowsOf(result)),
      empty: 'The ledger has no entries.',
    }
  },
}
