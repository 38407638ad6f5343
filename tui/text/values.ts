import { type Amount, type Asset, display } from '../../src/index.js'
import { gap, type Line, type Span, span } from './line.js'
import type { Style } from './theme.js'

export const isHash = (text: string): boolean => /^[0-9A-F]{64}$/.test(text)

export const isAddress = (text: string): boolean => /^r[1-9A-HJ-NP-Za-km-z]{24,34}$/.test(text)

export const isNative = (value: Asset): boolean => 'currency' in value && !value.issuer

/** The two ends of a long identifier. */
export function abbreviate(text: string, width = 12): string {
  if (text.length <= width) return text
  const tail = Math.min(8, Math.floor((width - 1) / 2.5))
  return `${text.slice(0, width - 1 - tail)}…${text.slice(-tail)}`
}

export function hash(hex: string, style?: Style): Span {
  const forms = [32, 20, 12].map((width) => abbreviate(hex, width))
  return span(hex, style, forms)
}

export function address(text: string, style: Style = 'link'): Span {
  return span(text, style, [abbreviate(text), abbreviate(text), `${text.slice(0, 5)}…`])
}

/** An address in a summary, where a column of short ones reads best. */
export const who = (text: string): Span => ({ ...address(abbreviate(text), 'plain'), whole: text })

/** A number that gives up its last decimals, and shows that it did, when room is short. */
export function number(text: string, style?: Style): Span {
  const brief = text.replace(/^(-?0\.0*\d{3}|-?[1-9][\d,]*\.\d{2})\d{2,}/, '$1…')
  return span(text, style, [text, brief])
}

export function asset(value: Asset, issuerStyle: Style = 'muted'): Line {
  if ('mpt_issuance_id' in value) return [span('MPT '), hash(value.mpt_issuance_id, issuerStyle)]
  const code = display.currency(value.currency)
  const currency = code.length === 40 ? span(code, undefined, [abbreviate(code, 9)]) : span(code)
  if (!value.issuer) return [currency]
  const issuer = `.${value.issuer}`
  const [middling, brief] = [abbreviate(issuer, 13), `${issuer.slice(0, 6)}…`]
  // In a summary the issuer is only a hint; as a link it is a value of its own.
  if (issuerStyle === 'muted') return [currency, { ...span(brief, 'muted', ['']), whole: issuer }]
  return [currency, span(issuer, issuerStyle, [middling, middling, brief])]
}

export function amount(value: Amount, native: string, issuerStyle?: Style): Line {
  if (typeof value === 'string') return [number(display.xrp(value)), span(` ${native}`)]
  return [number(display.number(value.value)), gap(), ...asset(value, issuerStyle)]
}

/** An asset's name without its issuer. */
export const codeOf = (value: Asset): string =>
  'currency' in value ? abbreviate(display.currency(value.currency), 20) : 'MPT'

export const count = (n: number, one: string, many = `${one}s`): string =>
  `${display.number(n)} ${n === 1 ? one : many}`

export const percent = (fraction: number, decimals = 1): string =>
  `${(100 * fraction).toFixed(decimals)}%`

/** An approximate figure, such as a price, to six digits. */
export function rounded(value: number, keepsZeros = false): string {
  const size = Math.abs(value)
  if (size !== 0 && !(size >= 1e-6 && size < 1e12)) return value.toExponential(3)
  const digits = value.toPrecision(6)
  return display.number(keepsZeros && size < 1e5 ? digits : Number(digits))
}

export function size(bytes: number): string {
  let scaled = bytes
  for (const unit of ['B', 'kB', 'MB', 'GB']) {
    if (scaled < 1000) return `${unit === 'B' ? scaled : scaled.toFixed(1)} ${unit}`
    scaled /= 1000
  }
  return `${scaled.toFixed(1)} TB`
}

export const timeOf = (iso: string | undefined): string =>
  iso?.replace('T', ' ').replace('Z', '') ?? 'time unknown'

/** How far through the key space a key, or the start of one, lies. */
export const keyFraction = (key: string): number =>
  parseInt(key.slice(0, 8).padEnd(8, '0'), 16) / 2 ** 32

/** A bar in exactly `width` cells, to an eighth of a cell. Anything above zero shows. */
export function bar(fraction: number, width: number, style: Style): Span {
  const cells = Math.max(0, width)
  const eighths = fraction > 0 ? Math.max(1, Math.round(Math.min(1, fraction) * cells * 8)) : 0
  const text = '█'.repeat(eighths >> 3) + ' ▏▎▍▌▋▊▉'[eighths & 7]
  return { text: text.padEnd(cells).slice(0, cells), style }
}
