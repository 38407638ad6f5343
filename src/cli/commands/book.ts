import { parseHash } from '../../bytes/hex.js'
import { depthColumns } from '../../present/reports/markets.js'
import { caseHint, unitsOf } from '../../present/units.js'
import { parseAddress } from '../../protocol/address.js'
import { type BookOptions, parsePair } from '../../queries/book.js'
import { bookOffers } from '../../rpc/markets.js'
import { unpagedRequest } from '../../rpc/request.js'
import { BOOK } from '../../tables/book.js'
import { ASSET_HELP, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { type OutputFlags, showTable, withRows } from '../flags/row-output.js'
import { printResult } from '../print/output.js'

type Flags = LedgerFlags & OutputFlags & BookOptions & { domain?: string }

const command = ledgerCommand('book', {
  summary: 'show an order book at full depth, best price first',
  details:
    "The size shown for an offer is what a taker can really get from it, given its owner's " +
    'funds, the transfer fee, freezes and expiry. An AMM pool is not part of the book: see ' +
    '`shamap amm`.',
  examples: [
    'book sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq XRP',
    'book sample XRP USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --funded --json',
    'book sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq XRP --format csv',
  ],
})
  .argument('<TAKER_GETS>', `what the offers sell: ${ASSET_HELP}`)
  .argument('<TAKER_PAYS>', 'the asset that the offers ask in return')
  .option('--funded', 'hide offers that cannot trade')
  .option(
    '--taker <ADDRESS>',
    'the account that would take the offers, which matters because an issuer pays no ' +
      'transfer fee',
  )
  .option('--domain <ID>', 'show the book of this permissioned domain, in place of the open one')

export default withRows(command).action(
  (path: string, getsText: string, paysText: string, flags: Flags) =>
    withLedger(path, flags, (ledger, database) => {
      const [gets, pays] = parsePair(ledger, getsText, paysText)
      const { taker, domain, funded, limit } = flags
      const params = {
        taker_gets: gets,
        taker_pays: pays,
        taker: taker && parseAddress(taker),
        domain: domain && parseHash(domain, 'domain ID'),
        limit,
      }
      const units = unitsOf(ledger)
      return showTable(BOOK.select(ledger, { ...flags, takerGets: gets, takerPays: pays }), flags, {
        columns: depthColumns(units, gets, pays),
        nothing:
          `Ledger ${ledger.sequence} has no ${funded ? 'funded ' : ''}offers of ` +
          `${units.asset(gets)} for ${units.asset(pays)}.${caseHint(gets, pays)}`,
        printJson: () => printResult(bookOffers(unpagedRequest(database, ledger, params), funded)),
      })
    }),
)
