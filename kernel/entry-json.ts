import { leaveOutAddresses, writeAddress } from './address'
import { amountSize, writeAmount, writeCurrency } from './amount'
import { issueSize, skipPaths, writeIssue, writePaths } from './asset'
import { copyLoosely } from './decompress'
import { writeByte, writeDecimal, writeHex, writeShortHex, writeText } from './text'

// Writes the JSON of an entry, a transaction or metadata straight from its bytes: the twin of
// src/protocol/decode.ts for what is ordinary. At anything else it returns 0, and that takes over.

// How to print a field. src/ledger/json-tables.ts has the same list.
enum Style {
  Unsupported,
  Integer,
  HexInteger,
  DecimalInteger,
  Hex,
  Amount,
  Blob,
  Account,
  Hashes,
  Object,
  Array,
  Name,
  Currency,
  Issue,
  Paths,
}

// A row for each field, at (type code * 256 + field code), and for each value that has a name:
//   0 u32 address of its text, such as `"Flags":`   4 u8 length of that text
//   5 u8 Style   6 u8 size of its value, if fixed   7 u8 which table has its values' names
//   8 u16 rank in name order
const ROW_BYTES: usize = 16
const TYPE_CODES: usize = 32
const NAMED_CODES: usize = 256
const MPT_ISSUANCE = 0x7e

const OBJECT_END = 0xe1
const ARRAY_END = 0xf1
const QUOTE = 34
const COMMA = 44

// An object's fields wait here to be sorted, each as: u16 rank, u16 field ID, u32 value address.
const MAX_FIELDS: usize = 64
const MAX_DEPTH: usize = 8
const PENDING = memory.data(8 * <i32>MAX_FIELDS * (<i32>MAX_DEPTH + 1), 8)

// The outermost fields that were last written, each as three u32: its ID, and where its value's
// text starts and ends. An ID of 0 ends the list.
const MEMBERS = memory.data(12 * (<i32>MAX_FIELDS + 1), 8)

export function lastMembers(): usize {
  return MEMBERS
}

let fieldRows: usize = 0
let nameRows: usize = 0
// The row of an outermost field to leave out.
let omitted: usize = 0
// The input's end, and how far the last call of a function that reads has come.
let end: usize = 0
let position: usize = 0
// The largest number that the last entry has in hex, such as that of a directory's page.
let largestHex: u64 = 0

export function setJsonTables(fields: usize, names: usize): void {
  fieldRows = fields
  nameRows = names
}

/** Writes the entry at `from`, whose key follows it. Returns where it stopped, or 0. */
export function writeEntryJson(to: usize, from: usize, length: usize): usize {
  end = from + length
  if (length < 3 || load<u8>(from) != 0x11) return 0
  // The server adds a field to an issuance's JSON.
  if (load<u8>(from, 2) == MPT_ISSUANCE) return 0
  omitted = 0
  largestHex = 0
  to = writeFields(to, from, 0)
  return to && writeText(writeHex(writeText(to, ',"index":"'), end, 32), '"}')
}

/** The same with every address empty. */
export function writeEntryWithoutAddresses(to: usize, from: usize, length: usize): usize {
  leaveOutAddresses(true)
  to = writeEntryJson(to, from, length)
  leaveOutAddresses(false)
  return to
}

export function largestHexInteger(): f64 {
  return <f64>largestHex
}

/** Writes any object, without the field whose ID is `omit`. Returns where it stopped, or 0. */
export function writeObjectJson(to: usize, from: usize, length: usize, omit: usize): usize {
  end = from + length
  omitted = fieldRows + omit * ROW_BYTES
  to = writeFields(to, from, 0)
  return to && writeText(to, '}')
}

/** Writes `{"data":…,"index":…}` for the entry at `from`, whose key follows it. */
export function writeEntryBinary(to: usize, from: usize, length: usize): usize {
  to = writeText(writeHex(writeText(to, '{"data":"'), from, length), '","index":"')
  return writeText(writeHex(to, from + length, 32), '"}')
}

/** The row of the field whose header is at `at`, or 0. Leaves `position` at its value. */
function readHeader(at: usize): usize {
  const first = <usize>load<u8>(at++)
  const type = first >> 4 || <usize>load<u8>(at++)
  const code = first & 15 || <usize>load<u8>(at++)
  position = at
  if (type >= TYPE_CODES || at > end) return 0
  const row = fieldRows + ((type << 8) | code) * ROW_BYTES
  return load<u8>(row, 5) == Style.Unsupported ? 0 : row
}

/** The length in a prefix of one or two bytes. Leaves `position` after the prefix. */
function readLength(at: usize): usize {
  const first = <usize>load<u8>(at)
  position = at + (first <= 192 ? 1 : 2)
  if (first <= 192) return first
  return first <= 240 ? 193 + (first - 193) * 256 + load<u8>(at, 1) : end
}

/** Where the value at `at` ends, or 0 if it is not whole. */
function skipValue(row: usize, at: usize, depth: usize): usize {
  const style = <i32>load<u8>(row, 5)
  if (style == Style.Object || style == Style.Array) {
    if (depth >= MAX_DEPTH) return 0
    const marker = style == Style.Object ? OBJECT_END : ARRAY_END
    while (at && at < end && load<u8>(at) != marker) {
      const inner = readHeader(at)
      at = inner && skipValue(inner, position, depth + 1)
    }
    return at && at < end ? at + 1 : 0
  }
  if (style == Style.Amount) at += amountSize(at)
  else if (style == Style.Issue) at += issueSize(at)
  else if (style == Style.Paths) at = skipPaths(at, end)
  else if (load<u8>(row, 6)) at += load<u8>(row, 6)
  else at = readLength(at) + position
  return at <= end ? at : 0
}

/** Writes `{` and the fields from `at` in name order. Leaves `position` at the object's end. */
function writeFields(to: usize, at: usize, depth: usize): usize {
  const first = PENDING + depth * 8 * MAX_FIELDS
  let last = first
  for (let previous: usize = 0; depth == 0 ? at < end : load<u8>(at) != OBJECT_END;) {
    const row = readHeader(at)
    // Fields are stored in ascending order, so this also turns away a repeated one.
    if (row <= previous || last == first + 8 * MAX_FIELDS) return 0
    previous = row
    const id = <u64>((row - fieldRows) / ROW_BYTES)
    const field = ((<u64>load<u16>(row, 8)) << 48) | (id << 32) | (<u64>position)
    at = skipValue(row, position, depth)
    if (!at) return 0
    if (depth == 0 && row == omitted) continue
    let slot = last
    last += 8
    for (; slot > first && load<u64>(slot - 8) > field; slot -= 8) {
      store<u64>(slot, load<u64>(slot - 8))
    }
    store<u64>(slot, field)
  }
  to = writeText(to, '{')
  let member = MEMBERS
  for (let slot = first; to && slot < last; slot += 8) {
    if (slot > first) to = writeByte(to, COMMA)
    const row = fieldRows + load<u16>(slot, 4) * ROW_BYTES
    const start = to + load<u8>(row, 4)
    to = writeField(to, row, load<u32>(slot), depth)
    if (depth > 0) continue
    store<u32>(member, load<u16>(slot, 4))
    store<u32>(member, start, 4)
    store<u32>(member, to, 8)
    member += 12
  }
  if (depth == 0) store<u32>(member, 0)
  position = at
  return to
}

function writeRowText(to: usize, row: usize): usize {
  copyLoosely(to, load<u32>(row), load<u8>(row, 4))
  return to + load<u8>(row, 4)
}

function writeField(to: usize, row: usize, at: usize, depth: usize): usize {
  to = writeRowText(to, row)
  const size = <usize>load<u8>(row, 6)
  const integer = bswap<u64>(load<u64>(at)) >> (64 - 8 * size)
  switch (<i32>load<u8>(row, 5)) {
    case Style.Integer:
      return writeDecimal(to, integer)
    case Style.HexInteger:
      largestHex = max<u64>(largestHex, integer)
      return writeByte(writeShortHex(writeByte(to, QUOTE), integer), QUOTE)
    case Style.DecimalInteger:
      return writeByte(writeDecimal(writeByte(to, QUOTE), integer), QUOTE)
    case Style.Hex:
      return writeQuotedHex(to, at, size)
    case Style.Amount:
      return writeAmount(to, at)
    case Style.Blob: {
      const length = readLength(at)
      return writeQuotedHex(to, position, length)
    }
    case Style.Account:
      return load<u8>(at) == 20 ? writeByte(writeAddress(writeByte(to, QUOTE), at + 1), QUOTE) : 0
    case Style.Hashes:
      return writeHashes(to, at)
    case Style.Object:
      to = writeFields(to, at, depth + 1)
      return to && writeText(to, '}')
    case Style.Array:
      return writeArray(to, at, depth + 1)
    case Style.Currency:
      return writeByte(writeCurrency(writeByte(to, QUOTE), at), QUOTE)
    case Style.Issue:
      return writeIssue(to, at)
    case Style.Paths:
      return writePaths(to, at)
    default: {
      const name = nameRows + (load<u8>(row, 7) * NAMED_CODES + <usize>integer) * ROW_BYTES
      return <usize>integer < NAMED_CODES && load<u8>(name, 4) ? writeRowText(to, name) : 0
    }
  }
}

function writeQuotedHex(to: usize, from: usize, length: usize): usize {
  return writeByte(writeHex(writeByte(to, QUOTE), from, length), QUOTE)
}

function writeHashes(to: usize, at: usize): usize {
  const length = readLength(at)
  if (length % 32) return 0
  to = writeText(to, '[')
  for (let i: usize = 0; i < length; i += 32) {
    to = writeQuotedHex(i ? writeByte(to, COMMA) : to, position + i, 32)
  }
  return writeText(to, ']')
}

function writeArray(to: usize, at: usize, depth: usize): usize {
  to = writeText(to, '[')
  for (const start = at; load<u8>(at) != ARRAY_END; at = position + 1) {
    const row = readHeader(at)
    if (load<u8>(row, 5) != Style.Object) return 0
    to = writeField(writeText(to, at == start ? '{' : ',{'), row, position, depth)
    if (!to) return 0
    to = writeText(to, '}')
  }
  return writeText(to, ']')
}
