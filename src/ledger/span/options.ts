import type { StoreError } from '../../base/errors.js'
import { abortSignal, asGiven, callback, flag, texts, whole } from '../../base/options.js'
import type { WorkOptions } from '../../base/progress.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { AssetLike } from '../../protocol/asset.js'
import type { SpanOptions } from './spec.js'

/** A transaction's ledger, and its place in the order of execution there. */
export interface Place {
  readonly ledger: number
  readonly index: number
}

/**
 * Which transactions to read, and how. A transaction must pass every filter that is given. Without a
 * span, they are those of the newest ledger whose state is stored, or with `account` of every ledger.
 */
export interface TransactionOptions extends SpanOptions, Omit<WorkOptions, 'jobs'> {
  /** Only those that affected this account, or any of these, as the server's `account_tx` lists them. */
  readonly account?: string | readonly string[]
  /** Only those of these types, such as `Payment`. */
  readonly type?: string | readonly string[]
  /** Only those with these results: `success`, `failed`, or a code such as `tecPATH_DRY`. */
  readonly result?: string | readonly string[]
  /** Only those with this destination tag. */
  readonly tag?: number
  /** Give the newest first. */
  readonly reverse?: boolean
  /** Stop after this many rows. */
  readonly limit?: number
  /** With `account`: read every transaction, and ignore `transaction.db`. */
  readonly fullScan?: boolean
  /** Hears of each thing that cannot be read, and lets the rest go on. Without it, the first throws. */
  readonly onDamage?: (error: StoreError, ledgerSequence: number) => void
  /** Hears of ledgers that are absent, and of an index that is wrong. Default: the database's. */
  readonly onNotice?: NoticeListener
  /**
   * The first transaction to consider, in the direction of reading.
   * @internal
   */
  readonly start?: Place
}

/** Which balance changes to read, and how. With `account`, they are those accounts' alone. */
export interface BalanceChangeOptions extends TransactionOptions {
  /** Only changes of this asset, or of these. An issuer's rows count as its token's, if `account` names it. */
  readonly asset?: AssetLike | readonly AssetLike[]
}

type Own = Required<TransactionOptions>

/** `parseSpan` checks these. */
export const SPAN_OPTIONS = {
  ...{ ledger: asGiven<Own['ledger']>, ledgers: asGiven<Own['ledgers']> },
  ...{ period: asGiven<Own['period']>, last: asGiven<number>, span: asGiven<Own['span']> },
}

export const TRANSACTION_OPTIONS = {
  ...SPAN_OPTIONS,
  ...{ account: asGiven<Own['account']>, type: texts, result: texts, tag: whole },
  ...{ reverse: flag, limit: whole, fullScan: flag, start: asGiven<Place>, signal: abortSignal },
  ...{ onDamage: callback<Own['onDamage']>, onNotice: callback<NoticeListener> },
  onProgress: callback<Own['onProgress']>,
}
