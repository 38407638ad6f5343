// Trades and statements over a span of ledgers.
import type { AssetLike } from '../../protocol/asset.js'
import type { Transaction } from '../../protocol/transaction.js'
import { type StatementRow, statementRowsOf } from '../../queries/statement/statement.js'
import { type Trade, tradesOf } from '../../queries/trades.js'
import { Denominations } from '../denominations.js'
import { checkAssets } from './balance-filter.js'
import { allOf } from './filter.js'
import type { TransactionOptions } from './options.js'
import { SpanReader, type SpanRows, type SpanSource } from './reader.js'
import { TRANSACTION_ROWS } from './rules.js'

/** Which trades to read, and how. With `account`, they are those in which it is the taker or the maker. */
export interface TradeOptions extends TransactionOptions {
  /** Only trades of this asset, or between these two, in either direction. */
  readonly asset?: AssetLike | readonly AssetLike[]
}

/** Whose statement to read, and how. */
export interface StatementOptions extends TransactionOptions {
  /** The account, or several that have one owner: a payment between those is a `transfer`. */
  readonly account: string | readonly string[]
}

function derived<Row>(
  source: SpanSource,
  options: TransactionOptions,
  rowsOf: (transaction: Transaction, accounts: string[]) => Row[],
): SpanRows<Row> {
  const reader = new SpanReader(source, TRANSACTION_ROWS, { ...options, limit: undefined })
  const accounts = allOf(reader.question.filter.account)
  return {
    get coverage() {
      return reader.coverage
    },
    async *[Symbol.asyncIterator]() {
      let left = options.limit ?? Infinity
      for await (const transaction of left > 0 ? reader : []) {
        const rows = rowsOf(transaction, accounts)
        for (const row of options.reverse ? rows.reverse() : rows) {
          yield row
          if (--left === 0) return
        }
      }
    },
  }
}

export function readTrades(source: SpanSource, options: TradeOptions): SpanRows<Trade> {
  const { definitions } = source.finder.context
  const { of } = new Denominations(source.finder)
  const assets = allOf(options.asset && checkAssets(options.asset, definitions))
  return derived(source, options, (it, accounts) =>
    tradesOf(it, definitions, of, { accounts, assets }),
  )
}

export function readStatement(
  source: SpanSource,
  options: StatementOptions,
): SpanRows<StatementRow> {
  const { definitions } = source.finder.context
  const { of } = new Denominations(source.finder)
  return derived(source, options, (it, accounts) => statementRowsOf(it, definitions, of, accounts))
}
