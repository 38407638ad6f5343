import { setImmediate } from 'node:timers/promises'
import { NodeError, type StoreError } from '../../base/errors.js'
import { checkJobs } from '../../base/process.js'
import type { WorkOptions } from '../../base/progress.js'
import { ZERO_HASH } from '../../bytes/hex.js'
import type { LedgerRecord } from '../../ledger/catalog/catalog.js'
import type { Ledger } from '../../ledger/ledger.js'
import { type Runner, startRunner } from '../../ledger/scan/scan.js'
import { type RowKind, SLICE_MS, type SpanReader } from '../../ledger/span/reader.js'
import { CoverageLog, lengthOf, recordOf, type Span, type Visit } from '../../ledger/span/span.js'
import type { Chunk, Codec, Encoder } from '../../formats/codec.js'
import { deliver } from '../deliver.js'
import type { Destination } from '../destination.js'
import {
  type Manifest,
  type ManifestHead,
  type ManifestHole,
  manifestLedgers,
} from '../../formats/manifest.js'
import {
  type BatchInput,
  encodeBatch,
  type EncodedBatch,
  type SpanEncoding,
  type SpanRow,
} from './encode.js'

// Batches are cut by the ledgers alone, so that the bytes do not depend on the number of threads.
const BATCH_LEDGERS = 8
const BATCH_FOUND = 1024
const BATCH_VISITS = 1024
// Starting threads takes about as long as reading this many of mainnet's ledgers.
const THREADS_FROM_LEDGERS = 100

interface SpanWork extends WorkOptions {
  /** The number of ledgers from which threads are used. Tests lower it. */
  readonly threadsFrom?: number
}

interface Batch {
  readonly visits: readonly Visit[]
  /** For each visit, the ledger to read whole, if there is one and its header is sound. */
  readonly records: BatchInput
  /** Undefined where the main thread must do the work. */
  readonly outcome?: Promise<EncodedBatch | undefined>
}

/** Writes a span, or one part of it after another, with the same threads. */
export class SpanWriter {
  readonly #encoder: Encoder<SpanRow>
  readonly #jobs: number
  #runner: Runner | undefined
  #count = 0
  #hasBegun = false
  #pausedAt = performance.now()

  /** `ledger` is any of the database's. */
  constructor(
    private readonly reader: SpanReader<RowKind>,
    private readonly ledger: Ledger,
    private readonly encoding: SpanEncoding,
    private readonly codec: Codec<SpanRow>,
    private readonly work: SpanWork,
  ) {
    const isLong = lengthOf(reader.span) >= (work.threadsFrom ?? THREADS_FROM_LEDGERS)
    const jobs = checkJobs(work.jobs)
    this.#jobs = isLong ? jobs : 1
    this.#encoder = codec.encoder()
  }

  write(span: Span, destination: Destination, head: ManifestHead): Promise<Manifest> {
    const { content } = head
    return deliver(destination, {
      sources: this.ledger.context.folders,
      signal: this.work.signal,
      codecOf: () => this.codec,
      fill: async (files) => {
        const result = await this.#encode(span, (chunk) => files.append(content, chunk))
        await files.append(content)
        return { ...head, ...result }
      },
    })
  }

  async close(): Promise<void> {
    await this.#runner?.close()
  }

  async #encode(span: Span, append: (chunk: Chunk) => Promise<void>) {
    const { reader } = this
    const log = new CoverageLog(span)
    const holes: ManifestHole[] = []
    const batches = this.#batchesOf(span)
    const pending: Batch[] = []
    let rows = 0
    let proven = true

    while (rows < reader.limit) {
      while (pending.length < 1 + 2 * (this.#runner?.threads ?? 0)) {
        const next = await batches.next()
        if (next.done) break
        pending.push(await this.#start(next.value))
      }
      const batch = pending.shift()
      if (!batch) break
      const { visits, records } = batch
      let encoded = await batch.outcome
      if (encoded && rows + encoded.chunk.rows < reader.limit) {
        for (const { how, run } of visits.slice(0, encoded.done)) log.add(how, run)
      } else {
        const rowsOf = (visit: Visit) =>
          reader.rowsIn(visit, log, (error) => addHole(holes, error, visit))
        encoded = encodeBatch(
          this.#encoder,
          reader.question.kind,
          visits,
          rowsOf,
          reader.limit - rows,
        )
      }
      const { chunk, done } = encoded
      await append(chunk)
      rows += chunk.rows
      proven &&= !records.some((record) => record?.unproven)
      if (done < visits.length) {
        pending.unshift(
          await this.#start({ visits: visits.slice(done), records: records.slice(done) }),
        )
      }
      const fraction = reader.fractionAfter(visits[done - 1])
      this.work.onProgress?.({ fraction, count: (this.#count += chunk.rows) })
      await this.#pause()
    }
    this.work.signal?.throwIfAborted()
    return { ...(!proven && { proven }), rows, holes, ledgers: manifestLedgers(span, log.coverage) }
  }

  async *#batchesOf(span: Span): AsyncGenerator<Batch> {
    let batch = { visits: [] as Visit[], records: [] as (LedgerRecord | undefined)[] }
    let [toScan, found] = [0, 0]
    for (const visit of this.reader.visits(span)) {
      if (performance.now() - this.#pausedAt > SLICE_MS) await this.#pause()
      if (!visit) continue
      const record = visit.how === 'scanned' ? recordOf(visit.listing) : undefined
      batch.visits.push(visit)
      batch.records.push(record)
      if (record && record.header.transaction_hash !== ZERO_HASH) toScan++
      if (visit.how === 'indexed') found += visit.found.length
      const isFull =
        toScan >= BATCH_LEDGERS ||
        found >= Math.min(BATCH_FOUND, this.reader.limit) ||
        batch.visits.length >= BATCH_VISITS
      if (!isFull) continue
      yield batch
      batch = { visits: [], records: [] }
      toScan = found = 0
    }
    if (batch.visits.length > 0) yield batch
  }

  /** Hands a batch to a thread, if it is one that a thread can do. */
  async #start(batch: Batch): Promise<Batch> {
    const { visits, records } = batch
    const isAllScanned = visits.every(({ how }, i) => how === 'absent' || records[i])
    // A small limit is most often met by the first batch.
    const mayBeLast = this.reader.limit < BATCH_FOUND && !this.#hasBegun
    this.#hasBegun = true
    if (this.#jobs === 1 || !isAllScanned || mayBeLast) return batch
    const task = new URL('./encode.js', import.meta.url).href
    const plan = {
      task,
      argument: this.encoding,
      types: undefined,
      skipHoles: false,
      maxEntries: 0,
    }
    this.#runner ??= await startRunner(this.ledger, plan, this.#jobs)
    const outcome = this.#runner
      .run({ from: ZERO_HASH, to: ZERO_HASH, isFirst: false, input: records })
      .then(({ result }) => result as EncodedBatch | undefined)
    outcome.catch(() => undefined) // It is thrown when its turn comes.
    return { ...batch, outcome }
  }

  /** Lets signals, keys and timers in. */
  async #pause(): Promise<void> {
    await setImmediate()
    this.work.signal?.throwIfAborted()
    this.#pausedAt = performance.now()
  }
}

function addHole(holes: ManifestHole[], error: StoreError, { run }: Visit): void {
  if (!(error instanceof NodeError)) return
  const { code, hash, path } = error
  holes.push({ code, tree: 'transactions', hash, path, ledger_index: run.from })
}
