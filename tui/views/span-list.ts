// Lists of what happened, from the ledger being shown back in time.
import type { NoticeListener } from '../../src/base/remedy.js'
import { runsText } from '../../src/ledger/runs.js'
import { SpanReader } from '../../src/ledger/span/reader.js'
import type { RowRule } from '../../src/ledger/span/rules.js'
import { timeText } from '../../src/present/numbers.js'
import type { DatabaseTable } from '../../src/tables/table.js'
import { type Facts, fact } from '../detail/fields.js'
import { type Pause, problemRow, type Row } from '../model/row.js'
import { noteStub, sequence, type Stub, stubOf } from '../model/sources.js'
import type { Content, Context } from '../model/view.js'
import { fit, type Line, muted } from '../text/line.js'
import { withRemedies } from '../text/remedies.js'

export const WIDE = 76

// A narrow list has the date alone.
export const timeWidth = (width: number): number => (width >= WIDE ? 16 : 10)

export const timeCell = (iso: string | undefined, width: number): Line =>
  fit([muted(timeText(iso).slice(0, timeWidth(width)))], timeWidth(width) + 1)

/** Where a row of a table comes from. */
interface Origin {
  readonly ledger_index: number
  readonly close_time_iso?: string
  readonly hash: string
}

/** What every row has that comes from a transaction. Enter leads to that. */
export const originOf = ({ ledger_index: ledger, hash }: Origin) =>
  ({
    link: { view: 'transactions', ledger, at: hash },
    transaction: { hash, ledgerSequence: ledger },
  }) as const

export const originFacts = (item: Origin): Facts => [
  fact('Time', item.close_time_iso),
  fact('Ledger', item.ledger_index, { view: 'ledgers', ledger: item.ledger_index }),
  fact('Transaction', item.hash, originOf(item).link),
]

export interface SpanList<Item> {
  readonly rule: RowRule<Item>
  /** What an export writes. */
  readonly table: DatabaseTable<object>
  /** The options of both, beside the span. */
  readonly query: object
  /** The rows in a few words, and the start of the file name that an export offers. */
  readonly what: string
  readonly fileName: string
  rowOf(id: string, item: Item): Row
  /** Hears of each item as it is found. After a wait for a web host it may hear of one again. */
  onItem?(id: string, item: Item): void
}

/** The rows, with each gap and each fault in its place among them, and their export. */
export function spanList<Item extends { readonly hash: string }>(
  list: SpanList<Item>,
  { database, ledger }: Context,
): Pick<Content, 'source' | 'table' | 'saver'> {
  const upTo = (to: number) => ({ ...list.query, ledgers: { to }, reverse: true })
  /** The oldest ledger read so far, where reading starts again after a wait for a web host. */
  let reached = ledger.sequence

  function* stubs(): Generator<Stub | Pause> {
    const notes: Stub[] = []
    let [fraction, gapCount, hash, place] = [0, 0, '', 0]
    const onNotice: NoticeListener = (...said) =>
      notes.push(noteStub(said[0], withRemedies(...said)))
    const reader = new SpanReader(database, list.rule, {
      ...upTo(reached),
      onNotice,
      onProgress: (progress) => (fraction = progress.fraction),
      onDamage: (error) => notes.push(stubOf(problemRow(error.message, error))),
    })
    for (const item of reader.rows()) {
      const { absent, scanned, indexed } = reader.coverage
      if (item && absent.length > gapCount) {
        const runs = absent.toSorted((a, b) => a.from - b.from).slice(0, absent.length - gapCount)
        onNotice(`This database lacks the ledgers between these rows: ${runsText(runs)}.`)
        gapCount = absent.length
      }
      yield* notes.splice(0)
      if (item) {
        place = item.hash === hash ? place + 1 : 0
        hash = item.hash
        const id = place > 0 ? `${hash} ${place}` : hash
        yield { id, read: () => list.rowOf(id, item) }
        list.onItem?.(id, item)
      } else {
        yield fraction
        reached = Math.min(reached, scanned.at(0)?.from ?? reached, indexed.at(0)?.from ?? reached)
      }
    }
    yield* notes
  }

  return {
    source: sequence(stubs),
    table: (onNotice) => list.table.select(database, { ...upTo(ledger.sequence), onNotice }),
    saver: { what: list.what, name: `${list.fileName}-${ledger.sequence}.csv` },
  }
}
