import type { NftOfferRow } from '../../tables/nfts.js'
import { display } from '../../protocol/display.js'
import type { NftOptions, NftOwner, OwnedNft } from '../../queries/find-nfts.js'
import { percent } from '../numbers.js'
import { type Column, timeCell } from '../table.js'
import { nftFlagNames, type Units } from '../units.js'

export const OWNER_COLUMNS: Column<NftOwner>[] = [
  { title: 'Owner', cell: ({ owner }) => owner, whole: true },
  { title: 'NFTs', cell: ({ count }) => display.number(count), align: 'right' },
]

// What the user asked by is the same in every row, so it is the first to go.
export const nftColumns = ({ issuer, owner }: NftOptions): Column<OwnedNft>[] => [
  { title: 'NFT', cell: (nft) => nft.nft_id },
  { title: 'Owner', cell: (nft) => nft.owner, ...(owner ? { optional: 5 } : { whole: true }) },
  { title: 'Issuer', cell: (nft) => nft.issuer, optional: issuer ? 5 : 1 },
  { title: 'Taxon', cell: (nft) => nft.nft_taxon, align: 'right' },
  { title: 'Serial', cell: (nft) => nft.nft_serial, align: 'right' },
  { title: 'Fee', cell: (nft) => percent(nft.transfer_fee), align: 'right', optional: 3 },
  { title: 'Flags', cell: (nft) => nftFlagNames(nft.flags).join(', '), optional: 4 },
  { title: 'URI', cell: (nft) => display.hexText(nft.uri), optional: 2 },
]

/** For one account's NFTs. */
export const OWN_NFT_COLUMNS = nftColumns({}).filter(({ title }) => title !== 'Owner')

export const nftOfferColumns = (units: Units): Column<NftOfferRow>[] => [
  { title: 'Side', cell: (row) => row.side },
  { title: 'Amount', cell: (row) => units.amount(row.amount) },
  { title: 'Owner', cell: (row) => row.owner },
  { title: 'Only for', cell: (row) => row.destination ?? '' },
  { title: 'Expires', cell: (row) => timeCell(row.expiration) },
  { title: 'Key', cell: (row) => row.nft_offer_index },
]
