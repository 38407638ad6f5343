import type { Field } from '../../src/present/fields.js'
import { widthOf } from '../../src/present/text.js'
import type { Units } from '../../src/present/units.js'
import { assetText } from '../../src/protocol/asset.js'
import type { Asset } from '../../src/protocol/json.js'
import type { Link } from '../model/place.js'
import { BLANK, type Detail, type DetailRow, paragraph } from '../model/row.js'
import {
  fit,
  gap,
  type Line,
  lineWidth,
  muted,
  restyled,
  shrink,
  type Span,
  span,
  wrap,
} from '../text/line.js'
import { address, hash, valueLine } from '../text/values.js'
import { linkOf } from './links.js'

/** A name and its value, not yet laid out. */
export interface Fact {
  readonly label: string
  readonly value: Line
  readonly link?: Link
  readonly copy?: string
  readonly isChanged?: boolean
}

export type Facts = readonly (Fact | undefined)[]

const MAX_LABEL = 26
// A value has its own lines rather than a column narrower than this.
const MIN_WRAPPED = 28

/** A fact that is copied as it is shown. One without a value is left out of a listing. */
export function fact(
  label: string,
  value: string | number | undefined,
  link?: Link,
): Fact | undefined {
  if (value === undefined || value === '') return undefined
  const text = String(value)
  const draw = /^[0-9A-F]{33,}$/.test(text) ? hash : link?.view === 'account' ? address : span
  return { label, value: [draw(text, link && 'link')], link, copy: text }
}

export const accountFact = (label: string, account: string | undefined): Fact | undefined =>
  fact(label, account, { view: 'account', address: account ?? '' })

/** An asset with a link to its issuer, after any `quantity` of it, which is as JSON has it. */
export function assetFact(label: string, Asset: Asset, units: Units, quantity?: string): Fact {
  const link = linkOf('Asset', { Asset }, units)
  const phrase = quantity ? units.quantityPhrase(quantity, Asset) : units.assetPhrase(Asset)
  const value = valueLine(phrase, link !== undefined)
  return { label, value, link, copy: quantity ?? assetText(Asset) }
}

function factOf({ depth, label, name, owner, value, isParent }: Field, units: Units): Fact {
  const link = isParent ? undefined : linkOf(name, owner, units)
  const raw = owner[name]
  return {
    label: '  '.repeat(depth) + label,
    value: valueLine(value, link !== undefined),
    link,
    copy: typeof raw === 'string' ? raw : JSON.stringify(raw),
  }
}

/** Fields with their links. What the other version had instead follows under the label `was`. */
export function factsOf(fields: readonly Field[], units: Units, was = 'was'): Fact[] {
  const former = (field: Field): Fact => {
    const other = factOf({ ...field, label: was }, units)
    return { ...other, value: restyled(other.value, 'muted') }
  }
  return fields.flatMap((field): Fact[] => {
    const { depth, name, label, change } = field
    if (depth === 0 && name === 'LedgerEntryType') return []
    const own = { ...factOf(field, units), isChanged: change !== undefined }
    const beneath = (other: Field) => former({ ...other, depth: depth + 1 })
    if (change !== 'removed') return field.former ? [own, beneath(field.former)] : [own]
    if (label !== name) return [former(field)]
    return [{ ...own, value: [muted('removed')] }, ...(field.isParent ? [] : [beneath(field)])]
  })
}

/** Facts in two columns. Identifiers are abbreviated to fit; all else wraps. */
export function factRows(listed: Facts, width: number): DetailRow[] {
  const facts = listed.filter((one) => one !== undefined)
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

/** A paragraph, some facts, or any other lines. */
export type Block = string | Facts | Detail['rows']

/** A detail of some blocks, with a blank line between them. */
export const detailOf = (title: Span, ...blocks: readonly Block[]): Detail => ({
  title: [title],
  rows: (width, ...rest) =>
    blocks.flatMap((block, i) => [
      ...(i > 0 ? [BLANK] : []),
      ...(typeof block === 'function'
        ? block(width, ...rest)
        : typeof block === 'string'
          ? paragraph([span(block)], width)
          : factRows(block, width)),
    ]),
})

/** A detail with more facts above its fields. */
export const withFacts = (detail: Detail | undefined, facts: Facts): Detail | undefined =>
  detail && {
    ...detail,
    rows: (width, form, height) => [
      ...(form === 'fields' ? [...factRows(facts, width), BLANK] : []),
      ...detail.rows(width, form, height),
    ],
  }
