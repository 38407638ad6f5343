import { invalid, unlessFailing } from '../base/errors.js'
import { isZero } from '../bytes/bytes.js'
import { parseHex, quote } from '../bytes/hex.js'
import { parseAddress } from './address.js'
import { decodeCurrency, encodeCurrency, NATIVE_NAMES } from './currency.js'
import type { Amount, Asset } from './json.js'

/** An {@link Asset}, or its text: `XRP`, `USD.ISSUER`, `RLUSD.ISSUER`, or an MPT ID. */
export type AssetLike = Asset | string

export const MPT_ID_BYTES = 24

/** An asset as the server spells it. `nativeCurrency` is the network's name for XRP. */
export function parseAsset(asset: AssetLike, nativeCurrency = 'XRP'): Asset {
  const given = typeof asset === 'string' ? splitAsset(asset.trim()) : asset
  if ('mpt_issuance_id' in given) {
    return { mpt_issuance_id: parseHex(given.mpt_issuance_id, MPT_ID_BYTES, 'MPT ID') }
  }
  const { currency, issuer } = given
  if (issuer === undefined) {
    // Keylets have no definitions at hand, so both networks' names always mean the native currency.
    if ([nativeCurrency, ...NATIVE_NAMES].includes(currency.toUpperCase())) {
      return { currency: nativeCurrency }
    }
    throw invalid(
      `${quote(currency)} is not an asset: give ${nativeCurrency}, CODE.ISSUER or an MPT ID of 48 hex digits.`,
    )
  }
  const bytes = decodeCurrency(currency, nativeCurrency)
  if (isZero(bytes)) {
    throw invalid(`${nativeCurrency} has no issuer: give it alone.`)
  }
  return { currency: encodeCurrency(bytes, nativeCurrency), issuer: parseAddress(issuer) }
}

/** An asset as `parseAsset` reads it. */
export function assetText(asset: Asset): string {
  if ('mpt_issuance_id' in asset) return asset.mpt_issuance_id
  return asset.issuer === undefined ? asset.currency : `${asset.currency}.${asset.issuer}`
}

/** The parts of an asset's text, which are not checked. */
export function splitAsset(text: string): Asset {
  if (/^(0x)?[0-9a-f]{48}$/i.test(text)) return { mpt_issuance_id: text }
  const parts = /^(.+)[.:/+]\s*(\w+)$/s.exec(text)
  return parts ? { currency: parts[1].trim(), issuer: parts[2] } : { currency: text }
}

/** Each way to read text as a pair, `A/B` or `A B`. A slash may also come before an issuer. */
export const pairReadings = (text: string): string[][] =>
  Array.from(text.matchAll(/\s*\/\s*|\s+/g), ({ index, 0: separator }) => [
    text.slice(0, index),
    text.slice(index + separator.length),
  ])

/** The two assets of a pair that is given as one text, or else the text alone. */
export function splitPair(text: string): string[] {
  const isAsset = (side: string) => unlessFailing(() => parseAsset(side)) !== undefined
  return pairReadings(text).find((sides) => sides.every(isAsset)) ?? [text]
}

/** Both must be spelt as the server spells them, as `parseAsset` and `assetOf` do. */
export const isSameAsset = (a: Asset, b: Asset): boolean =>
  'currency' in a
    ? 'currency' in b && a.currency === b.currency && a.issuer === b.issuer
    : 'mpt_issuance_id' in b && a.mpt_issuance_id === b.mpt_issuance_id

/**
 * Whether an offer sells `gets` for `pays`. Being listed under their book's key does not show it:
 * the fields of that key are hashed without lengths, so the bytes of two tokens can be cut again
 * into two MPT IDs and a domain.
 */
export function trades(
  { TakerGets, TakerPays }: { TakerGets?: Amount; TakerPays?: Amount },
  gets: Asset,
  pays: Asset,
  nativeCurrency?: string,
): boolean {
  const isOf = (asset: Asset, amount?: Amount) =>
    amount !== undefined && isSameAsset(assetOf(amount, nativeCurrency), asset)
  return isOf(gets, TakerGets) && isOf(pays, TakerPays)
}

/** What an amount is an amount of. */
export function assetOf(amount: Amount, nativeCurrency = 'XRP'): Asset {
  if (typeof amount === 'string') return { currency: nativeCurrency }
  if ('mpt_issuance_id' in amount) return { mpt_issuance_id: amount.mpt_issuance_id }
  return { currency: amount.currency, issuer: amount.issuer }
}
