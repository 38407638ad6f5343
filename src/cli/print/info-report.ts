import type { Database } from '../../ledger/database.js'
import { runsText, serverRunsText } from '../../ledger/runs.js'
import { type Survey, surveyDatabase } from '../../ledger/survey.js'
import { counted, formatBytes } from '../../present/numbers.js'
import type { LedgerFlags } from '../flags/command.js'
import { headerFacts } from './fields.js'
import { printJson } from './output.js'
import { type Fact, printFacts } from './table.js'

/** Prints as much as can be learnt of a database, and then throws what stood in the way, if any. */
export async function printInfo(
  database: Database,
  flags: Pick<LedgerFlags, 'json' | 'ledger'>,
): Promise<void> {
  const survey = surveyDatabase(database.finder, flags.ledger)
  await (flags.json ? printJson(jsonOf(database, survey)) : printFacts(factsOf(database, survey)))
  if (survey.failures.length > 0) throw survey.failures[0]
}

function jsonOf(database: Database, { inventory, header, proven, hasState }: Survey) {
  const { path, stores, ledgerDb, transactionDb } = database.info()
  const ledgers = inventory && {
    first: inventory.first,
    last: inventory.last,
    source: inventory.source,
    complete: inventory.complete && (inventory.runs?.length ?? 1) === 1,
    complete_ledgers: inventory.runs ? serverRunsText(inventory.runs) : null,
  }
  const files = { path, stores, ledger_db: ledgerDb, transaction_db: transactionDb }
  return { ...files, ledger: header, proven, has_state: hasState, ledgers }
}

function* factsOf(database: Database, found: Survey): Generator<Fact> {
  const { path, stores, ledgerDb, transactionDb } = database.info()
  yield ['Database', path]
  for (const store of stores) {
    yield ['Nodestore', `${store.backend}, ${formatBytes(store.bytes)}, ${store.path}`]
    for (const note of store.notes) yield ['', note]
  }
  yield ['ledger.db', ledgerDb ?? 'none']
  yield ['transaction.db', transactionDb ?? 'none']
  if (found.inventory) {
    const { first, last, source, complete, runs } = found.inventory
    const range = runsText(runs ?? [{ from: first, to: last }])
    yield ['Ledgers', `${range}, from ${source}${complete ? '' : ' in the newest part'}`]
    const absent = runs?.reduce((count, { from, to }) => count - (to - from + 1), last - first + 1)
    if (!runs) yield ['', 'Gaps were not looked for among so many. `shamap ledgers` lists each.']
    if (absent) yield ['', `${counted(absent, 'ledger')} absent between ${first} and ${last}`]
  }
  if (!found.header) return
  yield ['', '']
  yield* headerFacts(found.header, database.definitions.nativeCurrency)
  if (!found.proven) yield ['Note', 'Imported with an incomplete header, so its hash is unproven']
  if (found.hasState === false) yield ['Note', 'Its state root is not in the store']
}
