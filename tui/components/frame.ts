import { clamp } from '../model/list.js'
import { PANE_FRAME, type Size } from '../model/page.js'
import {
  clickable,
  fit,
  gap,
  type Line,
  lineWidth,
  restyled,
  shrink,
  type Span,
} from '../text/line.js'

export interface Frame {
  readonly title: Line
  /** For the right end of the top border. */
  readonly tabs?: Line
  /** For the right end of the bottom border. */
  readonly note?: Line
  readonly lines: readonly Line[]
  /** The index of the selected line. */
  readonly selected?: number
  readonly hasFocus: boolean
  /** Where the scroll bar's thumb goes, from 0 to 1. */
  readonly scroll?: number
  /** Hears of a click on a line, where that has nothing of its own to do. */
  readonly onClick?: (line: number) => void
}

export const innerSize = ({ width, height }: Size): Size => ({
  width: Math.max(0, width - PANE_FRAME.width),
  height: Math.max(0, height - PANE_FRAME.height),
})

// A bar keeps its colour: in the selection's white it would vanish on a light background.
const highlighted = (line: Line): Line =>
  line.map((part) => (/^[▁-▏]+ *$/.test(part.text) ? part : { ...part, style: 'selected' }))

/** Lines in a border with a title. */
export function framed(frame: Frame, size: Size): Line[] {
  const { lines, selected, hasFocus, scroll } = frame
  const { width, height } = innerSize(size)
  const edge = (text: string): Span => ({ text, style: hasFocus ? 'focus' : 'border' })
  const padded = (line: Line, room: number): Line => {
    const form = shrink(line, room - 2)
    return form.length > 0 ? [gap(), ...fit(form, Math.min(room - 2, lineWidth(form))), gap()] : []
  }
  const border = (corners: string, left: Line, right: Line = []): Line => {
    const start = padded(left, width)
    const room = width - lineWidth(start)
    const end = lineWidth(shrink(right, room - 2)) <= room - 2 ? padded(right, room) : []
    const rule = '─'.repeat(Math.max(0, room - lineWidth(end)))
    return [edge(`${corners[0]}─`), ...start, edge(rule), ...end, edge(`─${corners[1]}`)]
  }
  const thumb = scroll === undefined ? -1 : clamp(Math.floor(scroll * height), 0, height - 1)
  const body = Array.from({ length: height }, (_, i): Line => {
    const marker: Span = i === selected ? { text: '›', style: 'accent' } : gap()
    const text = fit(lines[i] ?? [], width)
    const row = [marker, ...(i === selected && !hasFocus ? restyled(text, 'strong') : text), gap()]
    const shown = i === selected && hasFocus ? highlighted(row) : row
    return [edge('│'), ...clickable(shown, () => frame.onClick?.(i)), edge(i === thumb ? '█' : '│')]
  })
  return [border('╭╮', frame.title, frame.tabs), ...body, border('╰╯', [], frame.note)]
}
