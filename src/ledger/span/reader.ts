import { setImmediate } from 'node:timers/promises'
import { invalid, NodeError, StoreError } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import { type BalanceChange, balanceChangesOf } from '../../protocol/balance-changes.js'
import type { Definitions } from '../../protocol/definitions.js'
import type { Transaction } from '../../protocol/transaction.js'
import type { Ledger } from '../ledger.js'
import type { LedgerFinder } from '../ledger-finder.js'
import type { TransactionIndex } from '../transaction-index.js'
import { readTransactions } from '../transactions.js'
import { IndexedHistory } from './account-index.js'
import { type BalanceFilter, checkAssets, isAskedFor, mptIssuerNotices } from './balance-filter.js'
import { allOf, type CheckedFilter, checkFilter, Sieve } from './filter.js'
import { findSpan } from './find-span.js'
import type { BalanceChangeOptions, Place } from './options.js'
import {
  type Coverage,
  CoverageLog,
  narrowed,
  reportSpan,
  scanVisits,
  type Span,
  type Visit,
} from './span.js'
import { ALL_LEDGERS, NEWEST_LEDGER, parseSpan } from './spec.js'

/** Rows drawn from a span of ledgers, found as they are asked for. */
export interface SpanRows<Row> extends AsyncIterable<Row> {
  /** The ledgers that the latest reading has reached, and how it read them. */
  readonly coverage: Coverage
}

/** What a span is read from. A `Database` is one. */
export interface SpanSource {
  readonly finder: LedgerFinder
  readonly transactionIndex: TransactionIndex | undefined
  readonly onNotice?: NoticeListener
}

interface RowTypes {
  transactions: Transaction
  balance_changes: BalanceChange
}
export type RowKind = keyof RowTypes
export type RowOf<Kind extends RowKind> = RowTypes[Kind]

/** What decides the rows of a ledger. It survives structured cloning. */
export interface Question<Kind extends RowKind = RowKind> {
  readonly kind: Kind
  readonly filter: CheckedFilter & BalanceFilter
  readonly reverse: boolean
  readonly start?: Place
}

/** Answers a question of one ledger after another, on any thread. */
export class RowFinder<Kind extends RowKind> {
  readonly #sieve: Sieve

  constructor(
    private readonly question: Question<Kind>,
    private readonly definitions: Definitions,
  ) {
    this.#sieve = new Sieve(question.filter, definitions)
  }

  /** The rows of a ledger, as far as it can be read. */
  scan(open: () => Ledger, onDamage: (error: StoreError) => void): RowOf<Kind>[] {
    const mayPass = (leaf: Uint8Array) => this.#sieve.mayPass(leaf)
    const transactions = orNone(() => readTransactions(open(), onDamage, mayPass), onDamage)
    return this.rowsOf(transactions, onDamage)
  }

  /** The rows of some of a ledger's transactions, which are in their order of execution. */
  rowsOf(transactions: readonly Transaction[], onDamage: (error: StoreError) => void) {
    const rows = transactions.flatMap((it) => orNone(() => this.#rowsOfOne(it), onDamage))
    return (this.question.reverse ? rows.reverse() : rows) as RowOf<Kind>[]
  }

  #rowsOfOne(transaction: Transaction): RowOf<RowKind>[] {
    const { kind, filter, reverse, start } = this.question
    if (transaction.ledgerSequence === start?.ledger) {
      if (reverse ? transaction.index > start.index : transaction.index < start.index) return []
    }
    if (!this.#sieve.passes(transaction)) return []
    if (kind === 'transactions') return [transaction]
    return balanceChangesOf(transaction, this.definitions).filter((row) => isAskedFor(row, filter))
  }
}

function orNone<Item>(read: () => Item[], onDamage: (error: StoreError) => void): Item[] {
  try {
    return read()
  } catch (error) {
    if (!(error instanceof StoreError)) throw error
    onDamage(error)
    return []
  }
}

/** A node does not know its ledger, and among many that is what someone needs to be told. */
function inLedger(error: StoreError, sequence: number): StoreError {
  if (error instanceof NodeError) error.message = `In ledger ${sequence}: ${error.message}`
  return error
}

/** How long reading keeps the thread before it lets timers and signals in. */
export const SLICE_MS = 20

/** A question and its span, both checked when it is made. */
export class SpanReader<Kind extends RowKind> implements SpanRows<RowOf<Kind>> {
  readonly question: Question<Kind>
  readonly span: Span
  readonly limit: number
  readonly onNotice: NoticeListener
  readonly #finder: LedgerFinder
  readonly #index: TransactionIndex | undefined
  readonly #options: BalanceChangeOptions
  readonly #rowFinder: RowFinder<Kind>
  #log: CoverageLog

  constructor(source: SpanSource, kind: Kind, options: BalanceChangeOptions) {
    const { finder } = source
    const { definitions } = finder.context
    const { limit = Infinity, reverse = false, start } = options
    if (!(limit >= 0 && Math.floor(limit) === limit)) {
      throw invalid(`A limit must be a whole number from 0, not ${limit}.`)
    }
    const asset = kind === 'balance_changes' ? options.asset : undefined
    const filter = {
      ...checkFilter(options, definitions),
      ...(asset !== undefined && { asset: checkAssets(asset, definitions) }),
    }
    const spec = parseSpan(options) ?? (filter.account ? ALL_LEDGERS : NEWEST_LEDGER)
    const span = findSpan(finder, spec, {
      needs: 'transactions',
      reverse,
      accounts: allOf(filter.account),
    })
    const [from, to] = reverse ? [0, start?.ledger ?? Infinity] : [start?.ledger ?? 0, Infinity]
    this.span = narrowed(span, from, to)
    this.question = { kind, filter, reverse, start }
    this.limit = limit
    this.onNotice = options.onNotice ?? source.onNotice ?? (() => {})
    for (const notice of mptIssuerNotices(filter)) this.onNotice(notice)
    this.#finder = finder
    this.#index = options.fullScan ? undefined : source.transactionIndex
    this.#options = options
    this.#rowFinder = new RowFinder(this.question, definitions)
    this.#log = new CoverageLog(span)
  }

  get coverage(): Coverage {
    return this.#log.coverage
  }

  /** How to read each ledger of the span, or of a part of it. Undefined is a pause. */
  visits(span = this.span): Iterable<Visit | undefined> {
    const { account } = this.question.filter
    if (!account || !this.#index || span.only || span.step > 1) {
      return scanVisits(this.#finder, span)
    }
    const question = {
      accounts: allOf(account),
      limit: this.#options.limit,
      isOfBalances: this.question.kind === 'balance_changes',
      onNotice: this.onNotice,
    }
    return new IndexedHistory(this.#finder, this.#index, span, question).visits()
  }

  /** How much of the span is done once a visit is. */
  fractionAfter({ run }: Visit): number {
    const { low, high, reverse } = this.span
    return (reverse ? high - run.from + 1 : run.to - low + 1) / (high - low + 1)
  }

  /** The rows of a visit, which it enters in `log`. Damage is thrown unless someone listens. */
  rowsIn(visit: Visit, log: CoverageLog, onSkipped?: (error: StoreError) => void): RowOf<Kind>[] {
    let how: keyof Coverage = visit.how
    const errors: StoreError[] = []
    const onDamage = (error: StoreError) => void errors.push(error)
    const rows =
      visit.how === 'scanned'
        ? this.#rowFinder.scan(() => this.#finder.open(visit.listing), onDamage)
        : this.#rowFinder.rowsOf(visit.how === 'indexed' ? visit.found : [], onDamage)
    for (const error of errors) {
      if (!this.#options.onDamage) throw inLedger(error, visit.run.from).remedy('skipMissing')
      this.#options.onDamage(error, visit.run.from)
      onSkipped?.(error)
      how = 'damaged'
    }
    log.add(how, visit.run)
    return rows
  }

  /** Says which ledgers were left out. */
  reportAbsent(absent: Coverage['absent']): void {
    reportSpan(this.span, absent, this.onNotice)
  }

  /** The rows, with undefined wherever the reading may pause: at least once for each ledger. */
  *steps(): Generator<RowOf<Kind> | undefined> {
    const { signal, onProgress } = this.#options
    const log = (this.#log = new CoverageLog(this.span))
    let count = 0
    try {
      for (const visit of this.limit > 0 ? this.visits() : []) {
        signal?.throwIfAborted()
        yield
        if (!visit) continue
        for (const row of this.rowsIn(visit, log)) {
          yield row
          signal?.throwIfAborted()
          if (++count === this.limit) return
        }
        onProgress?.({ fraction: this.fractionAfter(visit), count })
      }
    } finally {
      this.reportAbsent(log.coverage.absent)
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<RowOf<Kind>> {
    let pausedAt = performance.now()
    for (const row of this.steps()) {
      if (row) yield row
      if (performance.now() - pausedAt < SLICE_MS) continue
      await setImmediate()
      pausedAt = performance.now()
    }
  }
}
