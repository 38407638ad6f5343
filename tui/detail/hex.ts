import type { Definitions, FieldSpan, JsonObject } from '../../src/index.js'
import type { DetailRow } from '../model/row.js'
import { fit, gap, type Line, muted, span } from '../text/line.js'
import { isSame, valueLine } from './fields.js'
import { linkOf } from './links.js'

export const hexOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex').toUpperCase()

/** Serialized bytes, and what is known of them. */
export interface Serialized {
  readonly bytes: Uint8Array
  readonly spans: readonly FieldSpan[]
  readonly json: JsonObject
  readonly before?: JsonObject
}

const OFFSET_WIDTH = 5

/** Every byte, field by field: its offset, the header in colour, the value, and what it means. */
export function hexRows(
  { bytes, spans, json, before }: Serialized,
  definitions: Definitions,
  width: number,
): DetailRow[] {
  const perLine = width >= 85 ? 16 : width >= 50 ? 8 : 4
  const known = spans.at(-1)?.end ?? 0
  const rest = { name: 'not decoded', depth: 0, start: known, valueStart: known, end: bytes.length }
  const fields: readonly FieldSpan[] = known < bytes.length ? [...spans, rest] : spans
  const noteWidth = width - OFFSET_WIDTH - 2 * perLine - 2
  return fields.flatMap(({ name, depth, start, valueStart, end, value }) => {
    const owner = { ...json, [name]: value }
    const link = linkOf(name, value, owner)
    const isChanged = before && depth === 0 && !isSame(json[name], before[name])
    const label = [gap(2 * depth), span(name, 'strong')]
    const meaning =
      value === undefined || Array.isArray(value) ? [] : valueLine(name, owner, definitions, link)
    const notes: Line[] =
      end - start > perLine
        ? [label, [gap(2 * depth), ...meaning]]
        : [[...label, gap(), ...meaning]]
    const copy = hexOf(bytes.subarray(start, end))
    return Array.from({ length: Math.ceil((end - start) / perLine) }, (_, i) => {
      const from = start + i * perLine
      const to = Math.min(end, from + perLine)
      const split = Math.max(from, Math.min(to, valueStart))
      const digits = [
        span(hexOf(bytes.subarray(from, split)), 'amber'),
        span(hexOf(bytes.subarray(split, to)), isChanged ? 'changed' : undefined),
      ]
      const offset = muted(
        from
          .toString(16)
          .toUpperCase()
          .padStart(OFFSET_WIDTH - 1, '0'),
      )
      const line = [
        offset,
        gap(),
        ...fit(digits, 2 * perLine + 2),
        ...fit(notes[i] ?? [], noteWidth),
      ]
      return { line, link, copy }
    })
  })
}
