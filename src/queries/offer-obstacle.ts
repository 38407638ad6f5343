import type { HashLike } from '../bytes/hex.js'
import { isNative } from '../protocol/decimal-amount.js'
import type { EntryJson } from '../protocol/entry.js'
import type { Asset } from '../protocol/json.js'
import { type Holdings, holdingsOf } from './holdings.js'
import type { ReadView } from './read-view.js'
import { CREDENTIAL_ACCEPTED, hasFlag } from './rules.js'

/** Why an offer cannot trade in the next ledger, whatever its funds. */
export type Obstacle = 'expired' | 'deep frozen' | 'outside domain'

// 2024-01-01. No network had deep freezes or MPTs by then, so older books need no lookup for them.
const BEFORE_DEEP_FREEZE = 757_382_400

/** Tells which offers of one book cannot trade. */
export interface Obstacles {
  to(offer: EntryJson<'Offer'>): Obstacle | undefined
  /** Reads together what `to` will need for the offers of these owners. */
  readAhead(owners: readonly string[]): void
}

export function obstaclesIn(
  ledger: ReadView,
  takerPays: Asset,
  domain: HashLike | undefined,
): Obstacles {
  // The next ledger's transactions take this one's close time for now.
  const now = ledger.header.close_time ?? 0
  const mayBeFrozen = now > BEFORE_DEEP_FREEZE && !isNative(takerPays)
  let holdings: Holdings | undefined
  const bought = () => (holdings ??= holdingsOf(ledger, takerPays))
  return {
    to({ Account: owner, Expiration = Infinity }) {
      if (Expiration <= now) return 'expired'
      if (mayBeFrozen && owner !== bought().issuer && bought().of(owner).deepFrozen) {
        return 'deep frozen'
      }
      if (domain !== undefined && !isInDomain(ledger, domain, owner, now)) return 'outside domain'
      return undefined
    },
    readAhead(owners) {
      if (mayBeFrozen) bought().readAhead(owners)
    },
  }
}

function isInDomain(ledger: ReadView, id: HashLike, account: string, now: number): boolean {
  const domain = ledger.get(id, 'PermissionedDomain')?.json
  if (!domain) return false
  return (
    domain.Owner === account ||
    domain.AcceptedCredentials.some(({ Credential: { Issuer, CredentialType } }) => {
      const held = ledger.get(
        ledger.definitions.network.keylet.credential(account, Issuer, CredentialType),
        'Credential',
      )?.json
      return hasFlag(held, CREDENTIAL_ACCEPTED) && now <= (held?.Expiration ?? Infinity)
    })
  )
}
