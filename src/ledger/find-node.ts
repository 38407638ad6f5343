// An archive finds a node by its ledger and place. Given only a hash, it has to look through its trees.
import { InputError } from '../base/errors.js'
import { compareTrees } from '../shamap/diff.js'
import type { SHAMap } from '../shamap/shamap.js'
import type { LedgerFinder } from './ledger-finder.js'

/** About ten seconds of reading. */
const MAX_NODES = 500_000

/** The payload of a node in any ledger, the newest first. Throws if it gives up before the oldest. */
export function searchTrees(finder: LedgerFinder, hash: string): Uint8Array | undefined {
  let later: SHAMap | undefined
  let count = 0
  for (const ledger of finder.openSound(finder.listings({}, true))) {
    const trees = ledger.transactionRoot ? [compareTrees(undefined, ledger.transactionTree)] : []
    if (ledger.hasState()) trees.push(compareTrees(later, (later = ledger.state)))
    for (const tree of trees) {
      for (const { after } of tree) {
        if (after?.node.hash === hash) return after.node.payload
        if (++count < MAX_NODES) continue
        throw new InputError(
          'UNSUPPORTED',
          `An archive has no index of its nodes, and the search for ${hash} gave up in ledger ` +
            `${ledger.sequence}. Ask for an entry by its key, or extract the ledger to a Level store.`,
        )
      }
    }
  }
  return undefined
}
