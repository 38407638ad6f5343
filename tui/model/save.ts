import type { WorkOptions } from '../../src/base/progress.js'
import { paced } from '../../src/base/stream.js'
import { exportRows } from '../../src/export/index.js'
import { counted } from '../../src/protocol/display.js'
import { briefly } from './job.js'
import type { Page } from './page.js'
import { isPause } from './row.js'
import { FORMATS_HINT, type Saver, type ViewTable } from './view.js'

/** Every row's item. A row that could not be read fails the export, which would not be whole. */
async function* itemsOf({ list, content }: Page, work: WorkOptions, table?: ViewTable) {
  let count = 0
  for (const row of list.source(undefined, 1)) {
    if (row instanceof Promise) await briefly(row)
    const fraction = isPause(row) ? row : content.fractionOf?.(row)
    if (typeof fraction === 'number') work.onProgress?.({ fraction, count })
    if (!isPause(row) && row.problem instanceof Error) throw row.problem
    const item = isPause(row) ? undefined : row.item
    if (item) count++
    yield item && table?.itemOf ? table.itemOf(item) : item
  }
}

/** How to write a page to a file: the view's own way, its table, or else a record for each row. */
export function saverOf(page: Page): Saver {
  const { content, place, context, isOpen } = page
  const { search, view } = place
  if (!isOpen || view === 'help') throw new Error('There is nothing to export here.')
  if (search && page.filling)
    throw new Error('The rows are still being read. Export them when that is done.')
  const notices: string[] = []
  const table = content.table?.((notice) => notices.push(notice))

  async function write(out: string, work: WorkOptions) {
    const { signal } = work
    const rows = () => itemsOf(page, work, table)
    if (!table) return exportRows(context.ledger, paced(rows(), work), { out, name: view, signal })
    const { runTable } = await import('../../src/export/run.js')
    if (table.rows && !search) return runTable({ ...table, rows: table.rows }, { ...work, out })
    const asShown = { division: undefined, series: undefined, outcome: undefined, rows }
    return runTable({ ...table, ...asShown, query: { ...table.query, search } }, { ...work, out })
  }
  return {
    what: 'these rows',
    name: `${table?.name ?? view}-${context.ledger.sequence}.ndjson`,
    hint: FORMATS_HINT,
    async save(out, work) {
      const { rows } = await write(out, work)
      return counted(rows, 'row') + (notices.length > 0 ? ` (${notices.splice(0).join(' ')})` : '')
    },
    ...(!search && content.saver),
  }
}
