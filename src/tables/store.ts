// The tables of what a database lists: its ledgers, and the entries of a directory.
import { required } from '../base/options.js'
import type { Database } from '../ledger/database.js'
import { findSpan } from '../ledger/span/find-span.js'
import { SPAN_OPTIONS } from '../ledger/span/options.js'
import { newestIn, reportSpan } from '../ledger/span/span.js'
import { ALL_LEDGERS, parseSpan, type SpanSpec } from '../ledger/span/spec.js'
import { type ListedLedger, surveyLedgers } from '../ledger/survey.js'
import type { Entry } from '../protocol/entry.js'
import type { LedgerHeader } from '../protocol/header.js'
import { hash } from './shapes.js'
import { databaseTable, ledgerTable } from './table.js'

/** Entries of any types, with a column for each field. */
export const ENTRIES = { columns: [], infersColumns: true, json: (entry: Entry) => entry.json }

export const DIRECTORY = ledgerTable({
  name: 'directory',
  options: { root: required(hash) },
  select: (ledger, query) => ({
    ...ENTRIES,
    query,
    rows: () => ledger.directoryEntries(query.root),
  }),
})

/** A ledger's header, of which a damaged one has only the sequence and the hash. */
export type LedgerRow = Pick<LedgerHeader, 'ledger_index' | 'ledger_hash'> &
  Partial<LedgerHeader> & { has_state: boolean; error?: string }

export function ledgerRowOf({ sequence, hash, ledger, hasState, damage }: ListedLedger): LedgerRow {
  const header = ledger?.header ?? { ledger_index: sequence, ledger_hash: hash }
  return { ...header, has_state: hasState, ...(damage && { error: damage.code }) }
}

/** The listed ledgers of a span. Damage throws after the last row. */
export function* ledgerRows({ finder, onNotice }: Database, spec: SpanSpec): Generator<LedgerRow> {
  const span = findSpan(finder, spec, { needs: 'header' })
  reportSpan(span, [], onNotice) // A list of ledgers shows its own gaps.
  for (const listed of surveyLedgers(finder, span)) yield ledgerRowOf(listed)
}

/** The manifest names the last ledger of the span. */
export const LEDGERS = databaseTable({
  name: 'ledgers',
  options: SPAN_OPTIONS,
  select(database, options) {
    const { finder } = database
    const spec = parseSpan(options) ?? ALL_LEDGERS
    return {
      ledger: newestIn(finder, findSpan(finder, spec, { needs: 'header' })),
      columns: [
        { name: 'ledger_index', type: 'integer' },
        { name: 'ledger_hash', type: 'text' },
        { name: 'close_time_iso', type: 'timestamp' },
        { name: 'has_state', type: 'boolean' },
        { name: 'parent_hash', type: 'text' },
        { name: 'account_hash', type: 'text' },
        { name: 'transaction_hash', type: 'text' },
        { name: 'total_coins', type: 'integer' },
        { name: 'close_time', type: 'integer' },
        { name: 'parent_close_time', type: 'integer' },
        { name: 'close_time_resolution', type: 'integer' },
        { name: 'close_flags', type: 'integer' },
      ],
      rows: () => ledgerRows(database, spec),
    }
  },
})
