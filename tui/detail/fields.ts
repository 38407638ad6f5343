import {
  type Amount,
  type Asset,
  type Definitions,
  display,
  type JsonObject,
  type JsonValue,
} from '../../src/index.js'
import type { Link } from '../model/place.js'
import { BLANK, type Detail, type DetailRow } from '../model/row.js'
import {
  fit,
  gap,
  type Line,
  lineWidth,
  muted,
  restyled,
  shrink,
  span,
  widthOf,
  wrap,
} from '../text/line.js'
import { address, amount, asset, hash, isAddress } from '../text/values.js'
import { isObject, linkOf } from './links.js'

/** A name and its value, not yet laid out. */
export interface Fact {
  readonly label: string
  readonly value: Line
  readonly link?: Link
  readonly copy?: string
  readonly isChanged?: boolean
}

const FIRST = [
  'TransactionType',
  'TransactionResult',
  'Account',
  'Owner',
  'Destination',
  'Balance',
  'Amount',
  'TakerGets',
  'TakerPays',
  'LowLimit',
  'HighLimit',
  'Asset',
  'Asset2',
  'Flags',
]
const LAST = ['PreviousTxnID', 'PreviousTxnLgrSeq', 'SigningPubKey', 'TxnSignature', 'index']
const MAX_LABEL = 26
// A value has its own lines rather than a column narrower than this.
const MIN_WRAPPED = 28

const inDrops = (drops: unknown, native: string) => display.amount(String(drops), native)

/** What the numbers in some fields stand for. */
const MEANINGS: Record<string, ((value: unknown, native: string) => string) | undefined> = {
  ReserveBase: inDrops,
  ReserveIncrement: inDrops,
  BaseFee: (hex, native) => inDrops(BigInt(`0x${String(hex)}`), native),
  TransferRate: (rate) => `${Math.max(0, Number(rate) - 1e9) / 1e7}% fee`,
  TradingFee: (fee) => `${Number(fee) / 1000}%`,
  TransferFee: (fee) => `${Number(fee) / 1000}%`,
}

/** What it is and whose comes first, bookkeeping after the rest, and long lists last. */
function rankOf(name: string, value: JsonValue | undefined): number {
  if (Array.isArray(value) && name !== 'unknown') return 1000
  if (FIRST.includes(name)) return FIRST.indexOf(name) - FIRST.length
  return LAST.indexOf(name) + 1
}

/** Whether a value is shown on one line, although it may be an object, as an amount is. */
const isAtom = (value: JsonValue | undefined): boolean =>
  !Array.isArray(value) && (!isObject(value) || 'currency' in value || 'mpt_issuance_id' in value)

export const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b)

/** A field's value for people. */
export function valueLine(
  name: string,
  owner: JsonObject,
  definitions: Definitions,
  link?: Link,
): Line {
  const value = owner[name]
  const style = link ? 'link' : undefined
  if (isObject(value)) {
    const shown = link ? value : { ...value, issuer: '' }
    return 'value' in value
      ? amount(shown as Amount, definitions.nativeCurrency, 'link')
      : asset(shown as Asset, 'link')
  }
  const text = display.field(name, owner, definitions)
  if (isAddress(text) && link) return [address(text)]
  if (/^[0-9A-F]{33,}$/.test(text)) return [hash(text, style)]
  if (name === 'Flags') return [span(text, text === 'none' ? 'muted' : 'purple')]
  if (text !== value && typeof value === 'string' && definitions.field(name)?.type === 'Blob') {
    return [span(text, 'teal')]
  }
  const meaning = MEANINGS[name]?.(value, definitions.nativeCurrency)
  return [span(text, style), ...(meaning ? [muted(` = ${meaning}`)] : [])]
}

class FactReader {
  readonly facts: Fact[] = []

  constructor(
    private readonly definitions: Definitions,
    private readonly isComparing: boolean,
    private readonly was: string,
  ) {}

  object(json: JsonObject, before: JsonObject, indent: string): void {
    const names = Object.keys({ ...json, ...before })
      .filter((name) => name !== 'LedgerEntryType')
      .sort((a, b) => rankOf(a, json[a]) - rankOf(b, json[b]))
    for (const name of names) {
      const [value, old] = [json[name], before[name]]
      const label = indent + name
      const isChanged = this.isComparing && !isSame(value, old)
      if (Array.isArray(value)) {
        this.facts.push({ label, value: [muted(`(${value.length})`)], isChanged })
        this.#array(name, value, Array.isArray(old) ? old : [], json, `${indent}  `)
      } else if (isObject(value) && !isAtom(value)) {
        this.facts.push({ label, value: [], isChanged })
        this.object(value, isObject(old) ? old : {}, `${indent}  `)
      } else {
        if (value === undefined) this.facts.push({ label, value: [muted('removed')], isChanged })
        else this.facts.push({ ...this.#atom(name, json), label, isChanged })
        if (isChanged && old !== undefined && isAtom(old))
          this.#former(`${indent}  ${this.was}`, name, before)
      }
    }
  }

  #array(
    name: string,
    items: JsonValue[],
    before: JsonValue[],
    owner: JsonObject,
    indent: string,
  ): void {
    const textsOf = (values: JsonValue[]) => new Set(values.map((value) => JSON.stringify(value)))
    const [now, then] = [textsOf(items), textsOf(before)]
    items.forEach((item, i) => {
      const label = `${indent}${i + 1}`
      const isChanged = this.isComparing && !then.has(JSON.stringify(item))
      if (Array.isArray(item)) {
        this.facts.push({ label, value: [], isChanged })
        this.#array(name, item, item, owner, `${indent}  `)
      } else if (isObject(item)) {
        // An array's object is mostly a wrapper around one that is named for its kind.
        const [[kind, inner] = [], ...others] = Object.entries(item)
        const isWrapper = isObject(inner) && others.length === 0
        const content = isWrapper ? inner : item
        this.facts.push({ label, value: [muted(isWrapper ? (kind ?? '') : '')], isChanged })
        this.object(content, content, `${indent}  `)
      } else {
        this.facts.push({ ...this.#atom(name, { ...owner, [name]: item }), label, isChanged })
      }
    })
    const gone = before.filter((item) => !now.has(JSON.stringify(item)))
    for (const item of gone) {
      if (typeof item !== 'object')
        this.#former(indent + this.was, name, { ...owner, [name]: item })
    }
    if (gone.some(isObject)) {
      this.facts.push({
        label: indent + this.was,
        value: [muted(`${gone.length} more or different`)],
      })
    }
  }

  #former(label: string, name: string, owner: JsonObject): void {
    const fact = this.#atom(name, owner)
    this.facts.push({ ...fact, label, value: restyled(fact.value, 'muted') })
  }

  #atom(name: string, owner: JsonObject): Omit<Fact, 'label'> {
    const value = owner[name]
    const link = linkOf(name, value, owner)
    const line = valueLine(name, owner, this.definitions, link)
    return { value: line, link, copy: typeof value === 'string' ? value : JSON.stringify(value) }
  }
}

/** The fields of an object, nested ones indented. With `before`, what differs is marked, and its other value follows under the label `was`. */
export function factsOf(
  json: JsonObject,
  definitions: Definitions,
  before?: JsonObject,
  was = 'was',
): Fact[] {
  const reader = new FactReader(definitions, before !== undefined, was)
  reader.object(json, before ?? json, '')
  return reader.facts
}

/** Facts in two columns. Identifiers are abbreviated to fit; all else wraps. */
export function factRows(facts: readonly Fact[], width: number): DetailRow[] {
  const longest = facts.reduce((most, { label }) => Math.max(most, widthOf(label)), 0)
  const column =
    Math.min(longest, MAX_LABEL, Math.max(6, Math.floor(width * 0.4), width - 23)) +
    (width < 50 ? 1 : 2)
  return facts.flatMap(({ label, value: given, link, copy, isChanged }) => {
    const own = Math.max(column, widthOf(label) + 1)
    const room = width - own
    const name = span(label, isChanged ? 'amber' : 'muted')
    const start = fit([name], own)
    const value = isChanged ? restyled(given, 'changed') : given
    const short = shrink(value, room)
    let lines: Line[] = [[...start, ...short]]
    if (lineWidth(short) > room) {
      const indent = room >= MIN_WRAPPED ? own : 2
      const parts = wrap(shrink(value, width - indent), width - indent)
      lines = parts.map((part, i) => [
        ...(i === 0 && indent === own ? start : [gap(indent)]),
        ...part,
      ])
      if (indent !== own) lines.unshift([name])
    }
    return lines.map((line) => ({ line, link, copy }))
  })
}

/** A detail with more facts above its fields. */
export const withFacts = (detail: Detail | undefined, facts: readonly Fact[]): Detail | undefined =>
  detail && {
    ...detail,
    rows: (width, form, height) => [
      ...(form === 'fields' ? [...factRows(facts, width), BLANK] : []),
      ...detail.rows(width, form, height),
    ],
  }
