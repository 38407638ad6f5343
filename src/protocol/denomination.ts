// What people call an asset, and the unit that they count it in.
import { fromHex, toHex } from '../bytes/hex.js'
import { decodeCurrency } from './currency.js'
import { DROP_PLACES } from './decimal-amount.js'
import { display, isReadableName } from './display.js'
import type { EntryFields } from './entry-fields.js'
import { type Asset, isJsonObject } from './json.js'

export interface Denomination {
  /** A name for people. Only the network's own currency has that currency's name. */
  readonly currency: string
  /** How many decimal places the ledger's numbers count in. Undefined if an MPT's is not known. */
  readonly places: number | undefined
}

/** Gives the denomination of an asset that a transaction moved. */
export type Denominate = (asset: Asset) => Denomination

export type Issuance = Pick<EntryFields['MPTokenIssuance'], 'AssetScale' | 'MPTokenMetadata'>

/** The ticker in metadata that follows XLS-89. Its issuer may have put anything there. */
export function tickerOf({ MPTokenMetadata = '' }: Issuance): string | undefined {
  try {
    const json: unknown = JSON.parse(new TextDecoder().decode(fromHex(MPTokenMetadata)))
    const ticker = isJsonObject(json) ? (json.t ?? json.ticker) : undefined
    return (typeof ticker === 'string' && ticker.trim()) || undefined
  } catch {
    return undefined
  }
}

const MAX_TICKER = 20

/** Without a ticker that is safe to show, an MPT goes by its ID. */
export function mptDenomination(id: string, issuance: Issuance | undefined): Denomination {
  const ticker = issuance && tickerOf(issuance)
  const isUsable = ticker && ticker.length <= MAX_TICKER && isReadableName(ticker)
  return { currency: isUsable ? ticker : id, places: issuance && (issuance.AssetScale ?? 0) }
}

/** The denomination of the network's own currency, or of a token on trust lines. */
export function currencyDenomination(code: string, nativeCurrency: string): Denomination {
  if (code === nativeCurrency) return { currency: code, places: DROP_PLACES }
  // `xrp` is a valid code, but spreadsheets and tax tools ignore case.
  const isLookAlike = code.toUpperCase() === nativeCurrency
  return {
    currency: isLookAlike ? toHex(decodeCurrency(code, nativeCurrency)) : display.currency(code),
    places: 0,
  }
}
