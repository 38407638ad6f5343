import { malformed } from '../../base/errors.js'
import { HashPrefix } from '../../bytes/hash.js'
import { fromHex, isHash, isHex } from '../../bytes/hex.js'
import {
  completeHeader,
  decodeHeader,
  HEADER_PAYLOAD_BYTES,
  isComplete,
  type LedgerHeader,
} from '../../protocol/header.js'
import { isJsonObject, type JsonObject, type JsonValue } from '../../protocol/json.js'
import { isoTime } from '../../protocol/time.js'
import { altered } from './errors.js'

/** What one reply or manifest says of a header. */
export type Claims = Partial<Omit<LedgerHeader, 'close_time_iso'>>

type Parse = (value: JsonValue) => string | number | undefined

const hash: Parse = (value) => (isHash(value) ? value.toUpperCase() : undefined)

const digitsOf = (value: JsonValue): string | undefined => {
  const text = typeof value === 'number' && Number.isSafeInteger(value) ? String(value) : value
  return typeof text === 'string' && /^\d{1,19}$/.test(text) ? text.replace(/^0+\B/, '') : undefined
}

const below =
  (limit: number): Parse =>
  (value) =>
    Number(digitsOf(value)) < limit ? Number(digitsOf(value)) : undefined

// Each field, how to read it, and what old servers also called it.
const FIELDS: readonly (readonly [keyof Claims, Parse, string?])[] = [
  ['ledger_index', below(2 ** 32), 'seqNum'],
  ['ledger_hash', hash, 'hash'],
  ['total_coins', digitsOf, 'totalCoins'],
  ['parent_hash', hash],
  ['transaction_hash', hash],
  ['account_hash', hash],
  ['parent_close_time', below(2 ** 32)],
  ['close_time', below(2 ** 32)],
  ['close_time_resolution', below(256)],
  ['close_flags', below(256)],
]

/** What a reply's result says of its ledger, around and inside its `ledger` member. */
export function claimsOf(result: JsonObject, origin: string): Claims {
  const parts = isJsonObject(result.ledger) ? [result, result.ledger] : [result]
  const claims = mergeClaims(
    parts.flatMap((part) => [readFields(part, origin), readBinary(part.ledger_data, origin)]),
    origin,
  )
  const header = { ledger_hash: '', ...claims } as LedgerHeader
  const isWhole = claims.account_hash && claims.ledger_index !== undefined && isComplete(header)
  if (!isWhole) return claims
  const { ledger_hash } = completeHeader(header)
  if ((claims.ledger_hash ?? ledger_hash) === ledger_hash) return { ...claims, ledger_hash }
  throw altered(
    `the header in ${origin} gives the hash ${ledger_hash}, not ${header.ledger_hash}. Get it again.`,
  )
}

function readFields(json: JsonObject, origin: string): Claims {
  const claims: Record<string, string | number> = {}
  for (const [name, parse, oldName = name] of FIELDS) {
    const given = json[name] ?? json[oldName]
    if (given === undefined || given === null) continue
    const value = parse(given)
    if (value === undefined) {
      const remedy = typeof given === 'number' ? ' Large numbers must stay in quotes.' : ''
      const text = JSON.stringify(given).slice(0, 100)
      throw malformed(`${origin}: the header's ${name} cannot be ${text}.${remedy}`)
    }
    claims[name] = value
  }
  return claims
}

function readBinary(hex: JsonValue | undefined, origin: string): Claims {
  if (hex === undefined) return {}
  // Some servers put the hash after the fields.
  const payload = typeof hex === 'string' && HashPrefix.ledgerHeader.toString(16) + hex
  const header =
    payload && isHex(payload) && decodeHeader(fromHex(payload).subarray(0, HEADER_PAYLOAD_BYTES))
  if (header) return header
  throw malformed(`${origin}: ledger_data is not a ledger's header in hex.`)
}

/** All that several sources say of one ledger. They must agree. */
export function mergeClaims(all: readonly Claims[], origin: string): Claims {
  const merged: Record<string, string | number> = {}
  for (const [name] of FIELDS) {
    const values = new Set(all.map((claims) => claims[name]).filter((value) => value !== undefined))
    if (values.size > 1) {
      const [one, other] = values
      throw altered(`${name} is both ${one} and ${other} in ${origin}. Get the dump again.`)
    }
    for (const value of values) merged[name] = value
  }
  return merged
}

/** The header that the claims give, or the names of the fields that a ledger cannot do without. */
export function headerOf(claims: Claims, origin: string): LedgerHeader | string[] {
  const lacking = (['account_hash', 'ledger_index', 'ledger_hash'] as const).filter(
    (name) => claims[name] === undefined,
  )
  if (lacking.length > 0) return lacking
  // Sources that are each short may together be whole, and must then give the hash.
  const header = claimsOf(claims, origin) as LedgerHeader
  const { close_time } = header
  return close_time === undefined ? header : { ...header, close_time_iso: isoTime(close_time) }
}
