// The tables of what happened to entries: between two ledgers, and to one entry over time.
import { asGiven, callback, flag, required, texts, whole } from '../base/options.js'
import type { NoticeListener } from '../base/remedy.js'
import type { EntryChange } from '../ledger/diff.js'
import type { EntryVersion } from '../ledger/history.js'
import type { LedgerSpec } from '../ledger/ledger-spec.js'
import { isoTime } from '../protocol/time.js'
import { hash } from './shapes.js'
import { databaseTable } from './table.js'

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

/** The entries that differ between two ledgers, in key order. */
export const DIFF = databaseTable({
  name: 'diff',
  options: { from: required(asGiven<LedgerSpec>), ledger: asGiven<LedgerSpec>, type: texts },
  select(database, { type, ...specs }) {
    const [from, ledger] = [database.ledger(specs.from), database.ledger(specs.ledger)]
    return {
      ledger,
      columns: CHANGE_COLUMNS,
      query: { from: from.header, type },
      rows: () => from.diff(ledger, { type }),
      json: ({ key, change, before, after }: EntryChange<string>) => ({
        index: key,
        change,
        before: before?.json ?? null,
        after: after?.json ?? null,
      }),
      cells: cellsOf,
    }
  },
})

/** The ledgers that changed an entry, newest first. */
export const HISTORY = databaseTable({
  name: 'history',
  options: {
    key: required(hash),
    ledger: asGiven<LedgerSpec>,
    all: flag,
    maxLedgers: whole,
    onNotice: callback<NoticeListener>,
  },
  select(database, { key, ...options }) {
    const ledger = database.ledger(options.ledger)
    return {
      ledger,
      columns: [
        { name: 'ledger_index', type: 'integer' },
        { name: 'close_time_iso', type: 'timestamp' },
        ...CHANGE_COLUMNS,
      ],
      query: { index: key, all: options.all },
      rows: ({ onProgress }) =>
        database.history(key, { ...options, onProgress, ledger: ledger.hash }),
      json: ({ ledgerSequence, after }: EntryVersion) => ({
        ledger_index: ledgerSequence,
        entry: after?.json ?? null,
      }),
      cells: (version) => ({
        ledger_index: version.ledgerSequence,
        close_time_iso: version.closeTime === undefined ? undefined : isoTime(version.closeTime),
        ...cellsOf(version),
      }),
    }
  },
})
