// What the value of each field means. The units are those of rippled's Protocol.h and of XLS-30
// (pools), XLS-33 (MPTs), XLS-47 (oracles), XLS-65 (vaults) and XLS-66 (loans).
import { Decimal } from '../protocol/decimal.js'
import { counted, display } from '../protocol/display.js'
import { mptIssuanceId } from '../protocol/entry.js'
import { FieldType } from '../protocol/field-types.js'
import { type Amount, type Asset, isJsonObject, type JsonObject } from '../protocol/json.js'
import { resultText } from '../protocol/results.js'
import { bookSides } from './belonging.js'
import { duration, numberText, percent, rounded } from './numbers.js'
import { type Phrase, sentence, word } from './text.js'
import type { Units } from './units.js'

// A rate of exactly one, for transfer rates and qualities. Zero stands for it too.
const PARITY = 1_000_000_000
const PARITY_PLACES = 7

/** These count an MPT's smallest unit. */
const MPT_AMOUNT = /^(MPT|Maximum|Locked|(Confidential)?Outstanding)Amount$/
const NO_LIMIT_AT_ZERO = /^(Assets|Debt)Maximum$/

/** What a plain number stands for. `owner` is the object that has the field. */
type Meaning = (value: number, owner: JsonObject, units: Units) => string | undefined

/** The fee that a `TransferRate` stands for. */
export const transferFee = (rate: number): string =>
  percent(Math.max(0, rate - PARITY), PARITY_PLACES)

const rate: Meaning = (value) => percent(value)
const yearly: Meaning = (value) => `${percent(value)} a year`
const quality: Meaning = (value) => `${percent(value || PARITY, PARITY_PLACES)} of face value`
const seconds: Meaning = (value) => duration(value)
const drops: Meaning = (value, _, units) => units.amount(String(value))
const places: Meaning = (value) => counted(value, 'decimal place')
const oneOf =
  (...names: (string | undefined)[]): Meaning =>
  (value) =>
    names[value]
const bitsOf =
  (names: Record<number, string>): Meaning =>
  (value) =>
    Object.entries(names)
      .flatMap(([bit, name]) => (value & Number(bit) ? [name] : []))
      .join(', ')

// The XRP Ledger and Xahau number these differently, and list them under different names.
const accountSetFlag: Meaning = (value, _, { definitions }) => {
  const { ACCOUNT_SET_FLAGS, TRANSACTION_FLAGS_INDICES: indices } =
    definitions.source as unknown as JsonObject
  const table = ACCOUNT_SET_FLAGS ?? (isJsonObject(indices) ? indices.AccountSet : undefined)
  const named = Object.entries(isJsonObject(table) ? table : {})
  return named.find(([, code]) => code === value)?.[0].replace(/^asf/, '')
}

const MEANINGS = new Map<string, Meaning>(
  Object.entries({
    TransferRate: (value) => `${transferFee(value)} fee`,
    TransferFee: rate,
    TradingFee: rate,
    DiscountedFee: rate,
    VoteWeight: rate,
    ManagementFeeRate: rate,
    CoverRateMinimum: rate,
    CoverRateLiquidation: rate,
    OverpaymentFee: rate,
    CloseInterestRate: rate,
    OverpaymentInterestRate: rate,
    InterestRate: yearly,
    LateInterestRate: yearly,
    QualityIn: quality,
    QualityOut: quality,
    LowQualityIn: quality,
    LowQualityOut: quality,
    HighQualityIn: quality,
    HighQualityOut: quality,
    SettleDelay: seconds,
    PaymentInterval: seconds,
    GracePeriod: seconds,
    close_time_resolution: seconds,
    ReserveBase: drops,
    ReserveIncrement: drops,
    AssetScale: places,
    TickSize: (value) => (value ? counted(value, 'significant digit') : 'no rounding'),
    SetFlag: accountSetFlag,
    ClearFlag: accountSetFlag,
    WithdrawalPolicy: oneOf(undefined, 'first come, first served'),
    VaultKind: oneOf('open-ended', 'closed-ended'),
    SponsorFlags: bitsOf({ 1: 'Fee', 2: 'Reserve' }),
    ImmutableFlags: bitsOf({
      0x2: 'CanLock',
      0x4: 'RequireAuth',
      0x8: 'CanEscrow',
      0x10: 'CanTrade',
      0x20: 'CanTransfer',
      0x40: 'CanClawback',
      0x80: 'CanHoldConfidentialBalance',
      0x10000: 'Metadata',
      0x20000: 'TransferFee',
    }),
  } satisfies Record<string, Meaning>),
)

/** Whether a field is a plain number that is shown with what it stands for. */
export const hasMeaning = (name: string): boolean => MEANINGS.has(name)

/** The asset of a vault, or of the vault behind a broker, a loan or a transaction on one. */
function vaultAsset(owner: JsonObject | undefined, units: Units, steps = 3): Asset | undefined {
  if (!owner || steps < 0) return undefined
  // Metadata leaves out an `Asset` that is XRP.
  if (owner.LedgerEntryType === 'Vault' || owner.TransactionType === 'VaultCreate') {
    return (owner.Asset as Asset | undefined) ?? units.native
  }
  for (const type of ['Vault', 'LoanBroker', 'Loan'] as const) {
    const key = owner[`${type}ID`]
    if (typeof key === 'string') return vaultAsset(units.entry(key, type), units, steps - 1)
  }
  return undefined
}

function vaultAmount(name: string, value: string, owner: JsonObject, units: Units): Phrase {
  if (value === '0' && NO_LIMIT_AT_ZERO.test(name))
    return [word('0'), word(' = no limit', 'filler')]
  const asset = vaultAsset(owner, units)
  if (asset) return units.quantityPhrase(value, asset)
  return sentence(word(numberText(value), 'number'), "units of the vault's asset")
}

function mptAmount(value: string, owner: JsonObject, units: Units): Phrase {
  const { MPTokenIssuanceID: id, AssetScale, Issuer, Sequence } = owner
  if (typeof id === 'string') return units.quantityPhrase(value, { mpt_issuance_id: id })
  if (owner.LedgerEntryType === 'MPTokenIssuance' && typeof Issuer === 'string') {
    const own = { mpt_issuance_id: mptIssuanceId(Number(Sequence ?? 0), Issuer) }
    if (units.mpt(own.mpt_issuance_id)) return units.quantityPhrase(value, own)
  }
  // An issuance, or the transaction that creates one, has the scale beside the number.
  const whole = Decimal.parse(value).shift(-Number(AssetScale ?? 0))
  return [word(numberText(whole.toString()), 'number'), word(' MPT')]
}

/** The server prints most 64-bit fields in hex. */
function hexMeaning(
  name: string,
  hex: string,
  owner: JsonObject,
  units: Units,
): string | undefined {
  const value = BigInt(`0x${hex}`)
  switch (name) {
    case 'BaseFee':
      return units.amount(String(value))
    case 'AssetPrice': {
      const price = numberText(new Decimal(value, -Number(owner.Scale ?? 0)).toString())
      const [base, quote] = ['BaseAsset', 'QuoteAsset'].map((side) => display.field(side, owner))
      return `${price} ${quote} for one ${base}`
    }
    case 'ExchangeRate': {
      const sides = bookSides(owner, units.definitions)
      if (!sides) return undefined
      const [gets, pays] = sides.map((side) => units.code(side))
      return `${rounded(units.price(hex, ...sides))} ${pays} for one ${gets}`
    }
    // A sign bit, and then the magnitude.
    case 'HookReturnCode':
      return display.number(value >> 63n ? -BigInt.asUintN(63, value) : value)
    default:
      return value > 9n ? display.number(value) : undefined
  }
}

function meaningOf(name: string, owner: JsonObject, units: Units): string | undefined {
  const value = owner[name]
  if (typeof value === 'number') return MEANINGS.get(name)?.(value, owner, units)
  const isHex = typeof value === 'string' && units.definitions.field(name)?.type === 'UInt64'
  return isHex ? hexMeaning(name, value, owner, units) : undefined
}

/** The field `name` of an entry, a transaction or an object in one, on one line. */
export function fieldPhrase(name: string, owner: JsonObject, units: Units): Phrase {
  const value = owner[name]
  const { definitions } = units
  const type = definitions.field(name)?.typeCode
  if (value && type === FieldType.Amount) return units.amountPhrase(value as Amount)
  if (value && type === FieldType.Issue) return units.assetPhrase(value as Asset)
  if (typeof value === 'string') {
    if (type === FieldType.Number) return vaultAmount(name, value, owner, units)
    if (MPT_AMOUNT.test(name)) return mptAmount(value, owner, units)
    if (name === 'total_coins') return units.amountPhrase(value)
  }
  if (typeof value === 'number' && name.endsWith('close_time')) return [word(display.time(value))]
  if (value === 0 && name.endsWith('DueDate')) return [word('none', 'filler')]

  const text = display.field(name, owner, definitions)
  const result = name === 'TransactionResult' && text !== 'tesSUCCESS' && resultText(text)
  if (result) return [word(text, 'warning'), word(`: ${result}`, 'filler')]
  if (name === 'Flags') return [word(text, text === 'none' ? 'filler' : 'flags')]
  if (type === FieldType.AccountID || name === 'account' || name === 'issuer') {
    return [word(text, 'address')]
  }
  if (/^[0-9A-F]{33,}$/.test(text)) return [word(text, 'id')]
  if (type === FieldType.Blob && text !== value) return [word(text, 'quoted')]
  const meaning = meaningOf(name, owner, units)
  if (!meaning) return [word(text)]
  const rest = meaning.startsWith(`${text} `) ? meaning.slice(text.length) : ` = ${meaning}`
  return [word(text), word(rest, 'filler')]
}
