// Drives a store's writer from a stream of ledgers. `extract` and every kind of `import` end here.
import { InputError, invalid } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import { explainWriteError } from '../files/output-path.js'
import { makeScratchNear, removeWorkFolder } from '../files/work-folder.js'
import { type Catalog, type LedgerRecord, MAX_SEQUENCE } from '../ledger/catalog/catalog.js'
import type { ChainView } from '../ledger/same-chain.js'
import type { LedgerHeader } from '../protocol/header.js'
import { ChainWitness, expectChainOfStore, readStore } from './chain-guard.js'
import {
  type HistoryWriter,
  type Leaf,
  type LedgerStep,
  recordOfStep,
  type WholeState,
} from './history-writer.js'
import type { ExtractOptions, SnapshotOptions, TargetKind, Written } from './options.js'
import { Pace } from './pace.js'
import { openTarget, type Origin, type Target } from './target.js'
import type { NodeOutlet } from './write-batch.js'

export interface HistorySource extends Origin {
  /** For messages: a path, a host, or words such as "the input". */
  readonly name: string
  /**
   * The source waits for a network, so each ledger is costly. Commits then start early, and are also
   * made while it waits, when it may still be asking about the store.
   */
  readonly isSlow?: boolean
  /** Whether to commit only at the end, so that a job that fails has changed nothing. */
  readonly isAtomic?: (kind: TargetKind) => boolean
}

/** What a source may ask of the store, so as to send only what it lacks. */
export interface HistoryView extends Pick<
  HistoryWriter,
  'held' | 'nearest' | 'takesChanges' | 'cover'
> {
  readonly kind: TargetKind
  /** It had no ledger when the job began. */
  readonly isNew: boolean
  /** Looks at all that it listed at its last commit. Undefined for a new store. */
  read<Result>(look: (catalog: Catalog) => Result): Promise<Result | undefined>
  /** Whether it takes a `NodeCopy`. */
  readonly takesCopies: boolean
  /** A folder for the source's temporary files, on the store's disk. It goes when the job ends. */
  scratch(): string
  /**
   * For a source that knows its chain beforehand. Otherwise its ledgers are compared with the
   * store's before the first commit.
   */
  expectChain(source: ChainView): Promise<void>
}

/** A ledger whose nodes come as they are from another store. */
export interface NodeCopy {
  readonly record: LedgerRecord
  fill(nodes: NodeOutlet): Promise<void>
}

/**
 * Gives the ledgers in ascending order, and reports its progress to `pace`. If the store refuses
 * one, the error is thrown at its `yield`, and the source may try again in another way.
 */
export type Producer = (
  store: HistoryView,
  pace: Pace,
) => AsyncGenerator<LedgerStep | NodeCopy, void, void>

const COMMIT_EVERY_MS = { level: 5000, nudb: 5000, archive: 60_000 }
/** A commit to a large store takes longer. It may not take more than this share of the time. */
const MAX_COMMIT_SHARE = 0.1
/** With a slow source: the time until the first commit, and the silence that leads to one. */
const [FIRST_COMMIT_MS, IDLE_MS] = [1000, 1500]
const MANY_ENTRIES = 100_000
/** For progress: the share of an atomic job that comes before its commit. */
const BEFORE_COMMIT = { level: 0.7, nudb: 0.95, archive: 0.95 }

/**
 * Makes the store that `options` name, or adds to it. It commits now and then, and also when the
 * source fails or is stopped, so that a rerun goes on from there.
 */
export async function writeHistory(
  options: SnapshotOptions,
  source: HistorySource,
  produce: Producer,
): Promise<Written> {
  if (options.state === false && (options as ExtractOptions).transactions === false) {
    throw invalid('Without state and without transactions there is nothing to write. Keep one.')
  }
  const target = await openTarget(options, source)
  let scratch: string | undefined
  const makeScratch = () => (scratch ??= makeScratchNear(target.path))
  try {
    return await new Job(target, source, options).run(produce, makeScratch)
  } catch (error) {
    // The temporary folders are gone by the time that anyone reads this.
    if (error instanceof InputError && error.code === 'UNWRITABLE') {
      error.message = error.message.replace(/(?<=^Cannot write ).*shamap-partial[^:]*/, target.path)
    }
    throw explainWriteError(options.out, error)
  } finally {
    if (scratch) removeWorkFolder(scratch)
    await target.writer.close()
  }
}

/** A kind of ledger that deserves a notice. */
interface Caveat {
  readonly text: string
  applies(record: LedgerRecord, options: SnapshotOptions): boolean
}

const CAVEATS: readonly Caveat[] = [
  {
    text: 'The state matches account_hash, but the header lacks fields and is unproven',
    applies: ({ unproven }) => !!unproven,
  },
  { text: 'Written without transactions', applies: (record) => !!record.withoutTransactions },
  {
    text: 'Written without state, which the source lacks',
    applies: ({ withoutState }, { state }) => !!withoutState && state !== false,
  },
]

class Job {
  readonly #written = { ledgers: 0 } as { -readonly [Key in keyof Written]: Written[Key] }
  #waiting: LedgerHeader[] = []
  readonly #caveats = new Map<Caveat, { first: number; count: number }>()
  /** Undefined once the store is known to be of the source's chain, or to be new. */
  #witness: ChainWitness | undefined
  #hasClaims = false
  readonly #startedAt = performance.now()
  /** Of the last whole state. */
  #entries = 0
  #commitAt: number
  /** For the writer, whose work on one ledger or one commit is no measure of the whole. */
  readonly #quiet: Pace

  constructor(
    private readonly target: Target,
    private readonly source: HistorySource,
    private readonly options: SnapshotOptions,
  ) {
    if (target.writer.nearest(MAX_SEQUENCE, 'below')) this.#witness = new ChainWitness()
    this.#commitAt = performance.now() + this.#interval()
    this.#quiet = new Pace({ signal: options.signal })
  }

  async run(produce: Producer, scratch: () => string): Promise<Written> {
    const isAtomic = this.source.isAtomic?.(this.target.kind)
    const pace = new Pace(this.options)
    const share = isAtomic ? BEFORE_COMMIT[this.target.kind] : 0.999
    const steps = produce({ ...this.#view(), scratch }, pace.part(0, share))
    try {
      for (let next = await steps.next(); !next.done;) {
        const step = next.value
        const isWhole = 'header' in step && !!step.state && 'leaves' in step.state
        // A whole state is worth a commit, and one that proves wrong then leaves nothing behind.
        if (isWhole && !isAtomic) await this.#commit(this.#quiet)
        try {
          await this.#add(step)
        } catch (error) {
          next = await steps.throw(error)
          continue
        }
        const isDue = isWhole || this.target.writer.isFull || performance.now() > this.#commitAt
        if (isDue && !isAtomic) await this.#commit(isWhole ? this.#paceOfState() : this.#quiet)
        this.options.signal?.throwIfAborted()
        next = await this.#committingWhileIdle(steps.next())
      }
    } catch (error) {
      await steps.return()
      // The first error is the one to tell of.
      if (!isAtomic) await this.#commit(new Pace({})).catch(() => {})
      throw error
    }
    if (isAtomic) await pace.pause(share)
    await this.#commit(isAtomic ? pace.part(share, 1) : this.#quiet, true)
    this.options.onProgress?.({ fraction: 1, count: pace.tally.count })
    this.#reportCaveats()
    return this.#written
  }

  async #committingWhileIdle<Result>(next: Promise<Result>): Promise<Result> {
    if (!this.source.isSlow) return next
    let timer: NodeJS.Timeout | undefined
    const idle = new Promise<true>((resolve) => (timer = setTimeout(resolve, IDLE_MS, true)))
    const settled = next.then(
      () => false,
      () => false,
    )
    const isIdle = await Promise.race([settled, idle])
    clearTimeout(timer)
    if (isIdle) await this.#commit(this.#quiet)
    return next
  }

  /** Committing a large state takes minutes, so it is a stage of its own. */
  #paceOfState(): Pace {
    const { signal, onProgress } = this.options
    const entries = this.#entries
    if (entries < MANY_ENTRIES) return this.#quiet
    const report = ({ fraction }: Progress) =>
      onProgress?.({ fraction, count: Math.round(fraction * entries), unit: 'entries written' })
    return new Pace({ signal, onProgress: report })
  }

  /** A short job would have nothing to go on from after a kill, so its commits come sooner. */
  #interval(): number {
    const longest = COMMIT_EVERY_MS[this.target.kind]
    if (!this.source.isSlow) return longest
    return Math.min(longest, Math.max(FIRST_COMMIT_MS, (performance.now() - this.#startedAt) / 2))
  }

  #view(): Omit<HistoryView, 'scratch'> {
    const { writer, kind, path } = this.target
    const isNew = this.#witness === undefined
    return {
      kind,
      isNew,
      read: async (look) => (isNew ? undefined : readStore(path, (it) => look(it.finder.catalog))),
      takesCopies: writer.copy !== undefined,
      held: (sequence) => writer.held(sequence),
      nearest: (sequence, side) => writer.nearest(sequence, side),
      takesChanges: (header) => writer.takesChanges(header),
      cover: (span) => {
        writer.cover(span)
        this.#hasClaims = true
      },
      expectChain: (source) => this.#expectChain(source),
    }
  }

  async #expectChain(source: ChainView): Promise<void> {
    if (this.#witness) await expectChainOfStore(this.target.path, source, this.options.onNotice)
    this.#witness = undefined
  }

  async #add(step: LedgerStep | NodeCopy): Promise<void> {
    const { writer } = this.target
    const record = 'record' in step ? step.record : recordOfStep(step)
    const { header } = record
    if ('record' in step) {
      await writer.copy?.(record, (nodes) => step.fill(nodes))
    } else if (step.state && 'leaves' in step.state) {
      const leaves = this.#watched(header, step.state)
      await writer.add({ ...step, state: { leaves } }, this.#quiet)
    } else {
      await writer.add(step, this.#quiet)
    }
    this.#witness?.see(header)
    this.#waiting.push(header)
    for (const caveat of CAVEATS.filter((it) => it.applies(record, this.options))) {
      const { first = header.ledger_index, count = 0 } = this.#caveats.get(caveat) ?? {}
      this.#caveats.set(caveat, { first, count: count + 1 })
    }
  }

  async *#watched(header: LedgerHeader, { leaves }: WholeState): AsyncGenerator<readonly Leaf[]> {
    this.#entries = 0
    for await (const batch of leaves) {
      this.#entries += batch.length
      this.#witness?.seeEntries(header, batch)
      yield batch
    }
  }

  async #commit(pace: Pace, isLast = false): Promise<void> {
    const headers = this.#waiting
    if (headers.length === 0 && !this.#hasClaims && !isLast) return
    this.#hasClaims = false
    this.#waiting = []
    const startedAt = performance.now()
    if (this.#witness && headers.length > 0) {
      await this.#expectChain(this.#witness.view(this.source.name, this.source.networkId))
    }
    await this.target.writer.commit(pace, isLast)
    const now = performance.now()
    const interval = Math.max(this.#interval(), (now - startedAt) / MAX_COMMIT_SHARE)
    this.#commitAt = now + interval
    if (headers.length === 0) return
    this.#written.ledgers += headers.length
    this.#written.first ??= headers[0].ledger_index
    this.#written.last = headers[headers.length - 1].ledger_index
    await this.options.onWritten?.(headers)
  }

  #reportCaveats(): void {
    const consequence = this.target.kind === 'nudb' ? ' A server cannot load such a ledger.' : ''
    for (const [{ text }, { first, count }] of this.#caveats) {
      const more = count > 1 ? ` and ${count - 1} more` : ''
      this.options.onNotice?.(`${text}: ledger ${first}${more}.${consequence}`)
    }
  }
}
