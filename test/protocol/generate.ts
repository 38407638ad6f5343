// Entries of every type as JSON, from the formats that ripple-binary-codec ships.
import { createRequire } from 'node:module'
import fc from 'fast-check'
import { encodeAccountID } from 'ripple-address-codec'
import { hex } from '../support/build.js'

export const source = createRequire(import.meta.url)(
  'ripple-binary-codec/dist/enums/definitions.json',
)
export const FIELD_TYPES = Object.fromEntries(source.FIELDS.map(([name, { type }]) => [name, type]))
export const ENTRY_TYPES = Object.keys(source.LEDGER_ENTRY_FORMATS).filter((t) => t !== 'common')
export const isDecimal = (name) => /Amount$/.test(name)

const bytes = (length) => fc.noBias(fc.uint8Array({ minLength: length, maxLength: length }))
const hexOf = (length) => bytes(length).map(hex)
const account = bytes(20).map(encodeAccountID)
const currency = fc.oneof(
  fc.constantFrom('USD', 'usd', '?!@', 'A1|'),
  hexOf(19).map((rest) => `5A${rest}`),
)
const decimal = (digits, min, max) =>
  fc
    .tuple(fc.bigInt(1n - 10n ** digits, 10n ** digits - 1n), fc.integer({ min, max }))
    .map(([mantissa, exponent]) => (mantissa === 0n ? '0' : `${mantissa}e${exponent}`))
const mpt = { mpt_issuance_id: hexOf(24) }
const token = { currency, issuer: account }
const plain = (fields) => fc.record(fields, { noNullPrototype: true })
const xrplIssue = fc.oneof(fc.constant({ currency: 'XRP' }), plain(token))
const inner = plain({ Account: account, SignerWeight: fc.nat(65_535), AssetPrice: hexOf(8) })

const VALUES = {
  UInt8: fc.nat(255),
  UInt16: fc.nat(65_535),
  UInt32: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  UInt64: fc.bigInt(0n, 2n ** 64n - 1n).map((n) => n.toString(16)),
  Int32: fc.integer(),
  Hash128: hexOf(16),
  Hash160: hexOf(20),
  Hash192: hexOf(24),
  Hash256: hexOf(32),
  Blob: fc.nat(300).chain(hexOf),
  AccountID: account,
  Currency: currency,
  Vector256: fc.array(hexOf(32), { maxLength: 8 }),
  Number: fc.oneof(decimal(18n, -200, 200), decimal(6n, -15, 12)),
  Amount: fc.oneof(
    fc.bigInt(0n, 10n ** 17n).map(String),
    plain({ ...token, value: fc.oneof(decimal(16n, -80, 64), decimal(16n, -26, 1)) }),
    plain({ ...mpt, value: fc.bigInt(0n, 2n ** 63n - 1n).map(String) }),
  ),
  Issue: fc.oneof(xrplIssue, plain(mpt)),
  XChainBridge: plain({
    LockingChainDoor: account,
    LockingChainIssue: xrplIssue,
    IssuingChainDoor: account,
    IssuingChainIssue: xrplIssue,
  }),
  STObject: inner,
  STArray: fc.array(
    fc.oneof(plain({ SignerEntry: inner }), plain({ PriceData: plain({ BaseAsset: currency }) })),
    { maxLength: 3 },
  ),
}

const valueOf = (name) =>
  FIELD_TYPES[name] === 'UInt64' && isDecimal(name)
    ? fc.bigInt(0n, 2n ** 63n - 1n).map(String)
    : VALUES[FIELD_TYPES[name]]

export function anyEntry(type) {
  const format = [...source.LEDGER_ENTRY_FORMATS.common, ...source.LEDGER_ENTRY_FORMATS[type]]
  const fields = Object.fromEntries(format.map(({ name }) => [name, valueOf(name)]))
  return fc.record(
    { ...fields, LedgerEntryType: fc.constant(type) },
    {
      requiredKeys: format.filter((field) => field.optionality === 0).map(({ name }) => name),
      noNullPrototype: true,
    },
  )
}
