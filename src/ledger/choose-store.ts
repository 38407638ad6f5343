import { ShamapError } from '../base/errors.js'
import type { FileAccess } from '../bytes/file.js'
import { fromHex, isHash } from '../bytes/hex.js'
import { openStore, pathToName, storeName } from '../nodestore/backends.js'
import type { DatabaseFiles } from '../nodestore/locate.js'
import type { NodeStore, StoreLocation } from '../nodestore/node-store.js'
import { MAX_SEQUENCE } from './catalog/catalog.js'
import { SqlCatalog } from './catalog/sql-catalog.js'

// A server writes a ledger's row a moment before its objects, and may have been killed in between.
const NEWEST_ROWS = 16

/**
 * Settles which of several stores a server uses, and adds a notice. The config decides if there is
 * one. Otherwise the newest ledger does, since a copy may not keep the times of its files.
 */
export async function chooseStore(files: DatabaseFiles): Promise<DatabaseFiles> {
  const { rivals, chosenBy, ledgerDb, access } = files
  if (rivals.length === 0) return files
  const all = [files.store, ...rivals]
  const found = chosenBy || !ledgerDb ? undefined : await withNewestLedger(all, ledgerDb, access)
  const store = found?.location ?? files.store
  const others = all.filter((other) => other !== store)
  const reason = found ? `which has ledger ${found.sequence}` : 'which was written last'
  const notice =
    `Reading ${storeName(store)}, ${chosenBy ? `as ${chosenBy} says` : reason}. ` +
    `Passed over ${others.map(storeName).join(' and ')}; ` +
    `to read ${others.length > 1 ? 'one' : 'it'}, name ${others.map(pathToName).join(' or ')}.`
  return { ...files, store, rivals: others, notices: [...files.notices, notice] }
}

async function withNewestLedger(
  locations: readonly StoreLocation[],
  ledgerDb: string,
  access?: FileAccess,
) {
  let best: { location: StoreLocation; sequence: number } | undefined
  // No server writes a Level store.
  for (const location of locations.filter(({ kind }) => kind !== 'level')) {
    let store: NodeStore | undefined
    try {
      const sequence = newestIn((store = await openStore(location, access)), ledgerDb, access)
      if (sequence > (best?.sequence ?? 0)) best = { location, sequence }
    } catch (error) {
      // Damage is reported if this store is the one that is read.
      if (!(error instanceof ShamapError)) throw error
    } finally {
      await store?.close()
    }
  }
  return best
}

/** The newest of the last rows whose header the store has, or 0. */
function newestIn(store: NodeStore, ledgerDb: string, access?: FileAccess): number {
  const catalog = new SqlCatalog(ledgerDb, store, { access })
  try {
    let rows = 0
    for (const { hash, sequence } of catalog.between(0, MAX_SEQUENCE, true)) {
      if (isHash(hash) && store.fetch(fromHex(hash))) return sequence
      if (++rows === NEWEST_ROWS) break
    }
    return 0
  } finally {
    catalog.close()
  }
}
