/** The codes of the field types that can be read. */
export const FieldType = {
  UInt16: 1,
  UInt32: 2,
  UInt64: 3,
  Hash128: 4,
  Hash256: 5,
  Amount: 6,
  Blob: 7,
  AccountID: 8,
  Number: 9,
  Int32: 10,
  Int64: 11,
  STObject: 14,
  STArray: 15,
  UInt8: 16,
  Hash160: 17,
  PathSet: 18,
  Vector256: 19,
  UInt96: 20,
  Hash192: 21,
  Hash384: 22,
  Hash512: 23,
  Issue: 24,
  XChainBridge: 25,
  Currency: 26,
} as const

// Definitions spell one type as Hash192 or UInt192, STObject or Object, and so on.
const plainName = (type: string): string =>
  type
    .toLowerCase()
    .replace(/^st|_/g, '')
    .replace(/^hash/, 'uint')
    .replace(/^account$/, 'accountid')
    .replace(/^vl$/, 'blob')

const CODES = new Map(Object.entries(FieldType).map(([name, code]) => [plainName(name), code]))

/** Whether a network's type is the one that `FieldType` has under its code. */
export const isKnownType = (name: string, code: number): boolean =>
  CODES.get(plainName(name)) === code

/** The sizes of the types that print as plain hex. */
export const HEX_TYPE_BYTES: ReadonlyMap<number, number> = new Map([
  [FieldType.UInt96, 12],
  [FieldType.Hash128, 16],
  [FieldType.Hash160, 20],
  [FieldType.Hash192, 24],
  [FieldType.Hash256, 32],
  [FieldType.Hash384, 48],
  [FieldType.Hash512, 64],
])

/** The UInt64 fields that the server prints in decimal. The rest are hex. */
export const DECIMAL_UINT64_FIELDS: ReadonlySet<string> = new Set([
  'MaximumAmount',
  'OutstandingAmount',
  'MPTAmount',
  'LockedAmount',
  'ConfidentialOutstandingAmount',
])

/** The field code that ends an object or an array, with that type's code. */
export const END_MARKER = 1

/** What a path step holds, as bits of its first byte. */
export const PathStep = { account: 0x01, currency: 0x10, issuer: 0x20, mpt: 0x40 } as const
export const PATH_SEPARATOR = 0xff
