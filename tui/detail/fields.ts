import type { Field } from '../../src/present/fields.js'
import { widthOf } from '../../src/present/text.js'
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
  wrap,
} from '../text/line.js'
import { valueLine } from '../text/values.js'
import { linkOf } from './links.js'

/** A name and its value, not yet laid out. */
export interface Fact {
  readonly label: string
  readonly value: Line
  readonly link?: Link
  readonly copy?: string
  readonly isChanged?: boolean
}

const MAX_LABEL = 26
// A value has its own lines rather than a column narrower than this.
const MIN_WRAPPED = 28

function factOf({ depth, label, name, owner, value, isParent }: Field): Fact {
  const link = isParent ? undefined : linkOf(name, owner)
  const raw = owner[name]
  return {
    label: '  '.repeat(depth) + label,
    value: valueLine(value, link !== undefined),
    link,
    copy: typeof raw === 'string' ? raw : JSON.stringify(raw),
  }
}

/** Fields with their links. What the other version had instead follows under the label `was`. */
export function factsOf(fields: readonly Field[], was = 'was'): Fact[] {
  const former = (field: Field): Fact => {
    const fact = factOf({ ...field, label: was })
    return { ...fact, value: restyled(fact.value, 'muted') }
  }
  return fields.flatMap((field): Fact[] => {
    const { depth, name, label, change } = field
    if (depth === 0 && name === 'LedgerEntryType') return []
    const fact = { ...factOf(field), isChanged: change !== undefined }
    const beneath = (other: Field) => former({ ...other, depth: depth + 1 })
    if (change !== 'removed') return field.former ? [fact, beneath(field.former)] : [fact]
    if (label !== name) return [former(field)]
    return [{ ...fact, value: [muted('removed')] }, ...(field.isParent ? [] : [beneath(field)])]
  })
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
