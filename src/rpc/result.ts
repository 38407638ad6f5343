import { toHex } from '../bytes/hex.js'
import type { Entry } from '../protocol/entry.js'
import type { JsonObject } from '../protocol/json.js'

/** What a method answers, without `status`. A member, or a member of one, may be a `List`. */
export type Result = Readonly<Record<string, unknown>>

/**
 * Yields a list's items, and undefined for a step that found none. What it returns, such as a
 * marker, joins the object that holds the list.
 */
export type Items = Generator<unknown, JsonObject | undefined | void, undefined>

/** A list that is read only as its text is written. */
export class List {
  constructor(readonly items: Items) {}
}

/** An entry as `ledger_data` lists it. */
export const entryResult = (entry: Entry, binary = false): Result =>
  binary ? { data: toHex(entry.bytes), index: entry.key } : entry.json

const holdsList = (value: unknown): value is Result =>
  typeof value === 'object' && value !== null && Object.values(value).some((v) => v instanceof List)

/**
 * A result as JSON, a piece for each step of the work. `gap` goes around the items of its lists.
 * If reading fails the text stays unclosed, so that no parser takes it for whole.
 */
export function* resultText(result: Result, gap = ''): Generator<string, void, undefined> {
  const lazy = Object.entries(result).filter(([, v]) => v instanceof List || holdsList(v))
  if (lazy.length === 0) return yield JSON.stringify(result)

  const plain = JSON.stringify({
    ...result,
    ...Object.fromEntries(lazy.map(([n]) => [n, undefined])),
  })
  yield plain.slice(0, -1)
  let comma = plain === '{}' ? '' : ','
  for (const [name, value] of lazy) {
    yield `${comma}"${name}":`
    comma = ','
    yield* value instanceof List ? listText(value, gap) : resultText(value as Result, gap)
  }
  yield '}'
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
      yield comma + gap + JSON.stringify(step.value)
      comma = ','
    }
    const members = JSON.stringify(step.value ?? {}).slice(1, -1)
    yield `${gap}]${members && ','}${members}`
  } finally {
    items.return(undefined)
  }
}
