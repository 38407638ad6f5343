// The rules for trades and for statements.
import { invalid } from '../../base/errors.js'
import { oneOf, required } from '../../base/options.js'
import { parseAddress } from '../../protocol/address.js'
import type { AssetLike } from '../../protocol/asset.js'
import type { Definitions } from '../../protocol/definitions.js'
import { statementRowsOf } from '../../queries/statement/statement.js'
import { forTaxTools, TAX_LAYOUTS, type TaxLayout } from '../../queries/statement/tax-tools.js'
import { tradesOf } from '../../queries/trades.js'
import { Denominations, issuanceSourcesOf, noScaleText } from '../denominations.js'
import { checkAssets } from './balance-filter.js'
import { allOf, oneOrMore } from './filter.js'
import type { TransactionOptions } from './options.js'
import { rowRule } from './rules.js'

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

/** Whose balances to add up, and over which span. Every transaction counts, so there are no filters. */
export type StatementBalanceOptions = Omit<StatementOptions, 'type' | 'result' | 'tag' | 'reverse'>

function assetOrPair(given: unknown, _: string, definitions: Definitions) {
  const assets = checkAssets(given as AssetLike, definitions)
  const count = [given].flat().length
  if (allOf(assets).length > 2) throw invalid('A trade has two assets. Give one, or a pair.')
  if (allOf(assets).length < count) throw invalid('The two assets of a pair must differ.')
  return assets
}

export const TRADE_ROWS = rowRule({
  options: { asset: assetOrPair },
  isOfBalances: true,
  prepare: issuanceSourcesOf,
  start({ filter, facts, context }) {
    const denominations = new Denominations(context, facts)
    const wanted = { accounts: allOf(filter.account), assets: allOf(filter.asset) }
    return (transaction, ledger, onNotice) => {
      const onUnknown = (id: string) => onNotice(noScaleText(id, 'its trades have no price'))
      const denominate = denominations.in(transaction, ledger, onUnknown)
      return tradesOf(transaction, context.definitions, denominate, wanted)
    }
  },
})

export const accounts = required((given: unknown, name: string) =>
  oneOrMore(given as string, parseAddress, name),
)

export const taxLayout = oneOf(Object.keys(TAX_LAYOUTS) as TaxLayout[])

const UNSCALED = 'its amounts are in its smallest unit, as sent_units and received_units'

export const STATEMENT_ROWS = rowRule({
  options: { account: accounts, layout: taxLayout },
  isOfBalances: true,
  prepare: issuanceSourcesOf,
  start({ filter: { account, layout }, facts, context }) {
    const { definitions } = context
    const denominations = new Denominations(context, facts)
    const owned = new Set(allOf(account))
    return (transaction, ledger, onNotice) => {
      const onUnknown = (id: string) => onNotice(noScaleText(id, UNSCALED))
      const denominate = denominations.in(transaction, ledger, layout ? undefined : onUnknown)
      const rows = statementRowsOf(transaction, definitions, denominate, owned)
      return layout ? forTaxTools(rows, definitions.nativeCurrency) : rows
    }
  },
})
