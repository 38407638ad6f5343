import { join } from 'node:path'
import { importLedgers } from '#src/index.js'
import { fixture, scratchDir } from './files.js'

/** A store with the ledger in a file of test/fixtures/cases. */
export async function importCase(name) {
  const out = join(scratchDir(), 'store')
  await importLedgers(fixture('cases', `${name}.json`), { out })
  return out
}
