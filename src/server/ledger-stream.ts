// The stream `ledger`: the only one that can be told from a database.
import { finish, type Steps } from '../base/steps.js'
import type { Ledger } from '../ledger/ledger.js'
import { isLedgerAbsent, RpcError } from '../rpc/errors.js'
import { listOf, TEXT } from '../rpc/params.js'
import type { Request, Source } from '../rpc/request.js'
import type { Result } from '../rpc/result.js'
import { ledgerSummary } from '../rpc/server-info.js'

const POLL_MS = 250
/** After a longer leap, as when an import ends, only the newest ledgers are announced. */
const MAX_BEHIND = 256
const STREAMS = listOf(TEXT, 1, 100)
/** The other things that a server lets a client follow. */
const OTHER_TOPICS = [
  'accounts',
  'accounts_proposed',
  'rt_accounts',
  'account_history_tx_stream',
  'books',
  'mpt_issuances',
  'url',
]

/** Looks for new ledgers while anyone is subscribed. */
export class LedgerStream {
  /** The subscriptions, and the last ledger that each knows of. */
  readonly #known = new Map<Subscription, number>()
  #timer: NodeJS.Timeout | undefined

  constructor(
    private readonly source: Source,
    private readonly onError?: (error: unknown) => void,
  ) {}

  add(subscription: Subscription, known: number): void {
    if (!this.#known.has(subscription)) this.#known.set(subscription, known)
    this.#pollAfter(POLL_MS)
  }

  delete(subscription: Subscription): void {
    this.#known.delete(subscription)
  }

  close(): void {
    this.#known.clear()
    clearTimeout(this.#timer)
  }

  #pollAfter(milliseconds: number): void {
    if (this.#known.size === 0) return
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined
      let isBehind = false
      try {
        isBehind = this.#announceNext()
      } catch (error) {
        if (!isLedgerAbsent(error)) this.onError?.(error)
      }
      this.#pollAfter(isBehind ? 0 : POLL_MS)
    }, milliseconds)
  }

  /** Announces one ledger at most, and says whether there was one. */
  #announceNext(): boolean {
    const newest = this.source.ledger().sequence
    const sequence = Math.max(Math.min(...this.#known.values()), newest - MAX_BEHIND) + 1
    if (sequence > newest) return false
    const waiting = [...this.#known].filter(([, known]) => known < sequence).map(([it]) => it)
    // Counted as told even if it cannot be read, or it would hold up all the ledgers after it.
    for (const subscription of waiting) this.#known.set(subscription, sequence)
    const text = this.#announcement(this.source.ledger(sequence))
    for (const subscription of waiting) subscription.send(text)
    return true
  }

  #announcement(ledger: Ledger): string {
    return JSON.stringify({
      ...finish(ledgerSummary(this.source, ledger)),
      txn_count: ledger.transactionRoot && [...ledger.transactionTree.keys()].length,
      type: 'ledgerClosed',
    })
  }
}

/** One WebSocket's part in the stream. */
export class Subscription {
  constructor(
    private readonly stream: LedgerStream,
    readonly send: (text: string) => void,
  ) {}

  *subscribe(request: Request): Steps<Result> {
    checkTopics(request)
    const newest = request.source.ledger()
    const summary = yield* ledgerSummary(request.source, newest)
    this.stream.add(this, newest.sequence)
    return summary
  }

  unsubscribe(request: Request): Result {
    checkTopics(request)
    this.stream.delete(this)
    return {}
  }
}

function checkTopics(request: Request): void {
  const streams = request.optional('streams', STREAMS)
  const isOnlyLedger = streams?.every((name) => name === 'ledger')
  if (isOnlyLedger && !OTHER_TOPICS.some((name) => request.has(name))) return
  throw new RpcError(
    'notSupported',
    'Only the stream "ledger" can be followed here. The others need a server that is connected ' +
      'to the network. Ask for the transactions of each ledger that is announced.',
  )
}
