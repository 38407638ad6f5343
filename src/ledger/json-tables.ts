import { kernel, kernelMemory, reserve } from '../bytes/kernel.js'
import type { Definitions, FieldDefinition } from '../protocol/definitions.js'
import {
  DECIMAL_UINT64_FIELDS,
  END_MARKER,
  FieldType,
  HEX_TYPE_BYTES,
} from '../protocol/field-types.js'

// The definitions in the form that kernel/entry-json.ts reads; the layout is described there.

const { setJsonTables, setNativeCurrency } = kernel as {
  setJsonTables: (fields: number, names: number) => void
  setNativeCurrency: (letters: number) => void
}

const Style = {
  integer: 1,
  hexInteger: 2,
  decimalInteger: 3,
  hex: 4,
  amount: 5,
  blob: 6,
  account: 7,
  hashes: 8,
  object: 9,
  array: 10,
  name: 11,
  currency: 12,
  issue: 13,
  paths: 14,
} as const

type Printing = readonly [style: number, size: number, nameTable?: number]

const BY_TYPE = new Map<number, Printing>([
  [FieldType.UInt8, [Style.integer, 1]],
  [FieldType.UInt16, [Style.integer, 2]],
  [FieldType.UInt32, [Style.integer, 4]],
  [FieldType.UInt64, [Style.hexInteger, 8]],
  [FieldType.Amount, [Style.amount, 0]],
  [FieldType.Blob, [Style.blob, 0]],
  [FieldType.AccountID, [Style.account, 0]],
  [FieldType.Vector256, [Style.hashes, 0]],
  [FieldType.Currency, [Style.currency, 20]],
  [FieldType.Issue, [Style.issue, 0]],
  [FieldType.PathSet, [Style.paths, 0]],
  [FieldType.STObject, [Style.object, 0]],
  [FieldType.STArray, [Style.array, 0]],
  ...[...HEX_TYPE_BYTES].map(([type, size]): [number, Printing] => [type, [Style.hex, size]]),
])

const ROW_BYTES = 16
const FIELD_ROWS = 32 * 256
const NAMED_FIELDS = ['LedgerEntryType', 'TransactionType', 'TransactionResult']
const NAMED_CODES = 256
const NAME_ROWS = NAMED_FIELDS.length * NAMED_CODES
const MAX_TEXT_BYTES = 96

const fieldRows = reserve(FIELD_ROWS * ROW_BYTES)
const nameRows = reserve(NAME_ROWS * ROW_BYTES)
const texts = reserve((FIELD_ROWS + NAME_ROWS) * MAX_TEXT_BYTES)
setJsonTables(fieldRows.byteOffset, nameRows.byteOffset)

// Each database has its own copy of the definitions, but the copies share their source.
let loaded: Definitions['source'] | undefined

/** Makes the kernel print by these definitions. */
export function useDefinitions(definitions: Definitions): void {
  if (definitions.source === loaded) return
  load(definitions)
  loaded = definitions.source
}

function load(definitions: Definitions): void {
  fieldRows.fill(0)
  nameRows.fill(0)
  let textAt = texts.byteOffset
  const writeRow = (
    table: Uint8Array,
    index: number,
    text: string,
    [style, size, nameTable = 0]: Printing,
    rank = 0,
  ) => {
    const at = table.byteOffset + index * ROW_BYTES
    kernelMemory.writeUInt32LE(textAt, at)
    kernelMemory.set([text.length, style, size, nameTable], at + 4)
    kernelMemory.writeUInt16LE(rank, at + 8)
    textAt += kernelMemory.write(text, textAt, 'latin1')
  }

  const fields = [...definitions.fieldsById].sort(([, a], [, b]) => (a.name < b.name ? -1 : 1))
  fields.forEach(([id, field], rank) => {
    const printing = printingOf(field, definitions)
    if (printing) writeRow(fieldRows, id, `"${field.name}":`, printing, rank)
  })
  NAMED_FIELDS.forEach((field, table) => {
    for (const [code, name] of definitions.enums.get(field)?.names ?? []) {
      if (code < 0 || code >= NAMED_CODES || !/^\w{1,64}$/.test(name)) continue
      writeRow(nameRows, table * NAMED_CODES + code, `"${name}"`, [0, 0])
    }
  })
  setNativeCurrency(Buffer.from(definitions.nativeCurrency).readUIntLE(0, 3))
}

function printingOf(field: FieldDefinition, definitions: Definitions): Printing | undefined {
  const { name, typeCode, fieldCode } = field
  const isContainer = typeCode === FieldType.STObject || typeCode === FieldType.STArray
  if (definitions.foreignTypes.has(typeCode)) return undefined
  if (
    NAMED_FIELDS.includes(name) &&
    (typeCode === FieldType.UInt8 || typeCode === FieldType.UInt16)
  ) {
    return [Style.name, typeCode === FieldType.UInt8 ? 1 : 2, NAMED_FIELDS.indexOf(name)]
  }
  // The kernel writes `index` last, and prints no other number as a name.
  if (name >= 'index' || definitions.enums.has(name)) return undefined
  if (isContainer && fieldCode === END_MARKER) return undefined
  const isDecimal = typeCode === FieldType.UInt64 && DECIMAL_UINT64_FIELDS.has(name)
  return isDecimal ? [Style.decimalInteger, 8] : BY_TYPE.get(typeCode)
}
