import { toHex } from '../../src/bytes/hex.js'
import { fieldPhrase } from '../../src/present/field-value.js'
import { isSame } from '../../src/present/fields.js'
import type { Units } from '../../src/present/units.js'
import type { FieldSpan } from '../../src/protocol/decode.js'
import type { JsonObject } from '../../src/protocol/json.js'
import type { DetailRow } from '../model/row.js'
import { fit, gap, type Line, muted, span } from '../text/line.js'
import { valueLine } from '../text/values.js'
import { linkOf } from './links.js'

/** Serialized bytes, and what is known of them. */
export interface Serialized {
  readonly bytes: Uint8Array
  readonly spans: readonly FieldSpan[]
  readonly json: JsonObject
  readonly before?: JsonObject
}

const OFFSET_WIDTH = 5
// A field's header and length are mostly one or two bytes, and a space follows them.
const HEADER_WIDTH = 5
const NOTES_BESIDE_FROM = 56

/** The values of the fields in the same object as the one at `index`. */
function siblingsOf(spans: readonly FieldSpan[], index: number): JsonObject {
  const isOutside = ({ depth }: FieldSpan) => depth < spans[index].depth
  const after = spans.slice(spans.findLastIndex((one, i) => i < index && isOutside(one)) + 1)
  const end = after.findIndex(isOutside)
  return Object.fromEntries(
    after.slice(0, end < 0 ? undefined : end).map((one) => [one.name, one.value]),
  )
}

/** Every byte, field by field: its offset, the header in colour, the value, and what it means. */
export function hexRows(
  { bytes, spans, json, before }: Serialized,
  units: Units,
  width: number,
): DetailRow[] {
  const isBeside = width >= NOTES_BESIDE_FROM
  const perLine = width >= (isBeside ? 85 : 44) ? 16 : 8
  const digitsWidth = OFFSET_WIDTH + HEADER_WIDTH + 2 * perLine + 2
  const known = spans.at(-1)?.end ?? 0
  const rest = { name: 'not decoded', depth: 0, start: known, valueStart: known, end: bytes.length }
  const fields: readonly FieldSpan[] = known < bytes.length ? [...spans, rest] : spans
  return fields.flatMap(({ name, depth, start, valueStart, end, value }, index) => {
    // A nested field takes its unit from its neighbours, as an oracle's price does from its scale.
    const owner = { ...(depth > 0 ? siblingsOf(fields, index) : json), [name]: value }
    const link = linkOf(name, owner, units)
    const isChanged = before && depth === 0 && !isSame(json[name], before[name])
    const digits = Array.from(
      { length: Math.ceil((end - valueStart) / perLine) || 1 },
      (_, i): Line => {
        const from = valueStart + i * perLine
        const offset = (i === 0 ? start : from).toString(16).toUpperCase()
        return [
          muted(`${offset.padStart(OFFSET_WIDTH - 1, '0')} `),
          span(
            `${i === 0 ? toHex(bytes, start, valueStart) : ''} `.padStart(HEADER_WIDTH),
            'amber',
          ),
          span(
            toHex(bytes, from, Math.min(end, from + perLine)),
            isChanged ? 'changed' : undefined,
          ),
        ]
      },
    )
    const label = [gap(2 * depth), span(name, 'strong')]
    const meaning =
      value === undefined || Array.isArray(value)
        ? []
        : valueLine(fieldPhrase(name, owner, units), link !== undefined)
    const note = [...label, gap(), ...meaning]
    const notes = digits.length > 1 ? [label, [gap(2 * depth), ...meaning]] : [note]
    const lines = isBeside
      ? digits.map((line, i) => [
          ...fit(line, digitsWidth),
          ...fit(notes[i] ?? [], width - digitsWidth),
        ])
      : [note, ...digits]
    return lines.map((line) => ({ line, link, copy: toHex(bytes, start, end) }))
  })
}
