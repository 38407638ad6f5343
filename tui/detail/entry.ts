import { equalBytes } from '../../src/bytes/bytes.js'
import { isCanonicalHash, toHex } from '../../src/bytes/hex.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import { ABOUT } from '../../src/present/about.js'
import { marketOf, ownerOf } from '../../src/present/belonging.js'
import { fieldsOf } from '../../src/present/fields.js'
import { entrySummary } from '../../src/present/summary.js'
import { type Units, unitsOf } from '../../src/present/units.js'
import type { Entry } from '../../src/protocol/entry.js'
import type { Link } from '../model/place.js'
import { BLANK, type Detail, paragraph, problemRow, type Row } from '../model/row.js'
import type { Context } from '../model/view.js'
import { fit, gap, type Line, muted, type Span, span } from '../text/line.js'
import { withRemedies } from '../text/remedies.js'
import { summaryLine, typeLabel, typeStyle } from '../text/values.js'
import { detailOf, fact, factRows, factsOf } from './fields.js'
import { hexRows } from './hex.js'
import { jsonRows } from './json.js'
import { directoryLink, marketLink } from './links.js'

export type Reading = Pick<Context, 'ledger' | 'previous'>

export const CHANGE_MARKS = {
  created: span('+', 'good'),
  modified: span('~', 'amber'),
  deleted: span('-', 'bad'),
} as const

/** Another version of an entry, and words for how the two relate. */
interface Comparison {
  readonly before?: Entry
  /** For the title. */
  readonly note?: Span
  /** The label of the other version's values. */
  readonly was?: string
}

const WIDE = 64
const UNKNOWN =
  'This entry has a type or fields that are not known here. It may be from another network, such as Xahau, or from a newer server.'

/** An entry as fields, JSON or hex. What differs from `before` is highlighted. */
export function entryDetail(entry: Entry, units: Units, { before, note, was }: Comparison): Detail {
  const { json, bytes, type } = entry
  return {
    title: [span(type, typeStyle(type)), ...(note ? [gap(), note] : [])],
    hasForms: true,
    text: (form) => (form === 'hex' ? toHex(bytes) : JSON.stringify(json, undefined, 2)),
    rows(width, form) {
      if (form === 'JSON') return jsonRows(json, units, width, before?.json)
      if (form === 'fields') {
        const about = json.unknown ? withRemedies(UNKNOWN, ['definitions']) : ABOUT.get(type)
        const rows = factRows(factsOf(fieldsOf(json, units, before?.json), units, was), width)
        return about ? [...rows, BLANK, ...paragraph([muted(about)], width)] : rows
      }
      return hexRows({ bytes, json, spans: entry.spans(), before: before?.json }, units, width)
    },
  }
}

/** The start of a key, a type and a summary, in columns. */
export function keyedLine(key: string, type: Span, summary: Line, width: number): Line {
  const [keyWidth, typeWidth, space] = width >= WIDE ? [8, 14, 2] : [4, 7, 1]
  const start = [muted(key.slice(0, keyWidth)), gap(space), ...fit([type], typeWidth), gap()]
  return [...start, ...fit(summary, width - keyWidth - space - typeWidth - 1)]
}

/** The view that shows an entry best, if that is not its fields. */
function homeOf(entry: Entry, ledger: Ledger): Link | undefined {
  if (entry.type === 'AccountRoot') return { view: 'account', address: entry.json.Account }
  if (entry.type === 'DirectoryNode') return directoryLink(entry)
  if (entry.type !== 'Offer' && entry.type !== 'AMM') return undefined
  const market = marketOf(entry, ledger.definitions)
  return market && marketLink('book', market, entry)
}

/** The entry in the ledger stepped from, and a word on how it changed. */
function comparison(entry: Entry, previous: Ledger | undefined): Comparison {
  if (!previous) return {}
  try {
    const before = previous.get(entry.key)
    if (!before) return { note: span(`not in ${previous.sequence}`, 'changed') }
    if (equalBytes(before.bytes, entry.bytes)) return {}
    return {
      before,
      was: `in ${previous.sequence}`,
      note: span(`differs from ${previous.sequence}`, 'changed'),
    }
  } catch {
    return { note: muted(`unreadable in ${previous.sequence}`) }
  }
}

/** `side` is the account in whose list the row is. */
export function entryRow(entry: Entry, { ledger, previous }: Reading, side?: string): Row {
  const { key, type } = entry
  let line: Line | undefined
  let change: Comparison | undefined
  const compared = () => (change ??= comparison(entry, previous))
  return {
    id: key,
    key,
    entry,
    get link() {
      return entry.json.unknown ? undefined : homeOf(entry, ledger)
    },
    get account() {
      return ownerOf(entry.json)
    },
    line(width) {
      line ??= summaryLine(entrySummary(entry, unitsOf(ledger), side))
      const [start, ...rest] = keyedLine(key, typeLabel(type), line, width)
      return [
        compared().note?.style === 'changed' ? { ...start, style: 'changed' } : start,
        ...rest,
      ]
    },
    detail: () => entryDetail(entry, unitsOf(ledger), compared()),
    item: entry,
  }
}

function absentRow(key: string, ledger: Ledger): Row {
  const advice =
    'Press [ or ] to look in other ledgers, H to see its history, or p to prove that it is absent.'
  const search = 'Look for a transaction with this ID'
  const link = { view: 'transactions', sought: key } as const
  return {
    id: key,
    key,
    line: (width) =>
      keyedLine(key, span('absent', 'bad'), [muted(`not in ledger ${ledger.sequence}`)], width),
    detail: () =>
      detailOf(
        span('No such entry', 'bad'),
        `Ledger ${ledger.sequence} has no entry with this key.`,
        [fact('Key', key, { view: 'tree', at: key })],
        advice,
        (width) => paragraph([span(search, 'link')], width).map((row) => ({ ...row, link })),
      ),
  }
}

/** The row of a key: its entry, its absence, or why it cannot be read. */
export function keyRow(key: string, reading: Reading, side?: string): Row {
  try {
    const entry = reading.ledger.get(key)
    return entry ? entryRow(entry, reading, side) : absentRow(key, reading.ledger)
  } catch (error) {
    return { ...problemRow(key, error), key }
  }
}

/** A row for a key that the ledger is known to lack. */
export function absence(id: string, reading: Reading): Row | undefined {
  const row = isCanonicalHash(id) ? keyRow(id, reading) : undefined
  return row?.entry || row?.problem ? undefined : row
}
