// A store that was imported for an account has only the ledgers that touched it. It records which
// stretch was asked for, so that the ledgers between do not count as missing.
import { isJsonObject } from '../../protocol/json.js'

/** A store's claim to have every ledger from `first` to `last` that touched an account. */
export interface AccountSpan {
  readonly account: string
  readonly first: number
  readonly last: number
  /** When the ledger before `first` closed, if that is known. */
  readonly closedBefore?: number
  /** When the ledger after `last` closed, if that is known. */
  readonly closedAfter?: number
  /** The entries that held the account's balances before `first`: their bytes in hex, by key. */
  readonly opening?: Readonly<Record<string, string>>
}

export const isAccountSpan = (value: unknown): value is AccountSpan =>
  isJsonObject(value) &&
  typeof value.account === 'string' &&
  Number.isInteger(value.first) &&
  Number.isInteger(value.last)

/** Joins the spans of one account that touch or overlap. Of two that start together, the later wins. */
export function mergeAccountSpans(spans: readonly AccountSpan[]): AccountSpan[] {
  const merged: AccountSpan[] = []
  const order = (a: AccountSpan, b: AccountSpan) =>
    Number(a.account > b.account) - Number(a.account < b.account) || a.first - b.first
  for (const span of spans.toSorted(order)) {
    const earlier = merged.at(-1)
    if (earlier?.account !== span.account || earlier.last + 1 < span.first) {
      merged.push(span)
      continue
    }
    const start = span.first === earlier.first ? { ...earlier, ...span } : earlier
    const { last, closedAfter } = span.last >= earlier.last ? span : earlier
    merged[merged.length - 1] = { ...start, last, closedAfter }
  }
  return merged
}
