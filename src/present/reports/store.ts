// What a database holds: its ledgers, their headers, and single objects.
import { formatBytes } from '../../base/wording.js'
import type { LedgerRow } from '../../tables/store.js'
import type { StoredObject } from '../../diagnosis/stored-object.js'
import type { Database } from '../../ledger/database.js'
import type { IndexFileInfo } from '../../ledger/index-files.js'
import { runsText, serverRunsText } from '../../ledger/runs.js'
import type { Survey } from '../../ledger/survey.js'
import type { ArchiveInfo } from '../../nodestore/node-store.js'
import type { Definitions } from '../../protocol/definitions.js'
import { counted, display } from '../../protocol/display.js'
import type { LedgerHeader } from '../../protocol/header.js'
import { BRANCH_DIGITS } from '../../shamap/node-id.js'
import type { Column, Fact } from '../table.js'
import { fieldFacts } from './entries.js'

/** A ledger's header for people. */
function headerFacts(header: LedgerHeader, nativeCurrency: string): Fact[] {
  const { total_coins } = header
  return [
    ['Ledger', header.ledger_index],
    ['Hash', header.ledger_hash],
    ['Closed', header.close_time_iso],
    ['Parent', header.parent_hash],
    ['State root', header.account_hash],
    ['Transaction root', header.transaction_hash],
    ['Total coins', total_coins && display.amount(total_coins, nativeCurrency)],
  ]
}

export const HEADER_COLUMNS: readonly Column<Omit<LedgerRow, 'has_state'>>[] = [
  { title: 'Ledger', cell: (row) => row.ledger_index, align: 'right' },
  { title: 'Closed', cell: (row) => row.close_time_iso ?? '' },
  { title: 'Hash', cell: (row) => row.ledger_hash },
]

const STATE_COLUMN: Column<LedgerRow> = {
  title: 'State',
  cell: (row) => (row.error ? 'damaged' : row.has_state ? 'yes' : 'no'),
}

export const LEDGER_COLUMNS: readonly Column<LedgerRow>[] = [
  ...HEADER_COLUMNS.slice(0, -1),
  STATE_COLUMN,
  ...HEADER_COLUMNS.slice(-1),
]

function contentFacts(object: StoredObject, definitions: Definitions): Fact[] {
  if ('ledger' in object) return headerFacts(object.ledger, definitions.nativeCurrency)
  if ('entry' in object) return fieldFacts(object.entry, { definitions })
  if ('tx_json' in object) {
    const { key, tx_json, meta } = object
    return fieldFacts({ ID: key, ...tx_json, ...(meta && { Metadata: meta }) }, { definitions })
  }
  const branches = object.children.map((hash, i): Fact => [
    `Branch ${BRANCH_DIGITS[i]}`,
    hash ?? '-',
  ])
  return [['Key prefix', object.key_prefix], ...branches]
}

export function objectFacts(object: StoredObject, { definitions }: Database): Fact[] {
  const { hash, kind, data, file, offset } = object
  return [
    ['Object', hash],
    ['Kind', `${kind}, ${data.length / 2} bytes`],
    ['Stored in', offset === undefined ? file : `${file}, offset ${offset}`],
    ['', ''],
    ...contentFacts(object, definitions),
  ]
}

export function surveyJson(database: Database, survey: Survey): object {
  const { inventory, header, proven, hasState } = survey
  const { path, stores, ledgerDb, transactionDb, fallbacks } = database.info()
  const ledgers = inventory && {
    first: inventory.first,
    last: inventory.last,
    source: inventory.source,
    complete: inventory.complete && (inventory.runs?.length ?? 1) === 1,
    complete_ledgers: inventory.runs ? serverRunsText(inventory.runs) : null,
  }
  const files = { path, stores, ledger_db: ledgerDb, transaction_db: transactionDb, fallbacks }
  const spans = survey.accounts?.map(({ account, first, last }) => ({ account, first, last }))
  const accounts = spans?.length ? spans : undefined
  const indexes = database
    .indexFiles()
    .map(({ error, ...it }) => ({ ...it, error: error?.message }))
  return {
    ...files,
    index_files: indexes,
    ledger: header,
    proven,
    has_state: hasState,
    ledgers,
    accounts,
  }
}

function rangeText({ first, last = 0, error }: IndexFileInfo): string {
  if (error) return 'cannot be read'
  if (first === undefined) return 'no rows'
  return first === last ? `rows for ledger ${first}` : `rows for ledgers ${first} to ${last}`
}

function* archiveFacts(
  { version, files, ledgers, state, sizes }: ArchiveInfo,
  bytes: number,
): Generator<Fact> {
  const contents = `${counted(ledgers, 'ledger')} in ${counted(files, 'file')}`
  yield ['Archive', `${formatBytes(bytes)}: ${contents}, format ${version}`]
  yield ['State', state.length > 0 ? `${formatBytes(sizes.state)}, for ${runsText(state)}` : 'none']
  yield ['Transactions', formatBytes(sizes.transactions)]
  yield ['Headers and indexes', formatBytes(sizes.indexes)]
}

export function* surveyFacts(database: Database, found: Survey): Generator<Fact> {
  const { path, stores, fallbacks = [] } = database.info()
  yield ['Database', path]
  for (const store of stores) {
    if (store.archive) yield* archiveFacts(store.archive, store.bytes)
    else yield ['Nodestore', `${store.backend}, ${formatBytes(store.bytes)}, ${store.path}`]
    for (const note of store.notes) yield ['', note]
  }
  const indexes = database.indexFiles()
  for (const name of stores.at(0)?.archive ? [] : ['ledger.db', 'transaction.db']) {
    const file = indexes.find((it) => it.name === name)
    yield [name, file ? `${formatBytes(file.bytes)}, ${rangeText(file)}, ${file.path}` : 'none']
  }
  for (const fallback of fallbacks) yield ['Fallback', fallback.path]
  if (found.inventory) {
    const { first, last, source, complete, runs } = found.inventory
    const range = runsText(runs ?? [{ from: first, to: last }])
    yield ['Ledgers', `${range}, from ${source}${complete ? '' : ' in the newest part'}`]
    const absent = runs?.reduce((count, { from, to }) => count - (to - from + 1), last - first + 1)
    if (!runs) yield ['', 'Gaps were not looked for, because there are so many ledgers.']
    if (absent) yield ['', `${counted(absent, 'ledger')} absent between ${first} and ${last}`]
  }
  for (const { account, first, last } of found.accounts ?? []) {
    yield ['Imported for', `${account}: the ledgers from ${first} to ${last} that touched it`]
  }
  if (!found.header) return
  yield ['', '']
  yield* headerFacts(found.header, database.definitions.nativeCurrency)
  if (!found.proven) yield ['Note', 'Imported with an incomplete header, so its hash is unproven']
  if (found.withoutState) yield ['Note', 'Imported without its state']
  else if (found.hasState === false) yield ['Note', 'Its state root is not in the store']
}
