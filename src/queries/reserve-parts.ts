// What an account's reserve is kept for.
import type { Entry, EntryJson } from '../protocol/entry.js'
import type { JsonObject } from '../protocol/json.js'
import { CREDENTIAL_ACCEPTED, hasFlag, pseudoAccountType, type Reserves } from './rules.js'
import { isReservedBy } from './trust-line.js'

/** One part of a reserve. The parts add up to it. */
export interface ReservePart {
  /**
   * `account` for the base reserve, or a type of entry. `other` is for what `OwnerCount` has beyond
   * the entries that were counted. A sponsor has `sponsoring accounts` and `sponsoring objects`, and
   * `sponsored objects` takes off what a sponsor covers.
   */
  readonly part: string
  /** How many base reserves or increments it takes. A few entries take more than one. */
  readonly count: number
  /** That, in drops. */
  readonly drops: string
}

const ONE_OWNER_COUNT = 0x10000
const PRICES_PER_INCREMENT = 5

/** How much an entry that an account's directory lists adds to that account's `OwnerCount`. */
export function incrementsFor(entry: Entry, account: string): number {
  const json: JsonObject = entry.json
  const isOwner = (json.Owner ?? json.Account ?? json.Borrower ?? json.Issuer) === account
  switch (entry.type) {
    case 'RippleState':
      return Number(isReservedBy(account, entry.json))
    case 'NFTokenPage':
      return 1
    case 'SignerList':
      return hasFlag(entry.json, ONE_OWNER_COUNT) ? 1 : 2 + entry.json.SignerEntries.length
    case 'Credential': {
      const { Subject, Issuer } = entry.json
      return Number(account === (hasFlag(entry.json, CREDENTIAL_ACCEPTED) ? Subject : Issuer))
    }
    case 'Oracle':
      return entry.json.PriceDataSeries.length > PRICES_PER_INCREMENT ? 2 : 1
    // The owner also pays for the account that these hold their funds in.
    case 'Vault':
    case 'LoanBroker':
      return isOwner ? 2 : 0
    case 'XChainOwnedCreateAccountClaimID':
      return 0
    default:
      return Number(isOwner)
  }
}

/** `increments` has the sum of `incrementsFor` by type of entry. */
export function reservePartsOf(
  root: EntryJson<'AccountRoot'>,
  { base, increment }: Reserves,
  increments: ReadonlyMap<string, number>,
): ReservePart[] {
  if (pseudoAccountType(root)) return []
  const byType = [...increments].sort(([, a], [, b]) => b - a)
  const other = byType.reduce((left, [, count]) => left - count, root.OwnerCount)
  const parts: (readonly [string, number, bigint])[] = [
    ['account', root.Sponsor ? 0 : 1, base],
    ...byType.map(([type, count]) => [type, count, increment] as const),
    ['other', other, increment],
    ['sponsored objects', -(root.SponsoredOwnerCount ?? 0), increment],
    ['sponsoring accounts', root.SponsoringAccountCount ?? 0, base],
    ['sponsoring objects', root.SponsoringOwnerCount ?? 0, increment],
  ]
  return parts
    .filter(([, count]) => count !== 0)
    .map(([part, count, each]) => ({ part, count, drops: String(BigInt(count) * each) }))
}
