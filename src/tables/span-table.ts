// Tables whose rows follow from the transactions of a span. The work divides by ledgers.
import { type Parsed, readOptions, type Shapes } from '../base/options.js'
import { paced } from '../base/stream.js'
import { ZERO_HASH } from '../bytes/hex.js'
import type { Encoded } from '../formats/codec.js'
import type { Layout } from '../formats/layout.js'
import { manifestLedgers } from '../formats/manifest.js'
import type { LedgerRecord } from '../ledger/catalog/catalog.js'
import { Ledger } from '../ledger/ledger.js'
import { TRANSACTION_OPTIONS } from '../ledger/span/options.js'
import { type Question, Reading, RowFinder, SpanReader } from '../ledger/span/reader.js'
import type { RowRule } from '../ledger/span/rules.js'
import { lengthOf, newestIn, recordOf, type Span, type Visit } from '../ledger/span/span.js'
import type { Definitions } from '../protocol/definitions.js'
import type { JsonObject } from '../protocol/json.js'
import type { DatabaseTable, Part, ExportContext, Selection, Series } from './table.js'

interface SpanDraft<Row, Own extends Shapes<Definitions>> {
  readonly name: string
  readonly rule: RowRule<Row>
  /** Those that change how rows are written, and not which there are. Each must come out as JSON. */
  readonly options: Own
  layout(options: Parsed<Own>): Layout<Row>
  /** What the manifest's `query` has of them. By default, all that were given. */
  query?(options: Parsed<Own>, ledger: Ledger): JsonObject
  /** Ledgers that are unusually full end their part at so many rows, which should be about 16 MB. */
  readonly partRows?: number
}

// Parts are cut by the ledgers alone, so that the bytes do not depend on the number of threads.
const PART_LEDGERS = 8
const PART_FOUND = 1024
const PART_VISITS = 1024
// Starting threads takes about as long as reading this many of mainnet's ledgers.
const THREADS_FROM_LEDGERS = 100

/** A visit, with the ledger to read whole if there is one and its header is sound. */
type Stop = Visit & { readonly record?: LedgerRecord }

/** What a thread made of the first `done` stops of a part. */
interface Made {
  readonly encoded: Encoded
  readonly done: number
  readonly notices: readonly string[]
}

export function spanTable<Row, Own extends Shapes<Definitions>>(
  draft: SpanDraft<Row, Own>,
): DatabaseTable<Row> {
  const { name, rule, partRows = 32_768 } = draft
  return {
    name,
    of: 'database',
    options: { ...TRANSACTION_OPTIONS, ...rule.options, ...draft.options },

    select(database, given) {
      const { finder, definitions } = database
      const own = readOptions(draft.options, given, definitions, `The table ${name}`)
      const reader = new SpanReader(database, rule, given)
      const { question, onNotice, isMoving } = reader
      const newest = newestIn(finder, reader.span)
      const isCapped = finder.context.access?.limit !== undefined
      const query = {
        ...question.filter,
        ...(question.reverse && { reverse: true }),
        ...(draft.query?.(own, newest) ?? (own as JsonObject)),
        ...(question.fullScan && { full_scan: true }),
      }
      function within(span: Span): Selection<Row> {
        const reading = new Reading(span)
        return {
          ...draft.layout(own),
          name,
          series,
          filters: {},
          ...(Object.keys(query).length > 0 && { query }),
          sorted: question.reverse ? [] : ['ledger_index'],
          ledger: newestIn(finder, span, newest),
          rows: (work) => reader.rows(work, reading),
          division: {
            question: [question, own],
            parts: partsOf(reader, reading, partRows, isCapped),
          },
          outcome: () => ({
            ...(!reading.isProven && { proven: false }),
            holes: reading.holes,
            ledgers: manifestLedgers(span, reading.coverage),
            warnings: [...reading.notices],
          }),
        }
      }
      const { span } = reader
      const series: Series<Row> = { finder, span, isMoving, each: 'range', onNotice, within }
      return within(span)
    },

    onThread({ context }, [question, own]: [Question, Parsed<Own>]) {
      const rowFinder = new RowFinder(rule, question, context)
      return {
        layout: { ...draft.layout(own), sorted: question.reverse ? [] : ['ledger_index'] },
        read(part, encode): Made | undefined {
          const [damage, notices] = [[] as unknown[], new Set<string>()]
          const listener = {
            onDamage: damage.push.bind(damage),
            onNotice: notices.add.bind(notices),
          }
          let done = 0
          const encoded = encode(
            rowsUpTo(partRows, part.range.input as Stop['record'][], (record) => {
              done++
              return record ? rowFinder.scan(() => new Ledger(record, context), listener) : []
            }),
          )
          // The main thread reads a damaged part again, and reports the damage.
          return damage.length > 0 ? undefined : { encoded, done, notices: [...notices] }
        },
      }
    },
  }
}

/** The rows of one source after another, until there are at least `enough`. */
function* rowsUpTo<Source, Row>(
  enough: number,
  sources: readonly Source[],
  rowsOf: (source: Source) => readonly Row[],
): Generator<Row> {
  for (let [i, count] = [0, 0]; i < sources.length && count < enough; i++) {
    const rows = rowsOf(sources[i])
    count += rows.length
    yield* rows
  }
}

/** The stops of each part. */
function* cut(visits: Iterable<Visit | undefined>, limit: number): Generator<Stop[] | undefined> {
  const stops: Stop[] = []
  let [toScan, found] = [0, 0]
  for (const visit of visits) {
    yield
    if (!visit) continue
    const record = visit.how === 'scanned' ? recordOf(visit.listing) : undefined
    stops.push({ ...visit, record })
    if (record && record.header.transaction_hash !== ZERO_HASH) toScan++
    if (visit.how === 'indexed') found += visit.found.length
    const isFull = toScan >= PART_LEDGERS || found >= Math.min(PART_FOUND, limit)
    if (!isFull && stops.length < PART_VISITS) continue
    yield stops.splice(0)
    toScan = found = 0
  }
  if (stops.length > 0) yield stops
}

function partsOf<Row>(
  reader: SpanReader<Row>,
  reading: Reading,
  partRows: number,
  isCapped: boolean,
) {
  return async function* (run: ExportContext): AsyncGenerator<Part<Row>> {
    if (run.limit === 0) return
    const isLong = lengthOf(reader.span) >= (run.threadsFrom ?? THREADS_FROM_LEDGERS)
    // Waiting for a cap on reads blocks a thread, and this one must stay free to hear signals.
    const threads = isLong && run.jobs > 1 ? run.jobs : Number(isCapped)
    const start = (stops: Stop[], mayOffload: boolean) => {
      const isPlain = stops.every(
        ({ how, record }) => record ?? (how !== 'scanned' && how !== 'indexed'),
      )
      if (!threads || !isPlain || !mayOffload) return { stops }
      const made = run.offload(stops.map(({ record }) => record)) as Promise<Made | undefined>
      made.catch(() => undefined) // It is thrown when its turn comes.
      return { stops, made }
    }
    const upcoming = paced(cut(reader.visits(reading.span), run.limit), { signal: run.signal })
    const pending: ReturnType<typeof start>[] = []

    // A small limit is most often met by the first part, so threads wait for the second.
    for (let mayOffload = run.limit >= PART_FOUND; ; mayOffload = true) {
      // What an index found stays on this thread, so reading on past it would only take memory.
      const isIndexed = () => pending.at(-1)?.stops.some(({ how }) => how === 'indexed')
      while (pending.length < 1 + (mayOffload ? 2 * threads : 0) && !isIndexed()) {
        const next = await upcoming.next()
        if (next.done) break
        pending.push(start(next.value, mayOffload))
      }
      const head = pending.shift()
      if (!head) return
      const [{ stops }, made] = [head, await head.made]
      let done = 0
      function next(): Stop {
        reading.isProven &&= !stops[done].record?.unproven
        return stops[done++]
      }
      yield {
        [Symbol.iterator]: () => rowsUpTo(partRows, stops, () => reader.rowsIn(next(), reading)),
        take(limit) {
          if (!made || made.encoded.rows >= limit) return undefined
          while (done < made.done) reading.add(stops[done].how, next().run)
          for (const notice of made.notices) reader.tell(notice, reading)
          return made.encoded
        },
      }
      if (done < stops.length) pending.unshift(start(stops.slice(done), true))
      run.onProgress({ fraction: reading.fractionAfter(stops[done - 1]) })
    }
  }
}
