import { head, widthOf } from '../../src/present/text.js'
import { display } from '../../src/protocol/display.js'
import type { Style } from './theme.js'

/** A run of text in one style. Make it with {@link span}, so that it is safe to print. */
export interface Span {
  readonly text: string
  readonly style?: Style
  /** Ever shorter forms, for a line that does not fit. */
  readonly shorter?: readonly string[]
  /** What `text` is already short for. Search looks here. */
  readonly whole?: string
  readonly onClick?: () => void
}

export type Line = readonly Span[]

const SHORTER_FORMS = 3

export const lineWidth = (line: Line): number =>
  line.reduce((sum, { text }) => sum + widthOf(text), 0)

export const textOf = (line: Line): string => line.map(({ text, whole }) => whole ?? text).join('')

/** Any text, with its control characters spelt out. */
export function span(text: string, style?: Style, shorter?: readonly string[]): Span {
  return { text: display.text(text), style, shorter: shorter?.map(display.text) }
}

export const muted = (text: string): Span => span(text, 'muted')

export const gap = (width = 1): Span => ({ text: ' '.repeat(Math.max(0, width)) })

export const restyled = (line: Line, style: Style): Line => line.map((part) => ({ ...part, style }))

/** The line in the longest of its forms that fits, or else in its shortest. */
export function shrink(line: Line, width: number): Line {
  let form = line
  for (let level = 0; level < SHORTER_FORMS && lineWidth(form) > width; level++) {
    form = form.map((part) => ({ ...part, text: part.shorter?.[level] ?? part.text }))
  }
  return form
}

/** The line in exactly `width` cells: shortened, cut or padded. */
export function fit(line: Line, width: number, align: 'left' | 'right' = 'left'): Line {
  const form = shrink(line, width).map((part) => ({ ...part, shorter: undefined }))
  const spare = width - lineWidth(form)
  if (spare >= 0) return align === 'left' ? [...form, gap(spare)] : [gap(spare), ...form]
  if (width <= 0) return []
  const kept: Span[] = []
  let room = width - 1
  for (const part of form) {
    const start = head(part.text, room)
    room -= widthOf(start)
    kept.push({ ...part, text: start })
    if (start !== part.text) break
  }
  const mark = kept.findLast(({ text }) => text)?.text.endsWith('…') ? ' ' : '…'
  return [...kept, { text: mark, style: kept.at(-1)?.style }, gap(room)]
}

/** Two lines at the two ends of one. The right one goes if the left needs its room. */
export function spread(left: Line, right: Line, width: number): Line {
  const end = shrink(right, width - lineWidth(left) - 1)
  const room = width - lineWidth(end)
  return lineWidth(shrink(left, room - 1)) < room ? [...fit(left, room), ...end] : fit(left, width)
}

/** The line broken into several, between words where it can be. */
export function wrap(line: Line, width: number): Line[] {
  const lines: Span[][] = [[]]
  const full = Math.max(2, width)
  let room = full
  for (const { text, style } of line) {
    for (let word of text.match(/\S+|\s+/g) ?? []) {
      for (let size = widthOf(word); size > room; size = widthOf(word)) {
        if (word.trim() === '') word = ''
        else if (size > full) {
          const start = head(word, room) || (room === full ? word[0] : '')
          lines[lines.length - 1].push({ text: start, style })
          word = word.slice(start.length)
        }
        lines.push([])
        room = full
      }
      lines[lines.length - 1].push({ text: word, style })
      room -= widthOf(word)
    }
  }
  return lines
}

export const joined = (lines: readonly Line[], separator: Span): Line =>
  lines.flatMap((line, i) => (i === 0 ? line : [separator, ...line]))

/** The line with something to do when it is clicked, wherever it has nothing yet. */
export const clickable = (line: Line, onClick: () => void): Line =>
  line.map((part) => ({ onClick, ...part }))

/** Some choices with one picked out. The first ones go if that one would not be in sight. */
export function choiceLine<Name extends string>(
  names: readonly Name[],
  chosen: Name,
  choose: (name: Name) => void,
  width = Infinity,
): Line {
  const choices = names.map((name) =>
    clickable([span(name, name === chosen ? 'accent' : 'muted')], () => choose(name)),
  )
  const at = names.indexOf(chosen)
  let first = 0
  while (first < at && `… ${names.slice(first, at + 2).join(' ')} …`.length > width) first++
  const shown = [...(first > 0 ? [[muted('…')]] : []), ...choices.slice(first)]
  return joined(shown, span(' · ', 'border', [' ']))
}
