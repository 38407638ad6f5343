// A store that was imported for an account has only the ledgers that touched it. It records which
// stretch was asked for, so that the ledgers between do not count as missing.
import type { Issuance } from '../../protocol/denomination.js'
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
  /** Every balance but zeros that the account had before `first`. Absent if they are not known. */
  readonly opening?: readonly HeldBalance[]
  /** The scale and metadata of each MPT that the account held, by its ID. */
  readonly issuances?: Readonly<Record<string, Issuance>>
}

/** One of an account's balances, named as a `Move` names it. */
export interface HeldBalance {
  /** The currency's code, or the MPT's ID. */
  readonly unit: string
  /** The other side of a trust line. */
  readonly issuer?: string
  /** In drops or an MPT's smallest unit. Negative on a line where the account owes. */
  readonly balance: string
}

export const isAccountSpan = (value: unknown): value is AccountSpan =>
  isJsonObject(value) &&
  typeof value.account === 'string' &&
  Number.isInteger(value.first) &&
  Number.isInteger(value.last) &&
  (value.opening === undefined || (Array.isArray(value.opening) && value.opening.every(isBalance)))

const isBalance = (value: unknown): boolean =>
  isJsonObject(value) && typeof value.unit === 'string' && typeof value.balance === 'string'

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
    const start =
      span.first === earlier.first ? { ...span, opening: span.opening ?? earlier.opening } : earlier
    const { last, closedAfter } = span.last >= earlier.last ? span : earlier
    const issuances = { ...earlier.issuances, ...span.issuances }
    merged[merged.length - 1] = { ...start, last, closedAfter, issuances }
  }
  return merged
}
