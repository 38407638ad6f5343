import { Argument } from 'commander'
import { parseHash } from '../../bytes/hex.js'
import { nftOfferColumns } from '../../present/reports/nfts.js'
import { unitsOf } from '../../present/units.js'
import { nftOfferList } from '../../rpc/markets.js'
import { unpagedRequest } from '../../rpc/request.js'
import { firstItems } from '../../rpc/result.js'
import { NFT_OFFER_SIDES, NFT_OFFERS, type NftOfferRow } from '../../tables/nfts.js'
import { oneOf } from '../flags/choice.js'
import { ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { type OutputFlags, showTable, withRows } from '../flags/row-output.js'
import { printResult } from '../print/output.js'

type Flags = LedgerFlags & OutputFlags
type Side = NftOfferRow['side'] | undefined

const command = ledgerCommand('nft-offers', {
  summary: 'list the offers to buy and to sell an NFT',
  examples: [
    'nft-offers sample 000801F4EB58E43BBD4C4E760DB4E57ED208C96E311C5C5B0245C1D300000038',
    'nft-offers sample 000801F4EB58E43BBD4C4E760DB4E57ED208C96E311C5C5B0245C1D300000038 sell --json',
  ],
})
  .argument('<NFT_ID>', '64 hex digits')
  .addArgument(oneOf(new Argument('[SIDE]', 'show only this side'), NFT_OFFER_SIDES))

export default withRows(command).action((path: string, text: string, only: Side, flags: Flags) => {
  const id = parseHash(text, 'token ID')
  const sides = only ? [only] : NFT_OFFER_SIDES
  return withLedger(path, flags, (ledger, database) =>
    showTable(NFT_OFFERS.select(ledger, { id, side: only }), flags, {
      columns: nftOfferColumns(unitsOf(ledger)),
      nothing: `Ledger ${ledger.sequence} has no offers to ${sides.join(' or ')} NFT ${id}.`,
      printJson() {
        const request = unpagedRequest(database, ledger, { nft_id: id })
        const lists = sides.map(
          (side) => [only ? 'offers' : `${side}_offers`, nftOfferList(request, side)] as const,
        )
        return printResult(firstItems({ nft_id: id, ...Object.fromEntries(lists) }, flags.limit))
      },
    }),
  )
})
