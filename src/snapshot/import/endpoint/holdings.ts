// Which ledgers an endpoint has, and which of them a span means.
import { invalid, NotFoundError, ShamapError } from '../../../base/errors.js'
import type { NoticeListener } from '../../../base/remedy.js'
import type { ParsedSpec } from '../../../ledger/ledger-spec.js'
import { joinRuns, type LedgerRun, runOf, runsText } from '../../../ledger/runs.js'
import { dayLeftOutText, isBackwards, type SpanSpec } from '../../../ledger/span/spec.js'
import type { CompleteHeader } from '../../../protocol/header.js'
import { objectIn } from '../../../protocol/json.js'
import { isoTime } from '../../../protocol/time.js'
import type { Remote } from './remote.js'

/** No server has mainnet's ledgers before this one. */
const OLDEST_OF_MAINNET = 32_570
/** A search by time steps over so many ledgers that are listed and not there. */
const MAX_PROBES = 16

/** A span in sequences, both ends included. */
export interface RemoteSpan {
  readonly low: number
  readonly high: number
  readonly step: number
  /** The hashes that were given for some of its ledgers. */
  readonly pinned: ReadonlyMap<number, string>
  /** Set if it starts at a time before the endpoint's oldest ledger: what is lacking, in words. */
  readonly lackingStart?: string
}

export class Holdings {
  readonly #headers = new Map<number, CompleteHeader | undefined>()
  /** What it says that it has, oldest first. It may still lack some of these. */
  runs: LedgerRun[] = []

  private constructor(
    private readonly remote: Remote,
    readonly newest: CompleteHeader,
    readonly networkId: number | undefined,
  ) {
    this.#headers.set(newest.ledger_index, newest)
  }

  static async of(remote: Remote): Promise<Holdings> {
    const newest = await remote.header()
    if (!newest) throw remote.server.failed('has no validated ledger')
    // Some endpoints allow only a few methods.
    const reply = await remote.server.call('server_info', {}).catch((error: unknown) => {
      if (!(error instanceof ShamapError)) throw error
    })
    const { complete_ledgers: listed, network_id: id } = objectIn(reply?.info)
    const holdings = new Holdings(remote, newest, typeof id === 'number' ? id : undefined)
    await holdings.#learnRuns(typeof listed === 'string' ? listed : '')
    return holdings
  }

  /** Undefined if the endpoint lacks that ledger. */
  async header(sequence: number): Promise<CompleteHeader | undefined> {
    if (sequence < 1 || sequence > this.newest.ledger_index) return undefined
    if (!this.#headers.has(sequence))
      this.#headers.set(sequence, await this.remote.header(sequence))
    return this.#headers.get(sequence)
  }

  /** Throws a `NotFoundError` if no ledger can belong to it. */
  async resolve(spec: SpanSpec, onNotice?: NoticeListener): Promise<RemoteSpan> {
    if (isBackwards(spec)) throw backwards()
    const newest = this.newest.ledger_index
    const pinned = new Map([[newest, this.newest.ledger_hash]])
    const named = async (end: ParsedSpec & { by: 'default' | 'sequence' | 'hash' }) => {
      if (end.by !== 'hash') return end.by === 'sequence' ? end.sequence : newest
      const header = await this.remote.header(end.hash)
      if (!header) throw this.lacks(`ledger ${end.hash}`)
      pinned.set(header.ledger_index, end.hash)
      return header.ledger_index
    }
    if (spec.kind === 'last') {
      const oldest = this.#startsChain() ? this.runs[0].from : 1
      return { low: Math.max(oldest, newest - spec.count + 1), high: newest, step: 1, pinned }
    }
    if (spec.kind === 'one') {
      const { ledger } = spec
      const only = ledger.by === 'time' ? await this.#endAt(ledger.time) : await named(ledger)
      if (only === 0) throw await this.#noneInSpan()
      return { low: only, high: only, step: 1, pinned }
    }

    const { from, to, step } = spec
    const high = !to ? newest : to.by === 'time' ? await this.#endAt(to.time) : await named(to)
    const start =
      from?.by === 'time'
        ? await this.#startAt(from.time)
        : { low: from ? (await named(from)) || step : this.runs[0].from }
    if (start.low > high) {
      throw from && to && from.by !== 'time' && to.by !== 'time'
        ? backwards()
        : await this.#noneInSpan()
    }
    if (!from && !this.#startsChain()) {
      onNotice?.(`Starting at ledger ${start.low}, the oldest that ${this.remote.name} has.`)
    }
    const dayLeftOut = dayLeftOutText(spec)
    if (dayLeftOut) onNotice?.(dayLeftOut, ['period'])
    if (to?.by === 'time' && to.time > this.newest.close_time) {
      const { ledger_index, close_time_iso } = this.newest
      onNotice?.(
        `The span is not over: the newest ledger of ${this.remote.name} is ${ledger_index}, ` +
          `closed ${close_time_iso}. Run this again later for the rest.`,
      )
    }
    return { ...start, high: high - ((high - start.low) % step), step, pinned }
  }

  /** The error for a part of a span, or for all of it. */
  lacks(what: string): NotFoundError {
    return new NotFoundError(
      'LEDGER_NOT_FOUND',
      `${this.remote.name} lacks ${what}. Its oldest ledger is ${this.runs[0].from}, and its ` +
        `newest ${this.newest.ledger_index}. Try another endpoint.`,
    )
  }

  async #learnRuns(listed: string): Promise<void> {
    const newest = this.newest.ledger_index
    const runs = joinRuns(
      listed.split(',').flatMap((part) => {
        const [, from, to = from] = /^\s*(\d+)(?:-(\d+))?\s*$/.exec(part) ?? []
        return Number(from) > 0 && +from <= Math.min(+to, newest) ? runOf(+from, +to) : []
      }),
    )
    // Its list may be a moment older or newer than its newest ledger.
    const last = runs.pop()
    runs.push(runOf(last?.from ?? newest, newest))
    // The list may be missing, or that of one server among several. So ask, too.
    const isWrong = !last || (await this.header(runs[0].from - 1))
    this.runs = isWrong ? [runOf(await this.#oldestUpTo(runs[0].from), newest)] : runs
  }

  /** Looks ever further back, so that a hole is not taken for the start of the history. */
  async #oldestUpTo(known: number): Promise<number> {
    const probes: number[] = []
    for (let back = 1; back < 2 * known; back *= 2) probes.push(Math.max(1, known - back))
    const found = await Promise.all(probes.map((sequence) => this.header(sequence)))
    const deepest = found.findLastIndex(Boolean)
    if (deepest < 0) return known
    let [low, high] = [Math.min((probes[deepest + 1] ?? 0) + 1, probes[deepest]), probes[deepest]]
    while (low < high) {
      const middle = Math.floor((low + high) / 2)
      if (await this.header(middle)) high = middle
      else low = middle + 1
    }
    return low < known ? this.#oldestUpTo(low) : low
  }

  /** Whether no endpoint could have older ledgers. A new network's first is 1 or 2. */
  #startsChain(): boolean {
    const { from } = this.runs[0]
    return from <= 2 || (from === OLDEST_OF_MAINNET && !this.networkId)
  }

  /** The first ledger that closed at a time or later. Where a gap hides that, the gap's first. */
  async #startAt(time: number): Promise<Pick<RemoteSpan, 'low' | 'lackingStart'>> {
    const before = await this.#lastClosedBy(Math.ceil(time) - 1)
    const after = await this.#firstFrom((before?.ledger_index ?? 0) + 1)
    if (!after) return { low: this.newest.ledger_index + 1 }
    if (after.parent_close_time < time) return { low: after.ledger_index }
    if (before) return { low: before.ledger_index + 1 }
    if (this.#startsChain()) return { low: after.ledger_index }
    const lackingStart =
      `the ledgers from ${isoTime(Math.ceil(time))} until ledger ${after.ledger_index}, which ` +
      `closed at ${after.close_time_iso}`
    return { low: after.ledger_index, lackingStart }
  }

  /** The last ledger that had closed by a time, or 0. Where a gap hides that, the gap's last. */
  async #endAt(time: number): Promise<number> {
    const found = await this.#lastClosedBy(time)
    if (!found) return 0
    const after =
      found.close_time < time ? await this.#firstFrom(found.ledger_index + 1) : undefined
    return after ? after.ledger_index - 1 : found.ledger_index
  }

  /** Ledgers close at a steady pace, so every other guess is by that pace, and the rest by halving. */
  async #lastClosedBy(time: number): Promise<CompleteHeader | undefined> {
    let [early, late] = [await this.#firstFrom(0), this.newest]
    if (late.close_time <= time) return late
    if (!early || early.close_time > time) return undefined
    for (let [end, round] = [late.ledger_index, 0]; end - early.ledger_index > 1; round++) {
      const byPace = (time - early.close_time) / (late.close_time - early.close_time)
      const steps = Math.round((end - early.ledger_index) * (round % 3 === 2 ? 0.5 : byPace))
      const guess: number = Math.min(early.ledger_index + Math.max(1, steps), end - 1)
      const header = await this.#firstFrom(guess, end - 1)
      if (header && header.close_time <= time) early = header
      else [end, late] = [guess, header ?? late]
    }
    return early
  }

  /** The oldest ledger that the endpoint has between two sequences. */
  async #firstFrom(low: number, high = Infinity): Promise<CompleteHeader | undefined> {
    let probes = 0
    for (const { from, to } of this.runs) {
      for (let at = Math.max(from, low); at <= Math.min(to, high); at++) {
        const header = await this.header(at)
        if (header) return header
        if (++probes < MAX_PROBES) continue
        throw this.lacks(`ledgers around ${at}, so that it cannot tell which closed at that time`)
      }
    }
    return undefined
  }

  async #noneInSpan(): Promise<NotFoundError> {
    const oldest = (await this.#firstFrom(0)) ?? this.newest
    return new NotFoundError(
      'LEDGER_NOT_FOUND',
      `${this.remote.name} has no ledger of that span. It has ledgers ${runsText(this.runs)}, ` +
        `which closed from ${oldest.close_time_iso} to ${this.newest.close_time_iso}.`,
    )
  }
}

const backwards = () => invalid('The range starts after it ends. Give the older end first.')
