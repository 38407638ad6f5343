import { NodeError, StoreError } from '../../base/errors.js'
import { readOptions, unknownOptions } from '../../base/options.js'
import type { WorkOptions } from '../../base/progress.js'
import type { NoticeListener } from '../../base/remedy.js'
import { first, paced } from '../../base/stream.js'
import type { JsonObject } from '../../protocol/json.js'
import type { Transaction } from '../../protocol/transaction.js'
import type { Ledger, LedgerContext } from '../ledger.js'
import type { LedgerFinder } from '../ledger-finder.js'
import type { TransactionIndex } from '../transaction-index.js'
import { readTransactions } from '../transactions.js'
import { IndexedHistory } from './account-index.js'
import { allOf, type CheckedFilter, checkFilter, Sieve } from './filter.js'
import { findSpan } from './find-span.js'
import { type Place, TRANSACTION_OPTIONS, type TransactionOptions } from './options.js'
import type { RowMaker, RowRule } from './rules.js'
import {
  type Coverage,
  CoverageLog,
  narrowed,
  reportSpan,
  scanVisits,
  type Span,
  type Visit,
} from './span.js'
import { ALL_LEDGERS, isMoving, NEWEST_LEDGER, parseListing } from './spec.js'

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

/** What decides the rows of a ledger, beside the rule. It survives structured cloning. */
export interface Question {
  readonly filter: CheckedFilter & JsonObject
  readonly reverse: boolean
  /** Whether an account's transactions are sought without an index. */
  readonly fullScan: boolean
  readonly start?: Place
  /** What the rule prepared. */
  readonly facts: unknown
}

interface Listener {
  readonly onDamage: (error: StoreError) => void
  readonly onNotice: (notice: string) => void
}

/** Answers a question of one ledger after another, on any thread. */
export class RowFinder<Row> {
  readonly #sieve: Sieve
  readonly #makeRows: RowMaker<Row>

  constructor(
    rule: RowRule<Row>,
    private readonly question: Question,
    context: LedgerContext,
  ) {
    const { filter, facts } = question
    this.#sieve = new Sieve(filter, context.definitions)
    this.#makeRows = rule.start({ filter, facts, context })
  }

  /** The rows of a ledger, as far as it can be read. */
  scan(open: () => Ledger, listener: Listener): Row[] {
    const mayPass = (leaf: Uint8Array) => this.#sieve.mayPass(leaf)
    return orNone(() => {
      const ledger = open()
      const transactions = readTransactions(ledger, listener.onDamage, mayPass)
      return this.rowsOf(transactions, () => ledger, listener)
    }, listener.onDamage)
  }

  /** The rows of some transactions, which are in their order of execution. */
  rowsOf(
    transactions: readonly Transaction[],
    ledgerAt: (sequence: number) => Ledger,
    { onDamage, onNotice }: Listener,
  ): Row[] {
    const { reverse, start } = this.question
    const rowsOfOne = (transaction: Transaction) => {
      if (transaction.ledgerSequence === start?.ledger) {
        if (reverse ? transaction.index > start.index : transaction.index < start.index) return []
      }
      if (!this.#sieve.passes(transaction)) return []
      const ledger = () => ledgerAt(transaction.ledgerSequence)
      return this.#makeRows(transaction, ledger, onNotice) as Row[]
    }
    const rows = transactions.flatMap((it) => orNone(() => rowsOfOne(it), onDamage))
    return reverse ? rows.reverse() : rows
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

/** Adds the ledger to a node's error, which does not name it. */
function inLedger(error: StoreError, sequence: number): StoreError {
  if (error instanceof NodeError) error.message = `In ledger ${sequence}: ${error.message}`
  return error
}

/** What one pass over a span has met so far. */
export class Reading extends CoverageLog {
  /** The nodes that were skipped. */
  readonly holes: (Pick<NodeError, 'code' | 'hash' | 'path'> & {
    tree: 'transactions'
    ledger_index: number
  })[] = []
  /** What the rule has said. */
  readonly notices = new Set<string>()
  isProven = true

  constructor(override readonly span: Span) {
    super(span)
  }

  /** How much of the span is done once a visit is. */
  fractionAfter({ run }: Visit): number {
    const { low, high, reverse } = this.span
    return (reverse ? high - run.from + 1 : run.to - low + 1) / (high - low + 1)
  }
}

/** A question and its span, both checked when it is made. */
export class SpanReader<Row> implements SpanRows<Row> {
  readonly question: Question
  readonly span: Span
  readonly isMoving: boolean
  readonly onNotice: NoticeListener
  readonly #options: TransactionOptions
  readonly #rowFinder: RowFinder<Row>
  readonly #told = new Set<string>()
  #reading: Reading

  constructor(
    readonly source: SpanSource,
    private readonly rule: RowRule<Row>,
    given: TransactionOptions,
  ) {
    const { finder } = source
    const { definitions } = finder.context
    const options = (this.#options = readOptions(TRANSACTION_OPTIONS, given))
    const { reverse = false, start } = options
    const own = readOptions(rule.options, given as object, definitions) as JsonObject
    const filter = { ...checkFilter(options, definitions), ...own }
    const spec = parseListing(given, filter.account ? ALL_LEDGERS : NEWEST_LEDGER)
    const accounts = allOf(filter.account)
    const span = findSpan(finder, spec, { needs: 'transactions', reverse, accounts })
    const [from, to] = reverse ? [0, start?.ledger ?? Infinity] : [start?.ledger ?? 0, Infinity]
    this.span = narrowed(span, from, to)
    this.isMoving = isMoving(spec)
    this.onNotice = options.onNotice ?? source.onNotice ?? (() => {})
    const facts = rule.prepare?.(finder, filter, this.onNotice)
    const fullScan = !!(options.fullScan && filter.account)
    this.question = { filter, reverse, fullScan, start, facts }
    this.#rowFinder = new RowFinder(rule, this.question, finder.context)
    this.#reading = new Reading(this.span)
  }

  get coverage(): Coverage {
    return this.#reading.coverage
  }

  /** How to read each ledger of the span, or of a stretch of it. Undefined is a pause. */
  visits(span = this.span): Iterable<Visit | undefined> {
    const { finder, transactionIndex: index } = this.source
    const { filter, fullScan } = this.question
    if (!filter.account || !index || fullScan || span.only || span.step > 1) {
      return scanVisits(finder, span)
    }
    const question = {
      accounts: allOf(filter.account),
      limit: this.#options.limit,
      isOfBalances: this.rule.isOfBalances ?? false,
      onNotice: this.onNotice,
    }
    return new IndexedHistory(finder, index, span, question).visits()
  }

  /** The rows of a visit, which it enters in `reading`. Damage is thrown unless someone listens. */
  rowsIn(visit: Visit, reading: Reading): Row[] {
    const { finder } = this.source
    const errors: StoreError[] = []
    const listener: Listener = {
      onDamage: (error) => errors.push(error),
      onNotice: (notice) => this.tell(notice, reading),
    }
    const found = visit.how === 'indexed' ? visit.found : []
    const rows =
      visit.how === 'scanned'
        ? this.#rowFinder.scan(() => finder.open(visit.listing), listener)
        : this.#rowFinder.rowsOf(found, (sequence) => finder.find(sequence), listener)
    const sequence = visit.run.from
    for (const error of errors) {
      if (!this.#options.onDamage) throw inLedger(error, sequence).remedy('skipMissing')
      this.#options.onDamage(error, sequence)
      if (!(error instanceof NodeError)) continue
      const { code, hash, path } = error
      reading.holes.push({ code, tree: 'transactions', hash, path, ledger_index: sequence })
    }
    reading.add(errors.length > 0 ? 'damaged' : visit.how, visit.run)
    return rows
  }

  /** Passes on a notice of the rule, once. */
  tell(notice: string, reading: Reading): void {
    reading.notices.add(notice)
    if (this.#told.size < this.#told.add(notice).size) this.onNotice(notice)
  }

  /** The rows as a stream, which pauses at least once for each ledger. */
  rows(
    work: WorkOptions = this.#options,
    reading = new Reading(this.span),
  ): Iterable<Row | undefined> {
    return first(this.#allRows(work, (this.#reading = reading)), this.#options.limit)
  }

  *#allRows({ onProgress }: WorkOptions, reading: Reading): Generator<Row | undefined> {
    let count = 0
    try {
      for (const visit of this.visits(reading.span)) {
        yield
        if (!visit) continue
        const rows = this.rowsIn(visit, reading)
        yield* rows
        onProgress?.({ fraction: reading.fractionAfter(visit), count: (count += rows.length) })
      }
    } finally {
      reportSpan(this.span, reading.coverage.absent, this.onNotice)
    }
  }

  [Symbol.asyncIterator](): AsyncGenerator<Row> {
    return paced(this.rows(), this.#options)
  }
}

/** The rows of a rule for a program, which hears of any option that the rule does not have. */
export function readSpan<Row>(
  source: SpanSource,
  rule: RowRule<Row>,
  options: TransactionOptions = {},
): SpanRows<Row> {
  const reader = new SpanReader(source, rule, options)
  const known = { ...TRANSACTION_OPTIONS, ...rule.options, from: 0, to: 0, step: 0 }
  for (const notice of unknownOptions(options, known)) reader.onNotice(notice)
  return reader
}
