// Each function loads its module when it is called, so that importing the library stays quick.
import { invalid } from '../base/errors.js'
import { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import { parseSpan } from '../ledger/span/spec.js'
import type { LedgerHeader } from '../protocol/header.js'
import type { ExtractOptions, ImportOptions, SnapshotOptions, Written } from './options.js'

export type { ExtractOptions, ImportOptions, SnapshotOptions, Written } from './options.js'

/**
 * Copies what is reachable from some ledgers into a small store, and returns their headers, oldest
 * first. Each ledger after the first costs only what it changed. Of a database it takes the span that
 * the options name, or else the newest ledger.
 */
export async function extractLedgers(
  ledgers: Ledger | Iterable<Ledger> | Database,
  options: ExtractOptions,
): Promise<LedgerHeader[]> {
  const { extract, sourceOfLedgers, sourceOfSpan } = await import('./extract.js')
  if (!(ledgers instanceof Database) && parseSpan(options)) {
    throw invalid('A span chooses among the ledgers of a database. Pass the database itself.')
  }
  const list =
    ledgers instanceof Database ? sourceOfSpan(ledgers, options) : sourceOfLedgers(ledgers)
  return headersWritten(options, (collecting) => extract(list, collecting))
}

/**
 * Builds a store from dumps, `ledger` replies, `ledger_data` pages, folders of those, or an
 * endpoint's URL, and returns the headers written. A ledger whose rebuilt roots are not its header's
 * is never written. From files, nothing is then written at all.
 */
export function importLedgers(
  sources: string | readonly string[],
  options: ImportOptions,
): Promise<LedgerHeader[]> {
  return headersWritten(options, (collecting) => importHistory(sources, collecting))
}

/** The same for a span of any length: it returns a count, and keeps no header in memory. */
export async function importHistory(
  sources: string | readonly string[],
  options: ImportOptions,
): Promise<Written> {
  return (await import('./import/import.js')).importSources([sources].flat(), options)
}

async function headersWritten<Options extends SnapshotOptions>(
  options: Options,
  write: (options: Options) => Promise<Written>,
): Promise<LedgerHeader[]> {
  const all: LedgerHeader[] = []
  await write({
    ...options,
    onWritten(headers) {
      for (const header of headers) all.push(header)
      return options.onWritten?.(headers)
    },
  })
  return all
}
