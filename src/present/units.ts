// Amounts in the units that people count in: XRP and not drops, and an MPT by its AssetScale.
import { ShamapError } from '../base/errors.js'
import { fromHex } from '../bytes/hex.js'
import { assetOf } from '../protocol/asset.js'
import { Decimal } from '../protocol/decimal.js'
import { DROP_PLACES, isNative } from '../protocol/decimal-amount.js'
import type { Definitions } from '../protocol/definitions.js'
import { display } from '../protocol/display.js'
import type { EntryJson, EntryType } from '../protocol/entry.js'
import { type Amount, type Asset, isJsonObject } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import type { ReadView } from '../queries/read-view.js'
import { numberText } from './numbers.js'
import { charactersOf } from './text.js'

/** Where units are looked up. A `Ledger` is one. Without `get`, MPTs are in their smallest unit. */
export type UnitSource = Pick<ReadView, 'definitions'> & Partial<Pick<ReadView, 'get'>>

/** What an issuance says of its token. */
interface Mpt {
  readonly scale: number
  readonly ticker: string | undefined
}

const MAX_REMEMBERED = 10_000
const MAX_TICKER = 12

/** The ticker in metadata that follows XLS-89, safe to print. Its issuer may have put anything. */
export function tickerOf(metadata: string | undefined): string | undefined {
  try {
    const json: unknown = JSON.parse(new TextDecoder().decode(fromHex(metadata ?? '')))
    const ticker = isJsonObject(json) ? (json.t ?? json.ticker) : undefined
    if (typeof ticker !== 'string' || !ticker.trim()) return undefined
    const characters = charactersOf(display.text(ticker.trim()))
    return characters.slice(0, MAX_TICKER).join('') + (characters.length > MAX_TICKER ? '…' : '')
  } catch {
    return undefined
  }
}

/** Turns the amounts of one ledger into text. Get it from {@link unitsOf}. */
export class Units {
  readonly definitions: Definitions
  readonly #source: UnitSource
  readonly #mpts = new Map<string, Mpt | undefined>()

  constructor(source: UnitSource) {
    this.definitions = source.definitions
    this.#source = source
  }

  /** An entry that explains another. Text is still shown when the store lacks it. */
  entry<Type extends EntryType>(key: string, type: Type): EntryJson<Type> | undefined {
    try {
      return this.#source.get?.(key, type)?.json as EntryJson<Type> | undefined
    } catch (error) {
      if (error instanceof ShamapError) return undefined
      throw error
    }
  }

  /** Undefined when the issuance is destroyed or cannot be read. */
  mpt(id: string): Mpt | undefined {
    if (!this.#mpts.has(id)) {
      if (this.#mpts.size >= MAX_REMEMBERED) this.#mpts.clear()
      const json = this.entry(keylet.mptIssuance(id), 'MPTokenIssuance')
      this.#mpts.set(
        id,
        json && { scale: json.AssetScale ?? 0, ticker: tickerOf(json.MPTokenMetadata) },
      )
    }
    return this.#mpts.get(id)
  }

  /** How many decimal places of the asset its numbers in JSON count in. */
  places(asset: Asset): number {
    if ('mpt_issuance_id' in asset) return this.mpt(asset.mpt_issuance_id)?.scale ?? 0
    return isNative(asset) ? DROP_PLACES : 0
  }

  /** A number as JSON has it (drops, or an MPT's smallest unit) in whole units, without a name. */
  number(value: string, asset: Asset): string {
    const places = this.places(asset)
    return numberText(places === 0 ? value : Decimal.parse(value).shift(-places).toString())
  }

  /** What such a number counts, without an issuer or ID: for a column's title. */
  code(asset: Asset): string {
    if ('currency' in asset) return display.currency(asset.currency)
    return this.mpt(asset.mpt_issuance_id) ? 'MPT' : 'MPT units'
  }

  /** `XRP`, `CODE.ISSUER`, or `MPT ID (TICKER)`. */
  asset(asset: Asset): string {
    if ('currency' in asset) return display.asset(asset)
    const ticker = this.mpt(asset.mpt_issuance_id)?.ticker
    return `MPT ${asset.mpt_issuance_id}${ticker ? ` (${ticker})` : ''}`
  }

  /** A number as JSON has it, in whole units and with its asset. */
  quantity(value: string, asset: Asset): string {
    const isUnscaled = 'mpt_issuance_id' in asset && !this.mpt(asset.mpt_issuance_id)
    return `${this.number(value, asset)} ${isUnscaled ? 'units of ' : ''}${this.asset(asset)}`
  }

  /** An amount in whole units, with its asset. */
  amount(amount: Amount): string {
    const value = typeof amount === 'string' ? amount : amount.value
    return this.quantity(value, assetOf(amount, this.definitions.nativeCurrency))
  }
}

const known = new WeakMap<UnitSource, Units>()

/** The units of a ledger, which remember the issuances that they have looked up. */
export function unitsOf(source: UnitSource): Units {
  const units = known.get(source) ?? new Units(source)
  known.set(source, units)
  return units
}

const NFT_FLAGS = ['Burnable', 'OnlyXRP', 'TrustLine', 'Transferable', 'Mutable']

/** The names of the flags in an NFT's ID. */
export const nftFlagNames = (flags: number): string[] =>
  NFT_FLAGS.filter((_, bit) => (flags >> bit) & 1)
