import { type NodeError, StoreError } from '../base/errors.js'
import { checkJobs } from '../base/process.js'
import type { WorkOptions } from '../base/progress.js'
import { type Listing, listingOf } from '../ledger/catalog/catalog.js'
import { type Alone, Ledger, type LedgerContext } from '../ledger/ledger.js'
import { archiveStoreOf } from '../ledger/open-store.js'
import { scanLedger } from '../ledger/scan/scan.js'
import { TaggedCache } from '../shamap/tagged-cache.js'
import { TreeWalk } from '../shamap/walk.js'
import { ArchiveCheck } from './archive-check.js'
import { checkDeeply, type PartFindings } from './deep/deep-check.js'
import { headerFindings } from './header-check.js'
import { IndexCheck, type IndexCheckOptions } from './indexes/index-check.js'
import { holeProblem, isLoss, positionOf, type Problem } from './problem.js'
import { checkChanges, type CheckedTree, MAX_REMEMBERED_HOLES } from './tree-changes.js'

/** What to verify, and who hears of it. */
export interface VerifyOptions extends WorkOptions {
  /**
   * Also check directory links, NFT page links, that the XRP is no more than the header's total,
   * and the pages and rows of `ledger.db` and `transaction.db`.
   */
  readonly deep?: boolean
  /** Hears of every problem as it is found. The check waits for a promise that it returns. */
  readonly onProblem?: (problem: Problem) => unknown
}

/** What verifying found in one ledger. */
export interface Verification {
  /** Whether there is no problem at all. */
  readonly ok: boolean
  /** Whether its header and every node are stored and sound. Deep checks do not change this. */
  readonly whole: boolean
  /** In a database with fallbacks: whether it is whole without them. */
  readonly wholeByItself?: boolean
  /** Set if it was imported without its state. It is then whole if the rest is. */
  readonly withoutState?: true
  /** The ledger's sequence. */
  readonly ledgerSequence: number
  /** The ledger's hash. */
  readonly ledgerHash: string
  /** How many entries could be read. */
  readonly entries: number
  /** How many transactions could be read. */
  readonly transactions: number
  /** The first 10,000 problems. `onProblem` hears of them all. */
  readonly problems: readonly Problem[]
  /** How many problems there are in all. */
  readonly problemCount: number
  /** What is worth knowing but is not damage, such as a check that could not be made. */
  readonly notes: readonly string[]
}

/** How the diagnosis of a whole database steers the check of one ledger. */
export interface LedgerCheck extends VerifyOptions, IndexCheckOptions {
  /** Problems that the caller found. */
  readonly known?: readonly Problem[]
  /** All that matters is whether it is whole, so a full walk may stop at the first hole. */
  readonly untilLoss?: boolean
}

const MAX_KEPT_PROBLEMS = 10_000
const CACHE_BYTES = 32 * 2 ** 20
const COUNT_TASK = new URL('./count-task.js', import.meta.url)

/** A {@link Verification} in the making. */
class Report {
  entries = 0
  transactions = 0
  whole = true
  withoutState = false
  problemCount = 0
  readonly problems: Problem[] = []
  readonly notes: string[] = []

  constructor(
    private readonly listing: Listing,
    readonly options: LedgerCheck,
  ) {}

  async add(findings: Iterable<Problem | string>): Promise<void> {
    for (const finding of findings) {
      if (typeof finding === 'string') {
        this.notes.push(finding)
        continue
      }
      const { sequence: ledgerSequence } = this.listing
      const problem = finding.kind === 'catalog' ? finding : { ...finding, ledgerSequence }
      this.whole &&= !isLoss(problem)
      if (this.problemCount++ < MAX_KEPT_PROBLEMS) this.problems.push(problem)
      await this.options.onProblem?.(problem)
    }
  }

  finish(): Verification {
    const { whole, entries, transactions, problems, problemCount, notes } = this
    const ledger = { ledgerSequence: this.listing.sequence, ledgerHash: this.listing.hash }
    const ok = problemCount === 0
    const marks = this.withoutState && { withoutState: true as const }
    return { ok, whole, ...marks, ...ledger, entries, transactions, problems, problemCount, notes }
  }
}

/** Verifies ledgers of one database, each by what differs from the last where that is little. */
export class Verifier {
  readonly #context: LedgerContext
  readonly #indexes: IndexCheck
  readonly #archive: ArchiveCheck | undefined
  #base: CheckedTree | undefined
  // Whether the last full walk met more holes than can be remembered.
  #isRiddled = false
  #withoutFallbacks: Verifier | undefined

  constructor(context: LedgerContext) {
    // The database's own cache may hold nodes that were never hashed, or that the store has lost.
    this.#context = { ...context, verify: true, cache: new TaggedCache({ maxBytes: CACHE_BYTES }) }
    this.#indexes = new IndexCheck(this.#context)
    const archived = archiveStoreOf((context.alone?.context ?? context).store)
    this.#archive = archived && new ArchiveCheck(archived.archive)
  }

  async check(listing: Listing, options: LedgerCheck): Promise<Verification> {
    checkJobs(options.jobs)
    options.signal?.throwIfAborted()
    const report = new Report(listing, options)
    const { signal } = options
    for await (const it of this.#archive?.files(listing.sequence, signal) ?? [])
      await report.add([it])
    const ledger = this.#open(listing)
    if (ledger instanceof Ledger) {
      await report.add([...headerFindings(ledger), ...(options.known ?? [])])
      await this.#checkState(ledger, report)
      await report.add(transactionFindings(ledger, report))
      for await (const it of this.#archive?.indexes(ledger, signal) ?? []) await report.add([it])
      if (options.deep) {
        for await (const it of this.#indexes.findings(ledger, options)) await report.add([it])
      }
    } else {
      await report.add([ledger])
    }
    const result = report.finish()
    const { alone } = this.#context
    if (!alone) return result
    return {
      ...result,
      wholeByItself: result.whole && (await this.#isWhole(alone, listing, options)),
    }
  }

  /** For a ledger that has just proved whole with the fallbacks. */
  async #isWhole(alone: Alone, { hash }: Listing, { jobs, signal }: LedgerCheck): Promise<boolean> {
    if (!alone.hasBorrowed()) return true
    const ledger = alone.byHash(hash)
    if (!ledger) return false
    this.#withoutFallbacks ??= new Verifier(alone.context)
    const options = { jobs, signal, untilLoss: true }
    return (await this.#withoutFallbacks.check(listingOf(ledger.record), options)).whole
  }

  #open(listing: Listing): Ledger | Problem {
    try {
      return new Ledger(listing.read(), this.#context)
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
      const { message } = error
      return { kind: 'header', hash: listing.hash, path: '', ...positionOf(error), message }
    }
  }

  async #checkState(ledger: Ledger, report: Report): Promise<void> {
    if (ledger.record.withoutState) {
      report.withoutState = true
      return report.add([
        'It was imported without its state, so only its header and transactions were checked.',
      ])
    }
    const { deep, signal } = report.options
    let checked = deep
      ? undefined
      : this.#base && (await checkChanges(ledger.state, this.#base, signal))
    if (checked) {
      report.entries = checked.entries
      await report.add(checked.holes.values())
    } else {
      // Otherwise the walk is worth finishing even past a hole, since the next can build on it.
      checked = await scanState(ledger, report, this.#isRiddled && report.options.untilLoss)
      this.#isRiddled = checked === undefined
    }
    // A tree without its root tells nothing of the next.
    if (checked && !checked.holes.has('')) this.#base = checked
  }
}

/** Reads a whole state tree. Undefined if the result is not one to compare the next tree with. */
async function scanState(
  ledger: Ledger,
  report: Report,
  untilLoss = false,
): Promise<CheckedTree | undefined> {
  const { deep, jobs, signal, onProgress } = report.options
  const holes = new Map<string, Problem>()
  const fresh: Problem[] = []
  const onHole = (hole: NodeError) => fresh.push(holeProblem(hole, 'state'))
  const options = { jobs, signal, onProgress, onHole, checksIndex: true }
  const parts = deep
    ? checkDeeply(ledger, options)
    : scanLedger<PartFindings>(ledger, COUNT_TASK, {
        ...options,
        resultOfCount: (entries) => ({ entries }),
      })
  for await (const { entries, findings = [] } of parts) {
    report.entries += entries
    for (const hole of fresh) if (holes.size <= MAX_REMEMBERED_HOLES) holes.set(hole.path, hole)
    await report.add([...fresh.splice(0), ...findings])
    if (untilLoss && holes.size > 0) return undefined
  }
  if (holes.size > MAX_REMEMBERED_HOLES) return undefined
  return { map: ledger.state, entries: report.entries, holes }
}

function* transactionFindings(ledger: Ledger, report: Report): Generator<Problem | string> {
  if (ledger.transactionRoot === undefined) {
    yield 'It was imported without its transactions, so only its state was checked.'
    return
  }
  const walk = new TreeWalk(ledger.transactionTree)
  for (let kind = walk.next(); kind; kind = walk.next()) {
    if (kind === 'leaf') report.transactions++
    else if (kind === 'hole') yield holeProblem(walk.hole, 'transactions')
  }
}
