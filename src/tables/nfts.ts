import { parseHash } from '../bytes/hex.js'
import type { Ledger } from '../ledger/ledger.js'
import { parseAddress } from '../protocol/address.js'
import type { JsonObject } from '../protocol/json.js'
import type { NftOptions, NftOwner, OwnedNft } from '../queries/find-nfts.js'
import type { NftOffer } from '../queries/nfts.js'
import type { Dataset } from './dataset.js'

const queryOf = ({ issuer, taxon, owner, id }: NftOptions) =>
  ({
    issuer: issuer && parseAddress(issuer),
    taxon,
    owner: owner && parseAddress(owner),
    id: id && parseHash(id, 'token ID'),
  }) as JsonObject

/** NFTs with their owners, in order of the owner's account ID. */
export const nftsDataset = (ledger: Ledger, options: NftOptions = {}): Dataset<OwnedNft> => ({
  name: 'nfts',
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
  ledger,
  query: queryOf(options),
  json: (nft) => nft,
  rows: ({ jobs, signal, onProgress }) => ledger.nfts({ ...options, jobs, signal, onProgress }),
})

/** How many of those NFTs each owner has, the most first. */
export const nftOwnersDataset = (ledger: Ledger, options: NftOptions = {}): Dataset<NftOwner> => ({
  name: 'nft_owners',
  columns: [
    { name: 'owner', type: 'text' },
    { name: 'count', type: 'integer' },
  ],
  ledger,
  query: queryOf(options),
  json: (owner) => owner,
  async *rows({ jobs, signal, onProgress }) {
    yield* await ledger.nftOwners({ ...options, jobs, signal, onProgress })
  },
})

export const NFT_OFFER_SIDES = ['buy', 'sell'] as const
export type NftOfferRow = NftOffer & { side: (typeof NFT_OFFER_SIDES)[number] }

/** The offers for an NFT: to buy it and then to sell it, or those of one side. */
export const nftOffersDataset = (
  ledger: Ledger,
  id: string,
  only?: NftOfferRow['side'],
): Dataset<NftOfferRow> => ({
  name: 'nft_offers',
  columns: [
    { name: 'side', type: 'text' },
    { name: 'nft_offer_index', type: 'text' },
    { name: 'owner', type: 'text' },
    { name: 'amount', type: 'amount' },
    { name: 'destination', type: 'text' },
    { name: 'expiration', type: 'integer' },
    { name: 'flags', type: 'integer' },
  ],
  ledger,
  query: { nft_id: id, side: only },
  json: (row) => row,
  *rows() {
    for (const side of only ? [only] : NFT_OFFER_SIDES) {
      for (const offer of ledger.nftOffers(id, side)) yield { side, ...offer }
    }
  },
})
