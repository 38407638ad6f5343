// The ledgers of one unfinished file: their headers, their transactions and their part of the indexes.
import type { Archive, ArchivedLedger } from '../../archive/archive.js'
import { segmentKey, sequenceKey } from '../../archive/directory.js'
import {
  encodeManifest,
  Has,
  type Manifest,
  pageOf,
  type Run,
  type Segment,
  type StateStacks,
  toJson,
  withFile,
} from '../../archive/format.js'
import {
  accountMentions,
  headerMentions,
  idMentions,
  inOrder,
  type Mention,
} from '../../archive/ledger-index.js'
import { accountKey, HASH_KEY_BYTES, type Posting, writePostings } from '../../archive/postings.js'
import type { Row } from '../../archive/tables.js'
import { writeTransactions } from '../../archive/transactions.js'
import { fromHex, toHex } from '../../bytes/hex.js'
import { ByteSink } from '../../bytes/sink.js'
import { joinRuns } from '../../ledger/runs.js'
import type { Definitions } from '../../protocol/definitions.js'
import { type CompleteHeader, encodeHeader } from '../../protocol/header.js'
import { PREFIX_BYTES } from '../../shamap/nodes.js'
import type { Leaf } from '../history-writer.js'
import type { Pace } from '../pace.js'
import { type FileWriter, PACKING, SortedTableWriter } from './file-writer.js'
import { Merger, writeSortedTable } from './stacks.js'

const KEY_BYTES = 160
const POSTING_BYTES = 40

/** The records that an index gains. */
class NewPostings {
  /** An estimate of its size in memory. */
  bytes = 0
  readonly #byKey = new Map<string, Posting[]>()

  add(key: string, ledger: number, place: number): void {
    const postings = this.#byKey.get(key)
    if (postings) postings.push({ ledger, place })
    else this.#byKey.set(key, [{ ledger, place }])
    this.bytes += POSTING_BYTES + (postings ? 0 : KEY_BYTES)
  }

  *rows(firstLedger: number): Generator<Row> {
    const sink = new ByteSink()
    for (const key of [...this.#byKey.keys()].sort()) {
      sink.length = 0
      writePostings(sink, this.#byKey.get(key) ?? [], firstLedger)
      yield { key: fromHex(key), value: sink.bytes.subarray(0, sink.length) }
    }
  }
}

export interface NewLedger {
  readonly header: CompleteHeader
  /** Whether the archive has its header already. */
  readonly isKnown: boolean
  readonly hasState: boolean
  readonly transactions: readonly Leaf[] | undefined
}

export class SegmentWriter {
  /** In ascending order. */
  readonly ledgers = new Map<number, ArchivedLedger>()
  last = -1
  #unknown = 0
  readonly #transactions: SortedTableWriter
  readonly #hashes = new NewPostings()
  readonly #accounts = new NewPostings()
  readonly #record = new ByteSink()

  constructor(
    readonly file: FileWriter,
    private readonly definitions: Definitions,
  ) {
    this.#transactions = new SortedTableWriter(file, PACKING.transactions)
  }

  get unwrittenBytes(): number {
    return this.#hashes.bytes + this.#accounts.bytes
  }

  async add({ header, isKnown, hasState, transactions }: NewLedger): Promise<void> {
    const ledger = (this.last = header.ledger_index)
    let has = hasState ? Has.state : 0
    const hashes: Mention[] = isKnown ? [] : headerMentions(header)
    if (transactions) {
      const distinct = new Map(transactions.map(([key, value]) => [toHex(key), { key, value }]))
      const leaves = inOrder([...distinct.values()], this.definitions)
      const accounts = accountMentions(leaves, this.definitions)
      has |= Has.transactions | (accounts ? Has.accountRows : 0)
      for (const mention of idMentions(leaves)) hashes.push(mention)
      for (const [id, place] of accounts ?? []) {
        this.#accounts.add(toHex(accountKey(id, ledger)), ledger, place)
      }
      const record = this.#record
      record.length = 0
      writeTransactions(record, leaves)
      if (record.length > 0) {
        this.#transactions.add(sequenceKey(ledger), record.bytes.subarray(0, record.length))
      }
    }
    for (const [hash, place] of hashes)
      this.#hashes.add(toHex(hash, 0, HASH_KEY_BYTES), ledger, place)
    this.#unknown += Number(!isKnown)
    this.ledgers.set(ledger, { header, has })
    if (this.file.isBehind) await this.file.drain()
  }

  /** Ends the table of transactions, so that its frames lie together. */
  async endTransactions(): Promise<Pick<Segment, 'transactions'>> {
    return { transactions: await this.#transactions.finish(this.#facts()) }
  }

  /** Finishes the file, and returns the manifest that has it. */
  async finish(
    archive: Archive,
    tables: Pick<Segment, 'transactions'> & StateStacks,
    pace: Pace,
  ): Promise<Manifest> {
    const { file } = this
    const before = archive.manifest
    const facts = this.#facts()
    const write = (rows: Iterable<Row>) => writeSortedTable(file, PACKING.index, rows, facts, pace)
    const merger = new Merger(archive, file, pace)
    const hashes = await merger.postings(before.hashes)
    const accounts = await merger.postings(before.accounts)
    const segments = await merger.segments(before.segments)
    hashes.push(...(await write(this.#hashes.rows(facts.first))))
    accounts.push(...(await write(this.#accounts.rows(facts.first))))
    const [headers] = await write(
      [...this.ledgers].map(([sequence, { header }]) => ({
        key: sequenceKey(sequence),
        value: encodeHeader(header).subarray(PREFIX_BYTES),
      })),
    )
    const lastFile = before.lastFile + 1
    const pages = [...this.#runsByPage()]
    const listed = pages.map(([page, runs]) => ({
      key: segmentKey(page, lastFile),
      value: toJson({ runs, headers, ...tables } satisfies Segment, file.file),
    }))
    segments.push(...(await write(listed)))

    const withState = pages.flatMap(([, runs]) => runs).filter(([, , has]) => has & Has.state)
    const stateRuns = joinRuns(
      [...before.stateRuns, ...withState].map(([from, to]) => ({ from, to })),
    )
    const { state, transactions, indexes } = before.sizes
    const manifest: Manifest = {
      ...before,
      lastFile,
      sizes: {
        state: state + file.sizes.state,
        transactions: transactions + file.sizes.transactions,
        indexes: indexes + file.sizes.indexes,
      },
      ledgers: before.ledgers + this.#unknown,
      stateRuns: stateRuns.map(({ from, to }) => [from, to]),
      segments,
      hashes,
      accounts,
    }
    await file.finish(lastFile, encodeManifest(manifest, file.file))
    return withFile(manifest, file.file)
  }

  #facts() {
    const [first] = this.ledgers.keys()
    return { first, last: this.last }
  }

  #runsByPage(): Map<number, Run[]> {
    const pages = new Map<number, Run[]>()
    for (const [sequence, { has }] of this.ledgers) {
      const runs = pages.get(pageOf(sequence)) ?? []
      pages.set(pageOf(sequence), runs)
      const run = runs.at(-1)
      if (run?.[1] === sequence - 1 && run[2] === has)
        runs[runs.length - 1] = [run[0], sequence, has]
      else runs.push([sequence, sequence, has])
    }
    return pages
  }
}
