// The part of a span's export that runs on any thread: from a few ledgers to a chunk of the file.
import type { TableLayout } from '../../formats/layout.js'
import { BALANCE_CHANGES, BINARY_TRANSACTIONS, TRANSACTIONS } from '../../tables/transactions.js'
import type { LedgerRecord } from '../../ledger/catalog/catalog.js'
import { Ledger } from '../../ledger/ledger.js'
import type { ScanPart } from '../../ledger/scan/part.js'
import { type Question, RowFinder, type RowKind, type RowOf } from '../../ledger/span/reader.js'
import type { Definitions } from '../../protocol/definitions.js'
import type { Chunk, Codec, Encoder } from '../../formats/codec.js'
import type { Encoding } from '../../formats/codec.js'
import { loadRowCodec } from '../../formats/row-codec.js'

export type SpanRow = RowOf<RowKind>

/** What to write, and how. It survives structured cloning. */
export interface SpanEncoding extends Encoding {
  readonly question: Question
  readonly binary: boolean
}

/** The rows of the first `done` ledgers of a batch. */
export interface EncodedBatch {
  readonly chunk: Chunk
  readonly done: number
}

// About 16 MB. Ledgers that are unusually full end their batch early.
const MAX_ROWS: Record<RowKind, number> = { transactions: 4096, balance_changes: 32_768 }

export async function loadSpanCodec(
  encoding: SpanEncoding,
  { nativeCurrency }: Definitions,
): Promise<Codec<SpanRow>> {
  const { kind, reverse } = encoding.question
  const transactions = encoding.binary ? BINARY_TRANSACTIONS : TRANSACTIONS
  const layout: TableLayout<SpanRow> = kind === 'transactions' ? transactions : BALANCE_CHANGES
  const sorted = reverse ? [] : ['ledger_index']
  return (await loadRowCodec(encoding))(layout, { keepsExtra: false, nativeCurrency, sorted })
}

/** Encodes the rows of some ledgers, up to a limit. */
export function encodeBatch<Source>(
  encoder: Encoder<SpanRow>,
  kind: RowKind,
  sources: readonly Source[],
  rowsOf: (source: Source) => readonly SpanRow[],
  limit = Infinity,
): EncodedBatch {
  let [count, done] = [0, 0]
  while (done < sources.length && count < Math.min(limit, MAX_ROWS[kind])) {
    for (const row of rowsOf(sources[done++])) if (count++ < limit) encoder.add(row)
  }
  return { chunk: encoder.take(), done }
}

/** The ledgers of a batch, with a gap for each run that has nothing to read. */
export type BatchInput = readonly (LedgerRecord | undefined)[]

// A thread gets the same argument object for every batch, and so keeps its buffers.
const encoders = new WeakMap<SpanEncoding, Encoder<SpanRow>>()

/** The task of a thread. It gives nothing for a batch with damage, which the main thread reports. */
export default async function encodeLedgers(
  part: ScanPart,
  encoding: SpanEncoding,
): Promise<EncodedBatch | undefined> {
  const { context, definitions } = part.ledger
  const encoder = encoders.get(encoding) ?? (await loadSpanCodec(encoding, definitions)).encoder()
  encoders.set(encoding, encoder)
  const finder = new RowFinder(encoding.question, definitions)
  const damage: unknown[] = []
  const batch = encodeBatch(encoder, encoding.question.kind, part.input as BatchInput, (record) =>
    record
      ? finder.scan(
          () => new Ledger(record, context),
          (error) => damage.push(error),
        )
      : [],
  )
  if (damage.length > 0) return undefined
  part.transfers.push(batch.chunk.bytes.buffer)
  return batch
}
