import { isZero } from '../bytes/bytes.js'
import { HASH_BYTES, toHex } from '../bytes/hex.js'
import type { ByteReader } from '../bytes/reader.js'
import { ACCOUNT_BYTES, encodeAddress } from './address.js'
import { MPT_ID_BYTES } from './asset.js'
import { CURRENCY_BYTES, encodeCurrency } from './currency.js'
import type { Definitions, FieldDefinition } from './definitions.js'
import {
  DECIMAL_UINT64_FIELDS,
  FieldType,
  HEX_TYPE_BYTES,
  PATH_SEPARATOR,
  PathStep,
} from './field-types.js'
import type { Amount, Asset, JsonObject, JsonValue } from './json.js'
import { numberText, tokenText } from './number-text.js'

/** A field's value as the server renders it, or undefined for an object, array or unknown type. */
export function readValue(
  reader: ByteReader,
  { name, typeCode }: FieldDefinition,
  definitions: Definitions,
): JsonValue | undefined {
  const native = definitions.nativeCurrency
  const named = (code: number) => definitions.enums.get(name)?.names.get(code) ?? code
  switch (typeCode) {
    case FieldType.UInt8:
      return named(reader.u8())
    case FieldType.UInt16:
      return named(reader.u16())
    case FieldType.UInt32:
      return named(reader.u32())
    case FieldType.UInt64:
      return reader.u64().toString(DECIMAL_UINT64_FIELDS.has(name) ? 10 : 16)
    case FieldType.Int32:
      return reader.u32() | 0
    case FieldType.Int64:
      return String(BigInt.asIntN(64, reader.u64()))
    case FieldType.Number:
      return numberText(BigInt.asIntN(64, reader.u64()), reader.u32() | 0)
    case FieldType.Amount:
      return readAmount(reader, native)
    case FieldType.Blob:
      return toHex(reader.lengthPrefixed())
    case FieldType.AccountID:
      return readAccountField(reader)
    case FieldType.Vector256:
      return readHashes(reader)
    case FieldType.Currency:
      return readCurrency(reader, native)
    case FieldType.Issue:
      return readIssue(reader, native)
    case FieldType.XChainBridge:
      return readBridge(reader, native)
    case FieldType.PathSet:
      return readPaths(reader, native)
  }
  const size = HEX_TYPE_BYTES.get(typeCode)
  return size === undefined ? undefined : reader.hex(size)
}

export const readAccount = (reader: ByteReader): string =>
  encodeAddress(reader.bytes(ACCOUNT_BYTES))

const readCurrency = (reader: ByteReader, native: string): string =>
  encodeCurrency(reader.bytes(CURRENCY_BYTES), native)

function readAccountField(reader: ByteReader): string {
  const length = reader.u8()
  if (length === ACCOUNT_BYTES) return readAccount(reader)
  if (length === 0) return ''
  throw reader.corrupt(`an account has ${length} bytes`)
}

function readHashes(reader: ByteReader): string[] {
  const bytes = reader.lengthPrefixed()
  if (bytes.length % HASH_BYTES) throw reader.corrupt(`a list of hashes has ${bytes.length} bytes`)
  return Array.from({ length: bytes.length / HASH_BYTES }, (_, i) =>
    toHex(bytes, i * HASH_BYTES, (i + 1) * HASH_BYTES),
  )
}

// The first byte's 0x80 marks a token, 0x40 a positive amount, and otherwise 0x20 an MPT.
//   XRP    u64 with the drops in its low bits
//   token  u64 with 8 bits of exponent + 97 above a 54-bit mantissa, currency, issuer
//   MPT    that byte, u64 value, MPT ID
function readAmount(reader: ByteReader, native: string): Amount {
  const first = reader.source[reader.position]
  const sign = first & 0x40 ? 1n : -1n
  if (first & 0x80) {
    const bits = reader.u64()
    const value = tokenText(sign * BigInt.asUintN(54, bits), Number((bits >> 54n) & 0xffn) - 97)
    return { currency: readCurrency(reader, native), issuer: readAccount(reader), value }
  }
  if (!(first & 0x20)) return String(sign * BigInt.asUintN(61, reader.u64()))
  reader.skip(1)
  const value = String(sign * reader.u64())
  return { mpt_issuance_id: reader.hex(MPT_ID_BYTES), value }
}

// XRP is a zero currency alone. An MPT is its issuer, account 1, and its sequence little-endian.
function readIssue(reader: ByteReader, native: string): Asset {
  const first = reader.bytes(CURRENCY_BYTES)
  if (isZero(first)) return { currency: native }
  const second = reader.bytes(ACCOUNT_BYTES)
  if (isZero(second, 0, ACCOUNT_BYTES - 1) && second[ACCOUNT_BYTES - 1] === 1) {
    return { mpt_issuance_id: toHex(reader.bytes(4).toReversed()) + toHex(first) }
  }
  return { currency: encodeCurrency(first, native), issuer: encodeAddress(second) }
}

function readBridge(reader: ByteReader, native: string): JsonObject {
  const LockingChainDoor = readAccountField(reader)
  const LockingChainIssue = readIssue(reader, native)
  const IssuingChainDoor = readAccountField(reader)
  const IssuingChainIssue = readIssue(reader, native)
  return { IssuingChainDoor, IssuingChainIssue, LockingChainDoor, LockingChainIssue }
}

function readPaths(reader: ByteReader, native: string): JsonObject[][] {
  const paths: JsonObject[][] = [[]]
  for (let type = reader.u8(); type !== 0; type = reader.u8()) {
    if (type === PATH_SEPARATOR) {
      paths.push([])
      continue
    }
    const step: JsonObject = {}
    if (type & PathStep.account) step.account = readAccount(reader)
    if (type & PathStep.currency) step.currency = readCurrency(reader, native)
    const mpt = type & PathStep.mpt ? { mpt_issuance_id: reader.hex(MPT_ID_BYTES) } : {}
    if (type & PathStep.issuer) step.issuer = readAccount(reader)
    paths[paths.length - 1].push({ ...step, ...mpt, type })
  }
  return paths.length === 1 && paths[0].length === 0 ? [] : paths
}
