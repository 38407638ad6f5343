import { toHex } from '../bytes/hex.js'
import { entryTextFast } from '../ledger/fast-json.js'
import type { Definitions } from '../protocol/definitions.js'
import type { Entry } from '../protocol/entry.js'

/** What a method answers, without `status`. A member, or a member of one, may be a `List`. */
export type Result = Readonly<Record<string, unknown>>

/**
 * Yields a list's items, and undefined for a step that found none. What it returns, such as a
 * marker, joins the object that holds the list.
 */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- most lists end with no return
export type Items = Generator<unknown, Result | void, undefined>

/** A list that is read only as its text is written. */
export class List {
  constructor(readonly items: Items) {}
}

/** A result whose lists have no more than `limit` items between them. */
export function firstItems(result: Result, limit = Infinity): Result {
  function* first({ items }: List): Items {
    for (const item of limit > 0 ? items : []) {
      yield item
      if (item !== undefined && --limit === 0) return
    }
  }
  if (limit === Infinity) return result
  const cut = (value: unknown) => (value instanceof List ? new List(first(value)) : value)
  return Object.fromEntries(Object.entries(result).map(([name, value]) => [name, cut(value)]))
}

/** A member or an item that is JSON already. */
class Text {
  constructor(readonly json: string) {}
}

const textOf = (value: unknown): string =>
  value instanceof Text ? value.json : JSON.stringify(value)

/** An entry's JSON, which is quicker to write straight from its bytes. Only for `resultText`. */
export function entryJson(entry: Entry, definitions: Definitions): unknown {
  const json = entryTextFast(entry.key, entry.bytes, definitions)
  return json ? new Text(json) : entry.json
}

/** An entry as a binary `ledger_data` lists it. */
export const entryBinary = ({ key, bytes }: Entry) => ({ data: toHex(bytes), index: key })

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ')

/** An ISO time as a server spells it for people: `2026-Dec-21 10:17:23.000000 UTC`. */
export function humanTime(iso: string, decimals: number): string {
  const day = `${iso.slice(0, 5)}${MONTHS[Number(iso.slice(5, 7)) - 1]}${iso.slice(7, 10)}`
  return `${day} ${iso.slice(11, 19)}.${iso.slice(20, -1).padEnd(decimals, '0')} UTC`
}

const holdsList = (value: unknown): value is Result =>
  typeof value === 'object' && value !== null && Object.values(value).some((v) => v instanceof List)

/**
 * A result as JSON, a piece for each step of the work. `gap` goes around the items of its lists.
 * If reading fails the text stays unclosed, so that no parser takes it for whole.
 */
export function* resultText(result: Result, gap = ''): Generator<string, void, undefined> {
  let text = '{'
  let comma = ''
  for (const name in result) {
    const value = result[name]
    if (value === undefined) continue
    text += `${comma}"${name}":`
    comma = ','
    if (value instanceof List || holdsList(value)) {
      yield text
      text = ''
      yield* value instanceof List ? listText(value, gap) : resultText(value, gap)
    } else {
      text += textOf(value)
    }
  }
  yield `${text}}`
}

function* listText({ items }: List, gap: string): Generator<string, void, undefined> {
  yield '['
  try {
    let comma = ''
    let step = items.next()
    for (; !step.done; step = items.next()) {
      if (step.value === undefined) {
        yield ''
        continue
      }
      yield comma + gap + textOf(step.value)
      comma = ','
    }
    const members = JSON.stringify(step.value ?? {}).slice(1, -1)
    yield `${gap}]${members && ','}${members}`
  } finally {
    items.return(undefined)
  }
}
