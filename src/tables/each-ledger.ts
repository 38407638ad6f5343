import { callback, readOptions } from '../base/options.js'
import type { NoticeListener } from '../base/remedy.js'
import type { Database } from '../ledger/database.js'
import { findSpan } from '../ledger/span/find-span.js'
import { newestIn, type Span } from '../ledger/span/span.js'
import { isMoving, NEWEST_LEDGER, parseSpan, type SpanOptions } from '../ledger/span/spec.js'
import type { LedgerTable, Selection } from './table.js'

/** A table of one ledger, for each ledger of the span that the options name. */
export function eachLedger<Item>(
  table: LedgerTable<Item>,
  database: Database,
  options: SpanOptions,
): Selection<Item> {
  const { finder } = database
  const spec = parseSpan(options) ?? NEWEST_LEDGER
  const span = findSpan(finder, spec, { needs: 'state' })
  const within = (part: Span) => table.select(newestIn(finder, part), options)
  const { onNotice = database.onNotice } = readOptions(
    { onNotice: callback<NoticeListener> },
    options as object,
  )
  const series = {
    finder,
    span,
    isMoving: isMoving(spec),
    each: 'ledger',
    onNotice,
    within,
  } as const
  return { ...within(span), series }
}
