// How the rows of a span follow from its transactions.
import type { Parsed, Shapes } from '../../base/options.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { AssetLike } from '../../protocol/asset.js'
import { balanceChangesOf } from '../../protocol/balance-changes.js'
import type { Definitions } from '../../protocol/definitions.js'
import type { Transaction } from '../../protocol/transaction.js'
import { Denominations, issuanceSourcesOf } from '../denominations.js'
import type { Ledger, LedgerContext } from '../ledger.js'
import type { LedgerFinder } from '../ledger-finder.js'
import { checkAssets, isAskedFor, mptIssuerNotices } from './balance-filter.js'
import type { CheckedFilter } from './filter.js'

/** What a rule starts with, the same on every thread. */
export interface RuleSetting<Filter, Facts> {
  /** What each transaction has passed already, and the rule's own options. */
  readonly filter: CheckedFilter & Filter
  readonly facts: Facts
  /** The store and the definitions. `new Ledger(record, context)` opens a ledger. */
  readonly context: LedgerContext
}

/** Makes the rows of one transaction. A `StoreError` from here counts as damage of its ledger. */
export type RowMaker<Row> = (
  transaction: Transaction,
  /** Opens the transaction's ledger. Its state may not be stored. */
  ledger: () => Ledger,
  /** Each text is said once, however often it is given, and an export's manifest keeps it. */
  onNotice: (notice: string) => void,
) => readonly Row[]

/** Says how rows follow from transactions. */
export interface RowRule<
  Row,
  Own extends Shapes<Definitions> = Shapes<Definitions>,
  Facts = unknown,
> {
  /** Those beside the `TransactionOptions`. Each must come out as JSON that is spelt in one way. */
  readonly options: Own
  /** Set if only transactions that move a balance have rows. An index may lack the others. */
  readonly isOfBalances?: boolean
  /**
   * Runs once, before any row. Only it has the list of ledgers, so it looks up what threads need to
   * know of them. Its result must survive structured cloning.
   */
  prepare?(
    finder: LedgerFinder,
    filter: CheckedFilter & Parsed<Own>,
    onNotice: NoticeListener,
  ): Facts
  /** Runs once on each thread. */
  start(setting: RuleSetting<Parsed<Own>, Facts>): RowMaker<Row>
}

export const rowRule = <Row, Own extends Shapes<Definitions>, Facts>(
  rule: RowRule<Row, Own, Facts>,
) => rule as RowRule<Row>

export const TRANSACTION_ROWS = rowRule({
  options: {},
  start: () => (transaction) => [transaction],
})

export const BALANCE_CHANGE_ROWS = rowRule({
  options: {
    asset: (given: unknown, _: string, definitions: Definitions) =>
      checkAssets(given as AssetLike, definitions),
  },
  isOfBalances: true,
  prepare(finder, filter, onNotice) {
    for (const notice of mptIssuerNotices(filter)) onNotice(notice)
    return issuanceSourcesOf(finder)
  },
  start({ filter, facts, context }) {
    const denominations = new Denominations(context, facts)
    return (transaction, ledger) =>
      balanceChangesOf(
        transaction,
        context.definitions,
        denominations.in(transaction, ledger),
      ).filter((row) => isAskedFor(row, filter))
  },
})
