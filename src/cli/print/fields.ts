// Headers, entries and transactions for people: as a row, as fields, and as what changed.
import {
  affectedFields,
  changedFields,
  type Field,
  fieldsOf,
  inlineText,
} from '../../present/fields.js'
import { entrySummary } from '../../present/summary.js'
import { phraseText } from '../../present/text.js'
import { type UnitSource, unitsOf } from '../../present/units.js'
import { display } from '../../protocol/display.js'
import type { Entry } from '../../protocol/entry.js'
import type { LedgerHeader } from '../../protocol/header.js'
import type { JsonObject } from '../../protocol/json.js'
import { affectedNodes } from '../../protocol/metadata.js'
import { styled, terminalWidth, wrapped } from './output.js'
import { type Column, type Fact, factLines } from './table.js'

const COLOURS = { created: 'green', modified: 'yellow', deleted: 'red', changed: 'yellow' } as const
const THREADING = /^PreviousTxn(ID|LgrSeq)$/
const MAX_LIST_ITEMS = 8
const INDENT = '  '

const summaryText = (entry: Entry, source: UnitSource): string =>
  phraseText(entrySummary(entry, unitsOf(source)))

/** For a list of entries of any types. */
export const entryColumns = (source: UnitSource): Column<Entry>[] => [
  { title: 'Key', cell: (entry) => entry.key },
  { title: 'Type', cell: (entry) => entry.type },
  { title: 'Summary', cell: (entry) => summaryText(entry, source) },
]

function valueText({ value, former, change }: Field): string {
  const text = phraseText(value)
  if (former) return `${phraseText(former.value)} -> ${text}`
  return change && change !== 'changed' ? `${text}${text && ' '}(${change})` : text
}

const factOf = (field: Field): Fact => [INDENT.repeat(field.depth) + field.label, valueText(field)]

/** The fields of an entry or a transaction, with nested ones indented. */
export const fieldFacts = (json: JsonObject, source: UnitSource): Fact[] =>
  fieldsOf(json, unitsOf(source)).map(factOf)

/** The entries that a transaction touched, each with the fields that it changed. */
export const affectedFacts = (meta: JsonObject, source: UnitSource): Fact[] =>
  affectedNodes(meta).flatMap((node) => [
    ['', ''],
    [`${node.type} ${node.change}`, node.key],
    ...affectedFields(node, unitsOf(source)).map((field) =>
      factOf({ ...field, depth: field.depth + 1 }),
    ),
  ])

export const changeWord = (change: keyof typeof COLOURS): string =>
  styled(COLOURS[change], change.padEnd('modified'.length))

/** Indented lines on how an entry changed: its summary, and its changed fields. */
export function* changeLines(
  before: Entry | undefined,
  after: Entry | undefined,
  source: UnitSource,
): Generator<string> {
  const entry = after ?? before
  if (entry) yield styled('dim', wrapped(INDENT + display.text(summaryText(entry, source))))
  if (!before || !after) return
  const facts = [...changedFacts(changedFields(after.json, unitsOf(source), before.json))]
  // Nearly every change moves these two, so they are news only when nothing else moved.
  const telling = facts.filter(([name]) => !THREADING.test(name))
  const room = terminalWidth() - INDENT.length
  for (const line of factLines(telling.length > 0 ? telling : facts, room)) yield INDENT + line
}

function* changedFacts(fields: readonly Field[]): Generator<Fact> {
  const parents: string[] = []
  for (const [i, field] of fields.entries()) {
    parents[field.depth] = field.label
    // An item has a number for its label, and is listed with its list.
    if (!field.change || field.label !== field.name) continue
    const label = parents.slice(0, field.depth + 1).join('.')
    if (!field.isParent) yield [label, valueText(field)]
    else if (Array.isArray(field.owner[field.name])) {
      yield* itemChanges(fields, i).map((text, line): Fact => [line === 0 ? label : '', text])
    }
  }
}

/** The items that left and joined the list at `index`. */
function itemChanges(fields: readonly Field[], index: number): string[] {
  const { depth } = fields[index]
  const found = { removed: [] as string[], added: [] as string[], changed: [] as string[] }
  for (let i = index + 1; i < fields.length && fields[i].depth > depth; i++) {
    const { change } = fields[i]
    if (change) found[change].push(inlineText(fields, i))
  }
  const signed = (sign: string, items: string[]) => {
    const hidden = items.length - MAX_LIST_ITEMS
    const shown = hidden > 1 ? [...items.slice(0, MAX_LIST_ITEMS), `${hidden} more`] : items
    return shown.map((item) => `${sign} ${item}`)
  }
  const lines = [...signed('-', found.removed), ...signed('+', found.added)]
  return lines.length > 0 ? lines : ['reordered']
}

/** A ledger's header for people. */
export function headerFacts(header: LedgerHeader, nativeCurrency: string): Fact[] {
  const { total_coins } = header
  return [
    ['Ledger', header.ledger_index],
    ['Hash', header.ledger_hash],
    ['Closed', header.close_time_iso],
    ['Parent', header.parent_hash],
    ['State root', header.account_hash],
    ['Transaction root', header.transaction_hash],
    ['Total coins', total_coins && display.amount(total_coins, nativeCurrency)],
  ]
}
