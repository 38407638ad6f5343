import { ScanCatalog } from '../../ledger/catalog/scan-catalog.js'
import type { Database } from '../../ledger/database.js'
import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import type { LedgerHeader } from '../../protocol/header.js'
import type { LedgerFlags } from '../flags/command.js'
import { headerFacts } from './header-facts.js'
import { formatBytes, printJson } from './output.js'
import { type Fact, printFacts } from './table.js'

interface Findings {
  ledgers?: { first: number; last: number; source: string; complete: boolean }
  ledger?: LedgerHeader
  proven?: boolean
  has_state?: boolean
}

/** Prints as much as can be learnt of a database, and then throws what stood in the way, if any. */
export async function printInfo(
  database: Database,
  flags: Pick<LedgerFlags, 'json' | 'ledger'>,
): Promise<void> {
  const found: Findings = {}
  const failures: unknown[] = []
  for (const learn of [learnLedger, learnRange]) {
    try {
      learn(found, database, flags.ledger)
    } catch (error) {
      failures.push(error)
    }
  }
  const { path, stores, ledgerDb, transactionDb } = database.info()
  const files = { path, stores, ledger_db: ledgerDb, transaction_db: transactionDb }
  await (flags.json ? printJson({ ...files, ...found }) : printFacts(factsOf(database, found)))
  if (failures.length > 0) throw failures[0]
}

function learnLedger(found: Findings, database: Database, spec: string | undefined): void {
  const ledger = database.ledger(spec)
  found.ledger = ledger.header
  found.proven = ledger.proven
  found.has_state = ledger.hasState()
}

function learnRange(found: Findings, { finder }: Database, spec: string | undefined): void {
  const { catalog } = finder
  // A hash is how one avoids a scan.
  if (catalog instanceof ScanCatalog && parseLedgerSpec(spec).by === 'hash') return
  const span = finder.span()
  if (span) found.ledgers = { ...span, source: catalog.source, complete: catalog.isComplete }
}

function* factsOf(database: Database, found: Findings): Generator<Fact> {
  const { path, stores, ledgerDb, transactionDb } = database.info()
  yield ['Database', path]
  for (const store of stores) {
    yield ['Nodestore', `${store.backend}, ${formatBytes(store.bytes)}, ${store.path}`]
    for (const note of store.notes) yield ['', note]
  }
  yield ['ledger.db', ledgerDb ?? 'none']
  yield ['transaction.db', transactionDb ?? 'none']
  if (found.ledgers) {
    const { first, last, source, complete } = found.ledgers
    const range = first === last ? `${first}` : `${first} to ${last}`
    yield ['Ledgers', `${range}, from ${source}${complete ? '' : ' in the newest part'}`]
  }
  if (!found.ledger) return
  yield ['', '']
  yield* headerFacts(found.ledger, database.definitions.nativeCurrency)
  if (!found.proven) yield ['Note', 'Imported with an incomplete header, so its hash is unproven']
  if (found.has_state === false) yield ['Note', 'Its state root is not in the store']
}
