import { invalid } from '../base/errors.js'
import { fromHex, type HashLike, offsetKey, quote, ZERO_HASH } from '../bytes/hex.js'
import { addressOf } from '../protocol/account-id.js'
import type { Entry } from '../protocol/entry.js'
import type { Amount } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import type { ReadView } from './read-view.js'

/** An NFT, as in `account_nfts`. */
export type Nft = {
  Flags: number
  Issuer: string
  NFTokenID: string
  NFTokenTaxon: number
  /** In units of 0.001%. */
  TransferFee?: number
  /** In hex. */
  URI?: string
  nft_serial: number
}

/** An offer for an NFT, as in `nft_buy_offers` and `nft_sell_offers`. */
export type NftOffer = {
  amount: Amount
  /** The only account that may accept it. */
  destination?: string
  expiration?: number
  flags: number
  nft_offer_index: string
  owner: string
}

/**
 * An owner's pages, by key range: the links between them have been broken on mainnet. With `after`,
 * an NFT's ID or a page's key, only the pages whose keys end above its low 12 bytes.
 */
export function* nftPages(
  ledger: ReadView,
  owner: string,
  after?: string,
): Generator<Entry<'NFTokenPage'>> {
  const from = offsetKey(keylet.nftPage(owner, after ?? ZERO_HASH), after ? 1n : 0n)
  const to = offsetKey(keylet.nftPage(owner), 1n)
  if (from) yield* ledger.entries({ type: 'NFTokenPage', from, to })
}

export function* nftsOf(ledger: ReadView, owner: string): Generator<Nft> {
  for (const page of nftPages(ledger, owner)) {
    for (const { NFToken } of page.json.NFTokens) yield describeNft(NFToken.NFTokenID, NFToken.URI)
  }
}

/** An ID is u16 flags, u16 transfer fee, the issuer, u32 taxon scrambled by the serial, u32 serial. */
export function nftIdParts(id: string) {
  const numberAt = (start: number, end: number) => parseInt(id.slice(2 * start, 2 * end), 16)
  const serial = numberAt(28, 32)
  return {
    flags: numberAt(0, 2),
    transferFee: numberAt(2, 4),
    issuerId: id.slice(8, 48),
    taxon: (numberAt(24, 28) ^ (Math.imul(384160001, serial) + 2459)) >>> 0,
    serial,
  }
}

// An owner's NFTs come grouped by issuer.
let lastIssuer = { id: '', address: '' }

export function issuerAddress(id: string): string {
  if (id !== lastIssuer.id) lastIssuer = { id, address: addressOf(fromHex(id)) }
  return lastIssuer.address
}

export function describeNft(id: string, uri: string | undefined): Nft {
  const { flags, transferFee, issuerId, taxon, serial } = nftIdParts(id)
  return {
    Flags: flags,
    Issuer: issuerAddress(issuerId),
    NFTokenID: id,
    NFTokenTaxon: taxon,
    ...(transferFee > 0 && { TransferFee: transferFee }),
    ...(uri !== undefined && { URI: uri }),
    nft_serial: serial,
  }
}

export function* nftOffers(ledger: ReadView, id: HashLike, side: string): Generator<NftOffer> {
  if (side !== 'buy' && side !== 'sell') {
    throw invalid(`${quote(side)} is not a side: give buy or sell.`)
  }
  const root = side === 'buy' ? keylet.nftBuyOffers(id) : keylet.nftSellOffers(id)
  for (const entry of ledger.directoryEntries(root)) {
    if (entry.type === 'NFTokenOffer') yield nftOfferOf(entry)
  }
}

export function nftOfferOf({ key, json }: Entry<'NFTokenOffer'>): NftOffer {
  const { Amount, Destination, Expiration, Flags, Owner } = json
  return {
    amount: Amount,
    ...(Destination !== undefined && { destination: Destination }),
    ...(Expiration !== undefined && { expiration: Expiration }),
    flags: Flags,
    nft_offer_index: key,
    owner: Owner,
  }
}
