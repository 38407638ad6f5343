import { InputError, messageOf } from '../base/errors.js'
import { quote } from '../bytes/hex.js'
import { decodeText } from '../bytes/text.js'
import { isJsonObject } from './json.js'

export type Codes = Readonly<Record<string, number>>

export type Format = readonly { name: string; optionality: number }[]

/** The parts of a `definitions.json`, or of a `server_definitions` result, that we use. */
export interface DefinitionsSource {
  readonly TYPES: Codes
  readonly FIELDS: readonly (readonly [
    string,
    { nth: number; type: string; isSerialized?: boolean },
  ])[]
  readonly LEDGER_ENTRY_TYPES: Codes
  readonly TRANSACTION_TYPES: Codes
  readonly TRANSACTION_RESULTS: Codes
  readonly LEDGER_ENTRY_FORMATS?: Record<string, Format>
  readonly TRANSACTION_FORMATS?: Record<string, Format>
  readonly LEDGER_ENTRY_FLAGS?: Record<string, Codes>
  readonly TRANSACTION_FLAGS?: Record<string, Codes>
  readonly native_currency_code?: string
}

// Names become JSON keys, column names and file names, so they may hold nothing special.
const isName = (name: unknown): boolean => typeof name === 'string' && /^[a-z]\w{0,79}$/i.test(name)

const isTableOf = (table: unknown, isValue: (value: unknown) => boolean): boolean =>
  isJsonObject(table) &&
  Object.entries(table).every(([name, value]) => isName(name) && isValue(value))

const isCodes = (table: unknown): boolean => isTableOf(table, Number.isInteger)

const isField = (field: unknown): boolean =>
  Array.isArray(field) &&
  isName(field[0]) &&
  isJsonObject(field[1]) &&
  Number.isInteger(field[1].nth) &&
  typeof field[1].type === 'string'

const isFormat = (format: unknown): boolean =>
  Array.isArray(format) && format.every((field) => isJsonObject(field) && isName(field.name))

const CHECKS: Record<keyof DefinitionsSource, (value: unknown) => boolean> = {
  TYPES: isCodes,
  FIELDS: (fields) => Array.isArray(fields) && fields.every(isField),
  LEDGER_ENTRY_TYPES: isCodes,
  TRANSACTION_TYPES: isCodes,
  TRANSACTION_RESULTS: isCodes,
  LEDGER_ENTRY_FORMATS: (formats) => formats === undefined || isTableOf(formats, isFormat),
  // Only the generator of types reads these, and only the bundled ones.
  TRANSACTION_FORMATS: () => true,
  LEDGER_ENTRY_FLAGS: (flags) => flags === undefined || isTableOf(flags, isCodes),
  TRANSACTION_FLAGS: (flags) => flags === undefined || isTableOf(flags, isCodes),
  native_currency_code: (code) =>
    code === undefined || (typeof code === 'string' && /^[A-Z0-9]{3}$/.test(code)),
}

const refuse = (problem: string): InputError =>
  new InputError(
    'MALFORMED_INPUT',
    `These are not usable definitions: ${problem}. ` +
      "Give a definitions.json, or a server's whole reply to server_definitions.",
  )

/** The first member of a part that fails the part's check alone, or else the part, as JSON. */
function culprit(part: unknown, isSound: (value: unknown) => boolean): string {
  const members = Array.isArray(part)
    ? part.map((item: unknown) => [item])
    : Object.entries(isJsonObject(part) ? part : {}).map(([name, value]) => ({ [name]: value }))
  return JSON.stringify(members.find((member) => !isSound(member)) ?? part ?? null).slice(0, 100)
}

// On the command line, a server logs a few lines before it prints its reply.
const withoutLog = (text: string): string =>
  /^\s*[[{]/.test(text) ? text : text.slice(Math.max(0, text.search(/^\{/m)))

/** Checks definitions given as a file's bytes, its text, or parsed JSON. */
export function readDefinitionsSource(input: unknown): DefinitionsSource {
  let json = input instanceof Uint8Array ? decodeText(input) : input
  try {
    if (typeof json === 'string') json = JSON.parse(withoutLog(json).trim())
  } catch (error) {
    throw refuse(`they are not JSON (${messageOf(error).replace(/\s+/g, ' ')})`)
  }
  if (isJsonObject(json) && isJsonObject(json.result)) json = json.result
  if (!isJsonObject(json)) throw refuse('they are not a JSON object')
  if (typeof json.error === 'string') throw refuse(`the server answered ${quote(json.error)}`)
  for (const [part, isSound] of Object.entries(CHECKS)) {
    if (isSound(json[part])) continue
    throw refuse(
      `${part} is ${part in json ? `malformed at ${culprit(json[part], isSound)}` : 'missing'}`,
    )
  }
  return json as unknown as DefinitionsSource
}
