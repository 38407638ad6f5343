// Whose an entry is, and which market it is in, as a person would put it.
import { fromHex } from '../bytes/hex.js'
import { addressOf } from '../protocol/account-id.js'
import { ACCOUNT_BYTES } from '../protocol/address.js'
import { encodeCurrency } from '../protocol/currency.js'
import type { Definitions } from '../protocol/definitions.js'
import { type Asset, isJsonObject, type JsonObject } from '../protocol/json.js'

/** The address whose account ID starts some hex, such as the key of an NFT page. */
export const addressOfHex = (hex: string): string =>
  addressOf(fromHex(hex.slice(0, 2 * ACCOUNT_BYTES)))

/** The limits of a trust line's two accounts: first the one that holds, or would hold, the token. */
export function holderFirst<Limit extends { value: string }>(line: {
  Balance: { value: string }
  LowLimit: Limit
  HighLimit: Limit
}): [holder: Limit, issuer: Limit] {
  const { Balance, LowLimit, HighLimit } = line
  const isHigh = Balance.value === '0' ? LowLimit.value === '0' : Balance.value.startsWith('-')
  return isHigh ? [HighLimit, LowLimit] : [LowLimit, HighLimit]
}

type Line = Record<'Balance' | 'LowLimit' | 'HighLimit', { value: string; issuer: string }>

/** The account that an entry or a transaction most belongs to. For a trust line it is the holder. */
export function ownerOf(json: JsonObject): string | undefined {
  const { LedgerEntryType, index, Balance, LowLimit, HighLimit } = json
  if (LedgerEntryType === 'NFTokenPage' && typeof index === 'string') return addressOfHex(index)
  if ([Balance, LowLimit, HighLimit].every((one) => isJsonObject(one) && 'issuer' in one)) {
    return holderFirst(json as Line)[0].issuer
  }
  return ['Owner', 'Account', 'Borrower', 'Subject', 'Issuer']
    .map((name) => json[name])
    .find((value): value is string => typeof value === 'string' && value !== '')
}

/** The assets of a price level's book, from the raw fields of its directory. */
export function bookSides(
  json: JsonObject,
  { nativeCurrency }: Definitions,
): [gets: Asset, pays: Asset] | undefined {
  if (json.ExchangeRate === undefined) return undefined
  const sideOf = (side: string): Asset => {
    const [mpt, code, issuer] = ['MPT', 'Currency', 'Issuer'].map((part) => json[side + part])
    if (typeof mpt === 'string') return { mpt_issuance_id: mpt }
    // Metadata leaves out the zeros that stand for XRP.
    if (typeof code !== 'string' || typeof issuer !== 'string' || /^0+$/.test(code)) {
      return { currency: nativeCurrency }
    }
    return { currency: encodeCurrency(fromHex(code), nativeCurrency), issuer: addressOfHex(issuer) }
  }
  return [sideOf('TakerGets'), sideOf('TakerPays')]
}
