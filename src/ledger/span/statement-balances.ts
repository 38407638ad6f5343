// A statement's sums for each asset, with the balances that the database can tell at its two ends.
import { invalid, StoreError } from '../../base/errors.js'
import type { WorkOptions } from '../../base/progress.js'
import { first as firstRows, paced } from '../../base/stream.js'
import { splitAsset } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import { assetMoved } from '../../protocol/moves.js'
import {
  BalanceSheet,
  type Edges,
  type Held,
  heldIn,
  hold,
  type StatementBalance,
} from '../../queries/statement/balance-sheet.js'
import { accountsOf, effectsOf } from '../../queries/statement/events.js'
import { Denominations, issuanceSourcesOf, noScaleText } from '../denominations.js'
import { extentOf } from '../runs.js'
import { allOf } from './filter.js'
import { Reading, SpanReader, type SpanRows, type SpanSource } from './reader.js'
import { rowRule } from './rules.js'
import type { Coverage } from './span.js'
import { accounts, type StatementOptions } from './statement.js'

const FILTERS = ['type', 'result', 'tag', 'reverse'] as const

const EFFECTS = rowRule({
  options: { account: accounts },
  isOfBalances: true,
  start:
    ({ context }) =>
    (transaction) => [effectsOf(transaction, context.definitions.nativeCurrency)],
})

export class BalanceReader implements SpanRows<StatementBalance> {
  readonly reader
  readonly reading: Reading

  constructor(
    private readonly source: SpanSource,
    private readonly options: StatementOptions,
  ) {
    const filter = FILTERS.find((name) => (options[name] ?? false) !== false)
    if (filter) {
      throw invalid(
        `Balances add up every transaction in order, so they cannot take \`${filter}\`.`,
      )
    }
    this.reader = new SpanReader(source, EFFECTS, { ...options, limit: undefined })
    this.reading = new Reading(this.reader.span)
  }

  get coverage(): Coverage {
    return this.reader.coverage
  }

  *rows(work: WorkOptions, reading = this.reading): Generator<StatementBalance | undefined> {
    const { reader } = this
    const { finder } = this.source
    const tell = (notice: string) => reader.tell(notice, reading)
    const sheets = new Map(
      allOf(reader.question.filter.account).map((it) => [it, new BalanceSheet(it)]),
    )
    for (const effects of reader.rows(work, reading)) {
      if (effects) for (const account of accountsOf(effects)) sheets.get(account)?.add(effects)
      yield
    }
    const edges = edgesOf(reading.coverage, reader.span.step)
    if (!edges) return
    const denominations = new Denominations(finder.context, issuanceSourcesOf(finder))
    for (const sheet of sheets.values()) {
      const states = yield* this.#statesOf(sheet.account, edges)
      const rows = sheet.rows({ ...edges, states }, (asset, sequence) =>
        denominations.of(asset, () => finder.find(sequence)),
      )
      for (const notice of doubtsAbout(rows, { ...edges, states })) tell(notice)
      yield* rows
    }
  }

  /** An account's balances at both edges, or failing that in the first ledger. */
  *#statesOf(account: string, { first, last }: Pick<Edges, 'first' | 'last'>) {
    const states = new Map<number, Held>()
    for (const sequence of new Set([first - 1, last, first])) {
      const held = states.size < 2 && sequence > 0 && this.#heldAt(sequence, account)
      if (held) states.set(sequence, held)
      yield
    }
    const claimed = states.has(first - 1) ? undefined : yield* this.#claimed(account, first)
    return claimed ? states.set(first - 1, claimed) : states
  }

  /** Undefined if the store lacks that state, or a part of it. Damage is still an error. */
  #heldAt(sequence: number, account: string): Held | undefined {
    const ledger = this.source.finder.bySequence(sequence)
    try {
      return ledger?.hasState() ? heldIn(ledger, account) : undefined
    } catch (error) {
      if (error instanceof StoreError && error.code === 'NODE_MISSING') return undefined
      throw error
    }
  }

  /** The balances before a ledger, from those that an import of the account's history recorded. */
  *#claimed(account: string, before: number): Generator<undefined, Held | undefined> {
    const claim = this.source.finder.catalog
      .accountSpans?.()
      .find((it) => it.account === account && it.first <= before && before <= it.last + 1)
    if (!claim?.opening) return undefined
    const held: Held = new Map()
    for (const it of claim.opening) hold(held, assetMoved(it), Decimal.parse(it.balance))
    if (claim.first === before) return held
    const ledgers = { from: claim.first, to: before - 1 }
    for (const effects of new SpanReader(this.source, EFFECTS, { account, ledgers }).rows()) {
      for (const move of effects?.moves ?? []) {
        if (move.account === account) hold(held, assetMoved(move), move.balance)
      }
      yield
    }
    return held
  }

  [Symbol.asyncIterator](): AsyncGenerator<StatementBalance> {
    const { limit, signal } = this.options
    return paced(firstRows(this.rows(this.options, new Reading(this.reader.span)), limit), {
      signal,
    })
  }
}

/** The span is taken to reach from the first ledger that was read to the last. */
function edgesOf(coverage: Coverage, step: number): Omit<Edges, 'states'> | undefined {
  const { scanned, indexed, untouched = [], absent, damaged } = coverage
  const read = extentOf([...scanned, ...indexed, ...untouched, ...damaged])
  if (!read) return undefined
  const { from: first, to: last } = read
  const gaps = [...absent, ...damaged].filter(({ from, to }) => to >= first && from <= last)
  const isWhole = (from: number, to: number) =>
    (step === 1 || from === to) && !gaps.some((gap) => gap.from <= to && gap.to >= from)
  return { first, last, isWhole }
}

/** Says what the rows of one account lack. */
function* doubtsAbout(rows: readonly StatementBalance[], edges: Edges): Generator<string> {
  const { first, last, states } = edges
  if (states.size === 0) {
    yield `No state is stored at either end of ledgers ${first} to ${last}, so assets that did not move are not listed. The balances of the others come from their transactions.`
  }
  const scaled = rows.filter((row) => row.fees !== undefined)
  if (scaled.some(({ opening, closing }) => opening === undefined || closing === undefined)) {
    yield `Some balances are not known: an end of ledgers ${first} to ${last} has no stored state, and not every ledger between was read.`
  }
  if (scaled.some((row) => row.unexplained)) {
    yield 'Some balances do not add up, because not every ledger was read. The difference is in `unexplained`.'
  }
  for (const { asset, fees } of rows) {
    if (fees === undefined && 'mpt_issuance_id' in splitAsset(asset)) {
      yield noScaleText(asset, 'its row has no amounts')
    }
  }
}
