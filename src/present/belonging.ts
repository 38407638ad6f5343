// Whose an entry is, and which market it is in, as a person would put it.
import { fromHex } from '../bytes/hex.js'
import { addressOf } from '../protocol/account-id.js'
import { ACCOUNT_BYTES } from '../protocol/address.js'
import { assetOf, assetText } from '../protocol/asset.js'
import { encodeCurrency } from '../protocol/currency.js'
import { isNative, isToken } from '../protocol/decimal-amount.js'
import type { Definitions } from '../protocol/definitions.js'
import type { Entry } from '../protocol/entry.js'
import { type Asset, isJsonObject, type JsonObject } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'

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

/** The first page of the directory of an entry's owner. An NFT page is in no directory. */
export function ownerDirectoryOf(json: JsonObject): string | undefined {
  const owner = json.LedgerEntryType === 'NFTokenPage' ? undefined : ownerOf(json)
  return owner && keylet.ownerDir(owner)
}

/** The key of the entry that has an account's balance of an asset. */
export function holdingKey(account: string, asset: Asset): string {
  if ('mpt_issuance_id' in asset) return keylet.mptoken(asset.mpt_issuance_id, account)
  return isToken(asset)
    ? keylet.line(account, asset.issuer, asset.currency)
    : keylet.account(account)
}

/** The two assets of an offer, a pool or a price level; or a trust line's token and XRP. */
function pairOf(entry: Entry, definitions: Definitions): Asset[] {
  const native = definitions.nativeCurrency
  switch (entry.type) {
    case 'Offer':
      return [assetOf(entry.json.TakerGets, native), assetOf(entry.json.TakerPays, native)]
    case 'AMM':
      return [entry.json.Asset, entry.json.Asset2]
    case 'DirectoryNode':
      return bookSides(entry.json, definitions) ?? []
    case 'RippleState':
      return [{ currency: native }, assetOf(holderFirst(entry.json)[1])]
    default:
      return []
  }
}

/** An order book's two sides. Prices are in `quote`, for one of `base`. */
export interface Market {
  readonly base: Asset
  readonly quote: Asset
  readonly domain?: string
}

/** The market of two assets. Either order gives the same one, with XRP as the base. */
export function marketBetween(one: Asset, other: Asset): Market {
  const rank = (asset: Asset) => (isNative(asset) ? '' : assetText(asset))
  return rank(one) < rank(other) ? { base: one, quote: other } : { base: other, quote: one }
}

/** The market that an entry is in. */
export function marketOf(entry: Entry, definitions: Definitions): Market | undefined {
  const assets = pairOf(entry, definitions)
  if (assets.length < 2) return undefined
  return {
    ...marketBetween(assets[0], assets[1]),
    domain: (entry.json as { DomainID?: string }).DomainID,
  }
}

/** The token that an entry holds, issues or trades. */
export function tokenOf(entry: Entry, definitions: Definitions): Asset | undefined {
  const { MPTokenIssuanceID, ShareMPTID, mpt_issuance_id: own }: JsonObject = entry.json
  const id = MPTokenIssuanceID ?? ShareMPTID ?? own
  if (typeof id === 'string') return { mpt_issuance_id: id }
  if (entry.type === 'AMM') return assetOf(entry.json.LPTokenBalance)
  return pairOf(entry, definitions).find((asset) => !isNative(asset))
}
