// The tables of what a database lists: its ledgers, and the entries of a directory.
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import { findSpan } from '../ledger/span/find-span.js'
import { newestIn, reportSpan } from '../ledger/span/span.js'
import type { SpanSpec } from '../ledger/span/spec.js'
import { type ListedLedger, surveyLedgers } from '../ledger/survey.js'
import type { Entry } from '../protocol/entry.js'
import type { LedgerHeader } from '../protocol/header.js'
import type { Dataset } from './dataset.js'
import type { TableLayout } from '../formats/layout.js'

/** Entries of any types, with a column for each field. */
export const ENTRIES = { columns: [], infersColumns: true, json: (entry: Entry) => entry.json }

export const directoryDataset = (ledger: Ledger, root: string): Dataset<Entry> => ({
  ...ENTRIES,
  name: 'directory',
  ledger,
  query: { root },
  rows: () => ledger.directoryEntries(root),
})

/** A ledger's header, of which a damaged one has only the sequence and the hash. */
export type LedgerRow = Pick<LedgerHeader, 'ledger_index' | 'ledger_hash'> &
  Partial<LedgerHeader> & { has_state: boolean; error?: string }

export function ledgerRowOf({ sequence, hash, ledger, hasState, damage }: ListedLedger): LedgerRow {
  const header = ledger?.header ?? { ledger_index: sequence, ledger_hash: hash }
  return { ...header, has_state: hasState, ...(damage && { error: damage.code }) }
}

export const LEDGERS: TableLayout<LedgerRow> = {
  name: 'ledgers',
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
  json: (row) => row,
}

/** The listed ledgers of a span. Damage throws after the last row. */
export function* ledgerRows({ finder, onNotice }: Database, spec: SpanSpec): Generator<LedgerRow> {
  const span = findSpan(finder, spec, { needs: 'header' })
  reportSpan(span, [], onNotice) // A list of ledgers shows its own gaps.
  for (const listed of surveyLedgers(finder, span)) yield ledgerRowOf(listed)
}

/** The manifest names the last ledger of the span. */
export function ledgersDataset(database: Database, spec: SpanSpec): Dataset<LedgerRow> {
  const { finder } = database
  const ledger = newestIn(finder, findSpan(finder, spec, { needs: 'header' }))
  return { ...LEDGERS, ledger, rows: () => ledgerRows(database, spec) }
}
