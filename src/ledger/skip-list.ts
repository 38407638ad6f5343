import { keylet } from '../protocol/keylet.js'
import type { Ledger } from './ledger.js'

/** A ledger lists the hashes of this many before it, and in longer lists one in every so many. */
export const SKIP_LIST_LENGTH = 256

/** The fields of a LedgerHashes entry. */
export interface SkipList {
  readonly Hashes: readonly string[]
  readonly LastLedgerSequence?: number
}

/** The hash that a later ledger's skip lists give for a sequence. `read` gives a list by its key. */
export function listedHash(
  sequence: number,
  later: number,
  read: (key: string) => SkipList | undefined,
): string | undefined {
  const distance = later - sequence
  if (distance <= 0) return undefined
  if (distance <= SKIP_LIST_LENGTH) return read(keylet.skipList())?.Hashes.at(-distance)
  if (sequence % SKIP_LIST_LENGTH !== 0) return undefined
  const list = read(keylet.skipList(sequence))
  const stepsBack = ((list?.LastLedgerSequence ?? -1) - sequence) / SKIP_LIST_LENGTH
  return stepsBack >= 0 ? list?.Hashes.at(-1 - stepsBack) : undefined
}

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
  if (later.record.withoutState) return undefined
  const read = (key: string) => later.get(key, 'LedgerHashes')?.json
  if (distance <= SKIP_LIST_LENGTH) return listedHash(sequence, later.sequence, read)
  const milestone = Math.ceil(sequence / SKIP_LIST_LENGTH) * SKIP_LIST_LENGTH
  let hash = listedHash(milestone, later.sequence, read)
  for (let at = milestone; hash !== undefined && at > sequence; at--) {
    const ledger = open(hash)
    if (ledger?.hasState()) return ancestorHash(ledger, sequence, open)
    hash = ledger?.header.parent_hash
  }
  return hash
}
