// Imports a run of ledgers from an endpoint, with or without their state.
import { codeOf } from '../../../base/errors.js'
import type { Catalog } from '../../../ledger/catalog/catalog.js'
import { Gaps, holds, type LedgerRun, ledgersText, runOf, splitRun } from '../../../ledger/runs.js'
import { counted } from '../../../protocol/display.js'
import type { LeafChange, LedgerStep, LedgerSteps } from '../../history-writer.js'
import { changesByMetadata, changesOf, requestsForChanges } from './changes.js'
import { type Download, pagesOfState } from './download.js'
import { announceCost, fetchLinked, type Job, sampleOf, stage } from './fetcher.js'
import { type RemoteLedger, TRIES } from './remote.js'

/** A shorter run is not worth a request to estimate its cost. */
const MIN_SAMPLED = 16
/** For the estimate: the size of a reply to `ledger_entry`. */
const ENTRY_REPLY_BYTES = 1200
/** How far below a span to look for a state to go on from. */
const MAX_BRIDGED = 100_000

interface Fetched extends RemoteLedger {
  readonly changes?: readonly LeafChange[]
}

export async function* stepsOfRun(job: Job, download: Download): LedgerSteps {
  const { remote, store, span, options } = job
  const hasState = options.state !== false
  const wanted = await plan(job)
  const total = wanted.reduce((sum, run) => sum + countOf(run), 0)
  if (total >= MIN_SAMPLED) await announce(job, wanted, total)

  async function fetch(sequence: number): Promise<Fetched | undefined> {
    const follows = span.step === 1 && holds(wanted, sequence - 1)
    const takesChanges = hasState && (follows || store.held(sequence - 1)?.hasState)
    const ledger = await remote.ledger(sequence, takesChanges)
    return ledger && takesChanges ? { ...ledger, changes: await changesOf(remote, ledger) } : ledger
  }

  const pace = stage(options, 'ledgers')
  for await (const ledger of fetchLinked(job, sequencesOf(wanted), fetch, span.step === 1)) {
    const { header } = ledger
    const transactions = options.transactions === false ? undefined : ledger.transactions
    if (!hasState) yield { header, transactions }
    else if (store.takesChanges(header)) yield* withChanges(job, ledger, { header, transactions })
    else
      yield* download.steps({ ledger_hash: header.ledger_hash }, store, stage(options, 'entries'))
    await pace.pause(++pace.tally.count / total)
  }
}

/** If the store finds that the changes do not give the root, they are fetched again. */
async function* withChanges({ remote }: Job, ledger: Fetched, step: LedgerStep): LedgerSteps {
  let changes = ledger.changes ?? (await changesOf(remote, ledger))
  for (let tries = 1; ; tries++) {
    try {
      yield { ...step, state: { changes } }
      return
    } catch (error) {
      if (codeOf(error) !== 'DUMP_ALTERED') throw error
    }
    if (tries === TRIES) {
      const sequence = ledger.header.ledger_index
      const problem = `sent entries of ledger ${sequence} that do not give its account_hash`
      throw remote.wrong(problem).remedy('noState')
    }
    changes = await changesByMetadata(remote, ledger)
  }
}

/** The ledgers to fetch: those of the span that the store lacks and the endpoint has. */
async function plan(job: Job): Promise<LedgerRun[]> {
  const { holdings, span, store, options } = job
  const { low, high, step } = span
  const lacking = (await store.read((catalog) => lackingIn(catalog, job))) ?? [
    runOf(low, high, step),
  ]
  const wanted = lacking.flatMap((run) => splitByEndpoint(run, holdings.runs, job.absent))
  const isRun = step === 1 && low < high
  if (options.state !== false && isRun && wanted.length > 0) {
    const bridge = await bridgeTo(job, wanted[0].from)
    if (bridge) wanted.unshift(bridge)
  }
  return wanted
}

function lackingIn(catalog: Catalog, { span, options }: Job): LedgerRun[] {
  const gaps = new Gaps({ ...span, reverse: false })
  const runs: (LedgerRun | undefined)[] = []
  for (const listing of catalog.between(span.low, span.high)) {
    if ((listing.sequence - span.low) % span.step !== 0) continue
    const { withoutState, withoutTransactions, unproven } = listing.read()
    const isShort =
      (withoutState && options.state !== false) ||
      (withoutTransactions && options.transactions !== false)
    const gap = isShort || unproven ? undefined : gaps.before(listing.sequence)
    if (gap) runs.push(gap)
  }
  return [...runs, gaps.atEnd()].filter((run) => run !== undefined)
}

/** The parts of a run that the endpoint has. The others go to `absent`. */
export function splitByEndpoint(
  run: LedgerRun,
  offered: readonly LedgerRun[],
  absent: LedgerRun[],
): LedgerRun[] {
  const pieces = splitRun(run, offered)
  for (const piece of pieces) if (!piece.isInside) absent.push(piece.run)
  return pieces.flatMap((piece) => (piece.isInside ? piece.run : []))
}

/** The ledgers between a state that the store has and a later ledger, if they cost less than its state. */
async function bridgeTo(job: Job, first: number): Promise<LedgerRun | undefined> {
  const { remote, holdings, store, options } = job
  const base = await store.read((catalog) => {
    for (const listing of catalog.between(Math.max(0, first - MAX_BRIDGED), first - 1, true)) {
      if (!listing.read().withoutState) return listing.sequence
    }
    return undefined
  })
  if (base === undefined || base === first - 1 || !holds(holdings.runs, base + 1, first)) return
  const { ledger } = await sampleOf(job, first, true)
  if (!ledger) return undefined
  const bridge = runOf(base + 1, first - 1)
  const requests = countOf(bridge) * (1 + requestsForChanges(remote, ledger))
  if (requests > (await pagesOfState(remote.server, ledger.header.ledger_hash))) return undefined
  options.onNotice?.(
    `Also fetching ${ledgersText([bridge])}: to go on from the state of ledger ${base} costs ` +
      'less than to download a state again.',
  )
  return bridge
}

async function announce(job: Job, wanted: readonly LedgerRun[], total: number): Promise<void> {
  const { remote, options, span } = job
  const hasChanges = options.state !== false && span.step === 1
  const { ledger, bytes } = await sampleOf(job, wanted[wanted.length - 1].to, hasChanges)
  const entries = ledger && hasChanges ? requestsForChanges(remote, ledger) : 0
  const isEachWhole = options.state !== false && !hasChanges
  const what = `${isEachWhole ? 'Besides a whole state for each, fetching' : 'Fetching'} ${counted(total, 'ledger')}`
  const cost = {
    requests: total * (1 + entries),
    bytes: total * (bytes + entries * ENTRY_REPLY_BYTES),
  }
  announceCost(remote.server, options, what, cost)
  if (entries === 0 || cost.requests < 1000) return
  options.onNotice?.(
    `${remote.name} does not give a ledger's changes as Clio does, so each changed entry is a ` +
      'request of its own.',
    ['noState'],
  )
}

const countOf = ({ from, to, step = 1 }: LedgerRun): number => (to - from) / step + 1

function* sequencesOf(runs: readonly LedgerRun[]): Generator<number> {
  for (const { from, to, step = 1 } of runs) {
    for (let sequence = from; sequence <= to; sequence += step) yield sequence
  }
}
