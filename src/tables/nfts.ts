import { oneOf, required, whole } from '../base/options.js'
import type { NftOffer } from '../queries/nfts.js'
import { address, tokenId } from './shapes.js'
import { ledgerTable } from './table.js'

const NFT_OPTIONS = { issuer: address, taxon: whole, owner: address, id: tokenId }

/** NFTs with their owners, in order of the owner's account ID. */
export const NFTS = ledgerTable({
  name: 'nfts',
  options: NFT_OPTIONS,
  select: (ledger, query) => ({
    columns: [
      { name: 'nft_id', type: 'text' },
      { name: 'owner', type: 'text' },
      { name: 'issuer', type: 'text' },
      { name: 'nft_taxon', type: 'integer' },
      { name: 'nft_serial', type: 'integer' },
      { name: 'flags', type: 'integer' },
      { name: 'transfer_fee', type: 'integer' },
      { name: 'uri', type: 'text' },
    ],
    query,
    rows: (work) => ledger.nfts({ ...query, ...work }),
  }),
})

/** How many of those NFTs each owner has, the most first. */
export const NFT_OWNERS = ledgerTable({
  name: 'nft_owners',
  options: NFT_OPTIONS,
  select: (ledger, query) => ({
    columns: [
      { name: 'owner', type: 'text' },
      { name: 'count', type: 'integer' },
    ],
    query,
    async *rows(work) {
      yield* await ledger.nftOwners({ ...query, ...work })
    },
  }),
})

export const NFT_OFFER_SIDES = ['buy', 'sell'] as const
export type NftOfferRow = NftOffer & { side: (typeof NFT_OFFER_SIDES)[number] }

const OFFER_OPTIONS = { id: required(tokenId), side: oneOf(NFT_OFFER_SIDES) }

/** The offers for an NFT: to buy it and then to sell it, or those of one side. */
export const NFT_OFFERS = ledgerTable({
  name: 'nft_offers',
  options: OFFER_OPTIONS,
  select: (ledger, { id, side: only }) => ({
    columns: [
      { name: 'side', type: 'text' },
      { name: 'nft_offer_index', type: 'text' },
      { name: 'owner', type: 'text' },
      { name: 'amount', type: 'amount' },
      { name: 'destination', type: 'text' },
      { name: 'expiration', type: 'integer' },
      { name: 'flags', type: 'integer' },
    ],
    query: { nft_id: id, side: only },
    *rows(): Generator<NftOfferRow> {
      for (const side of only ? [only] : NFT_OFFER_SIDES) {
        for (const offer of ledger.nftOffers(id, side)) yield { side, ...offer }
      }
    },
  }),
})
