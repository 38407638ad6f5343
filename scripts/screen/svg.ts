import type { IBufferCell, Terminal } from '@xterm/headless'

const CELL = { width: 8, height: 17 }
const MARGIN = 12
const FONT = `13.3px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace`

const THEMES = {
  dark: { text: '#d8dee6', ground: '#14171c' },
  light: { text: '#1f2328', ground: '#ffffff' },
}

// Lines and blocks are drawn as shapes, so that they join up in any font. Each starts at the
// top left of its cell.
const STROKES: Record<string, string | undefined> = {
  '─': 'm0 8.5h8',
  '│': 'm4 0v17',
  '├': 'm4 0v17m0-8.5h4',
  '┤': 'm4 0v17m0-8.5h-4',
  '╭': 'm8 8.5q-4 0-4 4v4.5',
  '╮': 'm0 8.5q4 0 4 4v4.5',
  '╰': 'm4 0v4.5q0 4 4 4',
  '╯': 'm4 0v4.5q0 4-4 4',
}

function blockOf(character: string): string | undefined {
  const wide = '▏▎▍▌▋▊▉█'.indexOf(character) + 1
  const high = ('▁▂▃▄▅▆▇'.indexOf(character) + 1) * (CELL.height / 8)
  if (wide > 0) return `h${wide}v17h-${wide}z`
  return high > 0 ? `m0 17h8v-${high}h-8z` : undefined
}

/** A colour of the 256-colour cube or its greys. The browser uses none of the first 16. */
function colorOf(index: number): string {
  const level = (step: number) => (step === 0 ? 0 : 55 + 40 * step)
  const channels = [36, 6, 1].map((unit) =>
    index >= 232 ? 8 + 10 * (index - 232) : level(Math.floor((index - 16) / unit) % 6),
  )
  return `#${Buffer.from(channels).toString('hex')}`
}

function colorsOf(cell: IBufferCell, theme: (typeof THEMES)['dark']): [ink: string, paper: string] {
  const ink = cell.isFgDefault() ? theme.text : colorOf(cell.getFgColor())
  const paper = cell.isBgDefault() ? theme.ground : colorOf(cell.getBgColor())
  return cell.isInverse() ? [paper, ink] : [ink, paper]
}

const escaped = (text: string): string =>
  text.replace(/[<>&]/g, (mark) => `&#${mark.charCodeAt(0)};`)

/** A picture of a terminal's screen. */
export function svgOf(
  { buffer, cols, rows }: Terminal,
  themeName: keyof typeof THEMES = 'dark',
): string {
  const theme = THEMES[themeName]
  const paths = new Map<string, string>()
  const trace = (attributes: string, path: string) =>
    paths.set(attributes, (paths.get(attributes) ?? '') + path)
  const runs: { attributes: string; x: number; y: number; end: number; text: string }[] = []

  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < cols; column++) {
      const cell = buffer.active.getLine(row)?.getCell(column)
      if (!cell) continue
      const [x, y] = [MARGIN + column * CELL.width, MARGIN + row * CELL.height]
      const [ink, paper] = colorsOf(cell, theme)
      const character = cell.getChars().trim()
      if (paper !== theme.ground) trace(`fill="${paper}" class="paper"`, `M${x} ${y}h8v17h-8z`)
      if (!character) continue
      const [stroke, block] = [STROKES[character], blockOf(character)]
      if (stroke) trace(`stroke="${ink}" fill="none"`, `M${x} ${y}${stroke}`)
      else if (block) trace(`fill="${ink}"`, `M${x} ${y}${block}`)
      else {
        const attributes =
          `fill="${ink}"` +
          (cell.isBold() ? ' font-weight="bold"' : '') +
          (cell.isUnderline() ? ' text-decoration="underline"' : '')
        const end = x + cell.getWidth() * CELL.width
        const last = runs.at(-1)
        if (last?.y === y && last.end === x && last.attributes === attributes) {
          Object.assign(last, { end, text: last.text + character })
        } else runs.push({ attributes, x, y, end, text: character })
      }
    }
  }

  const [width, height] = [cols * CELL.width + 2 * MARGIN, rows * CELL.height + 2 * MARGIN]
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" style="font:${FONT}">`,
    `<rect width="${width}" height="${height}" rx="8" fill="${theme.ground}"/>`,
    ...Array.from(paths, ([attributes, path]) => `<path ${attributes} d="${path}"/>`),
    ...runs.map(
      ({ attributes, x, y, end, text }) =>
        `<text x="${x}" y="${y + 13}" textLength="${end - x}" ${attributes}>${escaped(text)}</text>`,
    ),
    '</svg>\n',
  ].join('\n')
}
