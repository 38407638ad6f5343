import { keylet } from '../protocol/keylet.js'
import type { Ledger } from './ledger.js'

const RECENT_LEDGERS = 256

/**
 * The hash of an earlier ledger, as a later one records it: in the list of the last 256, in the
 * long list of every 256th, or by parent hashes down from the next 256th. Undefined if a ledger on
 * the way is not stored. Throws a `NodeError` if the later ledger's lists are not.
 */
export function ancestorHash(
  later: Ledger,
  sequence: number,
  open: (hash: string) => Ledger | undefined,
): string | undefined {
  const distance = later.sequence - sequence
  if (distance <= 0) return distance === 0 ? later.hash : undefined
  if (distance === 1) return later.header.parent_hash
  if (distance <= RECENT_LEDGERS) {
    return later.get(keylet.skipList(), 'LedgerHashes')?.json.Hashes.at(-distance)
  }
  const milestone = Math.ceil(sequence / RECENT_LEDGERS) * RECENT_LEDGERS
  const list = later.get(keylet.skipList(milestone), 'LedgerHashes')?.json
  const stepsBack = ((list?.LastLedgerSequence ?? -1) - milestone) / RECENT_LEDGERS
  let hash = stepsBack >= 0 ? list?.Hashes.at(-1 - stepsBack) : undefined
  for (let at = milestone; hash !== undefined && at > sequence; at--) {
    const ledger = open(hash)
    if (ledger?.hasState()) return ancestorHash(ledger, sequence, open)
    hash = ledger?.header.parent_hash
  }
  return hash
}
