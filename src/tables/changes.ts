// The tables of what happened to entries: between two ledgers, and to one entry over time.
import type { Database } from '../ledger/database.js'
import type { EntryChange } from '../ledger/diff.js'
import type { EntryVersion, HistoryOptions } from '../ledger/history.js'
import type { Ledger } from '../ledger/ledger.js'
import { isoTime } from '../protocol/time.js'
import type { Dataset } from './dataset.js'
import type { TableLayout } from '../formats/layout.js'

const CHANGE_COLUMNS = [
  { name: 'index', type: 'text' },
  { name: 'change', type: 'text' },
  { name: 'LedgerEntryType', type: 'text' },
  { name: 'before', type: 'json' },
  { name: 'after', type: 'json' },
] as const

const cellsOf = ({ key, change, before, after }: EntryChange<string> | EntryVersion) => ({
  index: key,
  change,
  LedgerEntryType: (after ?? before)?.type,
  before: before?.json,
  after: after?.json,
})

const DIFF: TableLayout<EntryChange<string>> = {
  name: 'diff',
  columns: CHANGE_COLUMNS,
  json: ({ key, change, before, after }) => ({
    index: key,
    change,
    before: before?.json ?? null,
    after: after?.json ?? null,
  }),
  cells: cellsOf,
}

/** The entries that differ between two ledgers, in key order. */
export const diffDataset = (
  from: Ledger,
  to: Ledger,
  { type }: { type?: string[] } = {},
): Dataset<EntryChange<string>> => ({
  ...DIFF,
  ledger: to,
  query: { from: from.header, type },
  rows: () => from.diff(to, { type }),
})

export const HISTORY: TableLayout<EntryVersion> = {
  name: 'history',
  columns: [
    { name: 'ledger_index', type: 'integer' },
    { name: 'close_time_iso', type: 'timestamp' },
    ...CHANGE_COLUMNS,
  ],
  json: ({ ledgerSequence, after }) => ({
    ledger_index: ledgerSequence,
    entry: after?.json ?? null,
  }),
  cells: (version) => ({
    ledger_index: version.ledgerSequence,
    close_time_iso: version.closeTime === undefined ? undefined : isoTime(version.closeTime),
    ...cellsOf(version),
  }),
}

/** The ledgers that changed an entry, newest first. */
export function historyDataset(
  database: Database,
  key: string,
  options: HistoryOptions = {},
): Dataset<EntryVersion, Iterable<EntryVersion>> {
  const ledger = database.ledger(options.ledger)
  return {
    ...HISTORY,
    ledger,
    query: { index: key, all: options.all },
    rows: ({ onProgress }) =>
      database.history(key, { onProgress, ...options, ledger: ledger.hash }),
  }
}
