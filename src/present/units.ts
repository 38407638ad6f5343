// Amounts in the units that people count in: XRP and not drops, and an MPT by its AssetScale.
import { unlessFailing } from '../base/errors.js'
import type { Database } from '../ledger/database.js'
import { issuanceFinder } from '../ledger/denominations.js'
import type { Ledger } from '../ledger/ledger.js'
import { NO_ISSUER } from '../protocol/address.js'
import { Decimal } from '../protocol/decimal.js'
import { DROP_PLACES, isNative, qualityOf } from '../protocol/decimal-amount.js'
import type { Definitions } from '../protocol/definitions.js'
import { type Issuance, tickerOf } from '../protocol/denomination.js'
import { display } from '../protocol/display.js'
import type { Entry, EntryJson, EntryType } from '../protocol/entry.js'
import type { Amount, Asset } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import type { Holder } from '../queries/holders/holders.js'
import type { ReadView } from '../queries/read-view.js'
import { numberText } from './numbers.js'
import { charactersOf, type Phrase, phraseText, sentence, word } from './text.js'

/** Where units are looked up. A `Ledger` is one. Without `get`, MPTs are in their smallest unit. */
export interface UnitSource extends Pick<ReadView, 'definitions'>, Partial<Pick<ReadView, 'get'>> {
  /** An MPT's issuance that `get` does not find, as in a ledger without state. */
  readonly issuance?: (id: string) => Issuance | undefined
}

/** What an issuance says of its token. */
interface Mpt {
  readonly scale: number
  readonly ticker: string | undefined
}

const MAX_REMEMBERED = 10_000
const MAX_TICKER = 12

/** A ticker that is safe to print, and short. */
function shortTicker(issuance: Issuance): string | undefined {
  const ticker = tickerOf(issuance)
  if (!ticker) return undefined
  const characters = charactersOf(display.text(ticker))
  return characters.slice(0, MAX_TICKER).join('') + (characters.length > MAX_TICKER ? '…' : '')
}

/** Turns the amounts of one ledger into text. Get it from {@link unitsOf}. */
export class Units {
  readonly definitions: Definitions
  /** The network's own currency. */
  readonly native: Asset
  readonly #source: UnitSource
  readonly #mpts = new Map<string, Mpt | undefined>()

  constructor(source: UnitSource) {
    this.definitions = source.definitions
    this.native = { currency: source.definitions.nativeCurrency }
    this.#source = source
  }

  /** An entry that explains another. Text is still shown when the store lacks it. */
  readonly lookUp = (key: string, type?: EntryType): Entry | undefined =>
    unlessFailing(() => this.#source.get?.(key, type))

  entry<Type extends EntryType>(key: string, type: Type): EntryJson<Type> | undefined {
    return this.lookUp(key, type)?.json as EntryJson<Type> | undefined
  }

  /** Undefined when the issuance is destroyed or cannot be read. */
  mpt(id: string): Mpt | undefined {
    if (!this.#mpts.has(id)) {
      if (this.#mpts.size >= MAX_REMEMBERED) this.#mpts.clear()
      const json =
        this.entry(keylet.mptIssuance(id), 'MPTokenIssuance') ?? this.#source.issuance?.(id)
      this.#mpts.set(id, json && { scale: json.AssetScale ?? 0, ticker: shortTicker(json) })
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
  assetPhrase(asset: Asset): Phrase {
    if ('currency' in asset) {
      const code = display.currency(asset.currency)
      const name = word(code, code.length === 40 ? 'id' : undefined)
      return asset.issuer ? [name, word(`.${asset.issuer}`, 'issuer')] : [name]
    }
    const ticker = this.mpt(asset.mpt_issuance_id)?.ticker
    const id = [word('MPT '), word(asset.mpt_issuance_id, 'id')]
    return ticker ? [...id, word(` (${ticker})`, 'quoted')] : id
  }

  /** A number as JSON has it, in whole units and with its asset. */
  quantityPhrase(value: string, asset: Asset): Phrase {
    const isUnscaled = 'mpt_issuance_id' in asset && !this.mpt(asset.mpt_issuance_id)
    const number = word(this.number(value, asset), 'number')
    return sentence(number, isUnscaled && 'units of', this.assetPhrase(asset))
  }

  amountPhrase(amount: Amount): Phrase {
    if (typeof amount === 'string') return this.quantityPhrase(amount, this.native)
    const isBalance = 'issuer' in amount && amount.issuer === NO_ISSUER
    return this.quantityPhrase(
      amount.value,
      isBalance ? { currency: amount.currency, issuer: '' } : amount,
    )
  }

  asset(asset: Asset): string {
    return phraseText(this.assetPhrase(asset))
  }

  quantity(value: string, asset: Asset): string {
    return phraseText(this.quantityPhrase(value, asset))
  }

  amount(amount: Amount): string {
    return phraseText(this.amountPhrase(amount))
  }

  /** How much of `pays` buys one of `gets`, from the rate of a book's directory in hex. */
  price(rate: string, gets: Asset, pays: Asset): number {
    const quality = qualityOf(rate.padStart(64, '0'))
    return Number(quality.shift(this.places(gets) - this.places(pays)).toString())
  }
}

const known = new WeakMap<UnitSource, Units>()

/** The units of a ledger, which remember the issuances that they have looked up. */
export function unitsOf(source: UnitSource): Units {
  const units = known.get(source) ?? new Units(source)
  known.set(source, units)
  return units
}

/**
 * A source for what a ledger changed: the ledger, and for what it deleted, its parent. An MPT's scale
 * never changes, so it may also come from elsewhere in the database.
 */
export function withParent(
  database: Database,
  ledger: Ledger | number,
  issuance = issuanceFinder(database.finder),
): UnitSource {
  return {
    definitions: database.definitions,
    issuance,
    get(key, type) {
      const own = typeof ledger === 'number' ? database.ledger(ledger) : ledger
      const parent = own.header.parent_hash
      return own.get(key, type) ?? (parent ? database.ledger(parent).get(key, type) : undefined)
    },
  }
}

const NFT_FLAGS = ['Burnable', 'OnlyXRP', 'TrustLine', 'Transferable', 'Mutable']

/** The names of the flags in an NFT's ID. */
export const nftFlagNames = (flags: number): string[] =>
  NFT_FLAGS.filter((_, bit) => (flags >> bit) & 1)

export const PSEUDO_ACCOUNT_WORDS = {
  AMM: 'pool',
  Vault: 'vault',
  LoanBroker: 'loan broker',
  Unknown: 'ledger entry of an unknown kind',
}

/** What is special about a holder, such as "pool, frozen". */
export const holderNote = ({ pseudoAccount, frozen, deepFrozen }: Holder): string =>
  [
    pseudoAccount && PSEUDO_ACCOUNT_WORDS[pseudoAccount],
    deepFrozen ? 'deep frozen' : frozen && 'frozen',
  ]
    .filter(Boolean)
    .join(', ')

/** For an empty answer: `usd` is a valid code, but it is seldom the one that was meant. */
export function caseHint(...assets: Asset[]): string {
  const code = assets
    .map((asset) => ('currency' in asset ? display.currency(asset.currency) : ''))
    .find((unit) => /^[a-z\d]+$/.test(unit) && /[a-z]/.test(unit))
  return code ? ` Codes are case-sensitive: did you mean ${code.toUpperCase()}?` : ''
}
