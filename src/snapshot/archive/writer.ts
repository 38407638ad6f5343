// Makes an archive or adds to one.
import { Archive, type ArchivedLedger } from '../../archive/archive.js'
import { Has, type Manifest, MAX_SEQUENCE, type StateStacks } from '../../archive/format.js'
import { InputError, StoreError } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import { ZERO_HASH } from '../../bytes/hex.js'
import { hashPayload } from '../../bytes/native-hash.js'
import { isAccountSpan, mergeAccountSpans } from '../../ledger/catalog/account-spans.js'
import { expectToFit } from '../../ledger/same-chain.js'
import { Definitions } from '../../protocol/definitions.js'
import { type CompleteHeader, encodeHeader, isComplete } from '../../protocol/header.js'
import type { LedgerHeader } from '../../protocol/header.js'
import type { AccountSpan, HeldLedger, HistoryWriter, LedgerStep } from '../history-writer.js'
import { expectRoot, type WholeState } from '../history-writer.js'
import { Pace } from '../pace.js'
import { transactionRootOf } from '../transaction-root.js'
import { CUT_LIMITS, type CutLimits } from './cut.js'
import { ArchiveFolder } from './folder.js'
import { type NewLedger, SegmentWriter } from './segment-writer.js'
import { Tip } from './tip.js'
import { writeWholeState } from './whole-state.js'

export interface ArchiveOptions {
  /** Replace the archive that is there. */
  readonly force?: boolean
  readonly networkId?: number
  readonly definitions?: Definitions
  readonly onNotice?: NoticeListener
  /** For tests, which need many regions in a small state. */
  readonly limits?: CutLimits
}

// A file ends when its ledgers' changes and index records take this much memory, or are this many.
const MAX_UNWRITTEN_BYTES = 40 * 2 ** 20
const MAX_FILE_LEDGERS = 4096
const CACHE_BYTES = 32 * 2 ** 20
const VERSION_2_TREES = 2
const NO_STATE: StateStacks = { entries: [], slots: [] }

export class ArchiveWriter implements HistoryWriter {
  readonly #folder: ArchiveFolder
  readonly #archive: Archive
  #published: Manifest
  #segment: SegmentWriter | undefined
  #tip: Tip | undefined
  #claims: AccountSpan[] = []
  /** Set while a file is half written. If that fails, nothing more may go into it. */
  #isUnsound = false

  /** `path` is an archive, an empty folder or nothing yet. */
  constructor(
    path: string,
    private readonly options: ArchiveOptions = {},
  ) {
    this.#folder = new ArchiveFolder(path)
    try {
      const found = options.force ? this.#folder.afresh() : this.#folder.manifest(options.onNotice)
      const networkId = found.networkId ?? options.networkId
      const definitions = found.definitions ?? options.definitions?.nameToRecord
      this.#published = { ...found, networkId, definitions }
      this.#archive = new Archive(this.#folder.files, this.#published, CACHE_BYTES)
    } catch (error) {
      this.#folder.close()
      throw error
    }
  }

  get isFull(): boolean {
    return this.#archive.manifest !== this.#published
  }

  held(sequence: number): HeldLedger | undefined {
    const ledger = this.#ledger(sequence)
    if (!ledger) return undefined
    const { header, has } = ledger
    return { header, hasState: !!(has & Has.state), hasTransactions: !!(has & Has.transactions) }
  }

  nearest(sequence: number, side: 'below' | 'above'): HeldLedger | undefined {
    const [low, high] = side === 'below' ? [0, sequence] : [sequence, MAX_SEQUENCE]
    const [written] = this.#archive.directory.sequences(low, high, side === 'below')
    const unwritten = [...(this.#segment?.ledgers.keys() ?? [])]
    const found = [written, ...unwritten].filter((at) => low <= at && at <= high)
    if (found.length === 0) return undefined
    return this.held(side === 'below' ? Math.max(...found) : Math.min(...found))
  }

  takesChanges({ ledger_index, parent_hash }: LedgerHeader): boolean {
    const parent = this.held(ledger_index - 1)
    return !!parent?.hasState && parent.header.ledger_hash === parent_hash
  }

  async add(step: LedgerStep, pace: Pace): Promise<void> {
    this.#expectSound()
    const header = provenHeader(step.header)
    const sequence = header.ledger_index
    expectToFit(header, this.#folder.path, (at) => [this.#ledger(at)?.header ?? []].flat())
    const held = this.held(sequence)
    const given = step.transactions ?? (header.transaction_hash === ZERO_HASH ? [] : undefined)
    const transactions = held?.hasTransactions ? undefined : given
    const state = held?.hasState ? undefined : step.state
    if (held && !transactions && !state) return
    if (transactions) expectRoot(header, 'transaction_hash', transactionRootOf(transactions))
    const ledger = { header, isKnown: !!held, hasState: !!state, transactions }

    if (state && 'leaves' in state) return this.#addWhole(ledger, state, pace)
    const isElsewhere = state && this.#tip?.header.ledger_hash !== header.parent_hash
    if (isElsewhere || sequence <= (this.#segment?.last ?? -1)) await this.#endFile()
    if (isElsewhere) this.#tip = this.#tipBefore(header)
    const next = state && this.#tip?.next(header, state)
    if (next) expectRoot(header, 'account_hash', next.root)
    const segment = (this.#segment ??= this.#startFile())
    await this.#changing(async () => {
      next?.add()
      await segment.add(ledger)
    })
    const bytes = segment.unwrittenBytes + (this.#tip?.unwrittenBytes ?? 0)
    if (bytes >= MAX_UNWRITTEN_BYTES || segment.ledgers.size >= MAX_FILE_LEDGERS) {
      await this.#endFile()
    }
  }

  cover(span: AccountSpan): void {
    this.#claims.push(span)
  }

  async commit(): Promise<void> {
    this.#expectSound()
    const archive = this.#archive
    if (this.#claims.length > 0) {
      const earlier = archive.manifest.claims.filter(isAccountSpan)
      const claims = mergeAccountSpans([...earlier, ...this.#claims.splice(0)])
      archive.manifest = { ...archive.manifest, claims }
    }
    await this.#endFile()
    if (archive.manifest === this.#published || archive.manifest.ledgers === 0) return
    this.#folder.publish(archive.manifest)
    this.#published = archive.manifest
  }

  close(): Promise<void> {
    this.#segment?.file.close()
    this.#folder.close()
    return Promise.resolve()
  }

  #ledger(sequence: number): ArchivedLedger | undefined {
    const written = this.#archive.ledger(sequence)
    const unwritten = this.#segment?.ledgers.get(sequence)
    return written && unwritten
      ? { ...written, has: written.has | unwritten.has }
      : (written ?? unwritten)
  }

  /** A whole state has a file of its own, so that a wrong one is simply dropped. */
  async #addWhole(ledger: NewLedger, state: WholeState, pace: Pace): Promise<void> {
    await this.#endFile()
    const { header } = ledger
    const sequence = header.ledger_index
    const { limits = CUT_LIMITS, onNotice } = this.options
    const isAfterGap =
      this.#archive.manifest.stateRuns.some(([first]) => first < sequence) &&
      !this.takesChanges(header)
    const segment = this.#startFile()
    try {
      await segment.add(ledger)
      const own = await segment.endTransactions()
      const { root, stacks, slots } = await writeWholeState(
        segment.file,
        state,
        sequence,
        limits,
        pace,
      )
      expectRoot(header, 'account_hash', root)
      await this.#finish(segment, { ...own, ...stacks }, pace)
      this.#tip = new Tip(this.#archive, header, stacks, limits, slots)
    } finally {
      segment.file.close()
    }
    if (!isAfterGap) return
    onNotice?.(
      `The archive does not have the state of ledger ${sequence - 1}, so ledger ${sequence} ` +
        'starts a new base: its whole state is stored.',
    )
  }

  #tipBefore(header: CompleteHeader): Tip {
    const sequence = header.ledger_index - 1
    const parent = this.#archive.ledger(sequence)
    const segment = this.#archive.segmentWith(sequence, Has.state)
    if (!parent || !segment) {
      throw new RangeError(`Ledger ${header.ledger_index} came as changes, but has no parent here.`)
    }
    const { entries, slots } = segment
    return new Tip(
      this.#archive,
      parent.header,
      { entries, slots },
      this.options.limits ?? CUT_LIMITS,
    )
  }

  #startFile(): SegmentWriter {
    const { definitions = Definitions.xrpl } = this.options
    return new SegmentWriter(this.#folder.startFile(), definitions)
  }

  async #endFile(): Promise<void> {
    const segment = this.#segment
    if (!segment) return
    // It cannot be stopped, since that would lose the file's ledgers.
    const pace = new Pace({})
    await this.#changing(async () => {
      const own = await segment.endTransactions()
      const stacks = (await this.#tip?.write(segment.file, pace)) ?? NO_STATE
      await this.#finish(segment, { ...own, ...stacks }, pace)
      this.#segment = undefined
    })
  }

  async #finish(
    segment: SegmentWriter,
    tables: Parameters<SegmentWriter['finish']>[1],
    pace: Pace,
  ) {
    const manifest = await segment.finish(this.#archive, tables, pace)
    this.#folder.keep(segment.file)
    this.#archive.manifest = manifest
  }

  async #changing(change: () => Promise<void>): Promise<void> {
    this.#isUnsound = true
    await change()
    this.#isUnsound = false
  }

  #expectSound(): void {
    if (!this.#isUnsound) return
    const message = `Cannot write ${this.#folder.path}: an earlier write to it failed.`
    throw new InputError('UNWRITABLE', message)
  }
}

function provenHeader(header: LedgerHeader): CompleteHeader {
  const refuse = (problem: string) =>
    new InputError(
      'UNSUPPORTED',
      `An archive cannot hold ledger ${header.ledger_index}, because ${problem}. Write a Level store.`,
    )
  if (!isComplete(header)) throw refuse('its header lacks fields and so cannot be proven')
  if (header.close_flags & VERSION_2_TREES) throw refuse('its trees are of version 2')
  if (hashPayload(encodeHeader(header)) === header.ledger_hash) return header
  const problem = `The header of ledger ${header.ledger_index} does not give its hash.`
  throw new StoreError('DUMP_ALTERED', problem)
}
