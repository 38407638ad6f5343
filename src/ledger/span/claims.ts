// A store that was imported for an account lacks most ledgers, and records that those did not touch
// the account. For a question about that account they are no gap.
import type { AccountSpan } from '../catalog/account-spans.js'
import type { Catalog } from '../catalog/catalog.js'
import { joinRuns, type LedgerRun, runOf } from '../runs.js'

/** The stretches in which the store has every ledger that touched any of these accounts. */
export function claimedRuns(catalog: Catalog, accounts: readonly string[]): LedgerRun[] {
  const claims = catalog.accountSpans?.() ?? []
  const [first = [], ...others] = accounts.map((account) =>
    joinRuns(claims.flatMap((it) => (it.account === account ? runOf(it.first, it.last) : []))),
  )
  return others.reduce(common, first)
}

const common = (some: LedgerRun[], others: LedgerRun[]): LedgerRun[] =>
  some
    .flatMap((a) => others.map((b) => runOf(Math.max(a.from, b.from), Math.min(a.to, b.to))))
    .filter(({ from, to }) => from <= to)

/** What a store's claims say of the ledgers from `low` to `high`, for a copy of just those. */
export function claimsWithin(catalog: Catalog, low: number, high: number): AccountSpan[] {
  return (catalog.accountSpans?.() ?? []).flatMap((claim) => {
    const { account, issuances, opening, closedBefore, closedAfter } = claim
    const [first, last] = [Math.max(claim.first, low), Math.min(claim.last, high)]
    if (first > last) return []
    return {
      ...{ account, first, last, issuances },
      ...(first === claim.first && { opening, closedBefore }),
      ...(last === claim.last && { closedAfter }),
    }
  })
}

/** The close time of a ledger just outside a claim, which the store does not have. */
export function closeTimeBeside(catalog: Catalog, sequence: number): number | undefined {
  for (const { first, last, closedBefore, closedAfter } of catalog.accountSpans?.() ?? []) {
    const time = sequence === first - 1 ? closedBefore : sequence === last + 1 && closedAfter
    if (time) return time
  }
  return undefined
}
