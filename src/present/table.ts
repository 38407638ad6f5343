// Tables for people. In a terminal they are made to fit its width; in a pipe nothing is shortened.
import { display } from '../protocol/display.js'
import { numberText } from './numbers.js'
import { abbreviateAll, type Screen, widthOf, wrapText } from './text.js'

/** A column of a table. Cells are made safe for a terminal here. */
export interface Column<Row> {
  readonly title: string
  readonly cell: (row: Row) => string | number
  /** For numbers, which are never shortened or broken. `point` lines up their decimal points. */
  readonly align?: 'right' | 'point'
  /** It may be left out of a narrow terminal. The highest number goes first. */
  readonly optional?: number
  /** Its hashes and addresses are what people came to copy, so they are never abbreviated. */
  readonly whole?: boolean
  /** The room to keep for it when rows come too slowly to be measured. */
  readonly minWidth?: number
}

/** A column of exact numbers. */
export const numberColumn = <Row>(title: string, value: (row: Row) => string): Column<Row> => ({
  title,
  cell: (row) => numberText(value(row)),
  align: 'point',
})

export const timeCell = (time: number | undefined): string =>
  time === undefined ? '' : display.time(time)

// Widths come from the first rows, so that a table of any length streams.
const MEASURED_ROWS = 1000
export const MEASURED_MS = 1000
const GAP = '  '
// Addresses stay whole at the first of these, and only hashes are abbreviated.
const IDENTIFIER_WIDTHS = [35, 24, 20, 16, 12, 9]
const MIN_WRAPPED = 16

/** How one column is drawn. */
interface Slot {
  readonly index: number
  readonly column: Omit<Column<never>, 'cell'>
  /** Its title, and then the cells that were measured. */
  readonly sample: readonly string[]
  /** The room that it keeps for the rows that were not. */
  readonly reserved: number
  width: number
  identifierWidth?: number
}

const tailOf = (number: string): number => number.replace(/^[-+]?[\d,]*/, '').length
const widest = (texts: readonly string[], measure = widthOf): number =>
  Math.max(0, ...texts.map(measure))
const totalWidth = (slots: readonly Slot[]): number =>
  slots.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length)
const shortened = (text: string, { identifierWidth }: Slot): string =>
  identifierWidth ? abbreviateAll(text, identifierWidth) : text

const isUsed = ({ sample, reserved }: Slot): boolean =>
  reserved > 0 || sample.slice(1).some(Boolean)

/** The slots with identifiers abbreviated no more than it takes to fit, hashes first. */
function abbreviated(natural: readonly Slot[], room: number): Slot[] {
  const slots = natural.map((slot) => ({ ...slot }))
  for (const identifierWidth of IDENTIFIER_WIDTHS) {
    for (const slot of slots) {
      if (slot.column.whole || totalWidth(slots) <= room) continue
      const texts = slot.sample.map((text) => abbreviateAll(text, identifierWidth))
      const width = Math.max(slot.reserved, widest(texts))
      if (width < slot.width) Object.assign(slot, { width, identifierWidth })
    }
  }
  return slots
}

/** Abbreviates, then leaves out optional columns, then wraps text. Undefined if none of it fits. */
function fitted(natural: readonly Slot[], room: number): Slot[] | undefined {
  if (totalWidth(natural) <= room) return [...natural]
  let kept = natural.filter(isUsed)
  let slots = abbreviated(kept, room)
  while (totalWidth(slots) > room) {
    const rank = Math.max(...kept.map(({ column }) => column.optional ?? 0))
    if (rank === 0) break
    kept = kept.filter(({ column }) => column.optional !== rank)
    slots = abbreviated(kept, room)
  }
  const texts = slots.filter(({ column }) => !column.align && !column.whole)
  while (totalWidth(slots) > room) {
    const slot = texts.sort((a, b) => b.width - a.width).at(0)
    if (!slot || slot.width <= MIN_WRAPPED) return undefined
    slot.width--
  }
  return slots
}

/** Lays rows out as they come. */
export class TextTable<Row> {
  readonly #held: string[][] = []
  #startedAt: number | undefined
  #linesOf: ((cells: string[]) => string[]) | undefined
  /** What was done to make it fit, if that hides anything. */
  caveat: string | undefined

  constructor(
    private readonly columns: readonly Column<Row>[],
    private readonly screen: Screen,
  ) {}

  add(row: Row): string[] {
    const cells = this.columns.map(({ cell }) => display.text(String(cell(row))))
    if (this.#linesOf) return this.#linesOf(cells)
    this.#startedAt ??= performance.now()
    const isLate = this.screen.width < Infinity && performance.now() - this.#startedAt > MEASURED_MS
    return this.#held.push(cells) < MEASURED_ROWS && !isLate ? [] : this.flush(isLate)
  }

  get isEmpty(): boolean {
    return this.#held.length === 0
  }

  /** The title and the rows that were held back for measuring. */
  flush(isEarly = false): string[] {
    if (this.#linesOf) return []
    const { columns, screen } = this
    const room = screen.width
    const titles = columns.map(({ title }) => display.text(title))
    const tails = columns.map((_, i) => widest(this.#column(i), tailOf))
    const aligned = (cell: string, i: number) =>
      columns[i].align === 'point' && cell
        ? cell + ' '.repeat(Math.max(0, tails[i] - tailOf(cell)))
        : cell
    const natural = columns.map((column, index): Slot => {
      const sample = [titles[index], ...this.#column(index).map((cell) => aligned(cell, index))]
      const reserved = isEarly ? (column.minWidth ?? 0) : 0
      return { index, column, sample, reserved, width: Math.max(reserved, widest(sample)) }
    })
    const slots = fitted(natural, room)
    if (!slots) {
      const factsOf = (cells: string[]) => titles.map((t, i): Fact => [t, cells[i] || undefined])
      this.#linesOf = (cells) => [...factLines(factsOf(cells), room), '']
      return this.#held.flatMap(this.#linesOf)
    }
    this.caveat = caveatOf(natural, slots)
    this.#linesOf = (cells) => rowLines(cells.map(aligned), slots, room)
    const heading = titles.some(Boolean) ? rowLines(titles, slots, room) : []
    return [
      ...heading.map((line) => screen.styled('bold', line)),
      ...this.#held.flatMap(this.#linesOf),
    ]
  }

  #column(index: number): string[] {
    return this.#held.map((cells) => cells[index])
  }
}

function rowLines(cells: readonly string[], slots: readonly Slot[], room: number): string[] {
  if (room === Infinity) return [lineOf(cells, slots)]
  const parts = slots.map((slot) => {
    const text = shortened(cells[slot.index], slot)
    // A later row may be wider than those that were measured. Its column takes what room is left.
    slot.width += Math.max(0, Math.min(widthOf(text) - slot.width, room - totalWidth(slots)))
    return slot.column.align || slot.column.whole ? [text] : wrapText(text, slot.width, slot.width)
  })
  return Array.from({ length: Math.max(...parts.map(({ length }) => length)) }, (_, line) =>
    lineOf(
      parts.map((part) => part[line] ?? ''),
      slots,
    ),
  )
}

/** One line of a table, from a text for each slot. */
function lineOf(texts: readonly string[], slots: readonly Slot[]): string {
  let line = ''
  for (let i = 0; i < slots.length; i++) {
    const { column, width } = slots[i]
    const padding = ' '.repeat(Math.max(0, width - widthOf(texts[i])))
    line += (i > 0 ? GAP : '') + (column.align ? padding + texts[i] : texts[i] + padding)
  }
  return line.trimEnd()
}

function caveatOf(natural: readonly Slot[], slots: readonly Slot[]): string | undefined {
  const hidden = natural
    .filter((slot) => isUsed(slot) && !slots.some(({ index }) => index === slot.index))
    .map(({ column }) => column.title)
  if (hidden.length === 0 && !slots.some((slot) => slot.identifierWidth)) return undefined
  const without = hidden.length > 0 ? `, without ${hidden.join(', ')}` : ''
  return `Shortened to fit${without}.`
}

/** The lines of a table that is known to end. */
export function tableLines<Row>(
  rows: Iterable<Row>,
  columns: readonly Column<Row>[],
  screen: Screen,
): string[] {
  const table = new TextTable(columns, screen)
  return [...[...rows].flatMap((row) => table.add(row)), ...table.flush()]
}

export type Fact = readonly [label: string, value: string | number | undefined]

/**
 * Labels and values in two columns, without those that have no value. Nothing is abbreviated: text
 * wraps, and a hash that does not fit beside its label goes under it.
 */
export function factLines(facts: Iterable<Fact>, room: number): string[] {
  const shown = [...facts].flatMap(([label, value]) =>
    value === undefined ? [] : [[display.text(label), display.text(String(value))]],
  )
  const column = shown.reduce((most, [label]) => Math.max(most, widthOf(label)), 0) + GAP.length
  return shown.flatMap(([label, value]) => {
    const lines = wrapText(value, room - column)
    const indent = Math.min(column, room - widest(lines))
    const padded = (start: string, width: number) => start + ' '.repeat(width - widthOf(start))
    if (indent > widthOf(label)) {
      return lines.map((line, i) => (padded(i === 0 ? label : '', indent) + line).trimEnd())
    }
    const margin = Math.max(GAP.length, indent)
    const below = wrapText(value, room - margin, room - margin)
    return [...(label ? [label] : []), ...below.map((line) => padded('', margin) + line)]
  })
}
