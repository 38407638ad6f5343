import type { Ledger } from '../ledger/ledger.js'
import type { Definitions, FormatField } from '../protocol/definitions.js'
import { DECIMAL_UINT64_FIELDS, FieldType, HEX_TYPE_BYTES } from '../protocol/field-types.js'
import type { JsonValue } from '../protocol/json.js'
import type { Member, GridSpec } from './grid.js'

type Storage = readonly [Member['type'], JsonValue?]

// How each type of field is stored, and the value that the protocol leaves out as its default.
const STORAGE = new Map<number, Storage>([
  [FieldType.UInt8, ['integer', 0]],
  [FieldType.UInt16, ['integer', 0]],
  [FieldType.UInt32, ['integer', 0]],
  [FieldType.Int32, ['integer', 0]],
  [FieldType.Int64, ['integer', 0]],
  [FieldType.UInt64, ['unsignedHex', '0']],
  [FieldType.Number, ['decimal', '0']],
  [FieldType.Amount, ['amount', '0']],
  [FieldType.Blob, ['word', '']],
  [FieldType.AccountID, ['word']],
  [FieldType.Currency, ['text']],
  [FieldType.Vector256, ['hashes', []]],
  [FieldType.STArray, ['json', []]],
  ...[...HEX_TYPE_BYTES].map(([type, size]): [number, Storage] => [
    type,
    [type === FieldType.Hash256 ? 'hash' : 'word', '00'.repeat(size)],
  ]),
])

function memberOf({ name, typeCode, presence }: FormatField, definitions: Definitions): Member {
  const [type, fallback] = STORAGE.get(typeCode) ?? ['json']
  if (definitions.enums.has(name)) return { name, type: 'text' }
  return {
    name,
    type: DECIMAL_UINT64_FIELDS.has(name) && type === 'unsignedHex' ? 'unsigned' : type,
    fallback: presence === 'default' ? fallback : undefined,
  }
}

/** The table of one entry type. Its columns depend on the definitions, never on the entries. */
export function entryGrid(ledger: Ledger, type: string, fields?: readonly string[]): GridSpec {
  const { definitions } = ledger
  const format = definitions.knownFields(type)
  // Where the definitions do not say which fields a type has, it may have any that was asked for.
  const unlisted = definitions.format(type) ? [] : (fields ?? [])
  for (const field of unlisted.map((name) => definitions.field(name))) {
    if (field) format.push({ ...field, presence: 'optional' })
  }
  const members = format.map((field) => memberOf(field, definitions))
  if (type === 'MPTokenIssuance') members.push({ name: 'mpt_issuance_id', type: 'word' })
  const names = new Set(fields ?? members.map(({ name }) => name))
  return {
    members: [
      { name: 'index', type: 'hash' },
      { name: 'ledger_index', type: 'integer', fallback: ledger.sequence },
      ...[...names].flatMap((name) => members.find((member) => member.name === name) ?? []),
    ],
    keepsExtra: !fields,
    nativeCurrency: definitions.nativeCurrency,
    sorted: ['index', 'ledger_index'],
  }
}
