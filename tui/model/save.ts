import { setImmediate } from 'node:timers/promises'
import { exportRows, type WorkOptions } from '../../src/index.js'
import { count } from '../text/values.js'
import { SLICE_MS } from './job.js'
import type { Page } from './page.js'
import { isRow } from './row.js'
import type { Content, Saver } from './view.js'

/** Every row's record. A row that could not be read fails the export, which would not be whole. */
async function* recordsOf(
  { source, fractionOf }: Content,
  work: WorkOptions,
): AsyncGenerator<object> {
  let records = 0
  let pausedAt = performance.now()
  for (const item of source(undefined, 1)) {
    if (isRow(item) && item.problem instanceof Error) throw item.problem
    const record = isRow(item) ? item.data?.() : undefined
    if (record) {
      records++
      yield record
    }
    if (performance.now() - pausedAt < SLICE_MS) continue
    const fraction = isRow(item) ? fractionOf?.(item) : item
    if (fraction !== undefined) work.onProgress?.({ fraction, count: records })
    await setImmediate()
    work.signal?.throwIfAborted()
    pausedAt = performance.now()
  }
}

/** How to write a page to a file: the view's own way, or else a record for each row. */
export function saverOf({ content, place, context, isOpen }: Page): Saver {
  if (!isOpen || place.view === 'help') throw new Error('There is nothing to export here.')
  const { ledger } = context
  return (
    content.saver ?? {
      what: 'these rows',
      name: `${place.view}-${ledger.sequence}.ndjson`,
      hint: 'The ending picks the format: .ndjson, .json, .csv or .parquet.',
      async save(out, work) {
        const options = { out, name: place.view, signal: work.signal }
        return count((await exportRows(ledger, recordsOf(content, work), options)).rows, 'row')
      },
    }
  )
}
