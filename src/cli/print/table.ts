import { createRequire } from 'node:module'
import { display } from '../../protocol/display.js'
import { printLines, styled } from './output.js'

/** A column of a table. Cells are made safe for a terminal here. */
export interface Column<Row> {
  readonly title: string
  readonly cell: (row: Row) => string | number
  readonly align?: 'right'
}

// Widths come from this many rows, so that a table of any length streams.
const MEASURED_ROWS = 1000

// Loading the Unicode tables takes longer than most commands do, and most text is ASCII.
function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length
  const library = createRequire(import.meta.url)('string-width') as typeof import('string-width')
  return library.default(text)
}

export function* tableLines<Row>(
  rows: Iterable<Row>,
  columns: readonly Column<Row>[],
): Generator<string> {
  const titles = columns.map(({ title }) => display.text(title))
  const widths = titles.map(widthOf)
  const lineOf = (cells: string[]) =>
    cells
      .map((cell, i) => {
        const padding = ' '.repeat(Math.max(0, widths[i] - widthOf(cell)))
        return columns[i].align === 'right' ? padding + cell : cell + padding
      })
      .join('  ')
      .trimEnd()
  const linesOf = (held: string[][]) => [
    ...(titles.some(Boolean) ? [styled('bold', lineOf(titles))] : []),
    ...held.map(lineOf),
  ]

  let held: string[][] | undefined = []
  try {
    for (const row of rows) {
      const cells = columns.map(({ cell }) => display.text(String(cell(row))))
      if (!held) {
        yield lineOf(cells)
        continue
      }
      cells.forEach((cell, i) => (widths[i] = Math.max(widths[i], widthOf(cell))))
      if (held.push(cells) < MEASURED_ROWS) continue
      const lines = linesOf(held)
      held = undefined
      yield* lines
    }
  } catch (error) {
    if (held?.length) yield* linesOf(held)
    throw error
  }
  if (held) yield* linesOf(held)
}

export function printTable<Row>(
  rows: Iterable<Row>,
  columns: readonly Column<Row>[],
): Promise<void> {
  return printLines(tableLines(rows, columns))
}

export type Fact = readonly [label: string, value: string | number | undefined]

/** Prints labels and values in two columns, leaving out those without a value. */
export function printFacts(facts: Iterable<Fact>): Promise<void> {
  return printTable(
    [...facts].filter(([, value]) => value !== undefined),
    [
      { title: '', cell: ([label]) => label },
      { title: '', cell: ([, value]) => value ?? '' },
    ],
  )
}
