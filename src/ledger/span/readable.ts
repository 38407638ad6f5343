// A healthy server lists ledgers whose nodes it does not have, at both ends of its history. Online
// deletion removes the oldest one's nodes and keeps its row. The newest gets its row a moment before
// its nodes reach the disk.
import { unlessDamaged } from '../../base/errors.js'
import { ZERO_HASH } from '../../bytes/hex.js'
import { NodeId } from '../../shamap/node-id.js'
import { TreeWalk } from '../../shamap/walk.js'
import { MAX_SEQUENCE } from '../catalog/catalog.js'
import type { Ledger } from '../ledger.js'
import { type LedgerFinder, MAX_PASSED_OVER } from '../ledger-finder.js'

/**
 * What some work reads of each ledger. `trees` is both of them. So is `diagnosis`, which must also
 * see a newest ledger that has no nodes, because a server cannot start from it.
 */
export type Needs = 'header' | 'transactions' | 'state' | 'trees' | 'diagnosis'

const MAX_UNWRITTEN = 16
const MAX_EMPTY = 1000

/** The sequence of the oldest ledger that has not lost what is needed, or 0 if all have. */
export function oldestReadable(finder: LedgerFinder, needs: Needs): number {
  if (needs === 'header') return 0
  let [start, passedOver, empty] = [0, 0, 0]
  for (const listing of finder.catalog.between(0, MAX_SEQUENCE)) {
    // Damage is never the work of online deletion, so it is left for the reading to report.
    const ledger = unlessDamaged(() => finder.open(listing))
    if (ledger && unlessDamaged(() => isDeleted(ledger, needs))) {
      if (++passedOver === MAX_PASSED_OVER) return 0
      start = 0
      continue
    }
    if (passedOver > 0) start ||= listing.sequence
    if (!ledger || !mayBeAmongDeleted(ledger) || ++empty === MAX_EMPTY) break
  }
  return start
}

/** A ledger without transactions cannot lose them, so the ones after it may still be deleted ones. */
const mayBeAmongDeleted = (ledger: Ledger): boolean =>
  ledger.header.transaction_hash === ZERO_HASH &&
  !ledger.record.withoutState &&
  unlessDamaged(() => ledger.hasState()) === false

/** `high`, or the ledger below it that is the newest whose nodes have been written. */
export function newestReadable(
  finder: LedgerFinder,
  needs: Needs,
  low: number,
  high: number,
): number {
  if (needs === 'header' || needs === 'diagnosis') return high
  let passedOver = 0
  for (const listing of finder.catalog.between(low, high, true)) {
    if (!unlessDamaged(() => isUnwritten(finder.open(listing), needs))) return listing.sequence
    if (++passedOver > MAX_UNWRITTEN) break
  }
  return high
}

/** A ledger that has its state root is one that the server kept: any hole in it is a fault. */
function isDeleted(ledger: Ledger, needs: Needs): boolean {
  if (ledger.hasState() || isAsImported(ledger, needs)) return false
  if (needs !== 'transactions') return true
  const walk = new TreeWalk(ledger.transactionTree)
  for (let kind = walk.next(); kind; kind = walk.next()) {
    if (kind === 'hole') return walk.hole.code === 'NODE_MISSING'
  }
  return false
}

/** A ledger that was imported without its state has lost nothing, unless the work is on the state. */
const isAsImported = ({ record }: Ledger, needs: Needs): boolean =>
  record.withoutState === true && needs !== 'state'

const isUnwritten = (ledger: Ledger, needs: Needs): boolean =>
  !ledger.hasState() &&
  !isAsImported(ledger, needs) &&
  (needs !== 'transactions' || !hasTransactionRoot(ledger))

export function hasTransactionRoot({ transactionTree: tree }: Ledger): boolean {
  return tree.rootHash === ZERO_HASH || !!tree.tryFetchNode(tree.rootHash, NodeId.root)
}
