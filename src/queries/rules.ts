// What flags, amendments and reserves say about an entry, for all the queries.
import { sha512Half } from '../bytes/hash.js'
import { toHex } from '../bytes/hex.js'
import type { EntryJson } from '../protocol/entry.js'
import { keylet } from '../protocol/keylet.js'
import type { ReadView } from './read-view.js'

/** The same bit locks one MPToken, or a whole MPTokenIssuance. */
export const MPT_LOCKED = 0x1

export const CREDENTIAL_ACCEPTED = 0x10000

export const hasFlag = (json: { Flags: number } | undefined, bit: number): boolean =>
  ((json?.Flags ?? 0) & bit) !== 0

/** Whether a ledger has enabled an amendment, whose ID is the hash of its name. */
export function hasAmendment(ledger: ReadView, name: string): boolean {
  const id = toHex(sha512Half(new TextEncoder().encode(name)))
  return ledger.get(keylet.amendments(), 'Amendments')?.json.Amendments?.includes(id) ?? false
}

/** In drops. */
export interface Reserves {
  readonly base: bigint
  readonly increment: bigint
  readonly isAssumed: boolean
}

// Until the first fee vote, reserves came from each server's config. These were rippled's
// defaults then (DEFAULT_FEE_ACCOUNT_RESERVE and DEFAULT_FEE_OWNER_RESERVE in its Config.cpp).
const EARLIEST: Reserves = { base: 200_000_000n, increment: 50_000_000n, isAssumed: true }

export function reservesOf(ledger: ReadView): Reserves {
  const fees = ledger.get(keylet.fees(), 'FeeSettings')?.json
  if (!fees) return EARLIEST
  return {
    base: BigInt(fees.ReserveBaseDrops ?? fees.ReserveBase ?? 0),
    increment: BigInt(fees.ReserveIncrementDrops ?? fees.ReserveIncrement ?? 0),
    isAssumed: false,
  }
}

/**
 * What an account without keys stands for. Its root names that entry in `AMMID`, and so on.
 * `Unknown` is for a kind that is newer than this package.
 */
export type PseudoAccountType = 'AMM' | 'Vault' | 'LoanBroker' | 'Unknown'

export const PSEUDO_ACCOUNT_TYPES: readonly PseudoAccountType[] = [
  'AMM',
  'Vault',
  'LoanBroker',
  'Unknown',
]

/** DisableMaster, DefaultRipple and DepositAuth, which the ledger sets on every account that it makes. */
const PSEUDO_ACCOUNT_FLAGS = 0x100000 | 0x800000 | 0x1000000

/** Whether a root is a pseudo-account's, of whatever kind. No other account has the sequence 0. */
export const isPseudoAccount = (sequence: number, flags: number): boolean =>
  sequence === 0 && (flags & PSEUDO_ACCOUNT_FLAGS) === PSEUDO_ACCOUNT_FLAGS

export const pseudoAccountType = (root: EntryJson<'AccountRoot'>): PseudoAccountType | undefined =>
  PSEUDO_ACCOUNT_TYPES.find((type) => `${type}ID` in root) ??
  (isPseudoAccount(root.Sequence, root.Flags) ? 'Unknown' : undefined)

/** The drops that an account must keep. */
export function reserveOf(root: EntryJson<'AccountRoot'>, { base, increment }: Reserves): bigint {
  if (pseudoAccountType(root)) return 0n
  const bases = (root.Sponsor ? 0 : 1) + (root.SponsoringAccountCount ?? 0)
  const owned = root.OwnerCount - (root.SponsoredOwnerCount ?? 0) + (root.SponsoringOwnerCount ?? 0)
  return BigInt(bases) * base + BigInt(owned) * increment
}

/** The drops that an account has above its reserve. */
export function spendableOf(root: EntryJson<'AccountRoot'>, reserves: Reserves): bigint {
  const spare = BigInt(root.Balance) - reserveOf(root, reserves)
  return spare > 0n ? spare : 0n
}
