/* eslint @typescript-eslint/no-confusing-void-expression: [2, { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true }] */
import { isZero } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import type { ByteSink } from '../bytes/sink.js'
import { accountIdOf } from './account-id.js'
import { ACCOUNT_BYTES } from './address.js'
import { MPT_ID_BYTES } from './asset.js'
import { CURRENCY_BYTES, decodeCurrency } from './currency.js'
import type { Definitions, FieldDefinition } from './definitions.js'
import {
  DECIMAL_UINT64_FIELDS,
  FieldType,
  HEX_TYPE_BYTES,
  PATH_SEPARATOR,
  PathStep,
} from './field-types.js'
import { isJsonObject } from './json.js'
import { parseDecimal, type Scaled } from './number-text.js'

// read-value.ts describes the layouts.

/** A value that its field cannot hold. The message follows the field's name. */
export class Unencodable extends Error {
  /** The names of the field and of those around it, outermost first. */
  readonly path: string[] = []
}

export function expected(what: string, found: unknown): Unencodable {
  const text = found === undefined ? 'missing' : JSON.stringify(found)
  return new Unencodable(`must be ${what}, but is ${text.slice(0, 100)}.`)
}

/** Appends a value of any type but an object or an array: the inverse of `readValue`. */
export function writeValue(
  value: unknown,
  { name, type, typeCode }: FieldDefinition,
  definitions: Definitions,
  out: ByteSink,
): void {
  const native = definitions.nativeCurrency
  const code = () =>
    typeof value === 'string' ? (definitions.enums.get(name)?.codes.get(value) ?? value) : value
  switch (typeCode) {
    case FieldType.UInt8:
      return writeSmall(code(), 1, out)
    case FieldType.UInt16:
      return writeSmall(code(), 2, out)
    case FieldType.UInt32:
      return writeSmall(code(), 4, out)
    case FieldType.UInt64:
      if (typeof value !== 'string' || DECIMAL_UINT64_FIELDS.has(name)) {
        return writeU64(wholeOf(value, 0n, MAX_U64), out)
      }
      if (!/^[0-9a-f]{1,16}$/i.test(value)) throw expected('up to 16 hex digits', value)
      return writeHex(value.padStart(16, '0'), out)
    case FieldType.Int32:
      return writeSmall(Number(wholeOf(value, -(2n ** 31n), 2n ** 31n - 1n)) >>> 0, 4, out)
    case FieldType.Int64:
      return writeU64(BigInt.asUintN(64, wholeOf(value, -MAX_I64 - 1n, MAX_I64)), out)
    case FieldType.Number:
      return writeNumber(value, out)
    case FieldType.Amount:
      return writeAmount(value, native, out)
    case FieldType.Blob:
      writeLength(typeof value === 'string' ? value.length >> 1 : 0, out)
      return writeHex(value, out)
    case FieldType.AccountID:
      return writeAccountField(value, out)
    case FieldType.Vector256:
      if (!Array.isArray(value)) throw expected('a list of hashes', value)
      writeLength(value.length * HASH_BYTES, out)
      return value.forEach((hash) => writeHex(hash, out, HASH_BYTES))
    case FieldType.Currency:
      return writeCurrency(value, native, out)
    case FieldType.Issue:
      return writeIssue(value, native, out)
    case FieldType.XChainBridge:
      if (!isJsonObject(value)) throw expected('a bridge', value)
      writeAccountField(value.LockingChainDoor, out)
      writeIssue(value.LockingChainIssue, native, out)
      writeAccountField(value.IssuingChainDoor, out)
      return writeIssue(value.IssuingChainIssue, native, out)
    case FieldType.PathSet:
      return writePaths(value, native, out)
  }
  const size = HEX_TYPE_BYTES.get(typeCode)
  if (size === undefined) throw new Unencodable(`has the unknown type ${type}. Use binary data.`)
  // ripple-binary-codec prints a Hash128 of zeros as nothing.
  writeHex(value === '' && typeCode === FieldType.Hash128 ? '00'.repeat(size) : value, out, size)
}

const MAX_U64 = 2n ** 64n - 1n
const MAX_I64 = 2n ** 63n - 1n
const MAX_DROPS = 2n ** 61n - 1n
const POSITIVE = 1n << 62n
const TOKEN = 1n << 63n
const MAX_PREFIXED_BYTES = 918_744

export function writeHex(value: unknown, out: ByteSink, size?: number): void {
  if (typeof value === 'string') {
    out.ensure(value.length)
    const written = out.bytes.write(value, out.length, 'hex')
    out.length += written
    if (2 * written === value.length && (size ?? written) === written) return
  }
  throw expected(size === undefined ? 'pairs of hex digits' : `${2 * size} hex digits`, value)
}

/** The XRP Ledger's length prefix of one to three bytes. */
export function writeLength(length: number, out: ByteSink): void {
  if (length > MAX_PREFIXED_BYTES) throw new Unencodable(`is too long, at ${length} bytes.`)
  if (length <= 192) out.byte(length)
  else if (length <= 12480) writeSmall((193 << 8) + length - 193, 2, out)
  else writeSmall((241 << 16) + length - 12481, 3, out)
}

function writeSmall(value: unknown, size: number, out: ByteSink): void {
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value
  const max = size === 4 ? 0xffff_ffff : (1 << (8 * size)) - 1
  if (typeof number !== 'number' || !Number.isInteger(number) || number < 0 || number > max) {
    throw expected(`a number from 0 to ${max}, or a name that the definitions have`, value)
  }
  out.ensure(size)
  out.length = out.bytes.writeUIntBE(number, out.length, size)
}

function writeU64(value: bigint, out: ByteSink): void {
  out.ensure(8)
  out.length = out.bytes.writeBigUInt64BE(value, out.length)
}

function wholeOf(value: unknown, min: bigint, max: bigint): bigint {
  const isExact =
    typeof value === 'string' ? /^-?\d{1,20}$/.test(value) : Number.isSafeInteger(value)
  const whole = isExact ? BigInt(value as string | number) : undefined
  if (whole !== undefined && whole >= min && whole <= max) return whole
  throw expected(`a whole number from ${String(min)} to ${String(max)}, in quotes`, value)
}

function decimalOf(value: unknown, digits: number, min: number, max: number): Scaled {
  const decimal = typeof value === 'string' ? parseDecimal(value, digits) : undefined
  if (decimal && decimal.exponent >= min && decimal.exponent <= max) return decimal
  throw expected(`a decimal of up to ${digits} digits that the ledger can hold, in quotes`, value)
}

// The mantissa has 19 digits, or 18 where 19 would not fit.
function writeNumber(value: unknown, out: ByteSink): void {
  let { mantissa, exponent } = decimalOf(value, 19, -(2 ** 31), 2 ** 31 - 2)
  if (mantissa > MAX_I64 || mantissa < -MAX_I64) {
    if (mantissa % 10n !== 0n) throw expected('a decimal whose digits fit in 63 bits', value)
    mantissa /= 10n
    exponent++
  }
  writeU64(BigInt.asUintN(64, mantissa), out)
  writeSmall(mantissa === 0n ? 2 ** 31 : exponent >>> 0, 4, out)
}

function writeAmount(value: unknown, native: string, out: ByteSink): void {
  if (!isJsonObject(value)) {
    const drops = wholeOf(value, -MAX_DROPS, MAX_DROPS)
    writeU64(drops < 0n ? -drops : drops | POSITIVE, out)
  } else if (value.mpt_issuance_id !== undefined) {
    const units = wholeOf(value.value, -MAX_U64, MAX_U64)
    out.byte(units < 0n ? 0x20 : 0x60)
    writeU64(units < 0n ? -units : units, out)
    writeHex(value.mpt_issuance_id, out, MPT_ID_BYTES)
  } else {
    const { mantissa, exponent } = decimalOf(value.value, 16, -97, 158)
    const magnitude = mantissa < 0n ? -mantissa : mantissa | POSITIVE
    writeU64(mantissa === 0n ? TOKEN : TOKEN | (BigInt(exponent + 97) << 54n) | magnitude, out)
    writeCurrency(value.currency, native, out)
    writeAccount(value.issuer, out)
  }
}

function writeAccount(value: unknown, out: ByteSink): void {
  const id = typeof value === 'string' ? accountIdOf(value) : undefined
  if (!id) throw expected('an address with the right checksum', value)
  out.append(id)
}

function writeAccountField(value: unknown, out: ByteSink): void {
  out.byte(value === '' ? 0 : ACCOUNT_BYTES)
  if (value !== '') writeAccount(value, out)
}

function writeCurrency(value: unknown, native: string, out: ByteSink): void {
  if (value === native || value === '1') return out.append(decodeCurrency(value, native))
  if (typeof value !== 'string' || value.length !== 3) return writeHex(value, out, CURRENCY_BYTES)
  // Any three characters: servers have differed on which of them they print as hex.
  out.ensure(CURRENCY_BYTES)
  for (let i = -12; i < 8; i++) out.bytes[out.length++] = i >= 0 && i < 3 ? value.charCodeAt(i) : 0
}

function writeIssue(value: unknown, native: string, out: ByteSink): void {
  if (!isJsonObject(value)) throw expected('an asset', value)
  const start = out.length
  if (value.mpt_issuance_id === undefined) {
    writeCurrency(value.currency, native, out)
    if (!isZero(out.bytes, start, out.length)) writeAccount(value.issuer, out)
    return
  }
  writeHex(value.mpt_issuance_id, out, MPT_ID_BYTES)
  const id = Uint8Array.from(out.bytes.subarray(start, out.length))
  out.length = start
  out.append(id.subarray(4))
  writeHex('1'.padStart(2 * ACCOUNT_BYTES, '0'), out)
  out.append(id.subarray(0, 4).reverse())
}

function writePaths(value: unknown, native: string, out: ByteSink): void {
  if (!Array.isArray(value)) throw expected('a list of paths', value)
  value.forEach((path: unknown, i) => {
    if (!Array.isArray(path) || !path.every(isJsonObject)) throw expected('lists of steps', path)
    if (i > 0) out.byte(PATH_SEPARATOR)
    for (const { account, currency, mpt_issuance_id: mpt, issuer, type } of path) {
      const present =
        (account ? PathStep.account : 0) |
        (currency ? PathStep.currency : 0) |
        (mpt ? PathStep.mpt : 0) |
        (issuer ? PathStep.issuer : 0)
      const bits = typeof type === 'number' ? type : present
      writeSmall(bits, 1, out)
      if (bits & PathStep.account) writeAccount(account, out)
      if (bits & PathStep.currency) writeCurrency(currency, native, out)
      if (bits & PathStep.mpt) writeHex(mpt, out, MPT_ID_BYTES)
      if (bits & PathStep.issuer) writeAccount(issuer, out)
    }
  })
  out.byte(0)
}
