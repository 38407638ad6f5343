import type { HashLike } from '../bytes/hex.js'
import { isNative } from '../protocol/decimal-amount.js'
import type { EntryJson } from '../protocol/entry.js'
import type { Asset } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import type { ReadView } from './read-view.js'
import { CREDENTIAL_ACCEPTED, hasFlag } from './rules.js'
import { type Holdings, holdingsOf } from './holdings.js'

/** Why an offer cannot trade in the next ledger, whatever its funds. */
export type Obstacle = 'expired' | 'deep frozen' | 'outside domain'

// 2024-01-01. No network had deep freezes or MPTs by then, so older books need no lookup for them.
const BEFORE_DEEP_FREEZE = 757_382_400

export function obstacleTo(
  ledger: ReadView,
  takerPays: Asset,
  domain: HashLike | undefined,
): (offer: EntryJson<'Offer'>) => Obstacle | undefined {
  // The next ledger's transactions take this one's close time for now.
  const now = ledger.header.close_time ?? 0
  let bought: Holdings | undefined
  return ({ Account: owner, Expiration = Infinity }) => {
    if (Expiration <= now) return 'expired'
    if (now > BEFORE_DEEP_FREEZE && !isNative(takerPays)) {
      bought ??= holdingsOf(ledger, takerPays)
      if (owner !== bought.issuer && bought.of(owner).deepFrozen) return 'deep frozen'
    }
    if (domain !== undefined && !isInDomain(ledger, domain, owner, now)) return 'outside domain'
    return undefined
  }
}

function isInDomain(ledger: ReadView, id: HashLike, account: string, now: number): boolean {
  const domain = ledger.get(id, 'PermissionedDomain')?.json
  if (!domain) return false
  return (
    domain.Owner === account ||
    domain.AcceptedCredentials.some(({ Credential: { Issuer, CredentialType } }) => {
      const held = ledger.get(
        keylet.credential(account, Issuer, CredentialType),
        'Credential',
      )?.json
      return hasFlag(held, CREDENTIAL_ACCEPTED) && now <= (held?.Expiration ?? Infinity)
    })
  )
}
