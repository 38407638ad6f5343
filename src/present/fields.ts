// The fields of an entry or a transaction in reading order, and what differs from another version.
import { isJsonObject, type JsonObject, type JsonValue, objectIn } from '../protocol/json.js'
import type { AffectedNode } from '../protocol/metadata.js'
import { fieldPhrase } from './field-value.js'
import { type Phrase, phraseText, word } from './text.js'
import type { Units } from './units.js'

/** One line of a listing. */
export interface Field {
  /** How deep it is nested. */
  readonly depth: number
  /** Its name, or its number in a list. */
  readonly label: string
  /** `owner[name]` is its value. An item has the name of its list. */
  readonly name: string
  readonly owner: JsonObject
  /** For a list its length, for an object in a list its kind, and for any other object nothing. */
  readonly value: Phrase
  /** Whether more lines follow for what is in it. */
  readonly isParent?: boolean
  /** Against the other version. A `removed` field has that version's value. */
  readonly change?: 'added' | 'changed' | 'removed'
  /** The other version of a changed value. */
  readonly former?: Field
}

// prettier-ignore
const FIRST = [
  'LedgerEntryType', 'TransactionType', 'TransactionResult', 'Account', 'Owner', 'Destination',
  'Balance', 'Amount', 'TakerGets', 'TakerPays', 'LowLimit', 'HighLimit', 'Asset', 'Asset2', 'Flags',
]
const LAST = ['PreviousTxnID', 'PreviousTxnLgrSeq', 'SigningPubKey', 'TxnSignature', 'index']
const NODE_FIELDS = /^(New|Final|Previous)Fields$/
// What says which entry of its type an affected one is.
const IDENTITY = ['Account', 'Owner', 'Borrower', 'LowLimit', 'HighLimit']

export const isSame = (a: unknown, b: unknown): boolean =>
  a === b || JSON.stringify(a) === JSON.stringify(b)

/** What it is and whose comes first, bookkeeping after the rest, and long lists last. */
function rankOf(name: string, value: JsonValue | undefined): number {
  if (Array.isArray(value) && name !== 'unknown') return 1000
  if (FIRST.includes(name)) return FIRST.indexOf(name) - FIRST.length
  return LAST.indexOf(name) + 1
}

/** Whether a value has lines beneath it. An amount or an asset has not, although it is an object. */
const isNested = (name: string, value: JsonValue | undefined, units: Units): boolean =>
  Array.isArray(value) ||
  (isJsonObject(value) && !/^(Amount|Issue)$/.test(units.definitions.field(name)?.type ?? ''))

class Lister {
  constructor(private readonly units: Units) {}

  *object(json: JsonObject, other: JsonObject, depth: number, around = {}): Generator<Field> {
    const [now, then] = [json, other].map((version) => Object.assign({}, around, version))
    const names = Object.keys({ ...json, ...other }).sort(
      (a, b) => rankOf(a, json[a] ?? other[a]) - rankOf(b, json[b] ?? other[b]),
    )
    for (const name of names) {
      const [value, old] = [json[name], other[name]]
      const change = isSame(value, old) ? undefined : changeOf(value, old)
      const field = this.#field(name, name, value === undefined ? then : now, depth)
      if (!field.isParent) {
        const former = change === 'changed' ? this.#field(name, name, then, depth) : undefined
        yield { ...field, change, former }
        continue
      }
      yield { ...field, change }
      if (Array.isArray(value ?? old)) yield* this.#list(name, value, old, now, depth + 1)
      else {
        // The parts of an affected node lack the type and the fields that give the others a unit.
        const node = NODE_FIELDS.test(name) ? { ...json, ...objectIn(json.FinalFields) } : {}
        yield* this.object(objectIn(value), objectIn(old), depth + 1, node)
      }
    }
  }

  *#list(
    name: string,
    value: JsonValue | undefined,
    old: JsonValue | undefined,
    owner: JsonObject,
    depth: number,
  ): Generator<Field> {
    const [items, others] = [value, old].map((list) => (Array.isArray(list) ? list : []))
    const absentFrom = (list: JsonValue[]) => {
      if (value === old) return () => false
      const texts = new Set(list.map((item) => JSON.stringify(item)))
      return (item: JsonValue) => !texts.has(JSON.stringify(item))
    }
    const isNew = absentFrom(others)
    const changes = [
      ...items.map((item) => [item, isNew(item) ? 'added' : undefined] as const),
      ...others.filter(absentFrom(items)).map((item) => [item, 'removed'] as const),
    ]
    for (const [i, [item, change]] of changes.entries()) {
      const field = {
        ...this.#field(String(i + 1), name, { ...owner, [name]: item }, depth),
        change,
      }
      if (!isJsonObject(item)) {
        yield field
        if (Array.isArray(item)) yield* this.#list(name, item, item, owner, depth + 1)
        continue
      }
      // An object in a list is mostly a wrapper around one that is named for its kind.
      const [[kind, inner] = [], ...rest] = Object.entries(item)
      const isWrapper = isJsonObject(inner) && rest.length === 0
      yield { ...field, value: isWrapper && kind ? [word(kind, 'filler')] : [] }
      const content = isWrapper ? inner : item
      yield* this.object(content, content, depth + 1)
    }
  }

  #field(label: string, name: string, owner: JsonObject, depth: number): Field {
    const value = owner[name]
    const field = { depth, label, name, owner }
    if (!isNested(name, value, this.units)) {
      return { ...field, value: fieldPhrase(name, owner, this.units) }
    }
    const length = Array.isArray(value) ? [word(`(${value.length})`, 'filler')] : []
    return { ...field, value: length, isParent: true }
  }
}

const changeOf = (value: JsonValue | undefined, old: JsonValue | undefined): Field['change'] =>
  value === undefined ? 'removed' : old === undefined ? 'added' : 'changed'

/** The fields of an object, nested ones included. With `other`, what differs is marked. */
export const fieldsOf = (json: JsonObject, units: Units, other = json): Field[] => [
  ...new Lister(units).object(json, other, 0),
]

/** The part of {@link fieldsOf} that is about the fields in which two versions differ. */
export function changedFields(json: JsonObject, units: Units, other: JsonObject): Field[] {
  const [same, now, then]: JsonObject[] = [{}, {}, {}]
  for (const name in json) (isSame(json[name], other[name]) ? same : now)[name] = json[name]
  for (const name in other) if (!(name in same)) then[name] = other[name]
  return [...new Lister(units).object(now, then, 0, same)]
}

/** What is worth reading of an entry that a transaction touched. */
export function affectedFields(node: AffectedNode, units: Units): Field[] {
  const [fields, previous]: JsonObject[] = [node.fields, node.previous]
  const isShown = (name: string) =>
    node.change === 'modified'
      ? IDENTITY.includes(name) || name in previous
      : !/Node$|^PreviousTxn/.test(name)
  const shown = (json: JsonObject) =>
    Object.fromEntries(Object.entries(json).filter(([name]) => isShown(name)))
  const around = { LedgerEntryType: node.type, ...fields }
  return [...new Lister(units).object(shown(fields), shown({ ...fields, ...previous }), 0, around)]
}

/** The field at `index` on one line, with all that is nested in it. */
export function inlineText(fields: readonly Field[], index: number): string {
  const { depth, value, isParent } = fields[index]
  if (!isParent) return phraseText(value)
  const parts = []
  for (let i = index + 1; i < fields.length && fields[i].depth > depth; i++) {
    if (!fields[i].isParent) parts.push(`${fields[i].label} ${phraseText(fields[i].value)}`)
  }
  return parts.join(', ')
}
