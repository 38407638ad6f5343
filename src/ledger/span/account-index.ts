// The history of some accounts by way of transaction.db. Nothing proves that file, so it is checked in
// four ways, and the ledgers where it fails are read whole:
//   - each row must name a transaction that is in its ledger's tree and affects the account
//   - each ledger that has transactions must have rows, for this account or another
//   - an entry names the transaction that last changed it, so the account's transactions and
//     entries lead to earlier transactions, which must have rows too
//   - an account that is gone must have a row for the transaction that deleted it
import { ShamapError, StoreError, unlessDamaged } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { Steps } from '../../base/stream.js'
import { isCanonicalHash } from '../../bytes/hex.js'
import type { Entry } from '../../protocol/entry.js'
import { keylet } from '../../protocol/keylet.js'
import {
  accountsIn,
  affectedAccounts,
  affectedNodes,
  lastChangeOf,
  type TransactionLink,
} from '../../protocol/metadata.js'
import type { Transaction } from '../../protocol/transaction.js'
import { TaggedCache } from '../../shamap/tagged-cache.js'
import type { Listing } from '../catalog/catalog.js'
import { Ledger, type LedgerContext } from '../ledger.js'
import type { LedgerFinder } from '../ledger-finder.js'
import { holds, type LedgerRun, runOf } from '../runs.js'
import type { TransactionIndex } from '../transaction-index.js'
import { unlistedDeletions } from './deletions.js'
import { IndexGaps } from './index-gaps.js'
import { lengthOf, narrowed, scanVisits, type Span, type Visit } from './span.js'

// The span is worked through in windows of at most so many rows and probes.
const WINDOW_ROWS = 128
const WINDOW_PROBES = 2048
const MAX_ENTRIES_FOLLOWED = 32
// Each ledger is read once, so its nodes would only fill the database's cache.
const CACHE_BYTES = 2 ** 20

export interface IndexQuestion {
  readonly accounts: readonly string[]
  readonly limit?: number
  /** Only transactions that move the accounts' balances are wanted. */
  readonly isOfBalances?: boolean
  readonly onNotice?: NoticeListener
}

/** What is known of the ledgers of one window. */
interface Window {
  readonly span: Span
  /** The account's transactions, by ID. */
  readonly found: Map<string, Transaction>
  /** The ledgers for which the index is no use. */
  readonly toScan: LedgerRun[]
  /** Transactions that may be the account's, yet to be looked at. */
  readonly leads: TransactionLink[]
}

export class IndexedHistory {
  readonly #accounts: readonly string[]
  readonly #accountKeys: readonly string[]
  readonly #context: LedgerContext
  readonly #gaps: IndexGaps
  readonly #windowRows: number
  /** Leads into ledgers that later windows will reach. */
  #leadsAhead: TransactionLink[] = []
  readonly #scanned: LedgerRun[] = []
  readonly #said = new Set<string>()
  #ledger: Ledger | undefined

  constructor(
    private readonly finder: LedgerFinder,
    private readonly index: TransactionIndex,
    private readonly span: Span,
    private readonly question: IndexQuestion,
  ) {
    this.#accounts = question.accounts
    this.#accountKeys = question.accounts.map((account) => keylet.account(account))
    this.#context = { ...finder.context, cache: new TaggedCache({ maxBytes: CACHE_BYTES }) }
    this.#gaps = new IndexGaps(finder, index, span, question.limit !== undefined)
    this.#windowRows = Math.min(WINDOW_ROWS, Math.max(WINDOW_ROWS / 4, question.limit ?? Infinity))
  }

  /** Undefined is a pause. */
  *visits(): Generator<Visit | undefined> {
    for (let rest = this.span; rest.low <= rest.high;) {
      let window: Window
      try {
        window = yield* this.#readWindow(rest)
      } catch (error) {
        if (!(error instanceof ShamapError)) throw error
        this.question.onNotice?.(`${error.message} Reading the ledgers themselves.`, error.remedies)
        yield* scanVisits(this.finder, rest)
        return
      }
      const passed = window.leads.find((lead) => this.#wasPassedOver(lead))
      if (passed) throw this.#noticedTooLate(passed)
      yield* this.#visitsOf(window)
      const { low, high } = window.span
      rest = rest.reverse ? narrowed(rest, 0, low - 1) : narrowed(rest, high + 1, Infinity)
    }
  }

  /** The first window of `rest`. Its `leads` are left with those that point to earlier windows. */
  *#readWindow(rest: Span): Steps<Window> {
    const { span, rows } = this.#nextRows(rest)
    const window: Window = { span, found: new Map(), toScan: yield* this.#gaps.in(span), leads: [] }
    const { found, toScan, leads } = window
    // The ledger is read whole later, so the leads into earlier ones come from the state before it.
    const distrust = (sequence: number) => {
      toScan.push(runOf(sequence, sequence))
      this.#followEntries(sequence - 1, leads)
    }
    const keep = (transaction: Transaction) => {
      found.set(transaction.hash, transaction)
      leads.push(...this.#leadsFrom(transaction))
    }
    let isFaulty = false

    for (const { from } of toScan) {
      this.#followEntries(from - 1, leads)
      yield
    }
    for (const row of rows) {
      if (holds(toScan, row.ledger) || found.has(row.id)) continue
      const transaction = unlessDamaged(() => this.#accountsOwn(row))
      if (transaction) keep(transaction)
      else distrust(row.ledger)
      isFaulty ||= transaction === false
      yield
    }

    this.#followEntries(span.high, leads)
    const ledgerAt = (sequence: number) => unlessDamaged(() => this.#listed(sequence))
    for (const key of this.#accountKeys) {
      leads.push(...(yield* unlistedDeletions(key, span, [...found.values()], ledgerAt)))
    }
    leads.push(...this.#leadsAhead.splice(0))
    const behind: TransactionLink[] = []
    const seen = new Set<string>()
    for (let lead; (lead = leads.pop());) {
      const { ledger, id } = lead
      if (ledger < this.span.low || found.has(id) || seen.has(id)) continue
      seen.add(id)
      if (ledger < span.low) {
        if (!this.#hasRow(lead)) (span.reverse ? this.#leadsAhead : behind).push(lead)
      } else if (ledger <= span.high && !holds(toScan, ledger)) {
        const transaction = unlessDamaged(() => this.#accountsOwn(lead))
        if (transaction) keep(transaction)
        if (transaction !== false) distrust(ledger)
        isFaulty ||= !!transaction
      }
      yield
    }

    if (isFaulty) {
      this.#say(
        `${this.index.name} disagrees with the ledgers. Where that shows, they are read without it.`,
      )
    }
    // Where one row is wrong, others may be wrong in ways that nothing gives away.
    if (isFaulty && lengthOf(span) <= WINDOW_PROBES) toScan.push(runOf(span.low, span.high))
    return { ...window, leads: behind }
  }

  /** The rows of the next few ledgers, and the ledgers that they are all the rows of. */
  #nextRows(rest: Span): { span: Span; rows: TransactionLink[] } {
    const { low, high, reverse } = rest
    const reach = WINDOW_PROBES * this.#gaps.stride - 1
    let span = reverse ? narrowed(rest, high - reach, high) : narrowed(rest, low, low + reach)
    const isInSpan = ({ ledger }: TransactionLink) => ledger >= span.low && ledger <= span.high
    const rowsOfEach = this.#accounts.map((account) => {
      const rows: TransactionLink[] = []
      for (const row of this.index.accountRows(account, span)) {
        if (!isInSpan(row)) continue
        const last = rows.at(-1)?.ledger ?? NaN
        if (rows.length >= this.#windowRows && row.ledger !== last) {
          span = reverse ? narrowed(span, last, high) : narrowed(span, low, last)
          break
        }
        rows.push(row)
      }
      return rows
    })
    const rows = rowsOfEach.flat().filter(isInSpan)
    return { span, rows: rows.sort((a, b) => a.ledger - b.ledger) }
  }

  #listed(sequence: number): Ledger | undefined {
    if (this.#ledger?.sequence === sequence) return this.#ledger
    const [first, rival] = this.finder.catalog.between(sequence, sequence) as Iterable<
      Listing | undefined
    >
    const record = rival ? this.finder.find(sequence).record : first?.read()
    return (this.#ledger = record && new Ledger(record, this.#context))
  }

  /** False if it is not one of the account's. Undefined if its ledger is not listed. */
  #accountsOwn({ ledger: sequence, id }: TransactionLink): Transaction | false | undefined {
    const ledger = this.#listed(sequence)
    if (!ledger) return undefined
    const transaction = isCanonicalHash(id) && ledger.transaction(id)
    if (!transaction) return false
    const accounts = affectedAccounts(transaction.wholeMeta, ledger.definitions)
    return this.#accounts.some((account) => accounts.has(account)) && transaction
  }

  #leadsFrom({ meta }: Transaction): TransactionLink[] {
    const { definitions } = this.finder.context
    return affectedNodes(meta).flatMap(({ key, type, fields, lastChange }) => {
      if (type === 'MPTokenIssuance') this.#noteIssuer(fields.Issuer)
      const isOwn =
        this.#accountKeys.includes(key) ||
        accountsIn(fields, definitions).some((account) => this.#accounts.includes(account))
      return isOwn && lastChange ? lastChange : []
    })
  }

  /** No later transaction leads to the last ones, but the entries that they left do. */
  #followEntries(sequence: number, leads: TransactionLink[]): void {
    const follow = (entry: Entry | undefined) => {
      if (entry?.type === 'MPTokenIssuance') this.#noteIssuer(entry.json.Issuer)
      const lead = entry && lastChangeOf(entry.json)
      if (lead) leads.push(lead)
    }
    unlessDamaged(() => {
      const ledger = sequence >= this.span.low ? this.#listed(sequence) : undefined
      if (!ledger?.hasState()) return
      for (const [i, account] of this.#accounts.entries()) {
        follow(ledger.get(this.#accountKeys[i]))
        let count = 0
        for (const entry of ledger.directoryEntries(keylet.ownerDir(account))) {
          follow(entry)
          if (++count === MAX_ENTRIES_FOLLOWED) break
        }
      }
    })
  }

  /** Nothing in the issuer's own entries leads to these transactions, so their loss cannot be seen. */
  #noteIssuer(issuer: string | undefined): void {
    if (this.question.isOfBalances || !issuer || !this.#accounts.includes(issuer)) return
    if (!this.index.path.includes('transaction.db')) return
    this.#say(
      `${issuer} issues an MPT. Servers before 2.6.0 did not index its holders' transactions under ` +
        'the issuer, so those are missing from any part of transaction.db that one of them wrote.',
    )
  }

  #hasRow({ ledger, id }: TransactionLink): boolean {
    for (const account of this.#accounts) {
      for (const row of this.index.accountRows(account, { low: ledger, high: ledger })) {
        if (row.id === id) return true
      }
    }
    return false
  }

  /** Whether a lead into an earlier window is the account's, and was left out of the answer. */
  #wasPassedOver(lead: TransactionLink): boolean {
    return !holds(this.#scanned, lead.ledger) && !!unlessDamaged(() => this.#accountsOwn(lead))
  }

  #noticedTooLate({ ledger, id }: TransactionLink): StoreError {
    const { path } = this.index
    return new StoreError(
      'FILES_MISMATCHED',
      `${path} does not list transaction ${id} of ledger ${ledger} under ${this.#accounts.join(' or ')}, so the ` +
        'history up to here is incomplete.',
      { file: path },
    ).remedy('fullScan')
  }

  #say(notice: string): void {
    if (!this.#said.has(notice)) this.question.onNotice?.(notice, ['fullScan'])
    this.#said.add(notice)
  }

  /** A window's ledgers in the order of reading: those to scan, and the indexed runs between. */
  *#visitsOf({ span, found, toScan }: Window): Generator<Visit> {
    const { reverse } = span
    const byLedger = new Map<number, Transaction[]>()
    for (const transaction of [...found.values()].sort((a, b) => a.index - b.index)) {
      const { ledgerSequence } = transaction
      if (!byLedger.has(ledgerSequence)) byLedger.set(ledgerSequence, [])
      byLedger.get(ledgerSequence)?.push(transaction)
    }
    const stops = [
      ...toScan.map((run) => ({ ...run, transactions: undefined })),
      ...[...byLedger]
        .filter(([sequence]) => !holds(toScan, sequence))
        .map(([sequence, transactions]) => ({ ...runOf(sequence, sequence), transactions })),
    ].sort((a, b) => (reverse ? b.to - a.to : a.from - b.from))

    let rest = span
    // Cuts off the front of `rest`: up to `to` going forwards, and down to `from` in reverse.
    const take = (from: number, to: number): Span => {
      const part = reverse ? narrowed(rest, from, Infinity) : narrowed(rest, 0, to)
      rest = reverse ? narrowed(rest, 0, from - 1) : narrowed(rest, to + 1, Infinity)
      return part
    }
    function* indexed({ low, high }: Span, transactions: Transaction[] = []): Generator<Visit> {
      if (low <= high) yield { how: 'indexed', run: runOf(low, high), found: transactions }
    }
    for (const { from, to, transactions } of stops) {
      if (transactions) {
        yield* indexed(take(from, to), transactions)
      } else {
        yield* indexed(take(to + 1, from - 1)) // All that comes before this run.
        yield* scanVisits(this.finder, take(from, to))
        this.#scanned.push(runOf(from, to))
      }
    }
    yield* indexed(rest)
  }
}
