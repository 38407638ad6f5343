// The stream `ledger`: the only one that can be told from a database.
import { finish, type Steps } from '../base/stream.js'
import { NotYet, withoutWaiting } from '../base/waiting.js'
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
        this.#report(error)
      }
      this.#pollAfter(isBehind ? 0 : POLL_MS)
    }, milliseconds)
  }

  /** Announces one ledger at most, and says whether there was one. */
  #announceNext(): boolean {
    const newest = withoutWaiting(() => this.source.ledger().sequence)
    if (newest instanceof NotYet) return false
    const sequence = Math.max(Math.min(...this.#known.values()), newest - MAX_BEHIND) + 1
    if (sequence > newest) return false
    const waiting = [...this.#known].filter(([, known]) => known < sequence).map(([it]) => it)
    const text = withoutWaiting(() => this.#announcement(sequence))
    if (text instanceof NotYet) return false
    for (const subscription of waiting) {
      this.#known.set(subscription, sequence)
      if (text) subscription.send(text)
    }
    return true
  }

  /** Undefined for a ledger that cannot be read, which must not hold up those after it. */
  #announcement(sequence: number): string | undefined {
    try {
      const ledger = this.source.ledger(sequence)
      return JSON.stringify({
        ...finish(ledgerSummary(this.source, ledger)),
        txn_count: ledger.transactionRoot && [...ledger.transactionTree.keys()].length,
        type: 'ledgerClosed',
      })
    } catch (error) {
      this.#report(error)
      return undefined
    }
  }

  #report(error: unknown): void {
    if (!(error instanceof NotYet) && !isLedgerAbsent(error)) this.onError?.(error)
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
