// Fetches many ledgers at once and hands them on in order, each only when its neighbours agree.
import { formatBytes, roughDuration } from '../../../base/wording.js'
import { extendRuns, joinRuns, type LedgerRun, ledgersText } from '../../../ledger/runs.js'
import { counted, display } from '../../../protocol/display.js'
import type { ImportOptions } from '../../options.js'
import { Pace } from '../../pace.js'
import type { HistoryView } from '../../write-history.js'
import type { Holdings, RemoteSpan } from './holdings.js'
import { type Remote, type RemoteLedger, TRIES } from './remote.js'
import type { Server } from './server.js'

/** After so many absent ledgers in a row, the endpoint's list of what it has is plainly wrong. */
const MAX_ABSENT_IN_A_ROW = 256
/** The servers behind one address may be a moment apart. */
const JUST_CLOSED = { ledgers: 2, waitMs: 3000 }
/** A job of fewer requests starts without a word about its cost. */
const MANY_REQUESTS = 100

/** What the parts of an import from an endpoint share. */
export interface Job {
  readonly remote: Remote
  readonly holdings: Holdings
  readonly span: RemoteSpan
  readonly store: HistoryView
  readonly options: ImportOptions
  /** The ledgers that were wanted and that the endpoint lacks. */
  readonly absent: LedgerRun[]
}

export const absentText = ({ absent }: Job): string =>
  ledgersText(
    absent.some(({ step }) => step) ? absent.toSorted((a, b) => a.from - b.from) : joinRuns(absent),
  )

/** The pace of one stage of a job, which counts in its own unit. */
export const stage = ({ signal, onProgress }: ImportOptions, unit: string): Pace =>
  new Pace({ signal, onProgress: (progress) => onProgress?.({ ...progress, unit }) })

/** Says what a large job will cost. `what` is the subject of the sentence. */
export function announceCost(
  { name, throttle: { rate } }: Server,
  { onNotice }: Pick<ImportOptions, 'onNotice'>,
  what: string,
  cost: { requests: number; bytes: number },
): void {
  if (cost.requests < MANY_REQUESTS) return
  const requests = display.number(Number(cost.requests.toPrecision(2)))
  const time =
    rate === Infinity ? '' : `, or ${roughDuration(cost.requests / rate)} at ${rate} a second`
  onNotice?.(
    `${what} from ${name} takes about ${requests} requests${time}, for about ` +
      `${formatBytes(cost.bytes)} of replies. If it is stopped, run it again to go on.`,
  )
}

/** One ledger, and the size of its reply, to estimate the cost of others by. */
export async function sampleOf({ remote }: Job, sequence: number, wantsDiff: boolean) {
  const { received } = remote.server
  const before = received.bytes
  const ledger = await remote.ledger(sequence, wantsDiff)
  return { ledger, bytes: received.bytes - before }
}

/**
 * The ledgers with these sequences, which ascend. A ledger's own hashes do not show that it is the
 * right one, so each is held back until the next names it as its parent. With `isRun`, the header
 * after the last is asked for too.
 */
export async function* fetchLinked<Ledger extends RemoteLedger>(
  job: Job,
  sequences: Iterable<number>,
  fetch: (sequence: number) => Promise<Ledger | undefined>,
  isRun: boolean,
): AsyncGenerator<Ledger, void, void> {
  const { remote, store, span } = job
  const hashesFor = async ({ header }: Ledger, child: Ledger | undefined, tries: number) => {
    const sequence = header.ledger_index
    let next = child?.header ?? store.held(sequence + 1)?.header
    if (!next && isRun && sequence < job.holdings.newest.ledger_index) {
      next = await (tries === 1 ? job.holdings : remote).header(sequence + 1)
    }
    return [next?.parent_hash, span.pinned.get(sequence), store.held(sequence)?.header.ledger_hash]
  }
  /** The two again, or other copies of them that do link. */
  async function linked(ledger: Ledger, next?: Ledger): Promise<[Ledger, Ledger | undefined]> {
    const sequence = ledger.header.ledger_index
    const isChild = next?.header.ledger_index === sequence + 1
    for (let tries = 1; ; tries++) {
      const { ledger_hash, parent_hash } = ledger.header
      const named = await hashesFor(ledger, isChild ? next : undefined, tries)
      const parent = store.held(sequence - 1)?.header.ledger_hash ?? parent_hash
      if (parent === parent_hash && named.every((hash) => (hash ?? ledger_hash) === ledger_hash)) {
        return [ledger, next]
      }
      if (tries === TRIES) {
        const other =
          parent === parent_hash ? 'the ledger after it, or the hash given' : 'its parent'
        throw remote.wrong(`sent a ledger ${sequence} that does not link with ${other}`)
      }
      ledger = (await fetch(sequence)) ?? ledger
      if (isChild) next = (await fetch(sequence + 1)) ?? next
    }
  }

  let waiting: Ledger | undefined
  let absentInARow = 0
  // One address may lead to many servers, of which only some have the ledger.
  async function fetchTwice(sequence: number) {
    const first = await fetch(sequence)
    const isJustClosed = sequence > job.holdings.newest.ledger_index - JUST_CLOSED.ledgers
    if (!first && isJustClosed) remote.server.throttle.pause(JUST_CLOSED.waitMs)
    return [sequence, first ?? (await fetch(sequence))] as const
  }
  const window = 2 * remote.server.throttle.maxInFlight
  for await (const [sequence, fetched] of inOrder(sequences, window, fetchTwice)) {
    if (!fetched) extendRuns(job.absent, sequence, span.step)
    const [ready, next] = waiting ? await linked(waiting, fetched) : [undefined, fetched]
    waiting = next
    if (ready) yield ready
    absentInARow = fetched ? 0 : absentInARow + 1
    if (absentInARow < MAX_ABSENT_IN_A_ROW) continue
    throw job.holdings.lacks(
      `${absentText(job)}. After ${counted(absentInARow, 'ledger')} in a row, it was ` +
        'asked for no more',
    )
  }
  if (waiting) yield (await linked(waiting))[0]
}

/** Maps items with so many under way at once, and yields the results in the items' order. */
async function* inOrder<Item, Result>(
  items: Iterable<Item>,
  window: number,
  map: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const pending: Promise<Result>[] = []
  for (const item of items) {
    const result = map(item)
    result.catch(() => {}) // It is thrown in its turn.
    if (pending.push(result) >= window) yield await (pending.shift() as Promise<Result>)
  }
  for (let result; (result = pending.shift());) yield await result
}
