// Imports the ledgers of CATL files.
import { codeOf, ShamapError } from '../../../base/errors.js'
import { loadDefinitions } from '../../../ledger/open-database.js'
import { definitionsOf } from '../../../ledger/identify-network.js'
import { joinRuns, type LedgerRun, runsText } from '../../../ledger/runs.js'
import { ALL_LEDGERS, dayLeftOutText, type SpanSpec } from '../../../ledger/span/spec.js'
import type { CompleteHeader, LedgerHeader } from '../../../protocol/header.js'
import type { Leaf, LeafChange, LedgerStep, LedgerSteps } from '../../history-writer.js'
import type { ImportOptions, Written } from '../../options.js'
import type { Pace } from '../../pace.js'
import { type HistoryView, writeHistory } from '../../write-history.js'
import { Body } from './body.js'
import { type Bookmark, BookmarkFile } from './bookmark.js'
import { Choice } from './choice.js'
import type { CatlFile } from './file.js'
import { alteredFile } from './format.js'
import { LedgerReader } from './reader.js'
import { ReplayedState } from './replayed-state.js'

/** After a span's end, this much more of a file is still read for the sake of its hash. */
const MAX_HASHED_ONLY_BYTES = 256 * 2 ** 20
const LARGE_BYTES = 2 ** 30
/** What one ledger's changes and transactions may take in memory. Real ones take a hundredth. */
const MAX_LEDGER_BYTES = 256 * 2 ** 20
const ITEM_BYTES = 256

export async function importCatl(
  files: readonly CatlFile[],
  span: SpanSpec | undefined,
  options: ImportOptions,
): Promise<Written> {
  const [{ name, networkId }] = files
  const definitions = loadDefinitions(options.definitions ?? definitionsOf(networkId))
  const job = new CatlImport(files, span ?? ALL_LEDGERS, options)
  const onWritten = (headers: readonly LedgerHeader[]) => {
    job.committed(headers[headers.length - 1])
    return options.onWritten?.(headers)
  }
  try {
    const written = await writeHistory(
      { ...options, onWritten },
      { name, networkId, definitions },
      (store, pace) => job.steps(store, pace),
    )
    job.bookmarks.remove()
    return written
  } catch (error) {
    // The damage may lie before the bookmark, and be gone from the next copy of the file.
    if (codeOf(error) === 'DUMP_ALTERED') job.bookmarks.remove()
    if (error instanceof ShamapError && job.lastCommitted) {
      error.message += ` The ledgers up to ${job.lastCommitted} are proven and were kept.`
    }
    throw error
  }
}

const runOf = ({ first, last }: CatlFile): LedgerRun => ({ from: first, to: last })
const runsOf = (files: readonly CatlFile[]): LedgerRun[] => joinRuns(files.map(runOf))

/** One pass through a file. */
interface Reading {
  readonly file: CatlFile
  readonly body: Body
  readonly reader: LedgerReader
  /** Kept while the store may yet need a ledger's whole state. */
  state: ReplayedState | undefined
}

class CatlImport {
  readonly bookmarks: BookmarkFile
  lastCommitted: number | undefined
  readonly #choice: Choice
  readonly #wantsState: boolean
  readonly #wantsTransactions: boolean
  /** Those of the last two ledgers sent, since a commit may come before the second is added. */
  #bookmarksDue: Bookmark[] = []
  #oldest: CompleteHeader | undefined
  #newest: CompleteHeader | undefined

  constructor(
    private readonly files: readonly CatlFile[],
    private readonly span: SpanSpec,
    private readonly options: ImportOptions,
  ) {
    this.#choice = new Choice(span, runsOf(files))
    this.#wantsState = options.state !== false
    this.#wantsTransactions = options.transactions !== false
    const job = [files.map(({ hash }) => hash), span, this.#wantsState, this.#wantsTransactions]
    this.bookmarks = new BookmarkFile(options.out, job)
  }

  committed({ ledger_hash, ledger_index }: LedgerHeader): void {
    this.lastCommitted = ledger_index
    const bookmark = this.#bookmarksDue.find(({ header }) => header.ledger_hash === ledger_hash)
    if (bookmark) this.bookmarks.write(bookmark)
  }

  async *steps(store: HistoryView, pace: Pace): LedgerSteps {
    const { files, options } = this
    const choice = this.#choice
    const dayLeftOut = dayLeftOutText(this.span)
    if (dayLeftOut) options.onNotice?.(dayLeftOut, ['period'])
    const bookmark = this.#usableBookmark(store)
    const needed = files.slice(bookmark?.file).filter((file) => choice.reaches(runOf(file)))
    const skipped = bookmark?.place.entrance.fileOffset ?? 0
    const total = needed.reduce((sum, { bytes }) => sum + bytes, -skipped)
    if (total > LARGE_BYTES) options.onNotice?.(costText(needed, total))
    let done = -skipped
    for (const file of needed) {
      if (file.first > (choice.high ?? Infinity)) break
      const share = pace.part(done / total, (done += file.bytes) / total)
      yield* this.#stepsIn(file, store, share, file === needed[0] ? bookmark : undefined)
    }
    choice.expectFound()
    if (this.span !== ALL_LEDGERS && choice.lacksSome(this.#oldest, this.#newest)) {
      const ledgers = runsText(runsOf(files))
      options.onNotice?.(`The input has only ledgers ${ledgers}, so part of the span is left out.`)
    }
  }

  #usableBookmark(store: HistoryView): Bookmark | undefined {
    const bookmark = this.bookmarks.read()
    if (!bookmark) return undefined
    const { header, low } = bookmark
    const first = Math.max(low, this.files[0].first)
    if (!this.#isHeld(store, header.ledger_index, header) || !store.held(first)) return undefined
    this.#choice.resume(low)
    this.options.onNotice?.(`Going on after ledger ${header.ledger_index}.`)
    return bookmark
  }

  /** Whether the store has all that is wanted of a ledger. */
  #isHeld(store: HistoryView, sequence: number, header?: LedgerHeader): boolean {
    const held = store.held(sequence)
    if (!held || (header && header.ledger_hash !== held.header.ledger_hash)) return false
    return (
      (held.hasState || !this.#wantsState) && (held.hasTransactions || !this.#wantsTransactions)
    )
  }

  /** False if the store has the state from which the span's first ledger in a file follows. */
  #needsState(file: CatlFile, store: HistoryView): boolean {
    const { low, step } = this.#choice
    if (low === undefined || step > 1) return true
    if (this.#isHeld(store, Math.max(low, file.first))) return false
    return low <= file.first || !store.held(low - 1)?.hasState
  }

  async *#stepsIn(
    file: CatlFile,
    store: HistoryView,
    pace: Pace,
    from: Bookmark | undefined,
  ): LedgerSteps {
    const choice = this.#choice
    let fraction = 0
    const onPiece = (offset: number) =>
      pace.pause((fraction = Math.max(fraction, offset / file.bytes)))
    const body = await Body.open(file, onPiece, from?.place)
    const reader = new LedgerReader(file, body, from?.header)
    const reading: Reading = { file, body, reader, state: undefined }
    try {
      if (this.#wantsState && !from && this.#needsState(file, store)) {
        reading.state = new ReplayedState(store.scratch(), () => pace.pause(fraction))
      }
      let header = await reader.readHeader()
      this.#oldest ??= header
      while (header && header.ledger_index <= (choice.high ?? Infinity)) {
        const contents = await this.#readContents(reading, header, pace)
        const { place } = body
        const next = await reader.readHeader()
        this.#newest = header
        // A span that ends within the file is done before the file is.
        const { high = file.last } = choice
        if (high < file.last)
          fraction = Math.max(
            fraction,
            (header.ledger_index - file.first) / (high + 1 - file.first),
          )
        if (choice.takes(header, next ?? (await this.#firstHeaderAfter(file)))) {
          const low = choice.low as number
          // With a step, the ledgers that follow need the whole state, which starts at the top.
          const mayResume = place && (choice.step === 1 || !this.#wantsState)
          const due = mayResume ? [{ file: this.files.indexOf(file), header, place, low }] : []
          this.#bookmarksDue = [...this.#bookmarksDue.slice(-1), ...due]
          yield* this.#send(reading, store, header, contents)
        }
        await reading.state?.compactIfDue()
        header = next
      }
      if (body.bytesLeft <= MAX_HASHED_ONLY_BYTES) await body.checkHash()
      else this.options.onNotice?.(uncheckedText(file))
    } finally {
      reading.state?.close()
      await body.close()
    }
  }

  async #readContents({ file, reader, state }: Reading, header: CompleteHeader, pace: Pace) {
    const changes = new Map<string, LeafChange>()
    const transactions: Leaf[] = []
    let bytes = 0
    const count = (data: Uint8Array | undefined) => {
      bytes += ITEM_BYTES + (data?.length ?? 0)
      if (bytes > MAX_LEDGER_BYTES) throw reader.damaged('more data than any ledger can')
    }
    // The first ledger of a file lists all its entries, which only `state` has room for.
    const keepsChanges = this.#wantsState && header.ledger_index > file.first
    pace.tally.count += await reader.readItems('entry', (key, data) => {
      state?.set(key, data)
      if (!keepsChanges) return
      count(data)
      changes.set(key.toString('latin1'), [key, data])
    })
    await reader.readItems('transaction', (key, data) => {
      count(data)
      transactions.push([key, data as Buffer])
    })
    return { changes: keepsChanges ? [...changes.values()] : undefined, transactions }
  }

  /** Gives a ledger to the store, unless it has it. */
  *#send(
    reading: Reading,
    store: HistoryView,
    header: CompleteHeader,
    contents: { changes?: LeafChange[]; transactions: Leaf[] },
  ): Generator<LedgerStep, void, void> {
    const { file, state: whole } = reading
    const { changes } = contents
    if (!this.#isHeld(store, header.ledger_index, header)) {
      const isWhole = whole && !(changes && store.takesChanges(header))
      try {
        yield {
          header,
          transactions: this.#wantsTransactions ? contents.transactions : undefined,
          state: isWhole ? { leaves: whole.batches() } : changes && { changes },
        }
      } catch (error) {
        if (!(error instanceof ShamapError) || error.code !== 'DUMP_ALTERED') throw error
        throw alteredFile(file.name, error.message.replace(/^The (.*)\.$/, 'the $1'))
      }
    }
    if (this.#choice.step > 1) return
    whole?.close()
    reading.state = undefined
  }

  /** Whether a time ends the span with a file's last ledger shows only in the next file. */
  async #firstHeaderAfter({ last }: CatlFile): Promise<CompleteHeader | undefined> {
    const file = this.files.find(({ first }) => first === last + 1)
    if (!file || this.#choice.high !== undefined) return undefined
    const body = await Body.open(file, () => Promise.resolve())
    return new LedgerReader(file, body).readHeader().finally(() => body.close())
  }
}

const costText = (files: readonly CatlFile[], bytes: number): string =>
  `Reading up to ${(bytes / 2 ** 30).toFixed(1)} GiB, with ledgers ${runsText(runsOf(files))}. A ` +
  "CATL file has no index, so it is read from its start to the span's end. If this stops, run it " +
  'again to go on.'

const uncheckedText = ({ name }: CatlFile): string =>
  `${name} was not read to its end, so its own hash was not checked. Each ledger that was written ` +
  'is proven by its hashes.'
