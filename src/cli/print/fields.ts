import type { Definitions } from '../../protocol/definitions.js'
import { display } from '../../protocol/display.js'
import { FieldType } from '../../protocol/field-types.js'
import { isJsonObject, type JsonObject } from '../../protocol/json.js'
import type { Fact } from './table.js'

const LEADING = ['LedgerEntryType', 'TransactionType', 'index']

/** The fields of an entry or a transaction for people, with nested ones indented. */
export function* fieldFacts(
  json: JsonObject,
  definitions: Definitions,
  indent = '',
): Generator<Fact> {
  for (const name of new Set([...LEADING.filter((lead) => lead in json), ...Object.keys(json)])) {
    const value = json[name]
    const type = definitions.field(name)?.typeCode
    const label = indent + name
    if (Array.isArray(value)) {
      yield [label, value.length === 0 ? 'none' : '']
      for (const item of value.flat()) {
        if (isJsonObject(item)) yield* fieldFacts(item, definitions, `${indent}  `)
        else yield ['', display.field('item', { item })]
      }
    } else if (isJsonObject(value) && type !== FieldType.Amount && type !== FieldType.Issue) {
      yield [label, '']
      yield* fieldFacts(value, definitions, `${indent}  `)
    } else {
      yield [label, display.field(name, json, definitions)]
    }
  }
}
