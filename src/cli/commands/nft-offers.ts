import { Argument } from 'commander'
import { parseHash } from '../../bytes/hex.js'
import { unitsOf } from '../../present/units.js'
import { nftOfferList } from '../../rpc/markets.js'
import { unpagedRequest } from '../../rpc/request.js'
import { oneOf } from '../flags/choice.js'
import { ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { printResult } from '../print/output.js'
import { printTable, timeCell } from '../print/table.js'

const SIDES = ['buy', 'sell'] as const
type Side = (typeof SIDES)[number]

export default ledgerCommand('nft-offers', {
  summary: 'list the offers to buy and to sell an NFT',
  examples: [
    'nft-offers sample 000801F4EB58E43BBD4C4E760DB4E57ED208C96E311C5C5B0245C1D300000038',
    'nft-offers sample 000801F4EB58E43BBD4C4E760DB4E57ED208C96E311C5C5B0245C1D300000038 sell --json',
  ],
})
  .argument('<NFT_ID>', '64 hex digits')
  .addArgument(oneOf(new Argument('[SIDE]', 'show only this side'), SIDES))
  .action((path: string, idText: string, only: Side | undefined, flags: LedgerFlags) => {
    const id = parseHash(idText, 'token ID')
    return withLedger(path, flags, (ledger, database) => {
      const sides = only ? [only] : SIDES
      if (flags.json) {
        const request = unpagedRequest(database, ledger, { nft_id: id })
        const lists = sides.map(
          (side) => [only ? 'offers' : `${side}_offers`, nftOfferList(request, side)] as const,
        )
        return printResult({ nft_id: id, ...Object.fromEntries(lists) })
      }
      function* rows() {
        for (const side of sides) {
          for (const offer of ledger.nftOffers(id, side)) yield { side, ...offer }
        }
      }
      const nothing = `Ledger ${ledger.sequence} has no offers to ${sides.join(' or ')} NFT ${id}.`
      return printTable(
        rows(),
        [
          { title: 'Side', cell: (row) => row.side },
          { title: 'Amount', cell: (row) => unitsOf(ledger).amount(row.amount) },
          { title: 'Owner', cell: (row) => row.owner },
          { title: 'Only for', cell: (row) => row.destination ?? '' },
          { title: 'Expires', cell: (row) => timeCell(row.expiration) },
          { title: 'Key', cell: (row) => row.nft_offer_index },
        ],
        nothing,
      )
    })
  })
