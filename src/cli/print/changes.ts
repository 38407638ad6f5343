import type { Definitions } from '../../protocol/definitions.js'
import { display } from '../../protocol/display.js'
import type { Entry } from '../../protocol/entry.js'
import type { JsonObject, JsonValue } from '../../protocol/json.js'
import { summarize } from '../../present/summary.js'
import { styled } from './output.js'
import { tableLines } from './table.js'

const COLOURS = { created: 'green', modified: 'yellow', deleted: 'red', changed: 'yellow' } as const
const THREADING = /^PreviousTxn(ID|LgrSeq)$/
const MAX_LIST_ITEMS = 8

export const changeWord = (change: keyof typeof COLOURS): string =>
  styled(COLOURS[change], change.padEnd('modified'.length))

/** Indented lines on how an entry changed: its changed fields, or what came or went. */
export function* changeLines(
  before: Entry | undefined,
  after: Entry | undefined,
  definitions: Definitions,
): Generator<string> {
  const entry = after ?? before
  if (entry) yield `  ${styled('dim', display.text(summarize(entry, definitions)))}`
  if (!before || !after) return
  const rows = [...changedFields(before.json, after.json, definitions)]
  // Nearly every change moves these two, so they are news only when nothing else moved.
  const telling = rows.filter(([name]) => !THREADING.test(name))
  const columns = [0, 1].map((i) => ({ title: '', cell: (row: string[]) => row[i] }))
  for (const line of tableLines(telling.length > 0 ? telling : rows, columns)) yield `  ${line}`
}

function* changedFields(
  before: JsonObject,
  after: JsonObject,
  definitions: Definitions,
): Generator<[name: string, text: string]> {
  for (const name of new Set([...Object.keys(after), ...Object.keys(before)])) {
    const [old, now] = [before[name], after[name]]
    if (JSON.stringify(old) === JSON.stringify(now)) continue
    if (Array.isArray(old ?? now)) {
      yield* listChanges(old, now).map((text, i): [string, string] => [i === 0 ? name : '', text])
      continue
    }
    const shown = (json: JsonObject) =>
      name in json ? display.field(name, json, definitions) : '(absent)'
    yield [name, `${shown(before)} -> ${shown(after)}`]
  }
}

function listChanges(before: JsonValue | undefined, after: JsonValue | undefined): string[] {
  const [old, now] = [before, after].map(
    (list) => new Set([list ?? []].flat().map((item) => display.field('item', { item }))),
  )
  const only = (sign: string, items: Set<string>, others: Set<string>) => {
    const lines = [...items].filter((item) => !others.has(item)).map((item) => `${sign} ${item}`)
    const hidden = lines.length - MAX_LIST_ITEMS
    return hidden > 1 ? [...lines.slice(0, MAX_LIST_ITEMS), `${sign} ${hidden} more`] : lines
  }
  const lines = [...only('-', old, now), ...only('+', now, old)]
  return lines.length > 0 ? lines : ['reordered']
}
