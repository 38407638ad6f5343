// Which of a transaction's balance changes a question asks for.
import { type AssetLike, assetText, parseAsset, splitAsset } from '../../protocol/asset.js'
import type { BalanceChange } from '../../protocol/balance-changes.js'
import { Decimal } from '../../protocol/decimal.js'
import type { Definitions } from '../../protocol/definitions.js'
import { issuerOfMpt } from '../../protocol/metadata.js'
import { allOf, type OneOrMore, oneOrMore } from './filter.js'

export interface BalanceFilter {
  readonly account?: OneOrMore
  readonly asset?: OneOrMore
  readonly tag?: number
}

export const checkAssets = (
  given: AssetLike | readonly AssetLike[],
  { nativeCurrency }: Definitions,
): OneOrMore => oneOrMore(given, (asset) => assetText(parseAsset(asset, nativeCurrency)), 'asset')

export function isAskedFor(row: BalanceChange, { account, asset, tag }: BalanceFilter): boolean {
  if (tag !== undefined && row.DestinationTag !== tag) return false
  if (account && !allOf(account).includes(row.account)) return false
  if (!asset || allOf(asset).includes(row.asset)) return true
  // Without `account`, an issuer's rows would count each change of its token a second time.
  return !!account && allOf(asset).includes(tokenIssuedIn(row) ?? '')
}

/** A row's asset names the other side of its trust line. If the account owes, the token is its own. */
function tokenIssuedIn({ account, asset, balance, change }: BalanceChange): string | undefined {
  const parts = splitAsset(asset)
  if (!('currency' in parts) || !parts.issuer) return undefined
  const after = Decimal.parse(balance)
  const owes = after.sign < 0 || after.subtract(Decimal.parse(change)).sign < 0
  return owes ? assetText({ currency: parts.currency, issuer: account }) : undefined
}

/** Explains why an account that asks about its own MPT gets no rows. */
export function* mptIssuerNotices({ account, asset }: BalanceFilter): Generator<string> {
  for (const id of allOf(asset).filter((text) => 'mpt_issuance_id' in splitAsset(text))) {
    const issuer = issuerOfMpt(id)
    if (!allOf(account).includes(issuer)) continue
    yield `${issuer} issues ${id}, and an MPT's issuer has no balance of it. Name no account to see its holders' changes.`
  }
}
