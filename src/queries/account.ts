import { NotFoundError } from '../base/errors.js'
import { finish } from '../base/stream.js'
import { parseAddress } from '../protocol/address.js'
import { qualityOf } from '../protocol/decimal-amount.js'
import type { Entry, EntryJson, EntryType } from '../protocol/entry.js'
import { typeFilter } from '../protocol/entry-type.js'
import type { Amount } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import { type Nft, nftPages, nftsOf } from './nfts.js'
import { type Obligations, obligationsOf } from './obligations.js'
import type { ReadView } from './read-view.js'
import { incrementsFor, type ReservePart, reservePartsOf } from './reserve-parts.js'
import {
  hasAmendment,
  hasFlag,
  pseudoAccountType,
  type PseudoAccountType,
  reserveOf,
  reservesOf,
  spendableOf,
} from './rules.js'
import { lineSeenBy, type TrustLine } from './trust-line.js'

/** An account's entry and flags, as in `account_info`. */
export type AccountInfo = {
  account_data: EntryJson<'AccountRoot'> & { urlgravatar?: string }
  account_flags: Record<string, boolean>
  /** Only for an account that the ledger made to hold what a pool, a vault or a broker has. */
  pseudo_account?: { type: PseudoAccountType }
}

/** An offer, as in `account_offers`. */
export type AccountOffer = {
  expiration?: number
  flags: number
  /** `taker_pays` for each unit of `taker_gets` when it was placed, with XRP in drops. */
  quality: string
  seq: number
  taker_gets: Amount
  taker_pays: Amount
}

export function offerSummary(offer: EntryJson<'Offer'>): AccountOffer {
  const { BookDirectory, Expiration, Flags, Sequence, TakerGets, TakerPays } = offer
  return {
    ...(Expiration !== undefined && { expiration: Expiration }),
    flags: Flags,
    quality: qualityOf(BookDirectory).toTokenText(),
    seq: Sequence,
    taker_gets: TakerGets,
    taker_pays: TakerPays,
  }
}

/** An account at a glance. Amounts are drops. */
export interface AccountSummary {
  /** Its address. */
  readonly account: string
  /** All its XRP. */
  readonly balance: string
  /** What it must keep. */
  readonly reserve: string
  /** What it must keep that for. */
  readonly reserveParts: readonly ReservePart[]
  /** Present when the ledger has no FeeSettings, so that the earliest reserves are assumed. */
  readonly reserveAssumed?: true
  /** The balance above the reserve. */
  readonly spendable: string
  /** The names of the flags that are set. */
  readonly flags: readonly string[]
  /** How many entries of each type `objects()` yields, some of which others pay the reserve for. */
  readonly objects: Readonly<Record<string, number>>
  /** How many NFTs it holds. */
  readonly nfts: number
  /** Present when `limit` stopped the counting, so that the counts are lower bounds. */
  readonly truncated?: true
}

/** Throws a `NotFoundError` if there is none. */
export function accountRoot(ledger: ReadView, address: string): Entry<'AccountRoot'> {
  const entry = ledger.get(keylet.account(address), 'AccountRoot')
  if (entry) return entry
  throw new NotFoundError(
    'ENTRY_NOT_FOUND',
    `Ledger ${ledger.sequence} has no account ${parseAddress(address)}.`,
  ).remedy('history')
}

/** An account in one ledger. Its lists are lazy, and come in the server's order. */
export class Account {
  /** The classic address. */
  readonly address: string
  /** Its AccountRoot. */
  readonly entry: Entry<'AccountRoot'>
  readonly #ledger: ReadView

  /** @internal */
  constructor(ledger: ReadView, address: string) {
    this.#ledger = ledger
    this.address = parseAddress(address)
    this.entry = accountRoot(ledger, this.address)
  }

  /** Its entry, and each flag by name. */
  info(): AccountInfo {
    const { json } = this.entry
    const { accountFlags, avatarUrl } = this.#ledger.definitions.network
    const flags: Record<string, boolean> = {}
    for (const [name, bit, amendment] of accountFlags) {
      const isSet = hasFlag(json, bit)
      if (isSet || !amendment || hasAmendment(this.#ledger, amendment)) flags[name] = isSet
    }
    const type = pseudoAccountType(json)
    const urlgravatar = json.EmailHash && avatarUrl + json.EmailHash.toLowerCase()
    return {
      account_data: urlgravatar ? { ...json, urlgravatar } : json,
      account_flags: flags,
      ...(type && { pseudo_account: { type } }),
    }
  }

  /** Its balance, reserve and flags, and counts that read all its objects, or `limit` of them. */
  summary(options: { readonly limit?: number } = {}): AccountSummary {
    const { limit = Infinity } = options
    const { json } = this.entry
    const reserves = reservesOf(this.#ledger)
    const objects: Record<string, number> = {}
    const increments = new Map<string, number>()
    let [nfts, seen] = [0, 0]
    let unexplained = pseudoAccountType(json) ? 0 : json.OwnerCount
    for (const entry of this.objects()) {
      if (++seen > limit) break
      // An issuer lists many lines that cost it nothing, and those need not be decoded.
      const count = unexplained > 0 ? incrementsFor(entry, this.address) : 0
      if (count > 0) increments.set(entry.type, (increments.get(entry.type) ?? 0) + count)
      unexplained -= count
      objects[entry.type] = (objects[entry.type] ?? 0) + 1
      if (entry.type === 'NFTokenPage') nfts += entry.json.NFTokens.length
    }
    return {
      account: this.address,
      balance: json.Balance,
      reserve: String(reserveOf(json, reserves)),
      reserveParts: reservePartsOf(json, reserves, increments),
      ...(reserves.isAssumed && { reserveAssumed: true }),
      spendable: String(spendableOf(json, reserves)),
      flags: this.#ledger.definitions.flagNames('entry', 'AccountRoot', json.Flags),
      objects,
      nfts,
      ...(seen > limit && { truncated: true }),
    }
  }

  /** Its NFT pages, then its owner directory, as in `account_objects`. */
  *objects<Type extends EntryType | (string & {}) = EntryType>(
    options: { readonly type?: Type | readonly Type[] } = {},
  ): Generator<Entry<Type>> {
    const isWanted = typeFilter(options.type, this.#ledger.definitions)
    for (const entries of [nftPages(this.#ledger, this.address), this.#directory()]) {
      for (const entry of entries) if (isWanted(entry.bytes, 0)) yield entry as Entry<Type>
    }
  }

  /** Its trust lines, from its own side. */
  *lines(): Generator<TrustLine> {
    for (const entry of this.#directory()) {
      if (entry.type === 'RippleState') yield lineSeenBy(this.address, entry.json)
    }
  }

  /** Its offers in order books. */
  *offers(): Generator<AccountOffer> {
    for (const entry of this.#directory()) {
      if (entry.type === 'Offer') yield offerSummary(entry.json)
    }
  }

  /** Its NFTs, even those on pages that a broken link hides from the server. */
  nfts(): Generator<Nft> {
    return nftsOf(this.#ledger, this.address)
  }

  /** What it has issued. What `hotWallets` hold is listed apart. */
  obligations(options: { readonly hotWallets?: readonly string[] } = {}): Obligations {
    return finish(obligationsOf(this.#ledger, this.address, options.hotWallets ?? []))
  }

  #directory(): Generator<Entry> {
    return this.#ledger.directoryEntries(keylet.ownerDir(this.address))
  }
}
