import { Decimal } from './decimal.js'
import type { Amount, Asset } from './json.js'

/** One XRP is 10^6 drops. */
export const DROP_PLACES = 6

/** An asset held on trust lines. */
export type Token = { currency: string; issuer: string }

export const isToken = (asset: Asset): asset is Token =>
  'currency' in asset && asset.issuer !== undefined

export const isNative = (asset: Asset): boolean => 'currency' in asset && !isToken(asset)

/** An amount's number: drops, a token value, or an MPT's smallest units. */
export const valueOf = (amount: Amount): Decimal =>
  Decimal.parse(typeof amount === 'string' ? amount : amount.value)

/** How a network's server rounds a sum or a product, before it makes an amount of it. */
export interface Rounding {
  readonly round: (value: Decimal) => Decimal
}

/** The nearest amount of an asset: 16 digits of a token, and whole units of anything else. */
export const roundFor = (asset: Asset, value: Decimal): Decimal =>
  isToken(asset) ? value.roundToken() : value.roundAt(0)

/** A product as the server keeps it, which may be rounded twice. */
export const productFor = (asset: Asset, a: Decimal, b: Decimal, { round }: Rounding): Decimal =>
  roundFor(asset, round(round(a).multiply(b)))

/** A sum as the server keeps it. Only tokens lose digits. */
export const sumFor = (asset: Asset, a: Decimal, b: Decimal, { round }: Rounding): Decimal =>
  isToken(asset) ? round(a.add(b)).roundToken() : a.add(b)

export const valueText = (asset: Asset, value: Decimal): string =>
  isToken(asset) ? value.toTokenText() : value.toString()

export function amountOf(asset: Asset, value: Decimal): Amount {
  const text = valueText(asset, value)
  return isToken(asset) || 'mpt_issuance_id' in asset ? { ...asset, value: text } : text
}

/** The price in a book directory's key: a byte of exponent + 100, then 7 bytes of mantissa. */
export const qualityOf = (directoryKey: string): Decimal =>
  new Decimal(BigInt(`0x${directoryKey.slice(50)}`), parseInt(directoryKey.slice(48, 50), 16) - 100)

/** A quantity as people write it, with XRP in whole units, as JSON has it. */
export function parseQuantity(text: string, asset: Asset): string {
  // Only whole groups of three are thousands: "1,5" may be someone's one and a half.
  const digits = text
    .trim()
    .replace(/^[1-9]\d{0,2}([,_]\d{3})+(?=\.|$)/, (whole) => whole.replace(/\D/g, ''))
  return String(Decimal.parse(digits).shift(isNative(asset) ? DROP_PLACES : 0))
}
