// Picks a span's ledgers as they go by. A time or a hash cannot be looked up without an index.
import { NotFoundError } from '../../../base/errors.js'
import type { ParsedSpec } from '../../../ledger/ledger-spec.js'
import { type LedgerRun, runsText } from '../../../ledger/runs.js'
import type { SpanSpec } from '../../../ledger/span/spec.js'
import type { CompleteHeader } from '../../../protocol/header.js'

export class Choice {
  /** The span's first sequence, once that is known. */
  low: number | undefined
  /** Its last, likewise. */
  high: number | undefined
  readonly step: number
  readonly #from: ParsedSpec
  readonly #to: ParsedSpec
  /** The span is the one ledger that its end names. */
  readonly #isOne: boolean
  #hasTaken = false

  /** `runs` are the ledgers on offer, in order. */
  constructor(
    span: SpanSpec,
    private readonly runs: readonly LedgerRun[],
  ) {
    const [first, last] = [runs[0].from, runs[runs.length - 1].to]
    const at = (sequence: number): ParsedSpec => ({ by: 'sequence', sequence })
    const fixed = (spec: ParsedSpec) => (spec.by === 'default' ? at(last) : spec)
    const [from, to] =
      span.kind === 'range'
        ? [span.from ?? at(first), span.to ?? at(last)]
        : span.kind === 'one'
          ? [span.ledger, span.ledger]
          : [at(Math.max(first, last - span.count + 1)), at(last)]
    this.#from = fixed(from)
    this.#to = fixed(to)
    this.#isOne = span.kind === 'one'
    this.step = span.kind === 'range' ? span.step : 1
    if (this.#from.by === 'sequence') this.low = this.#from.sequence
    if (this.#to.by === 'sequence') this.high = this.#to.sequence
    if (!runs.some((run) => this.reaches(run))) throw this.#notFound()
  }

  /** Whether the span may have some of these ledgers. */
  reaches({ from, to }: LedgerRun): boolean {
    return (this.low ?? 0) <= to && from <= (this.high ?? Infinity)
  }

  /** Whether the span has a ledger. `next` is the one after it, if that is on offer. */
  takes(header: CompleteHeader, next: CompleteHeader | undefined): boolean {
    const { ledger_index: sequence, ledger_hash: hash, close_time: time } = header
    const [from, to] = [this.#from, this.#to]
    if (to.by === 'hash' && to.hash === hash) this.high = sequence
    if (to.by === 'time' && time > to.time) this.high ??= sequence - 1
    if (to.by === 'time' && (next?.close_time ?? 0) > to.time) this.high ??= sequence
    const isStart = this.#isOne
      ? sequence === (this.high ?? (to.by === 'time' && this.runs.at(-1)?.to))
      : (from.by === 'hash' && from.hash === hash) || (from.by === 'time' && time >= from.time)
    if (isStart) this.low ??= sequence
    const { low = Infinity, high = Infinity } = this
    const isTaken = low <= sequence && sequence <= high && (sequence - low) % this.step === 0
    this.#hasTaken ||= isTaken
    return isTaken
  }

  /** Goes on with a span that an earlier run began at `low`. */
  resume(low: number): void {
    this.low = low
    this.#hasTaken = true
  }

  /** Throws if the ledgers that went by had none of the span, or not its last. */
  expectFound(): void {
    if (!this.#hasTaken) throw this.#notFound()
    if (this.#to.by === 'hash' && this.high === undefined) {
      throw this.#notFound(`Ledger ${this.#to.hash}, which ends the span, is not`)
    }
  }

  /** Whether the span goes on where the ledgers on offer do not. */
  lacksSome(oldest: CompleteHeader | undefined, newest: CompleteHeader | undefined): boolean {
    const [from, to, { runs }] = [this.#from, this.#to, this]
    const { low = 0, high = runs[runs.length - 1].to } = this
    const run = runs.find((it) => it.from <= low && high <= it.to)
    const startsEarlier =
      from.by === 'time' && !this.#isOne && low === run?.from && oldest?.ledger_index === low
        ? low > 1 && from.time <= oldest.parent_close_time
        : false
    const endsLater =
      to.by === 'time' && this.high === undefined && (newest?.close_time ?? Infinity) < to.time
    return !run || startsEarlier || endsLater
  }

  #notFound(what = this.#isOne ? 'That ledger is not' : 'No ledger of that span is'): Error {
    const message = `${what} in the input, which has ledgers ${runsText(this.runs)}.`
    return new NotFoundError('LEDGER_NOT_FOUND', message)
  }
}
