import { isSame } from '../../src/present/fields.js'
import type { Units } from '../../src/present/units.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../../src/protocol/json.js'
import type { DetailRow } from '../model/row.js'
import { gap, type Line, muted, span, wrap } from '../text/line.js'
import { linkOf } from './links.js'

/** A value and what surrounds it. */
interface Member {
  readonly value: JsonValue | undefined
  readonly old: JsonValue | undefined
  /** The name of its field, or of the array that it is in. */
  readonly name: string
  readonly owner: JsonObject
}

/** The server's JSON, whole: long lines wrap. With `before`, what differs is marked. */
export function jsonRows(
  json: JsonObject,
  units: Units,
  width: number,
  before = json,
): DetailRow[] {
  const rows: DetailRow[] = []
  const add = (depth: number, line: Line, about: Omit<DetailRow, 'line'> = {}) => {
    const indent = Math.min(2 * depth, width >> 1)
    for (const part of wrap(line, width - indent))
      rows.push({ ...about, line: [gap(indent), ...part] })
  }

  function print(
    { value, old, name, owner }: Member,
    depth: number,
    lead: Line,
    comma: string,
  ): void {
    if (typeof value !== 'object' || value === null) {
      const link = linkOf(name, owner, units, value)
      const style = link ? 'link' : typeof value === 'string' ? undefined : 'amber'
      const text = span(JSON.stringify(value), isSame(value, old) ? style : 'changed')
      add(depth, [...lead, text, muted(comma)], { link, copy: String(value) })
      return
    }
    const isArray = Array.isArray(value)
    const members = Object.entries(value)
    add(depth, [...lead, muted(isArray ? '[' : '{')], { copy: JSON.stringify(value) })
    members.forEach(([key, item], i) => {
      const separator = i < members.length - 1 ? ',' : ''
      if (isArray) {
        const olds = Array.isArray(old) ? old : []
        print(
          { value: item, old: olds.includes(item as JsonValue) ? item : olds[i], name, owner },
          depth + 1,
          [],
          separator,
        )
      } else {
        const member = {
          value: item,
          old: isJsonObject(old) ? old[key] : undefined,
          name: key,
          owner: value,
        }
        print(member, depth + 1, [span(JSON.stringify(key), 'teal'), muted(': ')], separator)
      }
    })
    add(depth, [muted((isArray ? ']' : '}') + comma)])
  }

  print({ value: json, old: before, name: '', owner: json }, 0, [], '')
  return rows
}
