import type { Market } from '../../src/present/belonging.js'
import { abbreviate, type Phrase, type Word } from '../../src/present/text.js'
import type { Units } from '../../src/present/units.js'
import type { Asset } from '../../src/protocol/json.js'
import { type Line, type Span, span } from './line.js'
import { ENTRY_TYPES, type Style } from './theme.js'

export function hash(hex: string, style?: Style): Span {
  const forms = [32, 20, 12].map((width) => abbreviate(hex, width))
  return span(hex, style, forms)
}

export function address(text: string, style: Style = 'link'): Span {
  return span(text, style, [abbreviate(text), abbreviate(text), `${text.slice(0, 5)}…`])
}

/** A number that gives up its last decimals, and shows that it did, when room is short. */
export function number(text: string, style?: Style): Span {
  const brief = text.replace(/^(-?0\.0*\d{3}|-?[1-9][\d,]*\.\d{2})\d{2,}/, '$1…')
  return span(text, style, [text, text, brief])
}

const ROLE_STYLES: Partial<Record<string, Style>> = {
  quoted: 'teal',
  flags: 'purple',
  filler: 'muted',
  warning: 'bad',
}

// A currency code that is not text has 40 hex digits.
const CODE_DIGITS = 40

function spanOf({ text, role }: Word, isBrief: boolean, linkStyle?: Style): Span {
  switch (role) {
    case 'address':
      if (!isBrief) return address(text, linkStyle ?? 'plain')
      return { ...address(abbreviate(text), 'plain'), whole: text }
    case 'issuer': {
      const [middling, brief] = [abbreviate(text, 13), `${text.slice(0, 6)}…`]
      if (isBrief) return { ...span(brief, 'muted', [brief, '']), whole: text }
      return span(text, linkStyle, [middling, middling, brief])
    }
    case 'id':
      if (isBrief)
        return { ...span(abbreviate(text, 14), 'muted', [`${text.slice(0, 8)}…`]), whole: text }
      return hash(text, text.length === CODE_DIGITS ? undefined : linkStyle)
    case 'number':
      return isBrief ? number(text) : span(text)
    default:
      return span(text, role && ROLE_STYLES[role])
  }
}

/** A summary for a list, where short addresses read best. Its verbs go first when room is short. */
export const summaryLine = (phrase: Phrase): Line =>
  phrase.flatMap((part, i) => {
    if (part.role === 'verb') return span(`${part.text} `, 'muted', [''])
    return phrase[i - 1]?.role === 'verb' ? [] : spanOf(part, true)
  })

/** A value for the detail pane. Of a link, what it leads to has the colour. */
export function valueLine(phrase: Phrase, isLink = false): Line {
  const line = phrase.map((part) => spanOf(part, false, isLink ? 'link' : undefined))
  if (!isLink || line.some(({ style }) => style === 'link')) return line
  return line.with(0, { ...line[0], style: 'link' })
}

/** An asset's name without its issuer. */
export const codeOf = (asset: Asset, units: Units): string => abbreviate(units.code(asset), 20)

export const pairOf = ({ base, quote }: Market, units: Units): string =>
  `${codeOf(base, units)}/${codeOf(quote, units)}`

export const typeStyle = (type: string): Style => ENTRY_TYPES[type]?.[1] ?? 'purple'

/** A type's name in its colour, with a short form for a narrow list. */
export const typeLabel = (type: string): Span =>
  span(type, typeStyle(type), [ENTRY_TYPES[type]?.[0] ?? type])

/** A bar in exactly `width` cells, to an eighth of a cell. Anything above zero shows. */
export function bar(fraction: number, width: number, style: Style): Span {
  const cells = Math.max(0, width)
  const eighths = fraction > 0 ? Math.max(1, Math.round(Math.min(1, fraction) * cells * 8)) : 0
  const text = '█'.repeat(eighths >> 3) + ' ▏▎▍▌▋▊▉'[eighths & 7]
  return { text: text.padEnd(cells).slice(0, cells), style }
}
