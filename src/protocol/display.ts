import { fromHex, isHex } from '../bytes/hex.js'
import { NO_ISSUER } from './address.js'
import { encodeCurrency, NATIVE_NAMES } from './currency.js'
import { Definitions } from './definitions.js'
import { FieldType } from './field-types.js'
import { type Amount, type Asset, isJsonObject, type JsonObject } from './json.js'
import { plainText } from './number-text.js'
import { isoTime } from './time.js'

// Controls, format characters (bidirectional and zero-width ones among them), line breaks,
// lone surrogates and unassigned code points.
const UNSAFE = /[\p{C}\p{Zl}\p{Zp}]/gu

/** The fields that hold a ledger time, and those that hold text in hex. */
export const TIME_FIELD = /^(Expiration|CancelAfter|FinishAfter)$|(Close|Signing|Reward)Time$|Date$/
const TEXT_FIELD =
  /^(Domain|URI|Memo(Type|Data|Format)|DIDDocument|Data|Provider|AssetClass|MPTokenMetadata|CredentialType|Hook(ReturnString|ParameterName))$/
const CURRENCY_FIELD = /^Taker(Pays|Gets)Currency$/

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })

function text(untrusted: string): string {
  return untrusted.replace(UNSAFE, (character) => {
    const code = (character.codePointAt(0) ?? 0).toString(16).toUpperCase()
    return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u{${code}}`
  })
}

function utf8Of(hex: string): string | undefined {
  try {
    return utf8.decode(fromHex(hex))
  } catch {
    return undefined
  }
}

function hexText(hex: string): string {
  return text(utf8Of(hex) ?? hex)
}

// What takes up no room, or looks like a blank, though it is no control character.
const UNSEEN = /[\p{Default_Ignorable_Code_Point}\u2800]/u

/** The letters and digits that a reader would see, without their case, accents or typeface. */
const lettersOf = (name: string): string =>
  name
    .normalize('NFKD')
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toUpperCase()

/** Whether a name that an issuer chose is safe to print, and cannot pass for XRP or XAH. */
export function isReadableName(name: string): boolean {
  if (text(name) !== name || UNSEEN.test(name)) return false
  const letters = Array.from(lettersOf(name))
  // Other alphabets have twins of these letters, such as the Cyrillic Ha and Er.
  const passesFor = (native: string) =>
    letters.every((letter, i) => letter === native[i] || /[^\p{ASCII}\p{Lo}]/u.test(letter))
  return letters.length !== 3 || !NATIVE_NAMES.some(passesFor)
}

function currency(code: string): string {
  if (code.length !== 40 || !isHex(code)) return text(code)
  const name = utf8Of(code.replace(/(00)+$/, ''))
  // Three letters or fewer would pass for a standard code.
  const isReadable = name !== undefined && name.trim().length > 3 && isReadableName(name)
  return isReadable ? name : code
}

function number(value: string | number | bigint): string {
  let plain = String(value)
  if (/^-?\d{1,3}(\.|$)/.test(plain)) return plain
  const parts = /^(-?)(\d+)(?:e(-?\d+))?$/.exec(plain)
  if (parts?.[3]) {
    const digits = parts[2].replace(/0+$/, '')
    const magnitude = Number(parts[3]) + parts[2].length - 1
    if (Math.abs(magnitude) > 20) {
      return `${parts[1]}${plainText(digits, 1 - digits.length)}e${magnitude}`
    }
    plain = parts[1] + plainText(parts[2], Number(parts[3]))
  }
  return plain.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','))
}

function xrp(drops: string | bigint): string {
  const [, sign, digits] = /^(-?)(.*)$/s.exec(String(drops)) as string[]
  return number(sign + plainText(digits, -6))
}

function asset(value: Asset): string {
  if ('mpt_issuance_id' in value) return value.mpt_issuance_id
  return currency(value.currency) + (value.issuer ? `.${value.issuer}` : '')
}

function amount(value: Amount, nativeCurrency = 'XRP'): string {
  if (typeof value === 'string') return `${xrp(value)} ${nativeCurrency}`
  return `${number(value.value)} ${asset(value)}`
}

function field(name: string, owner: JsonObject, definitions = Definitions.xrpl): string {
  const value = owner[name]
  const type = definitions.field(name)?.typeCode
  const { nativeCurrency } = definitions
  if (typeof value === 'number') {
    if (name === 'Flags') return flags(owner, value, definitions)
    if (name === 'LastUpdateTime') return new Date(value * 1000).toISOString().replace('.000', '')
    return TIME_FIELD.test(name) ? isoTime(value) : String(value)
  }
  if (type === FieldType.Amount && value) {
    // A trust line's balance names a placeholder, not an issuer.
    if (isJsonObject(value) && value.issuer === NO_ISSUER) {
      return amount({ ...value, issuer: '' } as Amount)
    }
    return amount(value as Amount, nativeCurrency)
  }
  if (type === FieldType.Issue && value) return asset(value as Asset)
  if (typeof value !== 'string') return text(JSON.stringify(value) ?? '')
  if (type === FieldType.Number) return number(value)
  if (type === FieldType.Currency) return currency(value)
  if (CURRENCY_FIELD.test(name)) {
    return currency(encodeCurrency(fromHex(value), nativeCurrency))
  }
  return TEXT_FIELD.test(name) ? hexText(value) : text(value)
}

function flags(owner: JsonObject, bits: number, definitions: Definitions): string {
  const kind = 'TransactionType' in owner ? 'transaction' : 'entry'
  const type = owner.TransactionType ?? owner.LedgerEntryType
  return (
    definitions.flagNames(kind, typeof type === 'string' ? type : '', bits).join(', ') || 'none'
  )
}

/**
 * Ledger values as text for people, safe to print in a terminal. The wording may improve in any
 * release: programs should read the JSON.
 */
export const display: {
  /** Any text, with control and bidirectional characters spelt out, as in `\x1B`. */
  readonly text: (untrusted: string) => string
  /** A hex field, such as `Domain`, as the text that it holds; the hex itself if it is not UTF-8. */
  readonly hexText: (hex: string) => string
  /** A currency code, with a long one as its text where that cannot mislead. */
  readonly currency: (code: string) => string
  /** An exact number with its thousands grouped, and an exponent only when it is extreme. */
  readonly number: (value: string | number | bigint) => string
  /** Drops as a number of XRP, without the unit. */
  readonly xrp: (drops: string | bigint) => string
  /** `XRP`, `CODE.ISSUER` or an MPT ID. */
  readonly asset: (value: Asset) => string
  /** An amount with its asset. */
  readonly amount: (value: Amount, nativeCurrency?: string) => string
  /** A ledger time in ISO form. */
  readonly time: (ledgerTime: number) => string
  /** The field `name` of an entry or a transaction on one line, in whichever of these forms fits. */
  readonly field: (name: string, owner: JsonObject, definitions?: Definitions) => string
} = { text, hexText, currency, number, xrp, asset, amount, time: isoTime, field }

/** A number with its noun, such as "1 entry" or "1,543 entries". */
export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${number(count)} ${count === 1 ? one : many}`
