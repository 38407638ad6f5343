import { setImmediate } from 'node:timers/promises'
import type { WorkOptions } from '../../src/base/progress.js'
import { exportDataset, exportRows } from '../../src/export/index.js'
import { counted } from '../../src/protocol/display.js'
import { briefly, SLICE_MS } from './job.js'
import type { Page } from './page.js'
import { isPause } from './row.js'
import { FORMATS_HINT, type Saver } from './view.js'

/** Every row's item. A row that could not be read fails the export, which would not be whole. */
async function* itemsOf({ list, content }: Page, work: WorkOptions): AsyncGenerator<object> {
  let count = 0
  let pausedAt = performance.now()
  for (const row of list.source(undefined, 1)) {
    if (row instanceof Promise) await briefly(row)
    if (!isPause(row)) {
      if (row.problem instanceof Error) throw row.problem
      if (row.item) yield row.item
      count++
    }
    if (performance.now() - pausedAt < SLICE_MS) continue
    const fraction = isPause(row) ? row : content.fractionOf?.(row)
    if (typeof fraction === 'number') work.onProgress?.({ fraction, count })
    await setImmediate()
    work.signal?.throwIfAborted()
    pausedAt = performance.now()
  }
}

/** How to write a page to a file: the view's own way, its table, or else a record for each row. */
export function saverOf(page: Page): Saver {
  const { content, place, context, isOpen } = page
  if (!isOpen || place.view === 'help') throw new Error('There is nothing to export here.')
  if (place.search && page.filling)
    throw new Error('The rows are still being read. Export them when that is done.')
  const { table } = content
  const saver = place.search ? undefined : content.saver
  const name = table?.name ?? place.view
  const write = (out: string, work: WorkOptions) => {
    const rows = () => itemsOf(page, work)
    if (!table) return exportRows(context.ledger, rows(), { out, name, signal: work.signal })
    const query = { ...table.query, search: place.search }
    return exportDataset(
      { ...table, query, rows: (!place.search && table.rows) || rows },
      { ...work, out },
    )
  }
  return (
    saver ?? {
      what: 'these rows',
      name: `${name}-${context.ledger.sequence}.ndjson`,
      hint: FORMATS_HINT,
      save: async (out, work) => counted((await write(out, work)).rows, 'row'),
    }
  )
}
