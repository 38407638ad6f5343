// Entries and transactions for people: as a row of a table, and field by field.
import type { Entry } from '../../protocol/entry.js'
import type { JsonObject } from '../../protocol/json.js'
import { affectedNodes } from '../../protocol/metadata.js'
import { affectedFields, type Field, fieldsOf } from '../fields.js'
import { entrySummary } from '../summary.js'
import type { Column, Fact } from '../table.js'
import { phraseText } from '../text.js'
import { unitsOf, type UnitSource } from '../units.js'

export const INDENT = '  '

export const summaryText = (entry: Entry, source: UnitSource): string =>
  phraseText(entrySummary(entry, unitsOf(source)))

/** For a list of entries of any types. */
export const entryColumns = (source: UnitSource): Column<Entry>[] => [
  { title: 'Key', cell: (entry) => entry.key },
  { title: 'Type', cell: (entry) => entry.type },
  { title: 'Summary', cell: (entry) => summaryText(entry, source) },
]

export function changeText({ value, former, change }: Field): string {
  const text = phraseText(value)
  if (former) return `${phraseText(former.value)} -> ${text}`
  return change && change !== 'changed' ? `${text}${text && ' '}(${change})` : text
}

const factOf = (field: Field): Fact => [INDENT.repeat(field.depth) + field.label, changeText(field)]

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
