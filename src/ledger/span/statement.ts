// The rule for statements, and their options.
import { oneOf, required } from '../../base/options.js'
import { parseAddress } from '../../protocol/address.js'
import { statementRowsOf } from '../../queries/statement/statement.js'
import { forTaxTools, TAX_LAYOUTS, type TaxLayout } from '../../queries/statement/tax-tools.js'
import { Denominations, issuanceSourcesOf, noScaleText } from '../denominations.js'
import { allOf, oneOrMore } from './filter.js'
import type { TransactionOptions } from './options.js'
import { rowRule } from './rules.js'

/** Whose statement to read, and how. */
export interface StatementOptions extends TransactionOptions {
  /** The account, or several that have one owner: a payment between those is a `transfer`. */
  readonly account: string | readonly string[]
}

/** Whose balances to add up, and over which span. Every transaction counts, so there are no filters. */
export type StatementBalanceOptions = Omit<StatementOptions, 'type' | 'result' | 'tag' | 'reverse'>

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
