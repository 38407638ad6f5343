import { first, paced, type Stream } from '../../base/stream.js'
import { type Column, type Fact, factLines, MEASURED_MS, TextTable } from '../../present/table.js'
import { growingBatches } from '../../queries/read-view.js'
import { notice, printLines, stdout } from './output.js'

/**
 * Prints rows as they come, and those before an error too. With no rows, it says `nothing` on
 * stderr if that is given.
 */
export async function printTable<Row>(
  rows: Stream<Row>,
  columns: readonly Column<Row>[],
  nothing?: string,
  limit?: number,
): Promise<void> {
  const isPiped = stdout.width === Infinity
  const table = new TextTable(columns, stdout)
  // In a terminal the first rows do not wait long for the next, which a search may take hours to find.
  let timer: NodeJS.Timeout | undefined
  const showHeld = () => void printLines(table.flush(true)).catch(() => undefined)
  async function* lines() {
    try {
      if (isPiped && Symbol.iterator in rows) {
        // Nobody watches a pipe row by row, and awaiting a row takes longer than laying it out.
        for (const batch of growingBatches(first(rows, limit))) {
          const ready = batch.flatMap((row) => (row === undefined ? [] : table.add(row)))
          if (ready.length > 0) yield ready.join('\n')
        }
      } else {
        for await (const row of paced(rows, { limit })) {
          if (!isPiped) timer ??= setTimeout(showHeld, MEASURED_MS)
          yield* table.add(row)
        }
      }
    } finally {
      clearTimeout(timer)
      if (!table.isEmpty) yield* table.flush()
    }
    if (nothing === undefined) yield* table.flush()
  }
  await printLines(lines())
  if (table.isEmpty) notice(nothing ?? '')
  else if (table.caveat) notice(`${table.caveat} Add \`| cat\` to see everything.`)
}

export const printFacts = (facts: Iterable<Fact>): Promise<void> =>
  printLines(factLines(facts, stdout.width))

/** Prints groups of facts as they come, with a blank line between them. */
export async function printBlocks(blocks: Iterable<Iterable<Fact>>): Promise<void> {
  let gap: string[] = []
  for (const facts of blocks) {
    await printLines([...gap, ...factLines(facts, stdout.width)])
    gap = ['']
  }
}
