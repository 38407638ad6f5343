import { isNarrow, type Line, widthOf } from './line.js'

// Each style is its SGR parameters with colour, then without. The colours are mid-tones of the
// 256-colour cube, which read on light and dark backgrounds alike; the first 16 vary by terminal.
const STYLES = {
  plain: ['', ''],
  strong: ['1', '1'],
  muted: ['38;5;244', ''],
  border: ['38;5;243', '2'],
  accent: ['1;38;5;32', '1'],
  focus: ['38;5;32', '1'],
  link: ['38;5;32', '4'],
  good: ['38;5;35', ''],
  bad: ['38;5;167', '1'],
  amber: ['38;5;172', ''],
  teal: ['38;5;37', ''],
  purple: ['38;5;134', ''],
  pink: ['38;5;168', ''],
  changed: ['1;38;5;16;48;5;221', '1;4'],
  selected: ['38;5;231;48;5;25', '7'],
  badge: ['1;38;5;231;48;5;25', '1;7'],
  caret: ['7', '7'],
} as const

export type Style = keyof typeof STYLES

/** The escape sequences that draw a line at a place on the screen, counted from 0. */
export function paint(line: Line, x: number, y: number, hasColor: boolean): string {
  let output = `\x1b[${y + 1};${x + 1}H`
  let current = ''
  for (const { text, style } of line) {
    if (!text) continue
    const wanted = style ? STYLES[style][hasColor ? 0 : 1] : ''
    if (wanted !== current) output += wanted ? `\x1b[0;${wanted}m` : '\x1b[0m'
    current = wanted
    const width = widthOf(text)
    x += width
    // Terminals disagree on the width of emoji, so what follows one is placed by its column.
    output += isNarrow(text) ? text : `\x1b[${width}X${text}\x1b[${x + 1}G`
  }
  return current ? `${output}\x1b[0m` : output
}
